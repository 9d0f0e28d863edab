"""Learning regions from trips, in the settled and the online mode, and finding a trip's region."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Callable

import numpy as np

from ..errors import InputError
from ..geometry.projection import WGS84, Projector, project_points
from ..geometry.shapes import OUTSIDE, Shape, locate
from ..geometry.voronoi import Cells
from ..limits import MAX_ONLINE_TRIPS, MAX_REGIONS
from ..progress import Progress
from ..settings import Settings
from ..trips.batches import Batches, Trips, concatenate
from ..trips.strays import square_points
from .network import Network
from .plane_learner import PlaneLearner
from .thinning import learning_sample

ISOLATED = "stray, far from all other trips"
OUTSIDE_BOUNDARY = "outside the boundary"
OUTSIDE_REGIONS = "outside every region"
_CHECK_EVERY = 50_000  # trips between looks at the number of regions


@dataclass(frozen=True)
class Regions:
    """A region is the part of a neuron's Voronoi cell within its radius, or within the boundary."""

    network: Network
    radii: np.ndarray
    boundary: Shape | None = None

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.network.weights, self.network.living)

    @cached_property
    def shapes(self) -> list[Shape]:
        """Not yet cut to the boundary, which takes a geometry library."""
        radii = self.radii if self.boundary is None else self.cells.radii_covering(self.boundary)
        return self.cells.shapes(radii)


def learn_settled(
    batches: Batches, total: int, settings: Settings, boundary: Shape | None, progress: Progress
) -> Regions:
    """Learn from about `total` trips, then give each trip the region that is drawn round it."""
    sample = learning_sample(batches, total, settings, progress.part(0, 0.05))
    size = int(sample["weight"].sum(dtype=np.int64))
    if size < 2:
        raise InputError("Too few trips are left after the strays. Add trips, or keep strays.")
    learner = PlaneLearner(Network(settings.region_network))
    # Learning a trip takes about ten times as long as finding its region.
    learning_ends = 0.05 + 0.93 * size / (size + 0.1 * total)
    for done, part in _in_time_order(sample):
        stretch = progress.part(0.05, learning_ends).part(done / size, (done + len(part)) / size)
        learner.learn(part.points(), stretch, part["stands_for"])
        _require_few(learner)
    del sample
    network = learner.finish()

    cells = Cells(network.weights, network.living)
    batches.apply(partial(_with_nearest, cells=cells), progress.part(learning_ends, 0.98))
    reach = np.max(
        batches.collect(partial(_reach, centres=network.weights), progress.part(0.98, 0.99)), axis=0
    )
    regions = Regions(network, _radii(reach, settings), boundary)
    batches.apply(partial(_drop_outside, regions=regions), progress.part(0.99, 1))
    return regions


def assign(trips: Trips, regions: Regions) -> Trips:
    """Count trips in regions that stay as they are."""
    return _drop_outside(_with_nearest(trips, regions.cells), regions)


def learn_online(
    batches: Batches,
    network: Network,
    boundary: Shape | None,
    day_start: int,
    progress: Progress,
    on_morning: Callable[[int, np.ndarray], None] | None = None,
) -> tuple[Trips, dict[int, np.ndarray]]:
    """Count each trip in its best neuron as it arrives. Also gives the synapses at each day's end,
    which stand in for borders, since the final outlines lie in that day's future. `on_morning`
    is told each day, and where the neurons stand before it."""
    batches.apply(lambda trips: trips.skip(trips["isolated"], ISOLATED))
    trips = concatenate(batches.collect(lambda trips: trips))
    if trips["weight"].sum(dtype=np.int64) > MAX_ONLINE_TRIPS:
        raise InputError(
            f"The online mode takes up to {MAX_ONLINE_TRIPS:,} trips in a run. Use the settled "
            "mode, or add the trips in parts with the update algorithm."
        )
    trips = trips.take(_time_order(trips))
    trips = trips.having(weight=np.ones(len(trips), dtype=np.int32))
    points, days = trips.points(), np.maximum.accumulate(trips.days(day_start))
    learner = PlaneLearner(network)
    winners = np.empty(len(trips), dtype=np.int32)
    borders = {}
    distinct, starts = np.unique(days, return_index=True)
    for day, start, end in zip(distinct.tolist(), starts, np.append(starts[1:], len(days))):
        stretch = progress.part(start / len(days), end / len(days))
        if on_morning:
            on_morning(day, learner.positions())
        winners[start:end] = _learn(learner, points[start:end], stretch)
        borders[day] = learner.linked_pairs()
    learner.finish()
    batches.apply(partial(_drop_beyond, boundary=boundary))
    return _drop_beyond(trips.having(region=winners), boundary), borders


def online_radii(
    network: Network, squares: np.ndarray, settings: Settings, project: Projector, epsg: int
) -> np.ndarray:
    """Earlier trips are gone, so the discs are sized to cover the census squares that had any."""
    corners = np.vstack(
        [square_points(squares, east, north) for east in (0, 1) for north in (0, 1)]
    )
    corners = project_points(corners, project, WGS84, f"EPSG:{epsg}")
    corners = corners[np.isfinite(corners).all(axis=1)]
    nearest = Cells(network.weights, network.living).nearest(corners)
    return _radii(_furthest(corners, nearest, network.weights), settings)


def _learn(learner: PlaneLearner, points: np.ndarray, progress: Progress) -> np.ndarray:
    winners = []
    for start in range(0, len(points), _CHECK_EVERY):
        end = start + _CHECK_EVERY
        stretch = progress.part(start / len(points), end / len(points))
        winners.append(learner.learn(points[start:end], stretch))
        _require_few(learner)
    return np.concatenate(winners)


def _require_few(learner: PlaneLearner) -> None:
    if len(learner) > MAX_REGIONS:
        raise InputError(
            f"More than {MAX_REGIONS:,} regions have grown, which is the limit. "
            "Raise REGION_SIZE, or analyse a smaller area."
        )


def _radii(reach: np.ndarray, settings: Settings) -> np.ndarray:
    return np.ceil(np.maximum(reach + settings.region_size / 2, settings.region_size))


def _time_order(trips: Trips) -> np.ndarray:
    """Row numbers by start time, a summed row once for each of its trips."""
    order = np.argsort(trips["instant"], kind="stable")
    return np.repeat(order, trips["weight"][order])


def _in_time_order(trips: Trips) -> Iterator[tuple[int, Trips]]:
    """As `_time_order`, a part at a time, since summed rows may stand for more than memory holds.
    Each part comes with the number of trips before it."""
    order = np.argsort(trips["instant"], kind="stable")
    ends = np.cumsum(trips["weight"][order], dtype=np.int64)
    for start in range(0, int(ends[-1]), _CHECK_EVERY):
        numbers = np.arange(start, min(start + _CHECK_EVERY, int(ends[-1])), dtype=np.int64)
        yield start, trips.take(order[np.searchsorted(ends, numbers, "right")])


def _with_nearest(trips: Trips, cells: Cells) -> Trips:
    return trips.having(region=cells.nearest(trips.points()))


def _reach(trips: Trips, centres: np.ndarray) -> np.ndarray:
    trips = trips.only("x", "y", "region").skip(trips["isolated"], ISOLATED)
    return _furthest(trips.points(), trips["region"], centres)


def _furthest(points: np.ndarray, regions: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """For each centre, the distance to the furthest of its points."""
    dx, dy = (points - centres.take(regions, axis=0)).T
    order = np.argsort(regions.astype(np.int16), kind="stable")
    sizes = np.bincount(regions, minlength=len(centres))
    starts, reach = (np.cumsum(sizes) - sizes)[sizes > 0], np.zeros(len(centres))
    if len(starts):
        reach[sizes > 0] = np.sqrt(np.maximum.reduceat((dx * dx + dy * dy).take(order), starts))
    return reach


def _drop_beyond(trips: Trips, boundary: Shape | None) -> Trips:
    if boundary is None:
        return trips
    return trips.skip(locate(trips.points(), [boundary]) == OUTSIDE, OUTSIDE_BOUNDARY)


def _drop_outside(trips: Trips, regions: Regions) -> Trips:
    """The outlines decide, so that the table agrees with the map: a fix inside one is no stray."""
    if regions.boundary is not None:
        return _drop_beyond(trips, regions.boundary)
    trips = trips.having(
        region=regions.cells.cut_to_discs(trips.points(), trips["region"], regions.radii)
    )
    trips = trips.skip((trips["region"] == OUTSIDE) & trips["isolated"], ISOLATED)
    return trips.skip(trips["region"] == OUTSIDE, OUTSIDE_REGIONS)
