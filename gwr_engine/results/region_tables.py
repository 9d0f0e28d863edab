"""The tables that describe learned regions. Coordinates are in the model's layer CRS."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..geometry.projection import Projector, project_points
from ..geometry.shapes import project_shapes, signed_area
from ..model import Model
from ..networks.regions import Regions
from .names import Names, Place


def learned(model: Model) -> Regions:
    if model.regions is None:
        raise InputError("This result has the analyst's own zones, not learned regions.")
    return model.regions


def neuron_table(
    model: Model, project: Projector, places: list[Place] | None = None
) -> pd.DataFrame:
    regions = learned(model)
    network, ids = regions.network, regions.network.living
    x, y = project_points(network.weights[ids], project, model.metric_crs, model.crs).T
    return pd.DataFrame(
        {
            "region_id": ids,
            "trips": model.counts.by_region(len(network))[ids],
            "habituation": network.habituation[ids],
            "radius_m": regions.radii[ids],
            "utm_epsg": model.epsg,
            "x": x,
            "y": y,
            **place_columns(places or Names(model, project).regions, ids),
        }
    )


def synapse_table(model: Model) -> pd.DataFrame:
    return pd.DataFrame(learned(model).network.synapses(), columns=["from_id", "to_id", "age"])


def region_table(model: Model, project: Projector, places: list[Place]) -> pd.DataFrame:
    shapes = learned(model).shapes
    ids = np.array([index for index, shape in enumerate(shapes) if len(shape)])
    projected = project_shapes(shapes, project, model.metric_crs, model.crs)
    outlines = (
        ", ".join(f"{x!r} {y!r}" for x, y in _unwrapped(projected[i][0]).tolist()) for i in ids
    )
    return pd.DataFrame(
        {
            "region_id": ids,
            "trips": model.counts.by_region(len(shapes))[ids],
            "area_km2": [abs(signed_area(shapes[i][0])) / 1e6 for i in ids],
            "wkt": [f"POLYGON (({outline}))" for outline in outlines],
            **place_columns(places, ids),
        }
    )


def place_columns(places: list[Place], columns: Iterable[int]) -> dict[str, list[Any]]:
    chosen = [places[column] for column in columns]
    return {name: [getattr(place, name) for place in chosen] for name in ("name", "lon", "lat")}


def _unwrapped(ring: np.ndarray) -> np.ndarray:
    """A ring in degrees goes on past 180, rather than jump round the world."""
    x = ring[:, 0]
    if np.abs(x).max() > 180 or np.abs(np.diff(x)).max() < 350:
        return ring
    return np.column_stack([x[0] + (x - x[0] + 180) % 360 - 180, ring[:, 1]])
