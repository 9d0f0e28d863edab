"""What a report is made from: a result's tables, from the engine or read back from layers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..expectation.causes import Causes
from ..geometry.projection import WGS84
from ..geometry.shapes import Shape, project_shapes
from ..model import Model
from ..results.region_tables import learned, place_columns
from ..results.run_notes import run_notes

if TYPE_CHECKING:
    from ..results.tables import Result

DEVIATION_COLUMNS = ("date", "region_id", "observed", "deviation")


@dataclass(frozen=True)
class Contents:
    """Tables may lack the fields that an older version did not write."""

    days: pd.DataFrame
    deviations: pd.DataFrame
    events: pd.DataFrame
    shapes: Mapping[Any, Shape]  # the regions, in degrees
    notes: Sequence[str]  # those of `run_notes`
    regions: pd.DataFrame = field(default_factory=pd.DataFrame)
    hotspots: pd.DataFrame | None = None  # None if they were not given
    changes: pd.DataFrame | None = None
    flows: pd.DataFrame | None = None
    model: Model | None = None  # for the rain, the holidays' names and where trips start

    @classmethod
    def of(cls, result: Result, shapes: Mapping[Any, Shape] | None = None) -> Contents:
        """Only the analyst's own zones need `shapes`."""
        model, ids = result.model, result.model.region_ids
        if shapes is None:
            cells = project_shapes(learned(model).shapes, result.project, model.metric_crs, WGS84)
            shapes = dict(enumerate(cells))
        return cls(
            result.days,
            result.deviations,
            result.events,
            shapes,
            run_notes(model),
            pd.DataFrame({"region_id": ids, **place_columns(result.places, range(len(ids)))}),
            result.hotspots,
            result.changes,
            result.flows,
            model,
        )

    @property
    def causes(self) -> Causes:
        return self.model.causes if self.model else Causes()

    @property
    def starts(self) -> np.ndarray:
        """Rows of longitude, latitude and trips; none if that is not known."""
        # A model from before they were kept has only those of its later updates.
        if self.model is None or 2 * self.model.starts.trips.sum() < self.model.counts.values.sum():
            return np.empty((0, 3))
        return self.model.starts.points()
