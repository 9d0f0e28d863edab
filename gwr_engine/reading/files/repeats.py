"""Each trip once, where files overlap or one is a copy of others."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...dates import MINUTE, SECOND
from ...progress import Progress
from ...trips.batches import Batches, Trips, mix

REPEATED = "repeat of a trip with the same id"
COPIED = "repeat of a trip in another file"

_PROBES = 256  # instants of each batch at which tables are first compared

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
    spans = [span for span in batches.collect(_span) if span is not None]
    if not spans:
        return
    batches.apply(_drop_repeats_within)
    starts, ends = np.array(spans, dtype=np.int64).T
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
    keys = _keys(trips)
    return trips.serial, keys[_is_shared(trips["local"] // MINUTE, starts, ends) & (keys != 0)]


def _drop_keys(trips: Trips, drops: dict[Serial, np.ndarray]) -> Trips:
    if trips.serial in drops:
        trips = trips.skip(np.isin(_keys(trips), drops[trips.serial]), REPEATED)
    return trips


class _Pair(NamedTuple):
    """Two tables, and the rows that the later one has in common with the earlier."""

    earlier: int
    later: int
    common: pd.DataFrame  # `key`, `table`, `time`, and how many rows of that key are `common`
    sizes: list[int]  # their numbers of rows while they overlap

    @property
    def matched(self) -> int:
        return int(self.common["common"].sum())

    @property
    def is_copy(self) -> bool:
        # With dates alone and a few stations, any small table is part of any large one.
        telling = 2 * len(self.common) > self.matched or self.matched == max(self.sizes)
        nearly_all = self.matched >= 0.95 * min(self.sizes)
        return bool(self.common["time"].nunique() >= 3 and telling and nearly_all)


def _drop_copies(batches: Batches, progress: Progress) -> None:
    """Without ids, two rows of one second and place may well be two trips. They are one only if
    two tables have nearly all their rows in common for as long as they overlap."""
    columns = {"first": "min", "last": "max", "has_ids": "all", "has_seconds": "any"}
    extents = pd.DataFrame(filter(None, batches.collect(_extent)), columns=["table", *columns])
    tables = extents.groupby("table", sort=False).agg(columns)
    if len(tables) < 2 or tables["has_ids"].all():
        return
    tick = SECOND if tables["has_seconds"].all() else MINUTE  # a copy may have lost its seconds
    tables[["first", "last"]] //= tick
    # Most tables that overlap are different fleets, which a few instants are enough to show.
    probes = np.unique(np.concatenate(batches.collect(partial(_probes, tick=tick))))
    pairs = _pairs(_overlapping_rows(batches, tables, tick, probes)[0], tables)
    suspects = {table for p in pairs if 2 * p.matched >= min(p.sizes) for table in p[:2]}
    if not suspects:
        return
    tables = tables.iloc[sorted(suspects)]
    rows, serials = _overlapping_rows(batches, tables, tick)
    copies = [pair for pair in _pairs(rows, tables) if pair.is_copy]
    if not copies:
        return
    names = [table.partition(" ")[2] for table in tables.index]
    told = [f"{names[p.later]} repeats {p.matched:,} trips of {names[p.earlier]}" for p in copies]
    progress.warn(
        f"{'; '.join(told[:5])}{f'; and {len(told) - 5} more' * (len(told) > 5)}. They count "
        "once. To keep them all, set ID_FIELD to -."
    )
    rows = rows.merge(pd.concat([pair.common for pair in copies])[["key", "table", "common"]])
    rows = rows[rows.groupby(["key", "table"]).cumcount() < rows["common"]]
    drops = {serials[part]: found.to_numpy() for part, found in rows.groupby("part")["row"]}
    batches.apply(partial(_drop_rows, drops=drops))


def _pairs(rows: pd.DataFrame, tables: pd.DataFrame) -> list[_Pair]:
    times = {table: np.sort(part.to_numpy()) for table, part in rows.groupby("table")["time"]}
    shared = rows[rows["key"].duplicated(keep=False)]
    counts = shared.groupby(["key", "table"]).agg(count=("row", "size"), time=("time", "first"))
    counts = counts.reset_index()
    by_key = counts.groupby("key")
    counts["common"] = np.minimum(counts["count"], by_key["count"].cumsum() - counts["count"])
    counts["original"] = by_key["table"].transform("first")
    pairs = []
    for (earlier, later), common in counts[counts["common"] > 0].groupby(["original", "table"]):
        both = tables.iloc[[earlier, later]]
        overlap = [both["first"].max(), both["last"].min() + 1]
        sizes = [int(np.ptp(np.searchsorted(times[table], overlap))) for table in (earlier, later)]
        if not both["has_ids"].all():
            pairs.append(_Pair(earlier, later, common, sizes))
    return pairs


def _overlapping_rows(
    batches: Batches, tables: pd.DataFrame, tick: int, probes: np.ndarray | None = None
) -> tuple[pd.DataFrame, list[Serial]]:
    """The rows at times that several of `tables` cover, and the batch of each `part`."""
    choose = partial(_overlapping, tables=tables, tick=tick, probes=probes)
    parts = [*filter(None, batches.collect(choose))]
    frames = [pd.DataFrame({**rows, "part": number}) for number, (_, rows) in enumerate(parts)]
    return pd.concat(frames, ignore_index=True), [serial for serial, _ in parts]


def _probes(trips: Trips, tick: int) -> np.ndarray:
    """Its first and last time are among them, since an overlap begins and ends at such."""
    times = np.sort(trips["local"]) // tick
    return np.append(times[:: len(times) // _PROBES + 1], times[-1:])


def _table(trips: Trips) -> str:
    return f"{trips.serial[0]} {trips.source}"  # files in different folders may share a name


def _extent(trips: Trips) -> tuple[str, int, int, bool, bool] | None:
    if not len(trips):
        return None
    times, has_ids = trips["local"], "trip_id" in trips.columns
    return _table(trips), int(times.min()), int(times.max()), has_ids, bool((times % MINUTE).any())


def _overlapping(
    trips: Trips, tables: pd.DataFrame, tick: int, probes: np.ndarray | None
) -> tuple[Serial, dict[str, np.ndarray]] | None:
    if not len(trips) or _table(trips) not in tables.index:
        return None
    times = trips["local"] // tick
    wanted = _is_shared(times, tables["first"].to_numpy(), tables["last"].to_numpy())
    if probes is not None:
        wanted &= probes[np.searchsorted(probes[:-1], times)] == times
    rows = np.flatnonzero(wanted)
    # To about 10 m, in a way that holds for a copy with as few as five decimals.
    cells = [np.rint(trips[axis][rows] * 1e5).astype(np.int64) // 10 for axis in ("lon", "lat")]
    keys = mix([times[rows], *cells]).view(np.int64)
    table = np.full(len(rows), tables.index.get_loc(_table(trips)))
    return trips.serial, {"key": keys, "time": times[rows], "row": rows, "table": table}


def _is_shared(times: np.ndarray, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    """Whether each time lies in more than one of the spans."""
    begun = np.searchsorted(np.sort(firsts), times, "right")
    return begun - np.searchsorted(np.sort(lasts), times, "left") > 1


def _drop_rows(trips: Trips, drops: dict[Serial, np.ndarray]) -> Trips:
    return trips.skip(np.isin(np.arange(len(trips)), drops.get(trips.serial, ())), COPIED)
