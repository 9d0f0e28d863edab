"""What a model has counted and seen, as named values and arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..counting.counts import Counts
from ..counting.flows import Flows
from ..counting.stations import Stations
from ..limits import MAX_DAYS
from ..model import Model
from ..trips.ledger import Ledger
from ..trips.strays import Census, Starts
from .fields import Fields, packed, require
from .network_fields import Arrays

_LAST_DAY = 2**21 // 24  # a little after the year 2200, which is the last that is read


def count_fields(model: Model) -> Fields:
    stations, flows, ledger = model.stations, model.flows, model.ledger
    header: dict[str, Any] = {
        "ledger": {"open_day": ledger.open_day, "last_second": ledger.last_second},
        "stations": None if stations is None else stations.names,
        "flows": None if flows is None else {"skipped": flows.skipped, "untimed": flows.untimed},
    }
    arrays = {
        **_count_arrays("counts", model.counts),
        "census/squares": model.census.squares,
        "census/trips": packed(model.census.trips),
        "starts/squares": model.starts.squares,
        "starts/trips": packed(model.starts.trips),
        "ledger/hours": ledger.hours,
        "ledger/digests": ledger.digests,
        "ledger/parts": ledger.parts,
        "ledger/open_days": ledger.open_days,
        "ledger/open_prints": ledger.open_prints,
        "ledger/open_trips": packed(ledger.open_trips),
    }
    if stations is not None:
        arrays.update(
            {"stations/regions": stations.regions}, **_count_arrays("stations", stations.counts)
        )
    if flows is not None:
        arrays.update({"flows/keys": flows.keys, "flows/values": packed(flows.values)})
        arrays.update(_count_arrays("arrivals", flows.arrivals))
    return Fields(header, arrays)


def read_counts(fields: Fields, width: int) -> dict[str, Any]:
    """By the names that `Model` has for them."""
    counts = _read_counts(fields, "counts", width)
    require(len(counts.keys) and counts.day_count <= MAX_DAYS + 1, "counts/keys")
    require(counts.last_day < _LAST_DAY, "counts/keys")
    require(counts.regions.max() < len(counts.position_sums), "counts/position_sums")
    return {
        "counts": counts,
        "census": Census(*fields.sums("census/squares", "census/trips")),
        "starts": Starts(*fields.sums("starts/squares", "starts/trips")),
        "ledger": _read_ledger(fields),
        "stations": _read_stations(fields, width),
        "flows": _read_flows(fields, counts, width),
    }


def _count_arrays(group: str, counts: Counts) -> Arrays:
    return {
        f"{group}/keys": counts.keys,
        f"{group}/values": packed(counts.values),
        f"{group}/position_sums": counts.position_sums,
    }


def _read_counts(fields: Fields, group: str, width: int) -> Counts:
    counts = Counts(
        *fields.sums(f"{group}/keys", f"{group}/values"),
        fields.integers(f"{group}/position_sums", None, 2, least=None),
    )
    require(counts.regions.max(initial=0) < width, f"{group}/keys")
    require(len(counts.position_sums) <= width, f"{group}/position_sums")
    return counts


def _read_stations(fields: Fields, width: int) -> Stations | None:
    names = fields.value("stations", list, None)
    if names is None:
        return None
    require(names and all(isinstance(name, str) for name in names), "stations")
    regions = fields.integers("stations/regions", len(names), below=width)
    stations = Stations(names, regions, _read_counts(fields, "stations", len(names)))
    require(stations.trips.all(), "stations/values")
    require(len(stations.counts.position_sums) == len(names), "stations/position_sums")
    return stations


def _read_flows(fields: Fields, counts: Counts, width: int) -> Flows | None:
    if fields.value("flows", dict, None) is None:
        return None
    flows = Flows(
        *fields.sums("flows/keys", "flows/values"),
        _read_counts(fields, "arrivals", width),
        fields.mapping("flows/skipped", int),
        fields.value("flows/untimed", int),
    )
    within = flows.between(24 * counts.first_day, 24 * (counts.last_day + 1))
    require(0 < len(flows.keys) == len(within.keys), "flows/keys")
    require(max(flows.origins.max(), flows.destinations.max()) < width, "flows/keys")
    require(flows.values.sum() == flows.arrivals.values.sum(), "arrivals/values")
    return flows


def _read_ledger(fields: Fields) -> Ledger:
    hours, prints = fields.rising("ledger/hours"), fields.hashes("ledger/open_prints", None)
    require(len(hours), "ledger/hours")
    require(np.all(prints[1:] > prints[:-1]), "ledger/open_prints")
    return Ledger(
        hours=hours,
        digests=fields.hashes("ledger/digests", len(hours), 2),
        parts=fields.hashes("ledger/parts", None),
        open_day=fields.value("ledger/open_day", int),
        open_prints=prints,
        open_trips=fields.integers("ledger/open_trips", len(prints), least=1),
        open_days=fields.integers("ledger/open_days", len(prints)),
        last_second=fields.value("ledger/last_second", int),
    )
