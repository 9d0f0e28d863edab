"""Polygons as rings of points. Crossing any ring flips inside and outside, so holes and
multipolygons need no structure of their own."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from .projection import Projector, project_points

Shape = Sequence[np.ndarray]  # closed rings
OUTSIDE = -1
_STRAIGHT_ENOUGH = 250.0  # metres; such an edge bends about a millimetre between projections
_BORDER_STEP = 50.0
_BORDER_POINTS = 400_000


def subdivide(ring: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Cut each edge into its number of equal pieces."""
    pieces = np.maximum(np.ceil(pieces), 1).astype(np.int64)
    edge = np.repeat(np.arange(len(pieces)), pieces)
    along = _count_up(pieces) / pieces[edge]
    return np.vstack([ring[edge] + along[:, None] * (ring[edge + 1] - ring[edge]), ring[-1]])


def edge_lengths(ring: np.ndarray) -> np.ndarray:
    return np.hypot(*np.diff(ring, axis=0).T)


def project_shapes(
    shapes: list[Shape], project: Projector, source: str, target: str
) -> list[Shape]:
    rings = [ring for shape in shapes for ring in shape]
    if not rings:
        return shapes
    points = project_points(np.vstack(rings), project, source, target)
    projected = iter(np.split(points, np.cumsum([len(ring) for ring in rings])))
    return [[next(projected) for _ in shape] for shape in shapes]


def to_metres(shapes: list[Shape], project: Projector, source: str, target: str) -> list[Shape]:
    """Project, first cutting long edges so that they keep their course."""
    rough = project_shapes(shapes, project, source, target)
    dense: list[Shape] = [
        [
            subdivide(ring, np.nan_to_num(edge_lengths(metric) / _STRAIGHT_ENOUGH).clip(max=2000))
            for ring, metric in zip(shape, metric_shape)
        ]
        for shape, metric_shape in zip(shapes, rough)
    ]
    projected = project_shapes(dense, project, source, target)
    return [[ring for ring in shape if np.isfinite(ring).all()] for shape in projected]


def locate(points: np.ndarray, shapes: list[Shape]) -> np.ndarray:
    """The first shape that holds each point, or OUTSIDE. A point on a border is in one side."""
    order = np.argsort(points[:, 1])
    x, y = points[order, 0], points[order, 1]
    found = np.full(len(points), OUTSIDE, dtype=np.int32)
    for index, shape in enumerate(shapes):
        if not len(shape):
            continue
        starts = np.vstack([ring[:-1] for ring in shape])
        ends = np.vstack([ring[1:] for ring in shape])
        (west, south), (east, north) = starts.min(axis=0), starts.max(axis=0)
        low, high = np.searchsorted(y, [south, north])
        band = slice(low, high)
        rows = low + np.flatnonzero((x[band] >= west) & (x[band] <= east) & (found[band] < 0))
        if len(rows):
            found[rows[_inside(x[rows], y[rows], starts, ends)]] = index
    located = np.empty_like(found)
    located[order] = found
    return located


def _inside(
    x: np.ndarray, sorted_y: np.ndarray, starts: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    # Every edge points north, so the two sides of a border do the same arithmetic.
    rising = (starts[:, 1] <= ends[:, 1])[:, None]
    lower, upper = np.where(rising, starts, ends), np.where(rising, ends, starts)
    first = np.searchsorted(sorted_y, lower[:, 1])
    level = np.searchsorted(sorted_y, upper[:, 1]) - first
    edge = np.repeat(np.arange(len(first)), level)
    point = first[edge] + _count_up(level)
    run, rise = (upper - lower)[edge].T
    crossed = (x[point] - lower[edge, 0]) * rise < (sorted_y[point] - lower[edge, 1]) * run
    return np.bincount(point[crossed], minlength=len(x)) % 2 == 1


def adjoining(shapes: list[Shape], within: Shape | None = None) -> np.ndarray:
    """Sorted pairs of shapes that touch, or nearly: hand-drawn zones leave small gaps."""
    rings = [(index, ring) for index, shape in enumerate(shapes) for ring in shape]
    if not rings:
        return np.empty((0, 2), dtype=np.int64)
    lengths = [edge_lengths(ring) for _, ring in rings]
    excess = sum(length.sum() for length in lengths) / _BORDER_STEP / _BORDER_POINTS
    step = _BORDER_STEP * 2 ** np.ceil(np.log2(max(excess, 1)))
    # Long edges get points along them; crowded vertices are thinned to one in a small square.
    samples = [subdivide(ring, length / step) for (_, ring), length in zip(rings, lengths)]
    samples = [_thin(sample, step / 4) if len(sample) > 2000 else sample for sample in samples]
    owners = np.repeat([index for index, _ in rings], [len(sample) for sample in samples])
    points = np.vstack(samples)
    if within is not None:
        inside = locate(points, [within]) != OUTSIDE
        points, owners = points[inside], owners[inside]
    pairs = np.sort(owners[cKDTree(points).query_pairs(0.6 * step, output_type="ndarray")], axis=1)
    keys = np.unique((pairs[:, 0] * len(shapes) + pairs[:, 1])[pairs[:, 0] != pairs[:, 1]])
    return np.column_stack(np.divmod(keys, len(shapes))).astype(np.int64)


def signed_area(ring: np.ndarray) -> float:
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _thin(points: np.ndarray, size: float) -> np.ndarray:
    return points[np.unique(points // size, axis=0, return_index=True)[1]]


def _count_up(lengths: np.ndarray) -> np.ndarray:
    """0 to n - 1 for each length n, end to end."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
