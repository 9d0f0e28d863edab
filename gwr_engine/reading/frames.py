"""Trips from a pandas DataFrame."""

from __future__ import annotations

import pandas as pd

from ..errors import InputError
from ..geometry.projection import Projector
from ..progress import Progress
from ..trips.batches import BATCH_ROWS, Batches, Trips
from .cells import as_numbers
from .options import SourceCrs
from .rows import make_trips
from .times.values import read_times


def read_frame(
    frame: pd.DataFrame,
    columns: dict[str, str | None],
    time_format: str | None,
    crs: SourceCrs,
    project: Projector,
    progress: Progress,
) -> Batches:
    """`columns` names the frame's `time`, `x` and `y`, and perhaps its `clock`, `weight`, `place`,
    `end_x`, `end_y` and `end_time`."""
    named = {role: name for role, name in columns.items() if name is not None}
    if ("end_x" in named) != ("end_y" in named):
        raise InputError("The columns end_x and end_y go together. Name both, or neither.")
    for role, name in named.items():
        if name not in frame.columns:
            raise InputError(
                f"The table has no column '{name}' for the {role}. "
                f"Name one of: {', '.join(map(str, frame.columns))}."
            )
        if list(frame.columns).count(name) > 1:
            raise InputError(f"The table has several columns '{name}'. Rename all but one.")
    batches = []
    for start in progress.steps(range(0, max(len(frame), 1), BATCH_ROWS)):
        part = {role: frame[name].iloc[start : start + BATCH_ROWS] for role, name in named.items()}
        rows = Trips({"lon": as_numbers(part["x"]), "lat": as_numbers(part["y"])}, serial=(start,))
        times = read_times(part["time"], time_format, part.get("clock"))
        trips = make_trips(
            rows,
            times,
            crs,
            project,
            part.get("weight"),
            ends=(part["end_x"], part["end_y"]) if "end_x" in part else None,
            end_times=read_times(part["end_time"], time_format) if "end_time" in part else None,
            places=part.get("place"),
        )
        batches.append(trips)
    return Batches(batches)
