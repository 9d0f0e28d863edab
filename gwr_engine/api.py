"""The interface for notebooks and scripts: a DataFrame in, DataFrames out."""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Callable

import pandas as pd

from . import pipeline
from .geometry import proj
from .geometry.projection import WGS84
from .model import Model
from .progress import Progress
from .reading.clocks import settle_times
from .reading.frames import read_frame
from .reading.rows import SourceCrs
from .results.tables import PlaceNamer, Result
from .settings import Settings
from .storage.model_file import load_model
from .trips.batches import Batches


@dataclass(frozen=True)
class Columns:
    """Where a DataFrame keeps what. `x` and `y` are in `crs`."""

    time: str = "start_time"
    x: str = "lon"
    y: str = "lat"
    crs: str = WGS84
    weight: str | None = None
    time_of_day: str | None = None
    time_format: str | None = None


def analyze(
    trips: pd.DataFrame,
    columns: Columns | None = None,
    settings: Settings | None = None,
    *,
    place_at: PlaceNamer | None = None,
    calendar: Mapping[dt.date, str] | None = None,
    progress: Callable[[float], object] | None = None,
) -> Result:
    """Learn regions and days from trips.

    `place_at` names the place at a longitude and latitude, or returns None. `progress` is called
    with the fraction done, and cancels by returning False.
    """
    columns, settings, job = columns or Columns(), settings or Settings(), Progress(progress)
    batches = _read(trips, columns, settings, job.part(0, 0.1))
    model = pipeline.analyze(batches, settings, columns.crs, proj.project, job.part(0.1, 0.99))
    model.rows.log(job)
    return Result(model, proj.project, place_at, calendar, progress=job.part(0.99, 1))


def update(
    model: Model | str | os.PathLike[str],
    trips: pd.DataFrame,
    columns: Columns | None = None,
    *,
    frozen: bool = False,
    sensitivity: float | None = None,
    earlier_events: pd.DataFrame | None = None,
    place_at: PlaceNamer | None = None,
    calendar: Mapping[dt.date, str] | None = None,
    progress: Callable[[float], object] | None = None,
) -> Result:
    """Go on from a model, or a model file, with new trips. The result covers the whole history."""
    model, job = model if isinstance(model, Model) else load_model(model), Progress(progress)
    if sensitivity is not None:
        model = replace(model, settings=replace(model.settings, sensitivity=sensitivity))
    batches = _read(trips, columns or Columns(), model.settings, job.part(0, 0.3))
    model = pipeline.update(model, batches, proj.project, job.part(0.3, 0.9), frozen)
    model.rows.log(job)
    return Result(model, proj.project, place_at, calendar, earlier_events, job.part(0.9, 1))


def open_result(path: str | os.PathLike[str]) -> Result:
    """The tables of a model file."""
    return Result(load_model(path), proj.project)


def _read(trips: pd.DataFrame, columns: Columns, settings: Settings, progress: Progress) -> Batches:
    crs = SourceCrs(columns.crs, proj.is_geographic(columns.crs))
    roles = {"time": columns.time, "x": columns.x, "y": columns.y}
    optional = {"weight": columns.weight, "clock": columns.time_of_day}
    batches = read_frame(
        trips, {**roles, **optional}, columns.time_format, crs, proj.project, progress
    )
    settle_times(batches, columns.time_format, settings.time_zone, progress.part(1, 1))
    return batches
