import gzip
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gwr_engine import InputError, limits
from gwr_engine.geometry.proj import project
from gwr_engine.reading.files.many_files import NoRows, read_files
from gwr_engine.reading.formats.finding import find_sources
from gwr_engine.reading.options import FileOptions
from gwr_engine.reading.rows import SourceCrs
from support import Log
from trip_files import PLAIN, TRIPS, assert_are_the_trips, read, saved


def headed(header):
    return PLAIN.replace("start_time,lon,lat", header)


def one_column(name, pattern):
    cells = [pattern.format(x, y) for x, y in zip(TRIPS["lon"], TRIPS["lat"])]
    return TRIPS[["start_time"]].assign(**{name: cells})


RESAVINGS = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-le"),
    "Windows-1252": headed("Départ,Länge,Breite").encode("cp1252"),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "tabs": PLAIN.replace(",", "\t"),
    "decimal commas": TRIPS.to_csv(index=False, sep=";", decimal=","),
    "declared separator": "sep=|\n" + PLAIN.replace(",", "|"),
    "all quoted": TRIPS.to_csv(index=False, quoting=1),
    "upper case": headed(" START TIME , LON , LAT "),
    "Spanish": headed("fecha_inicio,longitud,latitud"),
    "Chinese": headed("开始时间,经度,纬度"),
    "title rows": "Trips of 2025\nExported 2025-02-01,,\n\n" + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n\n,,\n"),
    "day first": TRIPS.to_csv(index=False, date_format="%d.%m.%Y %H:%M:%S"),
    "month first": TRIPS.to_csv(index=False, date_format="%m/%d/%Y %H:%M:%S"),
    "row numbers": TRIPS.to_csv(),
    "WKT points": one_column("geom", "POINT ({} {})"),
    "WKT lines": one_column("route", "LINESTRING Z({} {} 3, 1 2 3)"),
    "polyline": one_column("POLYLINE", "[[{},{}],[1.0,2.0]]"),
    "line breaks in a cell": TRIPS.assign(remark='two\nlines, "quoted"'),
    "date and time apart": TRIPS[["lon", "lat"]].assign(
        date=TRIPS["start_time"].dt.date, time=TRIPS["start_time"].dt.time
    ),
    "ends first": pd.concat(
        [
            TRIPS.iloc[::-1]
            .reset_index(drop=True)
            .set_axis(["end_time", "end_lon", "end_lat"], axis=1),
            TRIPS,
        ],
        axis=1,
    ),
    "gzip": gzip.compress(PLAIN.encode()),
}


@pytest.mark.parametrize("kind", RESAVINGS)
def test_each_ordinary_resaving_gives_the_same_trips(tmp_path, kind):
    assert_are_the_trips(read(saved(tmp_path, RESAVINGS[kind])))


def test_a_stated_code_page(tmp_path):
    content = headed("Начало,Долгота,Широта").encode("cp1251")
    assert_are_the_trips(read(saved(tmp_path, content), encoding="cp1251"))


def test_a_workbook_with_a_title_row(tmp_path):
    TRIPS.to_excel(tmp_path / "trips.xlsx", index=False, startrow=2)
    assert_are_the_trips(read(tmp_path / "trips.xlsx"))


def test_parquet(tmp_path):
    TRIPS.to_parquet(tmp_path / "trips.parquet")
    assert_are_the_trips(read(tmp_path / "trips.parquet"))


def test_x_and_y_in_a_stated_crs(tmp_path):
    x, y = project(TRIPS["lon"], TRIPS["lat"], "EPSG:4326", "EPSG:32625")
    path = saved(tmp_path, TRIPS[["start_time"]].assign(X=x, Y=y))
    assert_are_the_trips(read(path, crs=SourceCrs("EPSG:32625", False)))
    with pytest.raises(InputError, match="Set CRS"):
        read(path)


def test_a_folder_with_differing_headers_a_zip_and_a_readme(tmp_path):
    saved(tmp_path, TRIPS[:50], "1.csv")
    saved(tmp_path, "About these trips\nThey are made up.", "readme.txt")
    with zipfile.ZipFile(tmp_path / "2.zip", "w") as archive:
        later = TRIPS[50:].set_axis(["Started At", "Start Lng", "Start Lat"], axis=1)
        archive.writestr("2.csv", later.iloc[:, ::-1].to_csv(index=False))
        archive.writestr("__MACOSX/._2.csv", "\0\1")
    log = Log()
    assert_are_the_trips(read(tmp_path, log))
    assert "2.zip/2.csv: start time from 'Started At'" in log.text
    assert "readme.txt" in log.warnings[0]


def test_a_later_file_decides_the_order_of_day_and_month(tmp_path):
    for name, part in (("1.csv", TRIPS[:20]), ("2.csv", TRIPS[20:])):
        saved(tmp_path, part.to_csv(index=False, date_format="%d/%m/%Y %H:%M:%S"), name)
    assert_are_the_trips(read(tmp_path))


def test_overlapping_files_count_a_trip_once(tmp_path):
    trips, log = TRIPS.assign(trip_id=TRIPS.index), Log()
    saved(tmp_path, trips[:80], "1.csv")
    saved(tmp_path, trips[50:], "2.csv")
    assert_are_the_trips(read(tmp_path, log))
    assert "same id: 30" in log.text
    assert len(read(tmp_path, trip_id="-")) == len(TRIPS) + 30


def test_a_broken_row_spoils_only_itself(tmp_path):
    header, *lines = PLAIN.splitlines()
    broken = ["2025-01-01 10:00:00,1,2,3", "2025-01-01 10:00:00", '"2025-01-01,-33,33']
    log = Log()
    path = saved(tmp_path, "\n".join([header, *lines[:9], *broken, *lines[9:]]))
    assert_are_the_trips(read(path, log))
    assert "Rows skipped: 3." in log.text


@pytest.mark.parametrize(
    "column, values",
    [("start_station", [" PIER  one", "Mill", "Gone"]), ("start_station_id", ["07", "8.0", "99"])],
)
def test_stations_join_by_name_or_id_and_repeats_do_not_multiply(tmp_path, column, values):
    text = "id,name,lat,lon\n7,Pier One,33.1,-33.1\n8,Mill,33.2,-33.2\n8,Mill,33.3,-33.3\n"
    path, log = saved(tmp_path, TRIPS[["start_time"]][:3].assign(**{column: values})), Log()
    assert read(path, log, saved(tmp_path, text, "s.csv"))["lat"].tolist() == [33.1, 33.2]
    assert f"'{values[2]}' (1)" in log.text
    with pytest.raises(InputError, match="give STATIONS"):
        read(path)


def test_two_possible_starts_are_named_and_can_be_overruled(tmp_path):
    booked, log = TRIPS["start_time"] - pd.Timedelta(hours=1), Log()
    path = saved(tmp_path, TRIPS.rename(columns={"start_time": "met"}).assign(booked=booked))
    read(path, log)
    assert "could also be 'met'" in log.warnings[0]
    assert_are_the_trips(read(path, time="met"))


def test_swapped_latitude_and_longitude_are_named(tmp_path):
    log = Log()
    found = read(saved(tmp_path, TRIPS.assign(lon=37.7, lat=-122.4)), log)
    assert "look swapped" in log.warnings[0]
    assert found["lat"][0] == 37.7


@pytest.mark.parametrize(
    "name, content, message",
    [
        ("a.csv", b"", "No rows"),
        ("a.csv", "start_time,lon,lat\n", "No rows"),
        ("a.csv", bytes(range(256)) * 9 + bytes(99), "not a text table"),
        ("a.csv.gz", gzip.compress(PLAIN.encode())[:900], "cut off or damaged"),
        ("a.zip", b"PK nothing", "cut off or damaged"),
        ("a.xlsx", b"PK nothing", "cannot be read"),
        ("a.parquet", b"PAR1", "cannot be read"),
        ("a.csv", headed("end_time,lon,lat"), "looks like the end"),
    ],
    ids=range(8),
)
def test_a_file_that_cannot_be_used_names_the_cause(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, content, name))


@pytest.mark.parametrize(
    "name, content, idle",
    [
        ("a.csv", "start_time,lon,lat\n", True),
        ("a.json", '{"version": "2.0.0", "trips": []}', True),
        ("a.csv", "", False),
        ("a.csv", "Unavailable", False),
        ("a.json", '{"error": "denied"}', False),
    ],
)
def test_an_hour_without_trips_is_told_from_a_failed_download(tmp_path, name, content, idle):
    with pytest.raises(InputError, match="No rows") as refusal:
        read(saved(tmp_path, content, name))
    assert isinstance(refusal.value, NoRows) == idle


def test_an_endless_line_is_refused(tmp_path):
    with pytest.raises(InputError, match="has a line of more than"):
        read(saved(tmp_path, "a" * (limits.MAX_LINE_CHARACTERS + 9)))


def test_a_zip_that_swells_is_refused_unopened(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "\n" * 40_000_000)
    with pytest.raises(InputError, match="unpacks to 40 MB"):
        find_sources([tmp_path])


def test_sizes_that_sum_past_32_bits_do_not_overflow(tmp_path, monkeypatch):
    """Before version 2, NumPy on Windows sums Python's integers in 32 bits."""
    cumsum = np.cumsum
    monkeypatch.setattr(np, "cumsum", lambda a, dtype=np.int32: cumsum(a, dtype=dtype))
    paths = [saved(tmp_path, TRIPS[n::3], f"{n}.csv") for n in range(3)]
    sources = [replace(source, packed_size=2**30) for source in find_sources(paths)]
    fractions = []
    progress = replace(Log().progress, callback=fractions.append)
    assert read_files(sources, FileOptions(), None, project, progress).account().used == len(TRIPS)
    assert fractions == sorted(fractions) and 0 <= fractions[0] < fractions[-1] <= 1
