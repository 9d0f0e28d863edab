"""Each trip once, where files overlap or one is a copy of others."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from ...dates import MINUTE
from ...progress import Progress
from ...trips.batches import Batches, Trips, mix

REPEATED = "repeat of a trip with the same id"
COPIED = "repeat of a trip in another file"

Span = tuple[int, int]
Serial = tuple[int, ...]


def drop_repeats(batches: Batches, progress: Progress) -> None:
    _drop_same_ids(batches)
    _drop_copies(batches, progress)
    batches.apply(_without_ids)


def _without_ids(trips: Trips) -> Trips:
    return trips.lacking("trip_id")


def _drop_same_ids(batches: Batches) -> None:
    """A repeat has the same id and the same minute, since some publishers reuse ids. So only the
    stretches of time that batches share need comparing, and a cluster moves few ids."""
    batches.apply(_drop_repeats_within)
    spans = [span for span in batches.collect(_span) if span is not None]
    starts, ends = np.sort(np.array(spans, dtype=np.int64).reshape(-1, 2), axis=0).T
    shared = batches.collect(partial(_shared_keys, starts=starts, ends=ends))
    keys = np.concatenate([keys for _, keys in shared])
    repeats = np.split(_repeats(keys), np.cumsum([len(keys) for _, keys in shared]))
    drops = {serial: keys[rows] for (serial, keys), rows in zip(shared, repeats) if rows.any()}
    batches.apply(partial(_drop_keys, drops=drops))


def _keys(trips: Trips) -> np.ndarray:
    if "trip_id" not in trips.columns:
        return np.zeros(len(trips), dtype=np.uint64)
    return np.where(
        trips["trip_id"] == 0, np.uint64(0), mix([trips["trip_id"], trips["local"] // MINUTE])
    )


def _repeats(keys: np.ndarray) -> np.ndarray:
    repeats = keys != 0
    repeats[np.unique(keys, return_index=True)[1]] = False
    return repeats


def _drop_repeats_within(trips: Trips) -> Trips:
    return trips.skip(_repeats(_keys(trips)), REPEATED)


def _span(trips: Trips) -> Span | None:
    if "trip_id" not in trips.columns or not len(trips):
        return None
    return int(trips["local"].min() // MINUTE), int(trips["local"].max() // MINUTE)


def _shared_keys(trips: Trips, starts: np.ndarray, ends: np.ndarray) -> tuple[Serial, np.ndarray]:
    minutes = trips["local"] // MINUTE
    covering = np.searchsorted(starts, minutes, "right") - np.searchsorted(ends, minutes, "left")
    keys = _keys(trips)
    return trips.serial, keys[(covering > 1) & (keys != 0)]


def _drop_keys(trips: Trips, drops: dict[Serial, np.ndarray]) -> Trips:
    if trips.serial in drops:
        trips = trips.skip(np.isin(_keys(trips), drops[trips.serial]), REPEATED)
    return trips


def _drop_copies(batches: Batches, progress: Progress) -> None:
    """Without ids, two rows of one second and place may well be two trips. They are one only if
    two tables have nearly all their rows in common for as long as they overlap."""
    extents = pd.DataFrame(
        filter(None, batches.collect(_extent)), columns=["table", "first", "last", "has_ids"]
    )
    tables = extents.groupby("table", sort=False).agg(
        {"first": "min", "last": "max", "has_ids": "all"}
    )
    if len(tables) < 2 or tables["has_ids"].all():
        return
    starts, ends = np.sort(tables["first"].to_numpy()), np.sort(tables["last"].to_numpy())
    parts = batches.collect(partial(_overlapping, starts=starts, ends=ends))
    rows = pd.concat(
        [
            pd.DataFrame({**columns, "table": tables.index.get_loc(table), "part": number})
            for number, (_, table, columns) in enumerate(parts)
            if table in tables.index
        ],
        ignore_index=True,
    )
    counts = rows.groupby(["key", "table"]).agg(count=("row", "size"), time=("time", "first"))
    counts = counts.reset_index()
    by_key = counts.groupby("key")
    counts["earlier"] = by_key["count"].cumsum() - counts["count"]
    counts["original"] = by_key["table"].transform("first")
    counts["common"] = np.minimum(counts["count"], counts["earlier"])
    times = {table: np.sort(part.to_numpy()) for table, part in rows.groupby("table")["time"]}
    copies, pairs = [], []
    for pair, common in counts[counts["earlier"] > 0].groupby(["original", "table"]):
        both = tables.iloc[list(pair)]
        overlap = [both["first"].max(), both["last"].min() + 1]
        sizes = [int(np.diff(np.searchsorted(times[table], overlap))[0]) for table in pair]
        if not both["has_ids"].all() and _is_copy(common, sizes):
            copies.append(common)
            pairs.append(
                "{1} repeats {2:,} trips of {0}".format(*_names(both), common["common"].sum())
            )
    if not copies:
        return
    progress.warn(
        f"{'; '.join(pairs[:5])}{f'; and {len(pairs) - 5} more' * (len(pairs) > 5)}. They count "
        "once. To keep them all, set ID_FIELD to -."
    )
    rows = rows.merge(pd.concat(copies)[["key", "table", "common"]])
    rows = rows[rows.groupby(["key", "table"]).cumcount() < rows["common"]]
    drops = {parts[part][0]: found.to_numpy() for part, found in rows.groupby("part")["row"]}
    batches.apply(partial(_drop_rows, drops=drops))


def _is_copy(common: pd.DataFrame, sizes: list[int]) -> bool:
    """`sizes` are the two tables' numbers of rows while they overlap."""
    matched = int(common["common"].sum())
    # With dates alone and a few stations, any small table is part of any large one.
    telling = 2 * len(common) > matched or matched == max(sizes)
    return bool(common["time"].nunique() >= 3 and telling and matched >= 0.95 * min(sizes))


def _table(trips: Trips) -> str:
    return f"{trips.serial[0]} {trips.source}"  # files in different folders may share a name


def _names(tables: pd.DataFrame) -> list[str]:
    return [table.partition(" ")[2] for table in tables.index]


def _extent(trips: Trips) -> tuple[str, int, int, bool] | None:
    if not len(trips):
        return None
    has_ids = "trip_id" in trips.columns
    return _table(trips), int(trips["local"].min()), int(trips["local"].max()), has_ids


def _overlapping(
    trips: Trips, starts: np.ndarray, ends: np.ndarray
) -> tuple[Serial, str, dict[str, np.ndarray]]:
    times = trips["local"]
    covering = np.searchsorted(starts, times, "right") - np.searchsorted(ends, times, "left")
    rows = np.flatnonzero(covering > 1)
    keys = trips.take(rows).fingerprints().view(np.int64)
    return trips.serial, _table(trips), {"key": keys, "time": times[rows], "row": rows}


def _drop_rows(trips: Trips, drops: dict[Serial, np.ndarray]) -> Trips:
    return trips.skip(np.isin(np.arange(len(trips)), drops.get(trips.serial, ())), COPIED)
