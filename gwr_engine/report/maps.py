"""Small maps, as SVG, with a faint picture of where trips start, names and a scale bar.

Outlines and the picture are stored once, in metres, and reused by every map.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.projection import EARTH_RADIUS
from ..results.bearings import is_bearing
from ..results.scales import Scale
from .markup import text
from .view import Row, View

_WIDTH, _HEIGHT = 300, 240
_CITY_SHARE = 0.85  # of the trips are in view on a map of the whole city
_MOST_DOTS, _MOST_NAMES, _LONGEST_NAME = 6000, 5, 26
_NARROWEST = 1500.0  # metres


@dataclass(frozen=True)
class Pin:
    """A mark with a number or a letter."""

    label: str
    colour: str
    at: np.ndarray


@dataclass(frozen=True)
class _Frame:
    centre: np.ndarray
    zoom: float  # the map's units for a metre

    @classmethod
    def round(cls, points: np.ndarray, margin: float) -> _Frame:
        size = np.ptp(points, axis=0) * margin
        width = max(size[0], size[1] * _WIDTH / _HEIGHT, _NARROWEST)
        return cls((points.min(axis=0) + points.max(axis=0)) / 2, _WIDTH / width)

    def place(self, points: np.ndarray) -> np.ndarray:
        return (points - self.centre) * self.zoom + (_WIDTH / 2, _HEIGHT / 2)

    def shows(self, box: np.ndarray) -> bool:
        low, high = self.place(box)
        return bool((high > 0).all() and (low < (_WIDTH, _HEIGHT)).all())


class Maps:
    def __init__(self, view: View) -> None:
        self._view = view
        self._trips = dict(zip(view.ids, view.observed.sum(axis=0).tolist()))
        self._busiest = sorted(view.ids, key=lambda region: -self._trips[region])
        self._origin = view.shapes[self._busiest[0]][0][0]
        self.is_southern = bool(self._origin[1] < 0)
        self._rings = {r: [self._metres(ring) for ring in s] for r, s in view.shapes.items()}
        self._boxes = {r: _box(np.vstack(rings)) for r, rings in self._rings.items()}
        self._numbers = {region: number for number, region in enumerate(view.ids)}
        self._centres = {r: box.mean(axis=0) for r, box in self._boxes.items()}
        for region, row in view.regions.items():
            if region in self._centres and (at := self.position(row)) is not None:
                self._centres[region] = at
        self._city = self._core()

    def position(self, row: Row) -> np.ndarray | None:
        """Of a region, an event, a hotspot or a change; None if it has no one place."""
        if row.place == "citywide":
            return None
        if row.lon is not None and row.lat is not None:
            return self._metres(np.array([[row.lon, row.lat]], dtype=float))[0]
        return self._centres.get(str(row.region_id))

    def definitions(self) -> str:
        paths = "".join(
            f'<path id="r{self._numbers[region]}" vector-effect="non-scaling-stroke" '
            f'fill-rule="evenodd" d="{"".join(map(_path, rings))}"/>'
            for region, rings in self._rings.items()
        )
        unseen = 'style="position:absolute;width:0;height:0" aria-hidden="true"'
        return f'<svg {unseen}><defs>{paths}<g id="starts">{self._dots()}</g></defs></svg>'

    def coloured(
        self,
        values: Mapping[str, float],
        scale: Scale,
        focus: str | None = None,
        pins: Sequence[Pin] = (),
    ) -> str:
        """The city, or the surroundings of the region `focus`, which is outlined and named."""
        frame = _Frame.round(self._city, 1.15)
        if focus in self._boxes:
            frame = _Frame.round(self._boxes[focus], 3.2)
        colours = {region: scale.colour(value) for region, value in values.items()}
        telling = [r for r in values if colours[r] != scale.colours[scale.neutral]]
        named = [focus or "", *sorted(telling, key=lambda region: -abs(values[region]))[:3]]
        return self._draw(frame, colours, named, focus, *_marks(frame, pins))

    def pinned(self, pins: Sequence[Pin]) -> str:
        """The city, with the pins that are not far outside it."""
        reach = 1.5 * max(np.ptp(self._city, axis=0).max(), _NARROWEST)
        near = [pin for pin in pins if np.abs(pin.at - self._city.mean(axis=0)).max() < reach]
        frame = _Frame.round(np.vstack([self._city, *(pin.at for pin in near)]), 1.2)
        return self._draw(frame, {}, [], None, *_marks(frame, near))

    def flows(self, flows: Sequence[Row]) -> str:
        """Curved arrows, as wide as their trips. The strongest comes first."""
        ends = np.array(
            [[self._centres[str(f.from_id)], self._centres[str(f.to_id)]] for f in flows]
        )
        frame = _Frame.round(ends.reshape(-1, 2), 1.4)
        arrows = [
            _arrow(frame.place(start), frame.place(end), 0.7 + 4.5 * flow.trips / flows[0].trips)
            for flow, (start, end) in zip(flows, ends)
        ]
        named = [str(flow.from_id) for flow in flows]
        return self._draw(frame, {}, named, None, "".join(reversed(arrows)))

    def _metres(self, degrees: np.ndarray) -> np.ndarray:
        """East and south of the origin, the short way round at the antimeridian."""
        offsets = np.radians((degrees - self._origin + 180) % 360 - 180) * EARTH_RADIUS
        return offsets * (math.cos(math.radians(self._origin[1])), -1)

    def _core(self) -> np.ndarray:
        """The box of most trips, without far towns and outskirts."""
        centres = np.array([self._centres[region] for region in self._busiest])
        order = np.argsort(np.hypot(*(centres - centres[0]).T), kind="stable")
        running = np.cumsum([self._trips[self._busiest[index]] for index in order])
        core = order[: np.searchsorted(running, _CITY_SHARE * running[-1]) + 1]
        return _box(np.vstack([self._boxes[self._busiest[index]] for index in core]))

    def _dots(self) -> str:
        starts = self._view.contents.starts
        points, trips = self._metres(starts[:, :2]), starts[:, 2]
        if not len(starts):
            points = np.array([self._centres[region] for region in self._busiest])
            trips = np.array([self._trips[region] for region in self._busiest])
        order = np.argsort(-trips, kind="stable")[: min(_MOST_DOTS, np.count_nonzero(trips))]
        sizes = (4.5, 3.4, 2.4) if len(order) < 500 else (2.2, 1.5, 1.0)
        return "".join(
            f'<path vector-effect="non-scaling-stroke" stroke-width="{size}" '
            f'd="{"".join(f"M{x:.0f} {y:.0f}h.1" for x, y in points[part].tolist())}"/>'
            for size, part in zip(sizes, np.split(order, [len(order) // 8, len(order) // 3]))
        )

    def _draw(
        self,
        frame: _Frame,
        colours: Mapping[str, str],
        named: Sequence[str],
        focus: str | None,
        marks: str = "",
        taken: Sequence[np.ndarray] = (),
    ) -> str:
        uses = [
            f'<use href="#r{number}" fill="{colours.get(region, "#f7f7f7")}"/>'
            for region, number in self._numbers.items()
            if frame.shows(self._boxes[region])
        ]
        uses.append('<use href="#starts" class="starts"/>')
        if focus in self._numbers:
            uses.append(f'<use href="#r{self._numbers[focus]}" class="focus"/>')
        x, y = frame.place(np.zeros(2))
        return (
            f'<svg class="map" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" '
            f'aria-label="Map of the regions"><g transform="translate({x:.1f} {y:.1f}) '
            f'scale({frame.zoom:.6g})">{"".join(uses)}</g>{marks}'
            f"{self._names(frame, named, list(taken))}{_scale_bar(frame)}</svg>"
        )

    def _names(self, frame: _Frame, first: Sequence[str], taken: list[np.ndarray]) -> str:
        """Of the regions `first` and then the busiest, where there is room."""
        taken.append(np.array([[0, _HEIGHT - 28], [90, _HEIGHT]]))  # the scale bar
        labels: list[str] = []
        for region in dict.fromkeys([*first, *self._busiest]):
            name = self._view.regions.get(region, Row()).name
            if (
                not name
                or is_bearing(str(name))  # says nothing that the map does not
                or not frame.shows(np.array([self._centres[region]] * 2))
            ):
                continue
            half = np.array([2.9 * min(len(str(name)), _LONGEST_NAME) + 2, 7])
            at = frame.place(self._centres[region]) + np.array([0, 15])
            at = at.clip(half, np.array([_WIDTH, _HEIGHT]) - half)
            if not any((at + half > low).all() and (at - half < high).all() for low, high in taken):
                taken.append(np.array([at - half, at + half]))
                place = f'x="{at[0]:.0f}" y="{at[1] + 3:.0f}"'
                labels.append(f'<text {place} class="name">{text(name, _LONGEST_NAME)}</text>')
            if len(labels) == _MOST_NAMES:
                break
        return "".join(labels)


def _marks(frame: _Frame, pins: Sequence[Pin]) -> tuple[str, list[np.ndarray]]:
    """The pins as SVG, and the boxes that they take."""
    marks, taken = [], list[np.ndarray]()
    for pin in pins:
        at, half = frame.place(pin.at), np.array([4 + 3 * len(pin.label), 7])
        while any(np.abs(at - box.mean(axis=0)).max() < 13 for box in taken):
            at = at + np.array([13.5, 0])  # side by side, where several share a place
        taken.append(np.array([at - half, at + half]))
        marks.append(
            f'<g class="pin" transform="translate({at[0]:.0f} {at[1]:.0f})"><rect x="{-half[0]}" '
            f'y="-7" width="{2 * half[0]}" height="14" rx="7" fill="{pin.colour}"/>'
            f'<text y="3.3">{pin.label}</text></g>'
        )
    return "".join(marks), taken


def _scale_bar(frame: _Frame) -> str:
    most = 75 / frame.zoom
    power = 10 ** math.floor(math.log10(most))
    metres = max(power * step for step in (1, 2, 5) if power * step <= most)
    label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    return (
        f'<path d="M8 {_HEIGHT - 12}v4h{metres * frame.zoom:.1f}v-4" class="bar"/>'
        f'<text x="11" y="{_HEIGHT - 14}" class="length">{label}</text>'
    )


def _arrow(start: np.ndarray, end: np.ndarray, width: float) -> str:
    """Bent to its left, so that there and back do not cover each other."""
    way = end - start
    left = np.array([way[1], -way[0]])
    bend = start + way / 2 + left / 4
    start, tip = start + 0.2 * (bend - start), end + 0.2 * (bend - end)
    ahead = (tip - bend) / max(float(np.hypot(*(tip - bend))), 1e-9)
    across, neck = np.array([ahead[1], -ahead[0]]) * (1.5 + 0.8 * width), tip - ahead * (4 + width)
    a, b, c, *head = (
        f"{x:.1f},{y:.1f}" for x, y in (start, bend, neck, neck + across, tip, neck - across)
    )
    return (
        f'<g class="flow"><path d="M{a}Q{b} {c}" fill="none" stroke-width="{width:.1f}"/>'
        f'<path d="M{" ".join(head)}Z" stroke="none"/></g>'
    )


def _box(points: np.ndarray) -> np.ndarray:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _path(ring: np.ndarray) -> str:
    points = np.rint(ring).astype(int)
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    return "M" + " ".join(f"{x},{y}" for x, y in points.tolist()) + "Z"
