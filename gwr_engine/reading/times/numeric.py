"""Times written as numbers. For real dates the ranges of the units do not overlap."""

from __future__ import annotations

import numpy as np

from ...dates import DAY, SECOND
from .layouts import NO_OFFSET, NO_TIME, add_clock, calendar_days, clock_time

_FIRST_EPOCH, _LAST_EPOCH = 1e8, 1e10  # in seconds: 1973 and 2286
_SERIAL_1970, _SERIAL_2100 = 25_569, 73_051  # spreadsheets count days from 30 December 1899


def read_numbers(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The wall clock and the UTC offset of epochs, compact dates and spreadsheet serials."""
    wall = np.full(len(numbers), NO_TIME)
    offset = np.full(len(numbers), NO_OFFSET, dtype=np.int16)
    for per_second in (1, 1e3, 1e6, 1e9):
        rows = (numbers >= _FIRST_EPOCH * per_second) & (numbers < _LAST_EPOCH * per_second)
        wall[rows], offset[rows] = np.rint(numbers[rows] * (SECOND / per_second)), 0
    wall[numbers == 0], offset[numbers == 0] = 0, 0  # a placeholder, later counted as absurd

    for clock_digits in (0, 4, 6):
        scale = 10**clock_digits
        rows = (numbers >= 19_000_000 * scale) & (numbers < 21_000_000 * scale)
        wall[rows], offset[rows] = _compact(numbers[rows], clock_digits), NO_OFFSET

    serial = (numbers >= _SERIAL_1970) & (numbers < _SERIAL_2100)
    if serial.sum() > (numbers >= _SERIAL_2100).sum():
        # To the second, since a day's fraction is seldom saved with more digits than that.
        wall[serial] = np.rint((numbers[serial] - _SERIAL_1970) * (DAY / SECOND)) * SECOND
    return wall, offset


def could_be_date_and_hour(numbers: np.ndarray) -> bool:
    """Whether values such as 2014123123 are as likely to be that as epochs of the 2030s."""
    present = numbers[numbers > 0]
    if not len(present) or present.min() < 1.99e9 or present.max() >= 2.1e9:
        return False
    return bool((_compact(present, 2) != NO_TIME).all())


def _compact(numbers: np.ndarray, clock_digits: int) -> np.ndarray:
    date, clock = np.divmod(numbers.astype(np.int64), 10**clock_digits)
    clock *= 10 ** (6 - clock_digits)
    midnight = calendar_days(date // 10_000, date // 100 % 100, date % 100)
    return add_clock(midnight, clock_time(clock // 10_000, clock // 100 % 100, clock % 100))
