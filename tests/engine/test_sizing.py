"""A region size of 0 is chosen from the trips."""

import pytest

from gwr_engine import InputError, Settings, analyze, update
from support import city

CHOOSE = Settings(region_size=0)


def size_for(trips):
    return analyze(trips, settings=CHOOSE).model.settings.region_size


def test_more_trips_get_finer_regions_and_a_wider_city_coarser_ones():
    trips = city(5, 2000)
    wide = trips.assign(lon=4 * trips["lon"] + 99, lat=4 * trips["lat"] - 99)
    assert 400 <= size_for(trips) < size_for(city(5, 200)) <= 2000
    assert size_for(wide) >= 3 * size_for(trips)


def test_stations_are_told_apart_by_regions_no_finer_than_needed():
    trips = city(5, 2000)
    assert (
        size_for(trips.assign(lon=trips["lon"].round(2) * 2 + 33, lat=trips["lat"].round(2)))
        == 1000
    )


def test_the_size_that_was_chosen_stays():
    first = analyze(city(5, 200), settings=Settings(region_size=0, online=True)).model
    assert update(first, city(6, 2000)).model.settings == first.settings
    assert first.settings.region_network.radius == first.settings.region_size > 0


@pytest.mark.parametrize("size", [-1, 0.5, 1, 9])
def test_a_size_that_cannot_be_metres_is_refused(size):
    with pytest.raises(InputError, match=r"REGION_SIZE .* metres"):
        analyze(city(5, 200), settings=Settings(region_size=size))
