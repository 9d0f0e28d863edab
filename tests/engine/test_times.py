import datetime as dt

import numpy as np
import pandas as pd
import pytest

from gwr_engine import InputError, Settings, analyze
from gwr_engine.geometry.proj import project
from gwr_engine.reading.frames import read_frame
from gwr_engine.reading.rows import SourceCrs
from gwr_engine.reading.times.clocks import settle_times
from gwr_engine.trips.batches import BATCH_ROWS, concatenate
from support import Log, city, joined, surge

MOMENT = dt.datetime(2014, 12, 31, 23, 5)
EPOCH = 1_420_067_100


def read(values, time_format=None, zone=None, clock=None, log=None):
    progress = (log or Log()).progress
    frame = pd.DataFrame({"t": values, "x": -74.0, "y": 40.7, "c": clock})
    columns = {"time": "t", "x": "x", "y": "y", "clock": "c" if clock else None}
    batches = read_frame(frame, columns, time_format, SourceCrs(), project, progress)
    settle_times(batches, time_format, zone, progress)
    batches.account().log(progress)
    return concatenate(batches.collect(lambda trips: trips))["local"].view("M8[us]").tolist()


@pytest.mark.parametrize(
    "value",
    [
        MOMENT, "2014-12-31T23:05:00", "2014-12-31 23:05", " 2014-12-31 23:05:00.000 ",
        "2014-12-31T23:05:00Z", "2014-12-31 23:05:00+00", "2014-12-31T23:05:00+01:00",
        "2014-12-31 23:05:00 UTC", "12/31/2014 23:05:00", "12/31/14 11:05 PM", "31.12.2014 23:05",
        "31/12/2014 11:05:00 p.m.", "2014/12/31 23:05:00", "31 Dec 2014 23:05",
        "December 31, 2014 11:05 PM", "31-DEC-14 23:05", "31. Dezember 2014 23:05",
        "Wed Dec 31 23:05:00 2014", "20141231230500", 20141231230500, "20141231T230500",
        EPOCH, EPOCH * 10**3, EPOCH * 10**6, EPOCH * 10**9, float(EPOCH), str(EPOCH),
        str(EPOCH * 10**3), 42004.961805556, "42004,961805556",
    ],
)  # fmt: skip
def test_each_spelling_gives_the_same_moment(value):
    assert read([value]) == [MOMENT]


@pytest.mark.parametrize("value", [dt.date(2014, 12, 31), "2014-12-31", "2014/12/31", 20141231])
def test_a_date_is_its_midnight(value):
    assert read([value]) == [dt.datetime(2014, 12, 31)]


@pytest.mark.parametrize("clock", ["23:05", "11:05:00 PM", dt.time(23, 5), 0.961805556])
def test_a_date_and_a_time_in_two_fields(clock):
    assert read(["31.12.2014"], clock=[clock]) == [MOMENT]


def test_twelve_am_is_midnight_and_twelve_pm_noon():
    assert [t.hour for t in read(["1/13/2014 12:01 AM", "1/13/2014 12:01 PM"])] == [0, 12]


@pytest.mark.parametrize("telling, month", [("13/1/2014 0:00:00", 1), ("1/13/2014 0:00:00", 4)])
def test_one_value_in_a_later_batch_decides_the_order_for_all(telling, month):
    assert read(["4/1/2014 0:11:00"] * (BATCH_ROWS + 5) + [telling])[0].month == month


@pytest.mark.parametrize("values", [["4/1/2014 0:11:00"], ["13/1/2014", "1/13/2014"], [2014123123]])
def test_what_the_values_cannot_tell_is_asked(values):
    with pytest.raises(InputError, match="TIME_FORMAT"):
        read(values)


def test_a_format_settles_the_order_and_a_wrong_one_is_refused():
    assert read(["4/1/2014 0:11:00"], "%m/%d/%Y %H:%M:%S") == [dt.datetime(2014, 4, 1, 0, 11)]
    assert read(["4/1/2014 0:11:00"], "%d/%m/%Y %H:%M:%S") == [dt.datetime(2014, 1, 4, 0, 11)]
    with pytest.raises(InputError, match="Swap %d and %m"):
        read(["4/1/2014", "4/2/2014", "4/13/2014"], "%d/%m/%Y")


def test_times_with_offsets_are_converted_and_those_without_stay():
    values = ["2014-06-01T12:00:00+02:00", "2014-01-01T12:00:00Z", "2014-06-01 12:00:00"]
    assert [t.hour for t in read(values, zone="Europe/Lisbon")] == [11, 12, 12]


@pytest.mark.parametrize("day, hours", [("2014-03-30", 23), ("2014-10-26", 25)])
def test_days_on_which_the_clocks_change(day, hours):
    epochs = int(pd.Timestamp(day).timestamp()) + 3600 * np.arange(-30, 60)
    dates = [t.date().isoformat() for t in read(epochs, zone="Europe/Lisbon")]
    assert dates.count(day) == hours


def test_utc_without_a_zone_warns_of_the_likely_offset():
    log = Log()
    read([EPOCH], log=log)
    assert "America/New_York, at UTC-05:00" in log.warnings[0]


def test_a_misspelt_zone_gets_a_suggestion():
    with pytest.raises(InputError, match="perhaps Europe/Lisbon"):
        read([EPOCH], zone="Europe/Lisboa")


def test_missing_and_unreadable_times_are_counted():
    log = Log()
    assert len(read(["2014-12-31"] * 5 + [None, "", "2014-02-30", "soon"], log=log)) == 5
    assert {"Skipped, no time: 2", "Skipped, unreadable time: 2"} <= set(log.infos)


def test_a_few_absurd_dates_do_not_stretch_the_table():
    absurd = surge(0, 3).assign(start_time=pd.to_datetime(["1970", "2001", "2080"]))
    result = analyze(joined(city(), absurd))
    assert len(result.days) == 45
    assert result.model.rows.skipped == {"date far from all the others": 3}


def test_day_start_moves_the_small_hours_to_the_day_before():
    trips = city()
    days = analyze(trips, settings=Settings(day_start=5)).days
    expected = (trips["start_time"] - pd.Timedelta(hours=5)).dt.date.value_counts()
    assert dict(zip(days["date"], days["trips"])) == expected.to_dict()


def test_ends_are_settled_like_starts_and_a_bad_one_costs_no_trip():
    frame = pd.DataFrame(
        {
            "time": ["13/01/2014 23:50Z", "02/01/2014 10:00Z", "never", "03/01/2014 10:00Z"],
            "end_time": ["14/01/2014 00:10Z", "02/01/2014 10:20Z", "", "soon"],
            "x": -74.0,
            "y": 40.7,
            "end_x": [-73.9, 0, 1, 500],
            "end_y": [40.8, 0, 1, 40],
            "place": [" Pier ", None, "Mill", 7.0],
        }
    )
    progress = Log().progress
    batches = read_frame(frame, {n: n for n in frame}, None, SourceCrs(), project, progress)
    settle_times(batches, None, "America/New_York", progress)
    (trips,) = batches.collect(lambda trips: trips)
    ends = [dt.datetime(2014, 1, 13, 19, 10), dt.datetime(2014, 1, 2, 5, 20), None]
    assert trips["end_local"].view("M8[us]").tolist() == ends
    np.testing.assert_array_equal(trips["end_lon"], [-73.9, 0, np.inf])
    assert trips["place"].tolist() == ["Pier", "", "7"]


@pytest.mark.parametrize("kind", ["date32", "date64", "timestamp[s]"])
def test_columns_that_arrow_holds(kind):
    if int(pd.__version__.split(".")[0]) < 2:
        pytest.skip("pandas has Arrow's dates from version 2")
    days = pd.Series([dt.datetime(2014, 12, 31), None]).astype(f"{kind}[pyarrow]")
    assert read(days) == [dt.datetime(2014, 12, 31)]


@pytest.mark.parametrize(
    "value, hour",
    [
        ("2014-07-31 12:00:00 PDT", 15),
        ("31/07/2014 12:00 CEST", 6),
        ("2014-07-31 12:00 CST", 14),  # the trips are nearer Chicago than Beijing
        ("7/31/2014 12:00 PM ET", 12),
        ("Thu Jul 31 12:00:00 EDT 2014", 12),
        ("2014-07-31 12:00:00 America/Chicago", 13),
        ("2014-07-31T12:00:00-05:00[America/Chicago]", 13),
        ("Thu Jul 31 2014 12:00:00 GMT-0500 (Central Daylight Time)", 13),
    ],
)
def test_a_zone_s_name_or_abbreviation(value, hour):
    assert read([value], zone="America/New_York") == [dt.datetime(2014, 7, 31, hour)]


def test_a_named_zone_s_offset_follows_the_order_of_day_and_month():
    values = [f"{date} 12:00 Europe/Paris" for date in ("01/07/2014", "13/01/2014")]
    assert [time.hour for time in read(values, zone="UTC")] == [10, 11]


def test_an_unknown_zone_is_not_guessed():
    with pytest.raises(InputError, match="12:00 XYZ"):
        read(["2014-07-31 12:00 XYZ"])
