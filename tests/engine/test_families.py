import datetime as dt

import numpy as np
import pytest

from gwr_engine.results.families import MOST_FAMILIES, families, family_colours

DATES = [dt.date(2022, 1, 1) + dt.timedelta(days=n) for n in range(730)]


def grouped(kind_of, southern=False, dates=DATES, patterns_a_kind=20):
    """Each kind of day has its own busy region, and many patterns."""
    random = np.random.RandomState(0)
    kinds = np.array([kind_of(date) for date in dates], dtype=int)
    shares = 1 + 8 * np.eye(kinds.max() + 2)
    matched = kinds * patterns_a_kind + random.randint(patterns_a_kind, size=len(dates))
    weights = np.repeat(shares / shares.sum(axis=1), patterns_a_kind, axis=0)[:-patterns_a_kind]
    observed = random.poisson(30 * shares[kinds])
    return families(dates, matched.astype(float), observed, weights, southern), kinds


def summer_weekends(date):
    return (date.weekday() >= 5) * (1 + (date.month in (6, 7, 8)))


@pytest.mark.parametrize(
    ("kind_of", "names"),
    [
        (lambda date: 0, ["all days"]),
        (summer_weekends, ["weekdays", "weekends outside summer", "summer weekends"]),
        (lambda date: date.weekday() in (4, 5), ["Sundays to Thursdays", "Fridays and Saturdays"]),
        (lambda date: date.year - 2022, ["days in 2022", "days in 2023"]),
    ],
)
def test_families_are_the_kinds_of_day_and_are_named_for_them(kind_of, names):
    found, kinds = grouped(kind_of)
    assert found.of_day == [names[kind] for kind in kinds]
    assert found.of_pattern == [name for name in names for _ in range(20)]


def test_july_is_winter_in_the_south():
    assert "winter weekends" in grouped(summer_weekends, southern=True)[0].of_day


def test_there_are_at_most_eight_each_with_its_colour():
    found, _ = grouped(lambda date: date.weekday() * 4 + date.month // 3 % 4)
    assert len(set(found.of_pattern)) == MOST_FAMILIES
    assert len(set(family_colours(found.of_day).values())) == MOST_FAMILIES


def test_a_pattern_with_no_day_joins_the_family_that_it_is_like():
    found, _ = grouped(lambda date: date.weekday() >= 5, dates=DATES[:35], patterns_a_kind=50)
    assert found.of_pattern == ["weekdays"] * 50 + ["weekends"] * 50


def test_a_day_with_no_pattern_has_no_family():
    observed, weights = np.array([[3, 1], [0, 0], [2, 2]]), np.eye(2)
    found = families(DATES[:3], np.array([0, np.nan, 1]), observed, weights, False)
    assert found.of_day == ["all days", None, "all days"]
