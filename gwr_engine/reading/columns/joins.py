"""Which column of the trips refers to which column of the stations."""

from __future__ import annotations

from dataclasses import dataclass

from ..positions.stations import Stations
from . import names
from .ranking import ENDS, Column, Sample, Side, Warn, best, share


@dataclass(frozen=True)
class Join:
    column: str  # of the trips
    key: str  # of the stations

    def __str__(self) -> str:
        return f"'{self.column}', joined to '{self.key}'"


def choose_join(
    stations: Stations,
    sample: Sample,
    side: Side,
    column: Column | None,
    key: str | None,
    warn: Warn,
) -> Join | None:
    """The pair that matches best. `column` and `key` are given where they are not in doubt."""
    wanted = Sample(dict.fromkeys(stations.columns, ())).named(key, "STATION_KEY")
    scores, rows, by_number, by_words = {}, {}, [], []
    for candidate in [column] if column else sample:
        worth = 1 if column else _column_worth(candidate, side)
        for name in ([wanted.name] if wanted else stations.columns) if worth else ():
            join = Join(candidate.name, name)
            rows[join] = stations.rows(candidate.cells, name)
            matched = share(rows[join][candidate.cells != ""] >= 0)
            if matched >= 0.1 or column or candidate.name in names.STATION:
                scores[join] = worth * matched * _key_worth(stations, join)
                if candidate.numeric:
                    by_number.append(join)
                elif matched > 0.5 and stations.keys_in(name) > 0.8 * len(stations.lon):
                    by_words.append(join)

    def differing(one: Join, other: Join) -> float:
        both = (rows[one] >= 0) & (rows[other] >= 0)
        return share(~stations.together(rows[one][both], rows[other][both]))

    # Numbers match by chance and words do not, so the words of the same end are believed.
    for join in by_number:
        end = names.side(join.column)
        if any(end and names.side(w.column) is end and differing(join, w) > 0.5 for w in by_words):
            scores[join] *= 0.3
    role, parameter = "start station", "STATION_FIELD and STATION_KEY"
    if side is ENDS:
        role, parameter = "end station", "END_FIELD"
    return best(scores, role, parameter, warn, lambda one, other: differing(one, other) < 0.1)


def _column_worth(column: Column, side: Side) -> float:
    name = column.name
    # "Station" says more than "stand" or "stop", which may be parts of one.
    said = names.STATION.find(name)
    worth = column.worth(side) * (1 if said is None else 1.25 if said[0] else 1.5)
    if not column.numeric:
        return worth
    # Durations and bike numbers match station ids by chance, so numbers need a name.
    hinted = name in names.STATION or (names.side(name) and name not in names.TIME)
    coordinate = any(name in words for words in (names.LONGITUDE, names.LATITUDE))
    return 0 if coordinate or not hinted else worth * (0.25 if name in names.NOT_A_STATION else 1)


def _key_worth(stations: Stations, join: Join) -> float:
    """Numbers also match a list's other numbers, such as its districts."""
    key = join.key
    worth = 1 if key in names.NAME or key in names.STATION else 0.7
    if key in names.ID:  # stations get renamed; "start code" means a list's "code", not its "id"
        worth = 1.25 if names.plain(key) in names.plain(join.column) else 1.15
    return float(worth * (stations.keys_in(key) / len(stations.lon)) ** 0.5)
