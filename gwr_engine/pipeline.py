"""The jobs, from batches of trips with settled times to a model. Hosts differ only in how they
read trips and how they project."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .counting.counts import Counts
from .detection.history import OK, History
from .errors import InputError
from .geometry.projection import WGS84, Projector
from .geometry.shapes import OUTSIDE, Shape, adjoining, locate, to_metres
from .model import Model
from .networks.network import Network
from .networks.regions import (
    OUTSIDE_REGIONS,
    Regions,
    assign,
    learn_online,
    learn_settled,
    online_radii,
)
from .progress import Progress
from .settings import WARM_UP_DAYS, Settings
from .trips.batches import Batches, Trips
from .trips.ledger import Ledger
from .trips.screening import require_trips, screen
from .trips.strays import Census, square_keys

_LEAST_TRIPS = 10
_FEW_REGIONS = 30
_WORTH_RELEARNING = 0.01  # of the new trips


@dataclass(frozen=True)
class Polygons:
    """Shapes in their own CRS. `ids` name them, where they are zones."""

    shapes: list[Shape]
    crs: str
    ids: list[int] | list[str] | None = None


def learn_regions(
    batches: Batches,
    settings: Settings,
    crs: str,
    project: Projector,
    progress: Progress,
    boundary: Polygons | None = None,
) -> Model:
    """Regions and their counts. No day is learned yet."""
    census, epsg, isolated = _prepare(batches, settings, project, progress.part(0, 0.12))
    outline = None
    if boundary is not None:
        outline = to_metres(boundary.shapes, project, boundary.crs, f"EPSG:{epsg}")[0]
    ledger = Ledger().plus(batches, settings.day_start, progress.part(0.12, 0.14))
    learning = progress.part(0.14, 0.96)
    daily_borders: dict[int, np.ndarray] = {}
    if settings.online:
        network = Network(settings.region_network)
        trips, daily_borders = learn_online(batches, network, outline, settings.day_start, learning)
        counts = Counts.of(trips, settings.day_start)
        radii = online_radii(
            network, np.setdiff1d(census.squares, isolated), settings, project, epsg
        )
        regions, borders = Regions(network, radii, outline), network.synapses()[:, :2]
    else:
        regions = learn_settled(batches, int(census.trips.sum()), settings, outline, learning)
        counts = _count(batches, Counts(), settings, progress.part(0.96, 0.99))
        progress.report(0.99)
        shapes = regions.shapes
        progress.report(0.995)
        borders = adjoining(shapes, outline)
    if not len(counts.keys):
        raise InputError("No trip lies inside BOUNDARY. Check its CRS and place, or leave it out.")
    _suggest_size(counts, regions, settings, progress)
    return Model(
        settings, crs, epsg, batches.account(), counts, list(range(len(regions.network))), borders,
        History.empty(settings.day_network), regions, census, ledger, daily_borders,
    )  # fmt: skip


def analyze(
    batches: Batches,
    settings: Settings,
    crs: str,
    project: Projector,
    progress: Progress,
    boundary: Polygons | None = None,
) -> Model:
    model = learn_regions(batches, settings, crs, project, progress.part(0, 0.9), boundary)
    model.close_days(progress.part(0.9, 1))
    return model


def score_zones(
    batches: Batches,
    zones: Polygons,
    settings: Settings,
    crs: str,
    project: Projector,
    progress: Progress,
) -> Model:
    """Count and score in given polygons. They, not isolation, decide which trips are in."""
    _, epsg, _ = _prepare(batches, settings, project, progress.part(0, 0.3))
    shapes = to_metres(zones.shapes, project, zones.crs, f"EPSG:{epsg}")
    batches.apply(partial(_in_zones, shapes=shapes), progress.part(0.3, 0.7))
    counts = _count(batches, Counts(), settings, progress.part(0.7, 0.75))
    if not len(counts.keys):
        raise InputError("No trip lies inside ZONES. Check that both layers have their true CRS.")
    ids = zones.ids or list(range(len(shapes)))
    history = History.empty(settings.day_network)
    model = Model(settings, crs, epsg, batches.account(), counts, ids, adjoining(shapes), history)
    model.close_days(progress.part(0.75, 1))
    return model


def update(
    model: Model, batches: Batches, project: Projector, progress: Progress, frozen: bool = False
) -> Model:
    """The model with new trips in it. The one that is given stays as it is."""
    settings, regions, old = model.settings, model.regions, model.counts
    if regions is None:
        raise InputError("Only a model with learned regions can be updated.")
    totals = old.by_day_and_hour().sum(axis=1).astype(np.int64)
    earlier = np.flatnonzero(totals) + old.first_day, totals[totals > 0]
    screen(batches, settings.keep_strays, progress.part(0, 0.1), earlier)
    checksum = model.ledger.drop_seen(batches, settings.day_start, progress.part(0.1, 0.2))
    census = model.census.plus(batches.collect(Census.of))
    isolated = _place(batches, census, model.epsg, settings, project, progress.part(0.2, 0.3))
    new = replace(model, census=census)
    new.ledger = model.ledger.plus(batches, settings.day_start, progress.part(0.3, 0.3), checksum)

    if settings.online and not frozen:
        network = copy.deepcopy(regions.network)
        trips, borders = learn_online(
            batches, network, regions.boundary, settings.day_start, progress.part(0.3, 0.8)
        )
        squares = np.setdiff1d(census.squares, isolated)
        radii = online_radii(network, squares, settings, project, model.epsg)
        new.regions = Regions(network, radii, regions.boundary)
        new.region_ids, new.borders = list(range(len(network))), network.synapses()[:, :2]
        new.daily_borders = {**model.daily_borders, **borders}
        new.counts = old.plus([Counts.of(trips, settings.day_start)])
    else:
        batches.apply(partial(assign, regions=regions), progress.part(0.3, 0.7))
        new.counts = _count(batches, old, settings, progress.part(0.7, 0.8))
        _suggest_relearning(batches, regions, settings, progress)
    new.rows = batches.account()
    if not new.rows.used:
        progress.info("There are no new trips, so the result is as it was.")
    if frozen:
        _require_warm(model)
        new.frozen_from = old.day_count - 1
    else:
        new.close_days(progress.part(0.8, 1))
    return new


def _prepare(
    batches: Batches,
    settings: Settings,
    project: Projector,
    progress: Progress,
) -> tuple[Census, int, np.ndarray]:
    screen(batches, settings.keep_strays, progress.part(0, 0.15))
    require_trips(batches, _LEAST_TRIPS)
    census = Census().plus(batches.collect(Census.of, progress.part(0.15, 0.35)))
    epsg = census.epsg()
    return census, epsg, _place(batches, census, epsg, settings, project, progress.part(0.35, 1))


def _place(
    batches: Batches,
    census: Census,
    epsg: int,
    settings: Settings,
    project: Projector,
    progress: Progress,
) -> np.ndarray:
    """Give trips their metres and mark the isolated ones. Returns the isolated squares."""
    isolated = census.squares[:0] if settings.keep_strays else census.isolated_squares()
    batches.apply(partial(_in_metres, project=project, epsg=epsg, isolated=isolated), progress)
    return isolated


def _in_metres(trips: Trips, project: Projector, epsg: int, isolated: np.ndarray) -> Trips:
    x, y = project(trips["lon"], trips["lat"], WGS84, f"EPSG:{epsg}")
    placed = trips.having(x=x, y=y, isolated=np.isin(square_keys(trips), isolated))
    return placed.skip(~(np.isfinite(x) & np.isfinite(y)), "stray, too far away to project")


def _in_zones(trips: Trips, shapes: list[Shape]) -> Trips:
    zone = locate(trips.points(), shapes)
    return trips.having(region=zone).skip(zone == OUTSIDE, "outside the zones")


def _count(batches: Batches, earlier: Counts, settings: Settings, progress: Progress) -> Counts:
    return earlier.plus(batches.collect(partial(Counts.of, day_start=settings.day_start), progress))


def _suggest_size(counts: Counts, regions: Regions, settings: Settings, progress: Progress) -> None:
    used = np.count_nonzero(counts.by_region(len(regions.network)))
    progress.info(f"{len(regions.cells.owners):,} regions have grown.")
    if used < _FEW_REGIONS:
        # The number of regions goes roughly with the inverse square of their size.
        size = settings.region_size * np.sqrt(used / (3 * _FEW_REGIONS))
        size = float(f"{max(size, settings.region_size / 4):.1g}")
        progress.warn(
            f"A REGION_SIZE of {settings.region_size:g} m gives few regions with trips ({used}), "
            f"which is coarse for telling where something happened. Try {size:g} m."
        )


def _suggest_relearning(
    batches: Batches, regions: Regions, settings: Settings, progress: Progress
) -> None:
    account = batches.account()
    outside = account.skipped.get(OUTSIDE_REGIONS, 0)
    count_far = partial(_count_far, centres=regions.network.weights, far=2 * settings.region_size)
    far = outside + sum(batches.collect(count_far))
    if far >= max(_WORTH_RELEARNING * (account.used + outside), _LEAST_TRIPS):
        progress.warn(
            f"{far:,} new trips fall far from every region, and {outside:,} of them outside all "
            "outlines. It is worth learning the regions again, by analysing all trips afresh."
        )


def _count_far(trips: Trips, centres: np.ndarray, far: float) -> int:
    return int((np.hypot(*(trips.points() - centres[trips["region"]]).T) > far).sum())


def _require_warm(model: Model) -> None:
    if not (model.scored_days().status[:-1] == OK).any():
        raise InputError(
            f"The model is still in its warm-up of {WARM_UP_DAYS} days, so it cannot score days "
            "while frozen. Update it with learning first."
        )
