"""Trips from files: the engine's reader, told what to do by a run's parameters."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...gwr_engine.errors import InputError
from ...gwr_engine.progress import Progress
from ...gwr_engine.reading.files.many_files import read_with_order
from ...gwr_engine.reading.files.memory import recalled, remembered
from ...gwr_engine.reading.files.survey import find_trips
from ...gwr_engine.reading.options import TEXTS, FileOptions, SourceCrs, name_of
from ...gwr_engine.settings import Settings
from ...gwr_engine.trips.batches import Batches, Trips
from ...qgis_support.compat import tr
from ...qgis_support.projection import definition_of
from ...qgis_support.world import is_on_land_only_if_swapped
from ..job import Job

_AXIS_ORDERS = (None, False, True)  # whether the latitude is first


def input_paths(job: Job) -> list[str]:
    paths: list[str] = []
    for name in ("FILES" if job.declares("FILES") else "INPUT", "FOLDER"):
        value = job.parameters.get(name)
        paths += map(str, value) if isinstance(value, (list, tuple)) else [job.text(name) or ""]
    return [path for path in paths if path]


def has_files(job: Job) -> bool:
    return bool(input_paths(job))


def read_trip_files(
    job: Job,
    settings: Settings,
    progress: Progress,
    earlier: dict[str, Any] | None = None,
    **more_options: Any,
) -> tuple[Batches, str, str]:
    """The trips, the definition of their CRS, and a name for them.

    `earlier` is what the analysis that these trips will join left in its notes.
    """
    paths = input_paths(job)
    if not paths:
        raise InputError(tr("Nothing to import. Choose a file or a folder of trips as INPUT."))
    texts = {option: job.text(name) for option, name in TEXTS.items() if job.declares(name)}
    options = FileOptions(
        lat_first=_AXIS_ORDERS[job.whole("AXIS_ORDER")],
        destinations=settings.destinations,
        **{**texts, **more_options},
    )
    options = recalled(options, earlier or {})
    if job.parameters.get("CRS"):
        options = replace(options, crs=_crs(job))
    stations = Path(text) if (text := job.text("STATIONS")) else None
    zone, others = settings.time_zone, _other_files(job)
    sources, options = find_trips(paths, stations, options, zone, job.project, progress, others)
    trips, day_first = read_with_order(sources, options, zone, job.project, progress)
    _warn_if_at_sea(trips, progress)
    read = [*(earlier or {}).get("paths", ()), *(str(Path(path).absolute()) for path in paths)]
    job.notes["files"] = {**remembered(options, day_first), "paths": list(dict.fromkeys(read))}
    return trips, options.crs.definition, name_of(paths)


def _crs(job: Job) -> SourceCrs:
    crs = job.algorithm.parameterAsCrs(job.parameters, "CRS", job.context)
    if not crs.isValid():
        raise InputError(tr("CRS is not a known one. Write it like EPSG:4326."))
    return SourceCrs(definition_of(crs), crs.isGeographic())


def _other_files(job: Job) -> list[Path | None]:
    """The run's weather, outputs and so on, which may lie in the folder of trips."""
    values = (v for name, v in job.parameters.items() if name not in ("INPUT", "FILES", "FOLDER"))
    files = [value.partition("|")[0] for value in values if isinstance(value, str)]
    return [Path(file) for file in files if os.path.isfile(file) and file not in input_paths(job)]


def _warn_if_at_sea(trips: Batches, progress: Progress) -> None:
    count, lon, lat = max(trips.collect(_middle))
    if count and is_on_land_only_if_swapped(lon, lat):
        progress.warn(
            tr(
                "Latitude and longitude look swapped: the trips lie at sea, and would be on land "
                "the other way round. If so, set AXIS_ORDER."
            )
        )


def _middle(trips: Trips) -> tuple[int, float, float]:
    if not len(trips):
        return 0, 0.0, 0.0
    return len(trips), float(np.median(trips["lon"])), float(np.median(trips["lat"]))
