"""Findings as sentences that can be checked against the tables, and searched for."""

from __future__ import annotations

import numpy as np

from .findings import BUSY, DROP, PATTERN, QUIET, Finding

_MOSTLY = 0.7
_LONGEST_PEAK = 12  # hours


def count(trips: float) -> str:
    """Whole trips, except where rounding would turn a small expectation into none."""
    return f"{trips:.1f}" if 0.05 <= trips < 0.95 else f"{trips:,.0f}"


def trips_phrase(trips: float) -> str:
    return "1 trip" if trips == 1 else f"{count(trips)} trips"


def hour_span(start: int, end: int, day_start: int) -> str:
    return f"{(start + day_start) % 24:02d}:00 to {(end + day_start - 1) % 24 + 1:02d}:00"


def describe(finding: Finding, place: str, day_start: int, has_hours: bool) -> str:
    """What follows the date in an explanation."""
    observed, expected = finding.observed_hours.sum(), finding.expected_hours.sum()
    where = f"near {place}" if finding.regions else "in all"
    text = f"{trips_phrase(observed)} {where}, {count(expected)} expected"
    if finding.kind == PATTERN:
        return f"{text}, but spread unusually over the city, above all near {place}"
    hours = _peak_hours(finding.excess_hours) if has_hours else None
    if hours is not None:
        span = hour_span(hours[0], hours[-1] + 1, day_start)
        text += f", missing mostly {span}" if finding.kind in (DROP, QUIET) else f", mostly {span}"
        if abs(observed - expected) < 0.5 * expected:  # the day's totals alone would not convince
            then = finding.observed_hours[hours].sum(), finding.expected_hours[hours].sum()
            text += f" ({count(then[0])} then, {count(then[1])} expected)"
    if finding.kind in (BUSY, QUIET):
        text += f"; a {finding.kind} across the city" if finding.first == finding.last else ""
    return text


def _peak_hours(excess: np.ndarray) -> np.ndarray | None:
    """The shortest run of hours with most of the excess. It may wrap round midnight."""
    # Hours that merely wobble above the expectation should not stretch the run.
    wanted = _MOSTLY * max(excess.sum(), np.convolve(excess, np.ones(3)).max())
    running = np.concatenate([[0], np.cumsum(np.tile(excess, 2))])
    for length in range(1, _LONGEST_PEAK + 1):
        sums = running[length : length + 24] - running[:24]
        if sums.max() >= wanted > 0:
            return (sums.argmax() + np.arange(length)) % 24
    return None
