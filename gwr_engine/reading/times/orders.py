"""Whether 4/1/2014 has the day or the month first. Each table's own values decide if they can."""

from __future__ import annotations

from ...errors import InputError
from ...progress import Progress
from .values import Clues, format_is_day_first

_ORDERS = {True: "day first", False: "month first"}
_ASK = "Set TIME_FORMAT, for instance %d/%m/%Y %H:%M:%S or %m/%d/%Y %H:%M:%S."


class UnclearOrder(InputError):
    """No value tells the order of day and month."""


def choose_orders(
    by_table: dict[str, Clues], time_format: str | None, usual: bool | None, progress: Progress
) -> dict[str, bool]:
    """Whether the day is first, for each table where it matters. `usual` is a last resort."""
    clues = sum(by_table.values(), Clues())
    if time_format:
        return dict.fromkeys(by_table, _as_stated(clues, time_format))
    _check_plain(clues)
    told = {table: order for table, c in by_table.items() if (order := _told(table, c)) is not None}
    orders = set(told.values())
    for order in orders:
        tables = [table for table in told if told[table] == order]
        where = f" in {tables[0]}" + f" and {len(tables) - 1} more" * (len(tables) > 1)
        progress.info(
            f"Dates{where * (len(orders) > 1)} are read with the {_ORDERS[order]}, as "
            f"'{by_table[tables[0]].examples[_ORDERS[order]]}' shows."
        )
    found = {}
    for table, own in by_table.items():
        if table in told:
            found[table] = told[table]
        elif not own.counts["either"]:
            continue
        elif len(orders) > 1:
            found[table] = _by_days_in_a_row(table, own, progress)
        elif orders or usual is not None:
            found[table] = next(iter(orders), bool(usual))
        else:
            raise UnclearOrder(
                f"Dates such as '{own.examples['either']}' could have the day or the month first, "
                f"and no value tells which. {_ASK}"
            )
    return found


def _as_stated(clues: Clues, time_format: str) -> bool:
    day_first = format_is_day_first(time_format)
    said, other = _ORDERS[day_first], _ORDERS[not day_first]
    if clues.counts[other] > 0.05 * clues.counts[said]:
        raise InputError(
            f"TIME_FORMAT '{time_format}' has the {said}, but {clues.counts[other]:,} values such "
            f"as '{clues.examples[other]}' have the {other}. Swap %d and %m, or, if the order "
            "differs between files, leave TIME_FORMAT empty."
        )
    return day_first


def _check_plain(clues: Clues) -> None:
    if clues.counts["date and hour"] * 2 > clues.counts["values"]:
        raise InputError(
            f"Times such as '{clues.examples['date and hour']}' could be epoch seconds or a date "
            "and an hour. For the latter, set TIME_FORMAT to %Y%m%d%H."
        )
    if len(clues.short_years) > 6:
        raise InputError(
            "The dates have two-digit years, and the last number varies too much to be the year. "
            "Set TIME_FORMAT, for instance %y/%m/%d %H:%M:%S."
        )


def _told(table: str, clues: Clues) -> bool | None:
    orders = [order for order, kind in _ORDERS.items() if clues.counts[kind]]
    if len(orders) > 1:
        raise InputError(
            f"The dates{f' in {table}' * bool(table)} disagree: '{clues.examples['day first']}' "
            f"has the day first and '{clues.examples['month first']}' the month. {_ASK}"
        )
    return orders[0] if orders else None


def _by_days_in_a_row(table: str, clues: Clues, progress: Progress) -> bool:
    """Among files of both orders: read the wrong way, a week's days lie months apart."""
    by_month, by_day = (max(days) - min(days) for days in zip(*clues.both_ways))
    if min(by_month, by_day) * 5 >= max(by_month, by_day):
        raise InputError(
            f"The files differ in their order of day and month, and no value in {table} tells its "
            "own. Write its dates like 2014-12-31, or import it apart with its own TIME_FORMAT."
        )
    progress.warn(
        f"The files differ in their order of day and month. {table} is read with the "
        f"{_ORDERS[by_day < by_month]}, which keeps its days together."
    )
    return by_day < by_month
