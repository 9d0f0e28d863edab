"""Small maps, as SVG. Each outline is stored once and reused by every map."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..geometry.shapes import Shape
from ..results.scales import Scale

_UNITS = 10_000  # across the whole area
_ASPECT = 0.8


class Maps:
    """`shapes` are in degrees. `trips` tells where the city is, among its outskirts."""

    def __init__(self, shapes: Mapping[Any, Shape], trips: Mapping[Any, float]) -> None:
        shapes = {region: shape for region, shape in shapes.items() if len(shape)}
        points = np.vstack([ring for shape in shapes.values() for ring in shape])
        stretch = np.array([np.cos(np.radians(np.median(points[:, 1]))), -1])
        origin = (points * stretch).min(axis=0)
        scale = _UNITS / np.ptp(points * stretch, axis=0).max()
        self._rings = {
            r: [(ring * stretch - origin) * scale for ring in s] for r, s in shapes.items()
        }
        self._numbers = {region: number for number, region in enumerate(shapes)}
        self._boxes = {r: _box(np.vstack(rings)) for r, rings in self._rings.items()}
        busiest = sorted(shapes, key=lambda region: -trips.get(region, 0))
        running = np.cumsum([trips.get(region, 0) for region in busiest])
        core = busiest[: np.searchsorted(running, 0.95 * running[-1]) + 1]
        self._city = _box(np.vstack([self._boxes[region] for region in core]))

    def definitions(self) -> str:
        paths = "".join(
            f'<path id="r{self._numbers[region]}" vector-effect="non-scaling-stroke" '
            f'fill-rule="evenodd" d="{"".join(map(_path, rings))}"/>'
            for region, rings in self._rings.items()
        )
        unseen = 'style="position:absolute;width:0;height:0" aria-hidden="true"'
        return f"<svg {unseen}><defs>{paths}</defs></svg>"

    def draw(self, values: Mapping[Any, float], scale: Scale, focus: Any = None) -> str:
        """The city, or the surroundings of the region `focus`, which gets a bold outline."""
        box, margin = (self._boxes[focus], 4.0) if focus in self._boxes else (self._city, 1.05)
        width = margin * max(np.ptp(box[:, 0]), np.ptp(box[:, 1]) / _ASPECT)
        size = np.array([width, width * _ASPECT])
        corner = box.mean(axis=0) - size / 2
        uses = [
            f'<use href="#r{number}" fill="{scale.colour(values.get(region, 0))}"/>'
            for region, number in self._numbers.items()
            if (self._boxes[region][1] > corner).all()
            and (self._boxes[region][0] < corner + size).all()
        ]
        if focus in self._boxes:
            uses.append(
                f'<use href="#r{self._numbers[focus]}" '
                'style="fill:none;stroke:#000;stroke-width:1.5"/>'
            )
        view = " ".join(f"{value:.1f}" for value in (*corner, *size))
        label = 'role="img" aria-label="Map of the regions"'
        return f'<svg class="map" viewBox="{view}" {label}>{"".join(uses)}</svg>'


def _box(points: np.ndarray) -> np.ndarray:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _path(ring: np.ndarray) -> str:
    points = np.rint(ring).astype(int)
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    return "M" + " ".join(f"{x},{y}" for x, y in points.tolist()) + "Z"
