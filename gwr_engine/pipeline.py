"""The jobs, from batches of trips with settled times to a model. Hosts differ only in how they
read trips and how they project."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .aside import Aside, at_once
from .counting.counts import Counts
from .counting.repeats import SEEN, Held, drop_repeats
from .counting.tally import Tally
from .detection.history import OK, History
from .errors import InputError
from .expectation.causes import Causes
from .geometry.projection import Projector
from .geometry.shapes import OUTSIDE, Shape, adjoining, locate, to_metres
from .limits import MAX_REGIONS
from .model import Model
from .networks import sizing
from .networks.network import Network
from .networks.regions import Regions, assign, learn_online, learn_settled, online_radii
from .progress import Progress
from .reading.causes import log_coverage
from .settings import WARM_UP_DAYS, Settings
from .trips import timing
from .trips.batches import Batches, RowAccount, Trips
from .trips.ends import has_ends, locate_ends
from .trips.ledger import Ledger
from .trips.online_ends import Mornings
from .trips.placing import Frame, Locator
from .trips.screening import require_trips, screen
from .trips.strays import Census

_LEAST_TRIPS = 10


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
    sizing.refuse_tiny(settings)
    census, frame, isolated = _prepare(batches, settings, project, progress.part(0, 0.12))
    outline = None
    if boundary is not None:
        outline = to_metres(boundary.shapes, project, boundary.crs, frame.crs)[0]
    ledger = Ledger().plus(batches, frame.day_start, progress.part(0.12, 0.14))
    settings = sizing.with_size(batches, settings, ledger.days_with_trips, progress)
    model = replace(_blank_model(settings, crs, frame), census=census, ledger=ledger)
    if settings.online:
        none = Regions(Network(settings.region_network), np.empty(0), outline)
        regions = _go_on_online(model, none, batches, frame, isolated, progress.part(0.14, 1))
    else:
        total = int(census.trips.sum())
        regions = learn_settled(batches, total, settings, outline, progress.part(0.14, 0.94))
        model.regions, model.region_ids = regions, list(range(len(regions.network)))
        _count(
            model, batches, partial(_in_regions, regions=regions), frame, progress.part(0.94, 0.99)
        )
        shapes = regions.shapes
        progress.report(0.995)
        model.borders = adjoining(shapes, outline)
    if not len(model.counts.keys):
        raise InputError("No trip lies inside BOUNDARY. Check its CRS and place, or leave it out.")
    sizing.suggest_size(model.counts, regions, settings, progress)
    return model


def analyze(
    batches: Batches,
    settings: Settings,
    crs: str,
    project: Projector,
    progress: Progress,
    boundary: Polygons | None = None,
    causes: Causes | None = None,
) -> Model:
    model = learn_regions(batches, settings, crs, project, progress.part(0, 0.9), boundary)
    return with_causes(model, causes, progress.part(0.9, 1), batches.aside)


def score_zones(
    batches: Batches,
    zones: Polygons,
    settings: Settings,
    crs: str,
    project: Projector,
    progress: Progress,
    causes: Causes | None = None,
) -> Model:
    """Count and score in given polygons. They, not isolation, decide which trips are in."""
    if len(zones.shapes) > MAX_REGIONS:
        raise InputError(
            f"ZONES has {len(zones.shapes):,} zones, and the limit is {MAX_REGIONS:,}. Use larger "
            "zones, or only those that have trips."
        )
    _, frame, _ = _prepare(batches, settings, project, progress.part(0, 0.3))
    shapes = to_metres(zones.shapes, project, zones.crs, frame.crs)
    batches.apply(partial(_keep_in_zones, shapes=shapes), progress.part(0.3, 0.6))
    model = _blank_model(settings, crs, frame)
    _count(model, batches, partial(_in_zones, shapes=shapes), frame, progress.part(0.6, 0.75))
    if not len(model.counts.keys):
        raise InputError("No trip lies inside ZONES. Check that both layers have their true CRS.")
    model.region_ids, model.borders = zones.ids or list(range(len(shapes))), adjoining(shapes)
    return with_causes(model, causes, progress.part(0.75, 1))


def update(
    model: Model,
    batches: Batches,
    project: Projector,
    progress: Progress,
    frozen: bool = False,
    causes: Causes | None = None,
) -> Model:
    """The model with new trips in it. The one that is given stays as it is."""
    settings, regions = model.settings, model.regions
    if regions is None:
        raise InputError("Only a model with learned regions can be updated.")
    if frozen:
        _require_warm(model)
    screen(batches, settings.keep_strays, progress.part(0, 0.1), model.counts.day_totals())
    day_start = timing.day_start_for(batches, settings.day_start, model.ledger, progress)
    frame, locator = Frame(project, model.epsg, day_start), partial(_in_regions, regions=regions)
    regions_of = None if settings.online else partial(frame.locate, locator=locator)
    held = Held(model.ledger, model.counts, day_start, regions_of)
    given = drop_repeats(batches, held, progress.part(0.1, 0.2))

    new = replace(model, previous=replace(model, previous=None))
    new.census = model.census.plus(batches.collect(Census.of))
    isolated = frame.place(batches, new.census, settings.keep_strays, progress.part(0.2, 0.3))
    new.ledger = model.ledger.plus(batches, day_start, progress.part(0.3, 0.3), given)
    if settings.online and not frozen:
        _go_on_online(new, regions, batches, frame, isolated, progress.part(0.3, 0.8))
    else:
        batches.apply(partial(assign, regions=regions), progress.part(0.3, 0.6))
        _count(new, batches, locator, frame, progress.part(0.6, 0.8))
        sizing.suggest_relearning(batches, regions, settings, progress)
    if not new.rows.used:
        tell = progress.warn if set(new.rows.skipped) - {SEEN} else progress.info
        reasons = f" Skipped: {new.rows.reasons()}." if new.rows.skipped else ""
        tell(f"There are no new trips, so the counts are as they were.{reasons}")
    timing.warn_of_gap(model.counts, new.counts, progress)
    if frozen:
        new.frozen_from = model.counts.first_day + model.closed_days - new.counts.first_day
    return with_causes(new, causes, progress.part(0.8, 1))


def with_causes(
    model: Model, causes: Causes | None, progress: Progress, aside: Aside = at_once
) -> Model:
    """The model with this weather and these holidays beside its own, and its days learned."""
    model = replace(model, causes=model.causes.merged(causes))
    if model.frozen_from is None:
        model.close_days(progress, aside)
    log_coverage(model.causes, model.counts.first_day, model.counts.day_count, progress)
    return model


def _prepare(
    batches: Batches, settings: Settings, project: Projector, progress: Progress
) -> tuple[Census, Frame, np.ndarray]:
    screen(batches, settings.keep_strays, progress.part(0, 0.15))
    require_trips(batches, _LEAST_TRIPS)
    census = Census().plus(batches.collect(Census.of, progress.part(0.15, 0.35)))
    day_start = timing.day_start_for(batches, settings.day_start, Ledger(), progress)
    frame = Frame(project, census.epsg(), day_start)
    return census, frame, frame.place(batches, census, settings.keep_strays, progress.part(0.35, 1))


def _blank_model(settings: Settings, crs: str, frame: Frame) -> Model:
    history, borders = History.empty(settings.day_network), np.empty((0, 2), np.int64)
    return Model(settings, crs, frame.epsg, RowAccount(0, {}), Counts(), [], borders, history)


def _in_regions(trips: Trips, regions: Regions) -> np.ndarray:
    points = trips.points()
    nearest = regions.cells.nearest(points)
    if regions.boundary is None:
        return regions.cells.cut_to_discs(points, nearest, regions.radii)
    return np.where(locate(points, [regions.boundary]) == OUTSIDE, OUTSIDE, nearest)


def _in_zones(trips: Trips, shapes: list[Shape]) -> np.ndarray:
    return locate(trips.points(), shapes)


def _keep_in_zones(trips: Trips, shapes: list[Shape]) -> Trips:
    zone = _in_zones(trips, shapes)
    return trips.having(region=zone).skip(zone == OUTSIDE, "outside the zones")


def _count(
    model: Model, batches: Batches, locator: Locator, frame: Frame, progress: Progress
) -> None:
    """Add trips that have their regions to the model. `locator` finds those of their ends."""
    batches.apply(partial(locate_ends, locator=locator, frame=frame), progress.part(0, 0.6))
    parts = batches.collect(partial(Tally.of, day_start=frame.day_start), progress.part(0.6, 1))
    earlier = Tally(model.counts, model.starts, model.stations, model.flows)
    model.counts, model.starts, model.stations, model.flows = earlier.plus(parts, progress)
    model.rows = batches.account()
    if model.rows.used:
        timing.warn_of_ahead(earlier.counts, model.counts, progress)


def _go_on_online(
    model: Model,
    regions: Regions,
    batches: Batches,
    frame: Frame,
    isolated: np.ndarray,
    progress: Progress,
) -> Regions:
    """Let the model's network learn the trips, and count each as it arrives."""
    settings, boundary, network = model.settings, regions.boundary, copy.deepcopy(regions.network)
    mornings = Mornings(model.morning, keep_all=any(batches.collect(has_ends)))
    trips, borders = learn_online(
        batches, network, boundary, frame.day_start, progress.part(0, 0.95), mornings.note
    )
    model.morning = mornings.finish(network)
    locator = partial(
        mornings.locate, day_start=frame.day_start, size=settings.region_size, boundary=boundary
    )
    _count(model, Batches([trips]), locator, frame, progress.part(0.95, 1))
    model.rows = batches.account()  # the network is given a summed row once for each trip
    squares = np.setdiff1d(model.census.squares, isolated)
    radii = online_radii(network, squares, settings, frame.project, frame.epsg)
    model.regions = Regions(network, radii, boundary)
    model.region_ids, model.borders = list(range(len(network))), network.synapses()[:, :2]
    model.daily_borders = {**model.daily_borders, **borders}
    return model.regions


def _require_warm(model: Model) -> None:
    if not (model.scored_days().status[:-1] == OK).any():
        raise InputError(
            f"The model is still in its warm-up of {WARM_UP_DAYS} days, so it cannot score days "
            "while frozen. Update it with learning first."
        )
