"""Each neuron's Voronoi cell, cut to a disc round the neuron.

The disc is clipped by one bisector after another. Unlike Qhull this takes one, two or collinear
neurons in its stride, and unlike GEOS it cannot give overlapping cells.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from operator import itemgetter

import numpy as np
import pandas as pd
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..errors import InputError
from ..settings import REGION_NETWORK
from .projection import WGS84, Projector, project_points, utm_epsg
from .shapes import OUTSIDE, Shape

_SIDES = 32  # a disc is a polygon whose sides touch the circle
_SECTOR = 2 * math.pi / _SIDES
_CIRCLE = [(math.cos(k * _SECTOR), math.sin(k * _SECTOR)) for k in range(_SIDES)]
_SAME_NEURON = 0.01  # metres
_SAME_VERTEX = 1e-5
_STEP = 200.0  # edges get a vertex this often, to stay straight in other projections
_RIM = -1
_TRIED = 4  # neurons for each square, in the search for the nearest

_Corner = tuple[float, float, int]  # a vertex, and the neuron across the edge that leaves it


class Cells:
    """Cells of the rows `living` of `centres`. Of coincident neurons, the first has the cell."""

    def __init__(self, centres: np.ndarray, living: np.ndarray | None = None) -> None:
        self.centres = centres
        living = np.arange(len(centres)) if living is None else living
        twins = cKDTree(centres[living]).query_pairs(_SAME_NEURON, output_type="ndarray")
        self.owners = np.delete(living, twins[:, 1])
        self._tree = cKDTree(centres[self.owners])

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """Each point's nearest neuron. Trips crowd together, so the tree is asked once for each
        small square, and for a single point only where the square's few neurons may not do."""
        side, (x, y) = self._square_side, points.T
        column, row = np.floor(x / side), np.floor(y / side)
        square, keys = pd.factorize((column.astype(np.int64) << 32) + row.astype(np.int64))
        member = np.empty(len(keys), np.intp)
        member[square] = np.arange(len(points))
        middles = (np.column_stack([column[member], row[member]]) + 0.5) * side
        distances, near = self._tree.query(middles, k=_TRIED + 1)

        best, least = np.zeros(len(points), np.intp), np.full(len(points), np.inf)
        for tried in near.T[: min(_TRIED, len(self.owners))]:
            dx, dy = self._tree.data[tried].T
            squared = (x - dx.take(square)) ** 2 + (y - dy.take(square)) ** 2
            best = np.where(squared < least, tried.take(square), best)
            least = np.minimum(least, squared)
        # No point is as much as 0.71 sides from its square's middle.
        unsure = np.flatnonzero(np.sqrt(least) > (distances[:, -1] - 0.71 * side).take(square))
        best[unsure] = self._tree.query(points[unsure])[1]
        return self.owners.astype(np.int32).take(best)

    @cached_property
    def _square_side(self) -> float:
        return max(float(np.percentile(self.spacing()[self.owners], 10)) / 2, 1.0)

    def cut_to_discs(
        self, points: np.ndarray, nearest: np.ndarray, radii: np.ndarray
    ) -> np.ndarray:
        """`nearest`, with OUTSIDE for the points beyond their neuron's disc."""
        dx, dy = (points - self.centres.take(nearest, axis=0)).T
        far = np.flatnonzero(dx * dx + dy * dy > (radii**2).take(nearest))
        off_normal = np.arctan2(dy[far], dx[far]) % _SECTOR - _SECTOR / 2
        beyond = np.hypot(dx[far], dy[far]) * np.cos(off_normal) > radii[nearest[far]]
        located = nearest.copy()
        located[far[beyond]] = OUTSIDE
        return located

    def spacing(self) -> np.ndarray:
        """Each neuron's distance to the nearest other one; 0 if it is alone."""
        return np.nan_to_num(self._tree.query(self.centres, k=2)[0][:, 1], posinf=0)

    def radii_covering(self, shape: Shape) -> np.ndarray:
        points = np.vstack(shape)
        reach = np.maximum(self.centres - points.min(axis=0), points.max(axis=0) - self.centres)
        return np.hypot(*reach.T) + 1

    def shapes(self, radii: np.ndarray) -> list[Shape]:
        """One shape for each row of `centres`. Neighbours share their vertices exactly."""
        cells = _merge_vertices({int(i): self._clip(int(i), radii[i]) for i in self.owners})
        stops: dict[tuple[int, int], set[tuple[float, float]]] = defaultdict(set)
        for owner, corners in cells.items():
            for start, end in zip(corners, corners[1:] + corners[:1]):
                if start[2] != _RIM:
                    stops[min(owner, start[2]), max(owner, start[2])] |= {start[:2], end[:2]}
        shapes: list[Shape] = [[] for _ in self.centres]
        for owner, corners in cells.items():
            if len(corners) >= 3:
                shapes[owner] = [_ring(owner, corners, stops)]
        return shapes

    def _clip(self, owner: int, radius: float) -> list[_Corner]:
        centre = self.centres[owner].tolist()
        reach = radius / math.cos(_SECTOR / 2)
        corners = [(reach * x, reach * y, _RIM) for x, y in _CIRCLE]
        offsets = self._tree.data - centre
        distances = np.hypot(*offsets.T)
        near = np.flatnonzero(distances <= 2 * reach)
        for index in near[np.argsort(distances[near], kind="stable")][1:].tolist():
            if distances[index] > 2 * reach:
                break
            dx, dy = offsets[index].tolist()
            half = (dx * dx + dy * dy) / 2
            beyond = [x * dx + y * dy - half for x, y, _ in corners]
            if max(beyond) > 0:
                corners = _cut(corners, beyond, int(self.owners[index]))
                reach = max([math.hypot(x, y) for x, y, _ in corners])
        return [(x + centre[0], y + centre[1], across) for x, y, across in corners]


def cells_round(
    x: Sequence[float],
    y: Sequence[float],
    crs: str,
    radii: Sequence[float | None],
    epsg: int | None,
    project: Projector,
) -> tuple[Cells, np.ndarray, int]:
    """The cells, radii and metric CRS of a layer's points, which may come without the last two."""
    points = np.column_stack([x, y])
    if not epsg:
        lon, lat = np.nan_to_num(
            np.median(project_points(points, project, crs, WGS84), axis=0), posinf=0
        )
        epsg = utm_epsg(lon, lat)
    centres = project_points(points, project, crs, f"EPSG:{epsg}")
    if not np.isfinite(centres).all():
        raise InputError("Some region centres cannot be projected. Check their layer's CRS.")
    cells, given = Cells(centres), np.array(radii, dtype=float)
    return (
        cells,
        np.where(given > 0, given, np.maximum(cells.spacing(), REGION_NETWORK.radius)),
        epsg,
    )


def _cut(corners: list[_Corner], beyond: list[float], other: int) -> list[_Corner]:
    """Keep what is not `beyond` the bisector towards the neuron `other`."""
    kept = []
    for index, (here, there) in enumerate(zip(beyond, beyond[1:] + beyond[:1])):
        if here <= 0:
            kept.append(corners[index])
        if (here <= 0) != (there <= 0):
            (x, y, across), (next_x, next_y, _) = corners[index], corners[index + 1 - len(corners)]
            t = here / (here - there)
            kept.append(
                (x + t * (next_x - x), y + t * (next_y - y), other if here <= 0 else across)
            )
    return kept


def _merge_vertices(cells: dict[int, list[_Corner]]) -> dict[int, list[_Corner]]:
    points = np.array([corner[:2] for corners in cells.values() for corner in corners])
    pairs = cKDTree(points).query_pairs(_SAME_VERTEX, output_type="ndarray")
    graph = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points),) * 2)
    groups = connected_components(graph, directed=False)[1]
    merged = iter(points[np.unique(groups, return_index=True)[1][groups]].tolist())
    result = {}
    for owner, corners in cells.items():
        moved = [(x, y, corner[2]) for corner, (x, y) in zip(corners, merged)]
        result[owner] = [a for a, b in zip(moved, moved[1:] + moved[:1]) if a[:2] != b[:2]]
    return result


def _ring(
    owner: int, corners: list[_Corner], stops: dict[tuple[int, int], set[tuple[float, float]]]
) -> np.ndarray:
    ring: list[tuple[float, float]] = []
    for start, end in zip(corners, corners[1:] + corners[:1]):
        # A border is always built in one direction, through the corners of both its sides.
        axis = int(abs(end[1] - start[1]) > abs(end[0] - start[0]))
        low, high = sorted((start[axis], end[axis]))
        shared = stops.get((min(owner, start[2]), max(owner, start[2])), ())
        between = [stop for stop in shared if low < stop[axis] < high]
        line = _densify(sorted([start[:2], end[:2], *between], key=itemgetter(axis)))
        ring += (line if start[axis] <= end[axis] else line[::-1])[:-1]
    return np.array(ring + ring[:1])


def _densify(line: list[tuple[float, float]]) -> list[tuple[float, float]]:
    points = []
    for (x, y), (next_x, next_y) in zip(line, line[1:]):
        pieces = min(int(math.hypot(next_x - x, next_y - y) / _STEP) + 1, 500)
        points += [
            (x + (next_x - x) * k / pieces, y + (next_y - y) * k / pieces) for k in range(pieces)
        ]
    return points + line[-1:]
