"""Which of a table's columns say what about its trips."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..options import COLUMNS
from .joins import Join
from .when import Moment
from .where import Position


@dataclass(frozen=True)
class Stop:
    """One end of a trip. A position that its own columns lack is taken from the stations."""

    position: Position | None = None
    join: Join | None = None
    name: str | None = None

    def parts(self, prefix: str) -> list[str]:
        name = self.name and f"'{self.name}'"
        texts = {"position": self.position, "station": self.join, "name": name}
        return [f"{prefix}{what} from {text}" for what, text in texts.items() if text]


@dataclass(frozen=True)
class Plan:
    time: Moment
    start: Stop
    end_time: Moment | None
    end: Stop
    routes: bool = False  # whether the start's geometry also has the end
    named: bool = True  # whether places get names
    trip_id: str | None = None
    weight: str | None = None
    kept: dict[str, str] = field(default_factory=dict)  # the name it gets, and the column

    @property
    def columns(self) -> dict[str, str]:
        """The chosen columns, by the parameter that would overrule each."""
        start, end = (stop.position or Position() for stop in (self.start, self.end))
        found = {
            "time": self.time.time,
            "time_of_day": self.time.clock,
            "x": start.x,
            "y": start.y,
            "geometry": start.geometry,
            "station": self.start.join and self.start.join.column,
            "name": self.start.name,
            "end_time": self.end_time and (self.end_time.clock or self.end_time.time),
            "end_x": end.y if end.swapped else end.x,
            "end_y": end.x if end.swapped else end.y,
            "end": end.geometry or (self.end.join and self.end.join.column),
            "trip_id": self.trip_id,
            "weight": self.weight,
        }
        return {COLUMNS[role]: name for role, name in found.items() if name}

    def __str__(self) -> str:
        parts = [f"start time from {self.time}", *self.start.parts("")]
        parts += [f"end time from {self.end_time}"] * bool(self.end_time) + self.end.parts("end ")
        parts += ["end position from the route's last point"] * self.routes
        return "; ".join(parts + [f"trip id from '{self.trip_id}'"] * bool(self.trip_id))
