"""The interface for notebooks and scripts: a DataFrame in, DataFrames out."""

from __future__ import annotations

import datetime as dt
import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable, Union

import pandas as pd

from . import pipeline
from .command.summary import news
from .errors import InputError
from .geometry import proj
from .geometry.projection import WGS84
from .limits import OUT_OF_MEMORY
from .model import Model
from .progress import LOG, Progress
from .reading.causes import make_causes
from .reading.frames import read_frame
from .reading.options import SourceCrs
from .reading.result_context import calendar_with, stored_places
from .reading.times.clocks import settle_times
from .report import page
from .report.contents import Contents
from .results import period_table
from .results.flows import day_flows
from .results.names import PlaceNamer
from .results.periods import Period
from .results.tables import Result
from .settings import Settings
from .storage.model_file import load_model
from .storage.table_files import Earlier, earlier_tables
from .trips.batches import Batches

Calendar = Union[Mapping[dt.date, str], pd.DataFrame, str, os.PathLike]
Date = Union[dt.date, str]


@dataclass(frozen=True)
class Columns:
    """Where a DataFrame keeps what. `x`, `y`, `end_x` and `end_y` are in `crs`."""

    time: str = "start_time"
    x: str = "lon"
    y: str = "lat"
    crs: str = WGS84
    weight: str | None = None
    time_of_day: str | None = None
    time_format: str | None = None
    name: str | None = None  # of the station, stand or zone where the trip started
    end_x: str | None = None
    end_y: str | None = None
    end_time: str | None = None


@contextmanager
def _memory_explained() -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise InputError(OUT_OF_MEMORY) from error


@_memory_explained()
def analyze(
    trips: pd.DataFrame,
    columns: Columns | None = None,
    settings: Settings | None = None,
    *,
    weather: Any = None,
    holidays: Any = None,
    country: str | None = None,
    weather_units: str | None = None,
    earlier_events: Earlier | None = None,
    earlier_hotspots: Earlier | None = None,
    earlier_changes: Earlier | None = None,
    place_at: PlaceNamer | None = None,
    calendar: Calendar | None = None,
    progress: Callable[[float], object] | None = None,
) -> Result:
    """Learn regions and days from trips.

    `weather`, `holidays` and `calendar` are tables or their paths. `place_at` names the place at a
    longitude and latitude, or returns None. `progress` is called with the fraction done, and
    cancels by returning False.
    """
    columns, settings, job = columns or Columns(), settings or Settings(), Progress(progress)
    finish = _context(
        None, earlier_events, earlier_hotspots, earlier_changes, place_at, calendar, job
    )
    causes = make_causes(weather, holidays, country, job.pause, weather_units)
    batches = _read(trips, columns, settings, job.part(0, 0.1))
    model = pipeline.analyze(
        batches, settings, columns.crs, proj.project, job.part(0.1, 0.99), causes=causes
    )
    model.rows.log(job)
    return finish(model, job.part(0.99, 1))


@_memory_explained()
def update(
    model: Model | str | os.PathLike[str],
    trips: pd.DataFrame,
    columns: Columns | None = None,
    *,
    frozen: bool = False,
    sensitivity: float | None = None,
    weather: Any = None,
    holidays: Any = None,
    country: str | None = None,
    weather_units: str | None = None,
    earlier_events: Earlier | None = None,
    earlier_hotspots: Earlier | None = None,
    earlier_changes: Earlier | None = None,
    place_at: PlaceNamer | None = None,
    calendar: Calendar | None = None,
    progress: Callable[[float], object] | None = None,
) -> Result:
    """Go on from a model, or a model file, with new trips. The result covers the whole history."""
    source, model, job = model, _model(model, sensitivity), Progress(progress)
    finish = _context(
        source, earlier_events, earlier_hotspots, earlier_changes, place_at, calendar, job
    )
    causes = make_causes(weather, holidays, country, job.pause, weather_units)
    batches = _read(trips, columns or Columns(), model.settings, job.part(0, 0.3))
    model = pipeline.update(model, batches, proj.project, job.part(0.3, 0.9), frozen, causes)
    model.rows.log(job)
    result = finish(model, job.part(0.9, 1))
    if LOG.isEnabledFor(logging.INFO):  # tables are built only for those who look at them
        for line in news(result):
            job.info(line)
    return result


@_memory_explained()
def open_result(
    path: Model | str | os.PathLike[str],
    *,
    sensitivity: float | None = None,
    weather: Any = None,
    holidays: Any = None,
    country: str | None = None,
    weather_units: str | None = None,
    earlier_events: Earlier | None = None,
    earlier_hotspots: Earlier | None = None,
    earlier_changes: Earlier | None = None,
    place_at: PlaceNamer | None = None,
    calendar: Calendar | None = None,
    progress: Callable[[float], object] | None = None,
) -> Result:
    """The tables of a model or a model file, with any weather and holidays added to it."""
    model, job = _model(path, sensitivity), Progress(progress)
    finish = _context(
        path, earlier_events, earlier_hotspots, earlier_changes, place_at, calendar, job
    )
    causes = make_causes(weather, holidays, country, job.pause, weather_units)
    return finish(pipeline.with_causes(model, causes, job.part(0, 0.9)), job.part(0.9, 1))


def compare(result: Result, first: tuple[Date, Date], second: tuple[Date, Date]) -> pd.DataFrame:
    """Each region's trips a day in two periods, each given by its first and its last day."""
    return period_table.compare(result, *(Period(*map(_date, days)) for days in (first, second)))


def flow_map(
    result: Result, date: Date | None = None, region_id: int | None = None
) -> pd.DataFrame:
    """One day's flows, observed and expected. With no date, the day with the highest score."""
    return day_flows(result.model, proj.project, None if date is None else _date(date), region_id)


def save_report(
    result: Result,
    path: str | os.PathLike[str],
    title: str | None = None,
    first: Date | None = None,
    last: Date | None = None,
) -> None:
    """One HTML page that needs no other file, of all days or of a period."""
    period = (None if day is None else _date(day) for day in (first, last))
    page.save_report(
        Path(path), title or page.title_for(Path(path).stem), Contents.of(result), *period
    )


def _date(given: Date) -> dt.date:
    try:
        return dt.date.fromisoformat(str(given)[:10])
    except ValueError as error:
        raise InputError(f"'{given}' is no date. Write it like 2014-12-31.") from error


def _model(given: Model | str | os.PathLike[str], sensitivity: float | None) -> Model:
    if not isinstance(given, (Model, str, os.PathLike)):
        raise InputError(f"A {type(given).__name__} is no model. Give result.model, or a path.")
    model = given if isinstance(given, Model) else load_model(given)
    if sensitivity is None:
        return model
    return replace(model, settings=replace(model.settings, sensitivity=sensitivity))


def _context(
    source: Model | str | os.PathLike[str] | None,
    events: Earlier | None,
    hotspots: Earlier | None,
    changes: Earlier | None,
    place_at: PlaceNamer | None,
    calendar: Calendar | None,
    job: Progress,
) -> Callable[[Model, Progress], Result]:
    """What makes a model's result, with what is given over what `source` holds.

    The tables are read now, so that a bad one is refused before any long work.
    """
    earlier = earlier_tables(source, events=events, hotspots=hotspots, changes=changes)
    known = calendar_with(calendar, source, proj.project, job.pause)

    def finish(model: Model, progress: Progress) -> Result:
        namer = place_at or stored_places(source, model.metric_crs, proj.project)
        return Result(model, proj.project, namer, known, progress=progress, **earlier)

    return finish


def _with_usual_ends(columns: Columns, trips: pd.DataFrame) -> Columns:
    """Beside lon and lat, end_lon and end_lat are the ends, as they are for the command."""
    x, y = f"end_{columns.x}", f"end_{columns.y}"
    if columns.end_x or columns.end_y or not {x, y} <= set(trips.columns):
        return columns
    end_time = columns.end_time or ("end_time" if "end_time" in trips.columns else None)
    return replace(columns, end_x=x, end_y=y, end_time=end_time)


def _read(trips: pd.DataFrame, columns: Columns, settings: Settings, progress: Progress) -> Batches:
    if not isinstance(trips, pd.DataFrame):
        raise InputError(
            f"The trips must be a pandas DataFrame, not a {type(trips).__name__}. Read a file with "
            "pandas.read_csv, or give it to the patterns-of-life command."
        )
    if not settings.destinations:
        columns = _with_usual_ends(columns, trips)
    crs = SourceCrs(columns.crs, proj.is_geographic(columns.crs))
    roles = {
        "time": columns.time,
        "clock": columns.time_of_day,
        "x": columns.x,
        "y": columns.y,
        "weight": columns.weight,
        "place": columns.name,
        "end_x": columns.end_x,
        "end_y": columns.end_y,
        "end_time": columns.end_time,
    }
    batches = read_frame(trips, roles, columns.time_format, crs, proj.project, progress)
    settle_times(batches, columns.time_format, settings.time_zone, progress.part(1, 1))
    return batches
