"""Carrying ids and the analyst's work over from earlier events, hotspots and changes.

Rows are matched by time and place, never by id. A host that has polygons puts each earlier one
under `GEOMETRY`, and the regions that it covers today under `region_ids`.
"""

from __future__ import annotations

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Callable

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]

GEOMETRY = "_geometry"
GONE, ADDED = "No longer flagged. ", "Added by hand. "
_SAME_SPOT, _NEARBY = 750.0, 2500.0  # metres
_SAME_CHANGE_DAYS = 14
_WEEKS_COMPARED = 60  # of one event; a mistyped year must not make thousands


@dataclass(frozen=True)
class Kind:
    key: str
    written: tuple[str, ...]  # by the analyst
    measures: tuple[str, ...]  # of which a row that was added by hand lacks some
    computed: frozenset[str]
    likeness: Callable[[Row, Row], float]  # 0 for two different things, up to 1

    def own_columns(self, rows: list[Row]) -> list[str]:
        """Those that the analyst added."""
        ours = {self.key, *self.written, *self.computed, *_ALWAYS_COMPUTED}
        return [name for name in dict.fromkeys(n for row in rows for n in row) if name not in ours]


def carry_over(rows: list[Row], earlier: pd.DataFrame | None, kind: Kind) -> list[Row]:
    """`rows` with ids, and with all that the analyst wrote on their earlier selves.

    An earlier row that nothing takes over stays if the analyst wrote on it or added it.
    """
    old = [] if earlier is None else _marked(_records(earlier), kind)
    computed = {name for row in rows for name in row} - set(kind.written)
    written = [name for name in (*kind.written, *kind.own_columns(old)) if name not in computed]
    heirs = _pair(rows, old, kind, written)
    new = [{**dict.fromkeys(written), **row, kind.key: None} for row in rows]
    for index, source in heirs.items():
        new[index].update({name: old[source].get(name) for name in (kind.key, *written)})
    kept = _left_over(old, set(heirs.values()), kind, written)
    numbered = _numbered(new + kept, old, kind.key)
    return sorted(numbered, key=lambda row: row[kind.key])


def merge_work(rows: list[Row], other: list[Row], kind: Kind) -> list[Row]:
    """`rows` as they are, plus whatever the analyst wrote only in `other`."""
    written = [*kind.written, *kind.own_columns(other)]
    rows, other = _marked(rows, kind), _marked(other, kind)
    heirs, merged = _pair(rows, other, kind, written), [dict(row) for row in rows]
    own = {key: i for i, row in enumerate(rows) for key in _identities(row, kind)}
    twins = ([own[key] for key in _identities(row, kind) if key in own] for row in other)
    pairs = [*heirs.items(), *((found[0], source) for source, found in enumerate(twins) if found)]
    for index, source in pairs:
        for name in written:
            mine, theirs = merged[index].get(name), other[source].get(name)
            if _is_blank(mine):
                merged[index][name] = mine if theirs is None else theirs
            elif name == "note" and theirs and str(theirs) not in str(mine):
                merged[index][name] = f"{mine} | {theirs}"
    kept = _left_over(other, {source for _, source in pairs}, kind, written)
    return _numbered(merged + kept, rows + other, kind.key)


def _records(table: pd.DataFrame) -> list[Row]:
    rows: list[Row] = table.astype(object).where(table.notna(), None).to_dict("records")
    for row in rows:  # a table that has been through a CSV file has text for these
        for name in {"start_date", "end_date", "start_time", "end_time"} & set(row):
            time = _time(row[name])
            row[name] = time.date() if time and name.endswith("date") else time
    return rows


def _time(value: Any) -> dt.datetime | None:
    try:
        return dt.datetime.fromisoformat(str(value)[:19])
    except ValueError:
        return None


def _is_blank(value: Any) -> bool:
    return value is None or value is False or (isinstance(value, str) and not value)


def _is_annotated(row: Row, written: list[str]) -> bool:
    return not all(_is_blank(row.get(name)) for name in written)


def _is_added(row: Row, kind: Kind) -> bool:
    lacks = any(_is_blank(row[n]) for n in (kind.key, *kind.measures, "explanation") if n in row)
    return lacks or str(row.get("explanation")).startswith(ADDED)


def _marked(rows: list[Row], kind: Kind) -> list[Row]:
    """A row that was copied or typed in whole has no id of its own. Once it has one, only a mark
    tells it from ours."""
    seen, marked = {None}, []
    for row in rows:
        if row.get(kind.key) in seen and kind.key in row:
            is_whole = not _is_added({**row, kind.key: 0}, kind) and "explanation" in row
            row = {**row, kind.key: None}
            if is_whole:
                row["explanation"] = ADDED + str(row["explanation"])
        seen.add(row.get(kind.key))
        marked.append(row)
    return marked


def _identities(row: Row, kind: Kind) -> list[str]:
    """What makes a row that was added by hand the same in two tables: all its values, or its id."""
    if not _is_added(row, kind):
        return []
    values = [row.get(name) for name in ("start_date", "start_time", "place", *kind.written)]
    keys = [values] if row.get(kind.key) is None else [values, row[kind.key]]
    return [repr((key, _regions(row))) for key in keys]


def _pair(rows: list[Row], old: list[Row], kind: Kind, written: list[str]) -> dict[int, int]:
    """For each row that has an earlier self, that one's index."""
    candidates = []
    for index, source in _contemporaries(rows, old, kind):
        if (likeness := kind.likeness(rows[index], old[source])) > 0:
            # Of two that have grown into one, the one that was written on lives on.
            rank = likeness < 1, not _is_annotated(old[source], written), -likeness
            candidates.append((rank, source, index))
    heirs: dict[int, int] = {}
    taken = set()
    for _, source, index in sorted(candidates):
        if index not in heirs and source not in taken:
            heirs[index] = source
            taken.add(source)
    return heirs


def _contemporaries(rows: list[Row], old: list[Row], kind: Kind) -> Iterator[tuple[int, int]]:
    """The pairs worth comparing: years of events are too many to try each against each."""

    def weeks(row: Row) -> range:
        if kind is not EVENT:
            return range(1)
        span = _days(row)
        return range(span[0] // 7, span[1] // 7 + 1)[:_WEEKS_COMPARED] if span else range(0)

    by_week = defaultdict(list)
    for index, row in enumerate(rows):
        for week in () if _is_added(row, kind) and GEOMETRY in row else weeks(row):
            by_week[week].append(index)
    for source, row in enumerate(old):
        if not _is_added(row, kind):
            yield from ((i, source) for i in {i for week in weeks(row) for i in by_week[week]})


def _left_over(old: list[Row], taken: set[int], kind: Kind, written: list[str]) -> list[Row]:
    kept = []
    for row in (row for source, row in enumerate(old) if source not in taken):
        text = str(row.get("explanation") or "")
        if _is_added(row, kind):
            kept.append(dict(row))
        elif _is_annotated(row, written):
            kept.append({**row, "explanation": GONE + text.removeprefix(GONE)})
    return kept


def _numbered(rows: list[Row], old: list[Row], key: str) -> list[Row]:
    """A row with no id, or with one that is taken, gets one that no earlier row had."""
    last, seen = max((int(row.get(key) or 0) for row in old), default=0), set()
    for row in rows:
        if row.get(key) is None or row[key] in seen:
            row[key] = last = last + 1
        row[key] = int(row[key])
        seen.add(row[key])
    return rows


def _regions(row: Row) -> list[Any]:
    ids = row.get("region_ids")
    return list(ids) if isinstance(ids, (list, tuple)) else [row.get("region_id")]


def _same_place(row: Row, old: Row) -> float:
    mine, theirs = ({str(i) for i in _regions(r) if i is not None} for r in (row, old))
    shared = len(mine & theirs) / max(len(mine | theirs), 1)
    ends = [r.get(name) for r in (row, old) for name in ("lon", "lat")]
    if old.get(GEOMETRY) is not None or any(value is None for value in ends):
        return shared
    # Without a polygon, the earlier ids may be those of other regions.
    lon, lat, old_lon, old_lat = (float(value or 0) for value in ends)
    east = ((lon - old_lon + 180) % 360 - 180) * math.cos(math.radians(lat))
    metres = 111_200 * math.hypot(east, lat - old_lat)
    if metres <= (_NEARBY if shared else _SAME_SPOT):
        return max(shared, 0.5 * (1 - metres / _NEARBY))
    return 0.0


def _days(row: Row) -> tuple[int, int] | None:
    first, last = row.get("start_date"), row.get("end_date")
    return (first.toordinal(), (last or first).toordinal()) if first else None


def _overlap(one: tuple[float, float], other: tuple[float, float]) -> float:
    both = min(one[1], other[1]) - max(one[0], other[0])
    return both / (max(one[1], other[1]) - min(one[0], other[0])) if both > 0 else 0.0


def _hours(row: Row) -> tuple[float, float] | None:
    start, end = row.get("start_time"), row.get("end_time")
    if start is None or end is None:
        return None
    return 24 * start.toordinal() + start.hour, 24 * end.toordinal() + end.hour


def _same_time(row: Row, old: Row) -> float:
    hours, old_hours, days, old_days = _hours(row), _hours(old), _days(row), _days(old)
    if hours and old_hours:
        return _overlap(hours, old_hours)
    if not (days and old_days):
        return 0.0
    shared = _overlap((days[0], days[1] + 1), (old_days[0], old_days[1] + 1))
    if hours and old.get("peak_hour") is not None:  # which of a day's events the dates meant
        has_peak = (old["peak_hour"] - hours[0]) % 24 < hours[1] - hours[0]
        return shared if has_peak else shared / 10
    return shared


def _same_event(row: Row, old: Row) -> float:
    is_local = [str(r.get("kind")).startswith("local") for r in (row, old)]
    if row.get("kind") != old.get("kind"):
        return 0.0 if any(is_local) else _same_time(row, old) / 2
    return _same_time(row, old) * (_same_place(row, old) if any(is_local) else 1)


def _same_change(row: Row, old: Row) -> float:
    if not (row.get("start_date") and old.get("start_date")):
        return 0.0
    is_citywide = [r.get("place") == "citywide" for r in (row, old)]
    rises = [(r.get("after") or 0) > (r.get("before") or 0) for r in (row, old)]
    if is_citywide[0] != is_citywide[1] or rises[0] != rises[1]:
        return 0.0
    nearness = 1 - abs((row["start_date"] - old["start_date"]).days) / (_SAME_CHANGE_DAYS + 1)
    return max(nearness, 0) * (1 if is_citywide[0] else _same_place(row, old))


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_ALWAYS_COMPUTED = _names(f"place explanation score lon lat region_id region_ids {GEOMETRY}")
EVENT = Kind(
    "event_id",
    ("verdict", "note"),
    ("score", "observed", "expected"),
    _names(
        "start_date end_date start_time end_time kind observed expected excess peak_hour known "
        "hotspot_id novelty destinations"
    ),
    _same_event,
)
HOTSPOT = Kind(
    "hotspot_id",
    ("name",),
    ("events", "mean_excess"),
    _names("events first_date last_date usual_hours mean_excess"),
    _same_place,
)
CHANGE = Kind(
    "change_id",
    ("verdict", "note"),
    ("score", "before", "after"),
    _names("start_date end_date before after ratio"),
    _same_change,
)
