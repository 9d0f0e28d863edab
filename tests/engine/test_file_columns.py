"""Which columns are chosen, in invented layouts of the kinds that operators publish."""

import json

import numpy as np
import pandas as pd
import pytest

from gwr_engine import InputError
from gwr_engine.reading.columns import known_plans
from gwr_engine.reading.files import repeats
from gwr_engine.reading.files.memory import recalled, remembered
from gwr_engine.reading.options import FileOptions, SourceCrs, name_of
from support import Log
from trip_files import (
    END_TIMES,
    ENDS,
    ORIGINS,
    START_TIMES,
    STATIONS,
    TRIPS,
    assert_are_the_rides,
    assert_are_the_trips,
    read,
    saved,
    zipped,
)

RANDOM = np.random.RandomState(0)
SMALL = RANDOM.randint(1, 9, len(TRIPS))  # numbers that all match stations' ids
PARTS = {
    "t0": START_TIMES, "t1": END_TIMES, "small": SMALL,
    "d0": START_TIMES.dt.date, "c0": START_TIMES.dt.time,
    "d1": END_TIMES.dt.date, "c1": END_TIMES.dt.time,
    "phone": RANDOM.randint(900_000_000, 1_900_000_000, len(TRIPS)),
    "postcode": RANDOM.randint(30_000, 60_000, len(TRIPS)),
    "joined": "2019-03-04 10:11:12", "kind": "Member", "took": "00:50:00",
    "booked": START_TIMES - pd.Timedelta(minutes=5), "words": "by the " + ORIGINS["name"],
    **{f"{column}0": ORIGINS[column] for column in ORIGINS},
    **{f"{column}1": ENDS[column] for column in ENDS},
    "both0": ORIGINS["id"].map("{:04d} ".format) + ORIGINS["name"],
    "both1": ENDS["id"].map("{:04d} ".format) + ENDS["name"],
    "after0": ORIGINS["name"] + ORIGINS["id"].map(" ({})".format),
    "after1": ENDS["name"] + ENDS["id"].map(" ({})".format),
}  # fmt: skip


def layout(text):
    pairs = (column.rpartition("=") for column in text.split(", "))
    return pd.DataFrame({name: PARTS[part] for name, _, part in pairs})


@pytest.mark.parametrize(
    "text",
    [
        "stoptime=t1, starttime=t0, end station name=name1, end station latitude=lat1, "
        "end station longitude=lon1, start station name=name0, start station latitude=lat0, "
        "start station longitude=lon0, usertype=kind",
        "origin_phone=phone, origin_zip=postcode, member_since=joined, PickupAt=t0, "
        "DropoffAt=t1, pickup_zone=name0, dropoff_zone=name1, pulat=small, pickup_lat=lat0, "
        "pickup_lng=lon0, dropoff_lat=lat1, dropoff_lng=lon1",
        "Date de départ=t0, Date d'arrivée=t1, Station d'origine=name0, Station d'arrivée=name1, "
        "lat départ=lat0, lon départ=lon0, lat arrivée=lat1, lon arrivée=lon1",
        "date=d0, from=name0, to=name1, start=c0, end=c1, lat1=lat0, lon1=lon0, "
        "lat2=lat1, lon2=lon1",
        "還車時間=t1, 借車時間=t0, 還車站=name1, 借車站=name0, 借車經度=lon0, 借車緯度=lat0, "
        "還車經度=lon1, 還車緯度=lat1",
        "day=d0, ride time=took, time=c0, end time=c1, from_station_description=words, "
        "from_station_name=name0, to_station_name=name1, fromlat=lat0, fromlon=lon0, tolat=lat1, "
        "tolon=lon1",
    ],
    ids=range(6),
)
def test_both_ends_are_found_with_their_times_and_names(tmp_path, text):
    log = Log()
    assert_are_the_rides(read(saved(tmp_path, layout(text)), log))
    assert not log.warnings


@pytest.mark.parametrize(
    "text",
    [
        "Rückgabe Zeit=t1, Ausleihzeit=t0, Rückgabe Ausleihstation=id1, Ausleihstation=id0",
        "unlock_date=t0, lock_date=t1, dock_unlock=small, station_unlock=id0, station_lock=id1",
        "started=t0, ended=t1, start_bike_no=small, start_slot=small, start_id=id0, end_id=id1",
        "Fecha_Retiro=d0, Hora_Retiro=c0, Ciclo_Estacion_Retiro=id0, Fecha_Arribo=d1, "
        "Hora_Arribo=c1, Ciclo_Estacion_Arribo=id1, Edad_Usuario=small",
        "rental_time=t0, return_time=t1, return_station=name1, rental_station=name0",
        "貸出日時=t0, 返却日時=t1, 返却ポート=both1, 貸出ポート=both0",
        "Departure=t0, Return=t1, Departure station=after0, Return station=after1",
        "time=t0, end_time=t1, stop_id=id0, alighting_stop_id=id1, passengers=small",
        "request_datetime=booked, pickup_datetime=t0, dropoff_datetime=t1, PULocationID=id0, "
        "DOLocationID=id1",
    ],
    ids=range(9),
)
def test_both_ends_are_joined_to_the_stations(tmp_path, text):
    log, stations = Log(), saved(tmp_path, STATIONS.assign(docks=range(8, 0, -1)), "s.csv")
    assert_are_the_rides(read(saved(tmp_path, layout(text)), log, stations))
    assert not log.warnings


def test_two_columns_that_place_trips_differently_are_named(tmp_path):
    log, stations = Log(), saved(tmp_path, STATIONS, "s.csv")
    read(saved(tmp_path, layout("time=t0, station_a=id0, station_b=id1")), log, stations)
    assert "could also be 'station_b'" in log.warnings[0]


def test_without_a_header_the_first_station_is_the_start(tmp_path):
    rides = layout("a=t0, b=name0, c=t1, d=name1, e=took").to_csv(index=False, header=False)
    found = read(saved(tmp_path, rides), stations=saved(tmp_path, STATIONS, "s.csv"))
    assert found["place"].tolist() == ORIGINS["name"].tolist()


def test_a_bad_end_station_costs_no_trip_and_ends_can_be_declined(tmp_path):
    rides = layout("start=t0, end=t1, start_station=id0, end_station=id1")
    rides.loc[3, "end_station"] = 99
    path, stations = saved(tmp_path, rides), saved(tmp_path, STATIONS, "s.csv")
    assert read(path, stations=stations)["end_lon"].isna().tolist() == list(rides.index == 3)
    plain = read(path, stations=stations, end="-", end_time="-", name="-")
    assert not {"end_lon", "end_time", "place"} & set(plain)
    at_ends = read(path, stations=stations, destinations=True)
    assert at_ends["place"].tolist() == ENDS["name"].drop(3).tolist()


@pytest.mark.parametrize("option", ["end", "end_x", "end_y"])
def test_any_column_of_the_end_declines_it(tmp_path, option):
    rides = layout("time=t0, lon=lon0, lat=lat0, end_lon=lon1, end_lat=lat1")
    assert "end_lon" not in read(saved(tmp_path, rides), **{option: "-"})


def test_ids_that_differ_only_in_a_zero_stay_apart_when_both_are_listed(tmp_path):
    stations = STATIONS[:3].assign(id=["7.1", "7.10", "8.20"])
    path = saved(tmp_path, TRIPS[["start_time"]][:3].assign(station=["7.10", "7.1", "8.2"]))
    found = read(path, stations=saved(tmp_path, stations, "s.csv"))
    assert found["place"].tolist() == ["Mill", "Pier", "Elm Gate"]


RIDES = layout("start_time=t0, end_time=t1, from_station_id=id0, to_station_id=id1")
LISTS = {
    "stations.csv": STATIONS.assign(start_date="2015-06-14 10:00"),
    "list.csv": STATIONS.assign(capacity=12, created="6/14/2015"),
    "places.txt": STATIONS.rename(columns={"id": "station"}).to_csv(index=False, sep="\t"),
    "feed/station_information.json": json.dumps(
        {"data": {"stations": STATIONS.to_dict("records")}}
    ),
}


@pytest.mark.parametrize("name", LISTS)
def test_a_list_among_the_files_is_used_as_the_stations(tmp_path, name):
    log = Log()
    path = saved(tmp_path, zipped({"2025.csv": RIDES, name: LISTS[name]}), "all.zip")
    assert_are_the_rides(read(path, log))
    assert f"{name} is a list of stations" in log.text
    assert "Rows skipped: 0." in log.text


@pytest.mark.parametrize(
    "listed",
    [
        STATIONS.assign(timestamp=START_TIMES),
        STATIONS.assign(opened="2019-03-04").rename(columns={"id": "rental_station_id"}),
        STATIONS.rename(columns={"id": "pickup_location_id"}),
    ],
    ids=["with times", "named like trips", "named like starts"],
)
def test_a_table_that_the_trips_refer_to_is_the_list_whatever_it_looks_like(tmp_path, listed):
    saved(tmp_path, layout("start=t0, end=t1, start_station=id0, end_station=id1"))
    saved(tmp_path, listed, "ref.csv")
    assert_are_the_rides(read(tmp_path))


def test_a_few_numbered_trips_in_another_layout_are_no_list(tmp_path):
    saved(tmp_path / "trips", layout("start=t0, start_station=id0")[12:], "1.csv")
    saved(tmp_path / "trips", layout("time=t0, station=id0")[:12].assign(id=range(12)), "0.csv")
    found = read(tmp_path / "trips", stations=saved(tmp_path, STATIONS, "s.csv"))
    assert found["place"].tolist() == ORIGINS["name"].tolist()


def test_a_list_may_be_a_sheet_and_each_year_may_have_its_own(tmp_path):
    with pd.ExcelWriter(tmp_path / "1.xlsx") as book:
        STATIONS[:6].to_excel(book, sheet_name="Docks", index=False)
        RIDES[:90].to_excel(book, sheet_name="Hires", index=False)
    saved(tmp_path, RIDES[90:], "2.csv")
    saved(tmp_path, STATIONS[3:].rename(columns=str.upper), "2_stations.csv")
    log = Log()
    assert_are_the_rides(read(tmp_path, log))
    assert not log.warnings


def test_a_list_without_positions_still_gives_names(tmp_path):
    saved(tmp_path, layout("time=t0, station=id0, lon=lon0, lat=lat0"))
    saved(tmp_path, STATIONS[["id", "name"]].assign(opened="2016-07-07"), "stations.csv")
    assert read(tmp_path)["place"].tolist() == ORIGINS["name"].tolist()


def test_another_city_s_list_names_nothing(tmp_path):
    path = saved(tmp_path, TRIPS.assign(station=SMALL))
    assert "place" not in read(path, stations=saved(tmp_path, STATIONS, "s.csv"))


def test_trips_named_like_something_else_are_read_if_there_are_no_others(tmp_path):
    saved(tmp_path, "About these trips", "readme.txt")
    saved(tmp_path, TRIPS, "taxi_with_weather.csv")
    assert_are_the_trips(read(tmp_path))


def test_other_tables_in_a_folder_are_left_out_and_named(tmp_path):
    saved(tmp_path, TRIPS)
    saved(tmp_path, "date,latitude,longitude,rain\n2025-01-03,33.1,-33.1,4\n", "weather.csv")
    saved(tmp_path, "date,revenue\n2025-01-03,4\n", "sales.csv")
    saved(tmp_path, "bike,last_seen,lat,lon\n7,2025-01-03 10:11,33.1,-33.1\n", "fleet.csv")
    saved(tmp_path, b"\xd0\xcf", "2019.xls")
    log = Log()
    assert_are_the_trips(read(tmp_path, log))
    left_out = "weather.csv", "sales.csv", "fleet.csv", "2019.xls"
    assert all(name in " ".join(log.warnings) for name in left_out)
    assert "Skipped, in a table with no position: 1" in log.infos


@pytest.mark.parametrize(
    "files",
    [
        [slice(None), slice(70), slice(70, None)],
        [slice(0, None, 2), slice(1, None, 2), slice(None)],
        [slice(120), slice(80, None)],
    ],
    ids=["whole, then parts", "shuffled parts, then whole", "overlap"],
)
def test_files_that_repeat_each_other_without_ids_count_once(tmp_path, files):
    twins = pd.concat([TRIPS, TRIPS[69:70]]).sort_index()  # two trips of one second and place
    for number, rows in enumerate(files):
        saved(tmp_path, twins[rows], f"{number}.csv")
    log = Log()
    assert sorted(read(tmp_path, log)["start_time"]) == twins["start_time"].tolist()
    assert "They count once" in log.warnings[0]
    assert len(read(tmp_path, trip_id="-")) == sum(len(twins[rows]) for rows in files)


@pytest.mark.parametrize("saving", [{"date_format": "%Y-%m-%d %H:%M"}, {"float_format": "%.5f"}])
def test_a_copy_that_was_saved_with_fewer_digits_counts_once(tmp_path, saving):
    saved(tmp_path, TRIPS, "1.csv")
    saved(tmp_path, TRIPS[50:].to_csv(index=False, **saving), "2.csv")
    assert_are_the_trips(read(tmp_path))


@pytest.mark.parametrize("step", ["60min", "1D"])
def test_two_fleets_that_share_times_and_stations_by_chance_both_count(tmp_path, step):
    for name, size in (("casual", 300), ("members", 3000)):
        rows = RANDOM.randint(len(TRIPS), size=(2, size))
        rides = STATIONS.iloc[rows[0] % 8, 2:].assign(
            time=START_TIMES.dt.floor(step).values[rows[1]]
        )
        saved(tmp_path, rides, f"{name}.csv")
    assert len(read(tmp_path)) == 3300


def test_a_short_file_among_both_orders_of_day_and_month_keeps_its_days_together(tmp_path):
    days = START_TIMES.dt.day
    for name, rows, pattern in (
        ("1.csv", days < 10, "%d/%m/%Y"),
        ("2.csv", (days >= 10) & (days < 15), "%m/%d/%Y"),
        ("3.csv", days >= 15, "%d/%m/%Y"),
    ):
        saved(tmp_path, TRIPS[rows].to_csv(index=False, date_format=f"{pattern} %H:%M:%S"), name)
    log = Log()
    assert_are_the_trips(read(tmp_path, log))
    assert "1.csv is read with the day first" in log.warnings[0]


def test_a_column_that_says_utc_is_converted_unless_there_is_a_local_one(tmp_path):
    trips = TRIPS[["lon", "lat"]].assign(start_utc=START_TIMES - pd.Timedelta(hours=9))
    assert_are_the_trips(read(saved(tmp_path, trips), zone="Asia/Tokyo"))
    log = Log()
    assert_are_the_trips(read(saved(tmp_path, trips.assign(start_local=START_TIMES)), log))
    assert not log.warnings


@pytest.mark.parametrize(
    ("name", "zone", "hours"),
    [
        ("timezone", "UTC", 9),
        ("Time Zone", "Etc/UTC", 9),
        ("clock", "UTC", 9),
        ("tz", "Asia/Kolkata", 3.5),
        ("utc_offset", "-0330", 12.5),
        ("start_tz", "GMT+1", 8),
        ("timezone", np.where(SMALL > 4, "Z", "Asia/Tokyo"), np.where(SMALL > 4, 9, 0)),
        ("user_timezone", "Europe/Lisbon", 0),
    ],
    ids=range(8),
)
def test_a_column_of_zones_says_which_clock_the_times_are_on(tmp_path, name, zone, hours):
    log, behind = Log(), pd.to_timedelta(hours, unit="h")
    rides = TRIPS.assign(start_time=START_TIMES - behind, end_time=END_TIMES - behind)
    found = read(saved(tmp_path, rides.assign(**{name: zone})), log, zone="Asia/Tokyo")
    assert_are_the_trips(found)
    assert found["end_time"].tolist() == END_TIMES.tolist()
    assert "place" not in found
    assert not log.warnings


@pytest.mark.parametrize(
    ("name", "times", "zone"),
    [
        ("start_local", START_TIMES, "UTC"),
        ("start_utc", START_TIMES - pd.Timedelta(hours=9), "Asia/Tokyo"),
        ("start", START_TIMES.astype(str) + "+09:00", "UTC"),
        ("start", START_TIMES.astype(str) + " JST", "Tokyo time"),
    ],
    ids=range(4),
)
def test_a_time_that_tells_its_own_zone_keeps_it(tmp_path, name, times, zone):
    log, rides = Log(), TRIPS[["lon", "lat"]].assign(**{name: times}, timezone=zone)
    assert_are_the_trips(read(saved(tmp_path, rides), log, zone="Asia/Tokyo"))
    assert not log.warnings


def test_a_zone_moves_a_date_only_with_its_time_of_day(tmp_path):
    rides = layout("date=d0, time=c0, lon=lon0, lat=lat0").assign(tz="UTC")
    found = read(saved(tmp_path, rides), zone="America/Lima")
    assert found["start_time"].tolist() == (START_TIMES - pd.Timedelta(hours=5)).tolist()
    found = read(saved(tmp_path, rides.drop(columns="time")), zone="America/Lima")
    assert found["start_time"].tolist() == START_TIMES.dt.normalize().tolist()


@pytest.mark.parametrize("unknown", ["EST", "Eastern Time"])
def test_a_zone_that_cannot_be_used_is_warned_of_in_any_file(tmp_path, unknown):
    saved(tmp_path, TRIPS[:100].assign(timezone="America/New_York"), "1.csv")
    saved(tmp_path, TRIPS[100:].assign(timezone=unknown), "2.csv")
    log = Log()
    assert_are_the_trips(read(tmp_path, log, zone="America/New_York"))
    assert f"'timezone' holds '{unknown}'" in log.warnings[0]


def test_times_that_a_spreadsheet_cut_to_minutes_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"'start_time'.*mm:ss"):
        read(saved(tmp_path, TRIPS.assign(start_time=START_TIMES.dt.strftime("%M:%S.0"))))


@pytest.mark.parametrize(
    "lon, lat, zone, swapped",
    [
        (18.07, 59.33, "Europe/Stockholm", True),
        (-3.7, 40.4, "Europe/Madrid", True),
        (-58.4, -34.6, "America/Argentina/Buenos_Aires", True),
        (139.7, 35.7, None, True),
        (15.6, 78.2, "Arctic/Longyearbyen", False),
        (31.2, 30.0, "Africa/Cairo", False),
    ],
)
def test_a_route_with_the_latitude_first_is_put_right(tmp_path, lon, lat, zone, swapped):
    a, b = (lat, lon) if swapped else (lon, lat)
    path = saved(tmp_path, TRIPS[["start_time"]].assign(path=f"LINESTRING({a} {b}, {a} {b})"))
    log = Log()
    assert read(path, log, zone=zone).loc[0, ["lon", "end_lat"]].tolist() == [lon, lat]
    assert ("look swapped" in log.text) == swapped
    if abs(b) < 90:
        assert read(path, zone=zone, lat_first=False)["lon"][0] == a


SANTIAGO = {"lat": 33.9012, "lon": 70.6034, "s": "S", "w": "W"}


def one_place(text, **values):
    """Each column is a name and a key of `values`, or else the text of its cells."""
    pairs = (column.split("=") for column in text.split(", "))
    values = {**SANTIAGO, **values}
    return TRIPS[["start_time"]].assign(**{name: values.get(key, key) for name, key in pairs})


@pytest.mark.parametrize(
    ("text", "signs"),
    [
        ("lat=lat, lat_dir=s, lon=lon, lon_dir=w", (-1, -1)),
        ("lon=lon, lat=lat, GPSLatitudeRef=North, GPSLongitudeRef=west", (-1, 1)),
        ("E/W=E, N/S=s, lat=lat, lon=lon", (1, -1)),
        ("lat=lat, a=s, lon=lon, b=w", (-1, -1)),
        ("lat=-33.9012, lon=-70.6034, lat_dir=s, lon_dir=w", (-1, -1)),
        ("lat=lat, lon=lon, hemisphere=s", (1, -1)),
        ("position=33.9012;70.6034, hemisphere=SW", (-1, -1)),
        ("lon=lon, lat=lat, direction=s, street_side=w", (1, 1)),
    ],
)
def test_a_hemisphere_in_its_own_column_gives_the_sign(tmp_path, text, signs):
    log = Log()
    found = read(saved(tmp_path, one_place(text)), log)
    assert np.allclose(found[["lon", "lat"]], np.multiply(signs, [70.6034, 33.9012]))
    assert ("in the hemisphere of" in log.text) == (signs != (1, 1))
    assert not log.warnings


def test_each_row_and_each_end_has_its_own_hemisphere(tmp_path):
    east = SMALL > 4
    rides = one_place(
        "end_lat=lat, end_lon=0.02, start_lat=lat, start_lon=0.01, end_lon_dir=b, start_lon_dir=a",
        a=np.where(east, "E", "W"),
        b=np.where(east, "W", "E"),
    )
    for named in ({}, {"x": "start_lon", "y": "start_lat"}):
        found = read(saved(tmp_path, rides), **named)
        assert np.allclose(found["lon"], np.where(east, 0.01, -0.01))
        assert np.allclose(found["end_lon"], np.where(east, -0.02, 0.02))


def test_stations_have_hemispheres_too_and_a_doubtful_letter_is_named(tmp_path):
    log, stations = Log(), saved(tmp_path, STATIONS.assign(lat_dir="S", lon_dir="O"), "s.csv")
    found = read(saved(tmp_path, layout("time=t0, station=id0")), log, stations)
    assert np.allclose(found[["lon", "lat"]], -ORIGINS[["lon", "lat"]])
    assert "O in 'lon_dir' is taken as west" in log.warnings[0]


def test_the_hemisphere_of_a_utm_zone_leaves_metres_alone(tmp_path):
    path = saved(tmp_path, one_place("x=352000, y=6247000, hemisphere=s"))
    found = read(path, crs=SourceCrs("EPSG:32719", False))
    assert np.allclose(found[["lon", "lat"]], [-70.6, -33.9], atol=0.02)


def test_an_update_recalls_columns_only_where_they_still_are(tmp_path):
    options = recalled(FileOptions(), remembered(FileOptions(time="met"), day_first=True))
    earlier = {name: getattr(options, name) for name in ("earlier_columns", "earlier_day_first")}
    path = saved(tmp_path, "start,met,lon,lat\n01/02/2025 09:00,03/02/2025 10:00,-33,33\n")
    assert read(path, **earlier)["start_time"][0] == pd.Timestamp("2025-02-03 10:00")
    assert_are_the_trips(read(saved(tmp_path, TRIPS), **earlier))


def test_a_result_is_named_after_what_its_files_share():
    assert name_of(["a/202301-town-trips.zip", "a/202302-town-trips.csv.gz"]) == "town-trips"
    assert name_of(["rides/jan.csv", "rides/feb.csv"]) == "rides"
    assert name_of(["rides/2023.csv.gz"]) == "2023"


def test_only_the_tables_that_look_like_copies_are_compared_row_by_row(tmp_path, monkeypatch):
    random = np.random.default_rng(0)
    for fleet in "ab":
        seconds = np.sort(random.integers(1_600_000_000, 1_601_000_000, 8000))
        rides = pd.DataFrame({"time": seconds, "lon": random.random(8000), "lat": 48.1})
        saved(tmp_path, rides, f"{fleet}.csv")
    hashed, mix = [], repeats.mix
    monkeypatch.setattr(repeats, "mix", lambda parts: hashed.append(len(parts[0])) or mix(parts))
    assert len(read(tmp_path)) == 16_000 > 10 * sum(hashed)
    saved(tmp_path, rides[4001:4009], "c.csv")
    assert len(read(tmp_path)) == 16_000


def test_a_series_of_files_is_planned_once(tmp_path, monkeypatch):
    rides = layout("start=t0, end=t1, start_station=id0, end_station=id1")
    for number in range(4):
        saved(tmp_path / "trips", rides[50 * number :][:50], f"{number}.csv")
    planned, plan = [], known_plans.make_plan
    monkeypatch.setattr(known_plans, "make_plan", lambda *a: planned.append(a) or plan(*a))
    assert_are_the_rides(read(tmp_path / "trips", stations=saved(tmp_path, STATIONS, "s.csv")))
    assert len(planned) == 1


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("start=t0, lon=lon0, lat=lat0", "start=t0, lon=lat0, lat=lon0"),
        ("start=t0, station=id0", "start=t0, station=name0"),
        ("start=t0, station=id0", "start=t0, station=code0"),
        ("date=t0, time=c0, station=id0", "date=midnight0, time=c0, station=id0"),
    ],
    ids=["coordinates swap", "ids become names", "ids become codes", "the clock leaves the date"],
)
def test_the_same_header_over_other_values_is_planned_afresh(tmp_path, monkeypatch, first, second):
    monkeypatch.setitem(PARTS, "code0", ORIGINS["id"] + 700)
    monkeypatch.setitem(PARTS, "midnight0", START_TIMES.dt.strftime("%Y-%m-%d 00:00:00"))
    saved(tmp_path / "trips", layout(first)[:100], "1.csv")
    saved(tmp_path / "trips", layout(second)[100:], "2.csv")
    stations = saved(tmp_path, STATIONS.assign(code=STATIONS["id"] + 700), "s.csv")
    found = read(tmp_path / "trips", stations=stations, zone="Europe/Berlin")
    assert found["start_time"].tolist() == START_TIMES.tolist()
    assert np.allclose(found[["lon", "lat"]], ORIGINS[["lon", "lat"]])
