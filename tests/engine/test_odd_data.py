"""Whatever the data and the settings, a run gives consistent tables or a clear refusal."""

import warnings
from dataclasses import replace

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from gwr_engine import InputError, Settings, analyze, update
from gwr_engine.settings import DAY_NETWORK, REGION_NETWORK
from support import TABLES, city, day_numbers, seeded

ODDITIES = {
    "one station": lambda t: t.assign(lon=-33.0, lat=33.0),
    "few stations": lambda t: t.assign(lon=t["lon"].round(1), lat=t["lat"].round(1)),
    "one street": lambda t: t.assign(lat=33.0),
    "weekdays only": lambda t: t[t["start_time"].dt.day_of_week < 5],
    "Sundays only": lambda t: t[t["start_time"].dt.day_of_week == 6],
    "daytime only": lambda t: t[t["start_time"].dt.hour.between(7, 18)],
    "closed for weeks": lambda t: t[~day_numbers(t).between(33, 70)],
    "a trickle": lambda t: t[::40],
    "dates only": lambda t: t.assign(start_time=t["start_time"].dt.normalize()),
    "moves town": lambda t: t.assign(lon=t["lon"] + 0.5 * (day_numbers(t) > 45)),
    "southern": lambda t: t.assign(lat=-t["lat"]),
}


@seeded(40)
@example(["moves town", "closed for weeks"], Settings(region_size=300))
@given(
    st.lists(st.sampled_from(list(ODDITIES)), min_size=1, max_size=3, unique=True),
    st.builds(
        Settings,
        online=st.booleans(),
        day_start=st.sampled_from([0, 5, 23]),
        region_size=st.sampled_from([300, 1000, 50_000]),
        sensitivity=st.sampled_from([1, 20]),
        region_network=st.sampled_from(
            [REGION_NETWORK, replace(REGION_NETWORK, neuron_death=True, max_age=3)]
        ),
        day_network=st.sampled_from([DAY_NETWORK, replace(DAY_NETWORK, max_age=1)]),
    ),
)
def test_odd_data(oddities, settings):
    trips = city(90, 60)
    for name in oddities:
        trips = ODDITIES[name](trips)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            first = analyze(trips[: len(trips) * 2 // 3], settings=settings)
        except InputError as error:
            assert "Too few" in str(error) or "empty" in str(error)
            return
        result = update(first.model, trips)
        assert all(len(getattr(result, name).columns) for name in TABLES)
    rows, days = result.model.rows, result.days
    assert rows.used + rows.skipped_total == len(trips)
    assert days["trips"].sum() == first.model.rows.used + rows.used
    assert days["trips"].sum() == result.deviations["observed"].sum()
    assert np.isfinite(days["score"]).equals(days["status"] == "ok")
    events = result.events
    assert len(events) or not days["kind"].isin(["busy day", "quiet day", "unusual pattern"]).any()
    assert (events["start_time"] < events["end_time"]).all()
    assert (events.query("kind == 'local surge'")["excess"] > 0).all()
    assert (events.query("kind == 'local drop'")["excess"] < 0).all()
