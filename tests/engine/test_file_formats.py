"""Each format and notation gives the same trips, and its limits hold."""

import bz2
import datetime as dt
import gzip
import json
import lzma
import struct
import zipfile
from io import BytesIO

import numpy as np
import pandas as pd
import pytest

from gwr_engine import InputError, limits
from gwr_engine.geometry.proj import project
from gwr_engine.reading.cells import as_text
from gwr_engine.reading.formats import text
from gwr_engine.reading.positions.notations import as_coordinates
from support import Log
from trip_files import (
    END_TIMES,
    ENDS,
    ORIGINS,
    PLAIN,
    START_TIMES,
    STATIONS,
    TRIPS,
    assert_are_the_rides,
    assert_are_the_trips,
    read,
    saved,
    zipped,
)

TEXTS = TRIPS.assign(start_time=START_TIMES.astype(str))
RECORDS = TEXTS.to_dict("records")
LINES = "\n".join(map(json.dumps, RECORDS))


def point(lon, lat, **properties):
    geometry = {"type": "Point", "bbox": [0, 0, 1, 1], "coordinates": [lon, lat]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def as_json(value):
    return json.dumps(value, indent=1)


FILES = {
    "array.json": as_json(RECORDS),
    "named otherwise.txt": as_json(RECORDS),
    "lines.ndjson.gz": gzip.compress(LINES.encode()),
    "UTF-16.json": as_json(RECORDS).encode("utf-16"),
    "envelope.json": as_json({"ok": True, "tags": [{"a": 1}], "result": {"hires": RECORDS}}),
    "pages.jsonl": "\n".join(
        json.dumps({"data": {"trips": p}}) for p in (RECORDS[:9], RECORDS[9:])
    ),
    "columns.json": TEXTS.to_json(),
    "lists.json": as_json(TEXTS.to_dict("list")),
    "by id.json": TEXTS.to_json(orient="index"),
    "split.json": TEXTS.to_json(orient="split"),
    "rows.json": as_json([list(TEXTS), *TEXTS.to_numpy().tolist()]),
    "sequence.geojsons": "".join(f"\x1e{json.dumps(point(**r))}\n" for r in RECORDS),
    "esri.json": as_json(
        {
            "features": [
                {"attributes": {"t": t}, "geometry": {"x": x, "y": y}} for t, x, y in TEXTS.values
            ]
        }
    ),
    "a.csv.bz2": bz2.compress(PLAIN.encode()),
    "a.csv.xz": lzma.compress(PLAIN.encode()),
    "deep.zip": zipped({"y/a.zip": zipped({"m/b.zip": zipped({"c.json": LINES})})}),
    "spaces.txt": PLAIN.replace(",", "   "),
    "carets.csv": PLAIN.replace(",", "^"),
    "single.csv": TRIPS.assign(note="a; b").to_csv(index=False, sep=";", quotechar="'", quoting=2),
    "whole lines quoted.csv": "".join(f'"{line}"\n' for line in PLAIN.splitlines()),
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("block", [61, 128_000], ids=["small blocks", "one block"])
def test_each_format_gives_the_same_trips(tmp_path, monkeypatch, name, block):
    monkeypatch.setattr(text, "_FIRST_BLOCK", block + 3)
    monkeypatch.setattr(text, "_BLOCK", block)
    assert_are_the_trips(read(saved(tmp_path, FILES[name], name)))


def dms(angle, letters, pattern):
    minutes, seconds = divmod(round(abs(angle) * 3600, 3), 60)
    d, m = divmod(int(minutes), 60)
    return pattern.format(d=d, m=m, s=seconds, mm=m + seconds / 60, h=letters[angle < 0])


NOTATIONS = {
    "lat, lon": lambda x, y: f"{y}, {x}",
    "lng_lat": lambda x, y: f"{x} {y}",
    "decimal commas": lambda x, y: f"{y}; {x}".replace(".", ","),
    "address": lambda x, y: f"1 Main St\n({y}, {x})",
    "hemispheres": lambda x, y: f"{-x}W {y}N",
    "minutes": lambda x, y: " ".join(
        dms(*axis, "{d}°{m}\u2032{s:.3f}\u2033{h}") for axis in ((y, "NS"), (x, "EW"))
    ),
    "keys": lambda x, y: str({"latitude": str(y), "longitude": str(x)}),
    "quoted numbers": lambda x, y: json.dumps({"coordinates": [str(x), str(y)], "type": "Point"}),
    "tuples": lambda x, y: str([(x, y, 5), (1, 2, 5)]),
    "EWKT": lambda x, y: f"SRID=4326;POINT({x} {y})",
    "EWKB": lambda x, y: struct.pack("<BII2d", 1, 0x20000001, 4326, x, y).hex().upper(),
}


@pytest.mark.parametrize("name", NOTATIONS)
def test_each_way_of_writing_a_point_in_one_cell(tmp_path, name):
    cells = [NOTATIONS[name](x, y) for x, y in zip(TRIPS["lon"], TRIPS["lat"])]
    column = name if "_" in name else "where"
    assert_are_the_trips(
        read(saved(tmp_path, TRIPS[["start_time"]].assign(**{column: cells}))), 1e-6
    )


@pytest.mark.parametrize(
    "pattern",
    [
        "{h} {d} {mm:.5f}",
        "{d}:{m}:{s:.3f} {h}",
        "{d}° {mm:.5f}' {h}",
        "{d}{mm:08.5f}{h}",
        '{h}{d}d{m}m{s:.3f}"',
    ],
)
def test_each_way_of_writing_degrees_and_minutes(tmp_path, pattern):
    trips = TRIPS.assign(
        lon=[dms(x, "EW", pattern) for x in TRIPS["lon"]],
        lat=[dms(y, "NS", pattern) for y in TRIPS["lat"]],
    )
    assert_are_the_trips(read(saved(tmp_path, trips)), 1e-6)


def test_a_space_parts_degrees_from_minutes_or_else_thousands():
    cells = as_text(["51 30.6", "-0 7.2", "5 130 000,5"])
    assert as_coordinates(cells).tolist() == pytest.approx([51.51, -0.12, 5_130_000.5])


def test_a_short_code_is_not_taken_for_a_geohash(tmp_path):
    with pytest.raises(InputError, match="No position"):
        read(saved(tmp_path, TRIPS[["start_time"]].assign(bike=TRIPS.index.map("w2{:04d}".format))))


@pytest.mark.parametrize(
    "codec, header, names",
    [
        ("cp949", "time,lon,lat,station", ["시청 앞", "서울역 2번 출구", "여의도 공원"]),
        ("gbk", "time,lon,lat,station", ["人民广场", "中山公园东门", "图书馆"]),
        ("gbk", "开始时间,经度,纬度,站点", ["人民广场"]),
        ("cp932", "time,lon,lat,station", ["東京駅前", "さくら公園", "市役所"]),
        ("euc_jp", "開始日時,経度,緯度,ポート", ["東京駅前", "さくら公園"]),
        ("big5", "借車時間,經度,緯度,借車站", ["捷運市政府站", "臺北車站"]),
        ("cp1251", "time,lon,lat,station", ["Парк культуры", "Вокзал"]),
        ("cp1252", "time,lon,lat,station", ["Praça São João", "Größe", "Åre", "Estação"]),
    ],
)
def test_a_code_page_is_told_from_its_letters(tmp_path, codec, header, names):
    trips, log = TRIPS.assign(place=np.resize(names, len(TRIPS))), Log()
    content = trips.to_csv(index=False, header=header.split(",")).encode(codec)
    assert read(saved(tmp_path, content), log)["place"].tolist() == trips["place"].tolist()
    assert "set ENCODING" in log.warnings[0]


def test_mds_routes_are_put_in_time_order_and_an_empty_hour_is_no_error(tmp_path):
    def trip(start, end, origin, destination):
        start, end = (int(time.timestamp() * 1000) for time in (start, end))
        route = [point(*destination, timestamp=end), point(*origin, timestamp=start)]
        route = {"type": "FeatureCollection", "features": route}
        return {"publication_time": end + 5, "route": route, "start_time": start, "end_time": end}

    places = (stations[["lon", "lat"]].to_numpy().tolist() for stations in (ORIGINS, ENDS))
    trips = [trip(*parts) for parts in zip(START_TIMES, END_TIMES, *places)]
    for hour, part in enumerate([trips[:1], [], trips[1:]]):
        saved(tmp_path, as_json({"version": "0.4.1", "data": {"trips": part}}), f"{hour}.json")
    assert_are_the_rides(read(tmp_path, zone="UTC"), names=False)


def rides_by_id(folder):
    rides = pd.DataFrame({"start_time": START_TIMES, "end_time": END_TIMES})
    return saved(folder, rides.assign(start_zone=ORIGINS["id"], end_zone=ENDS["id"]))


def test_gbfs_3_names_its_stations_in_each_language(tmp_path):
    stations = [
        {**row, "station_id": f"k{row['id']}", "id": None, "capacity": 9 - row["id"]}
        | {
            key: [{"text": str(row[part]), "language": "en"}]
            for key, part in (("name", "name"), ("short_name", "id"))
        }
        for row in STATIONS.to_dict("records")
    ]
    feed = saved(tmp_path, as_json({"version": "3.0", "data": {"stations": stations}}), "s.json")
    assert_are_the_rides(read(rides_by_id(tmp_path), stations=feed))


def test_geojson_zones_in_a_stated_crs(tmp_path):
    xs, ys = project(STATIONS["lon"], STATIONS["lat"], "EPSG:4326", "EPSG:25832")
    square = np.array([[-9, -9], [9, -9], [9, 9], [-9, 9], [-9, -9]])
    features = [
        {
            "properties": row,
            "geometry": {"coordinates": [[(square + at).tolist()]], "type": "MultiPolygon"},
        }
        for row, at in zip(STATIONS[["id", "name"]].to_dict("records"), np.c_[xs, ys])
    ]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    zones = saved(tmp_path, as_json({"crs": crs, "features": features}), "zones.geojson")
    assert_are_the_rides(read(rides_by_id(tmp_path), stations=zones))


def test_geoparquet_lines_in_their_own_crs_and_nested_columns(tmp_path):
    pyarrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    ends = [project(s["lon"], s["lat"], "EPSG:4326", "EPSG:3857") for s in (ORIGINS, ENDS)]
    lines = [struct.pack("<BII4d", 1, 2, 2, *row) for row in np.vstack(ends).T]
    times = [{"start": start, "end": end} for start, end in zip(START_TIMES, END_TIMES)]
    crs = {"id": {"authority": "EPSG", "code": 3857}}
    geo = {"primary_column": "shape", "columns": {"shape": {"encoding": "WKB", "crs": crs}}}
    table = pyarrow.table({"time": times, "shape": lines}, metadata={"geo": json.dumps(geo)})
    parquet.write_table(table, tmp_path / "a.parquet")
    path = saved(tmp_path, zipped({"a.parquet": (tmp_path / "a.parquet").read_bytes()}), "a.zip")
    assert_are_the_rides(read(path), names=False)


def test_a_document_too_long_to_hold_is_streamed(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_CHARACTERS", 3000)
    monkeypatch.setattr(text, "_FIRST_BLOCK", 500)
    monkeypatch.setattr(text, "_BLOCK", 500)
    document = {"links": [{"a": 1}], "features": [point(**record) for record in RECORDS] * 3}
    assert_are_the_trips(read(saved(tmp_path, as_json(document), "a.geojson"))[: len(TRIPS)])


def test_a_broken_json_line_spoils_only_itself(tmp_path):
    log, lines = Log(), LINES.splitlines()
    content = "\n".join(['{"start_time": "20', *lines[:9], "oops", "7", *lines[9:], '{"lon": 1'])
    assert_are_the_trips(read(saved(tmp_path, content, "a.jsonl"), log))
    assert "Skipped, not a JSON record: 4" in log.infos


def workbook(**parts):
    """The trips' workbook, with the text of some parts changed."""
    content = BytesIO()
    TRIPS.to_excel(content, index=False)
    with zipfile.ZipFile(content) as book:
        members = {name: book.read(name).decode() for name in book.namelist()}
    for name in members:
        members[name] = parts.get(name.rpartition("/")[2].partition(".")[0], str)(members[name])
    return zipped(members)


def parquet_of_equal_rows():
    return pd.DataFrame({"start_time": np.zeros(5_000_000, dtype=np.int8)}).to_parquet()


REFUSED = {
    "cut.json": (lambda: as_json(RECORDS)[:900], "not valid JSON"),
    "cut.geojson": (lambda: as_json({"features": RECORDS})[:900], "not valid JSON"),
    "lists.json": (lambda: "[" * 100_000, "nested more than"),
    "objects.json": (lambda: '[{"a":' + '{"a":' * 50 + "1" + "}" * 51 + "]", "nested more than"),
    "long.json": (lambda: '[{"a": "' + "x" * 25_000_000, "record of more than"),
    "wide.json": (lambda: json.dumps([{f"a{n}": 1 for n in range(20_000)}]), "columns"),
    "wide.csv": (lambda: "a," * 20_000, "columns"),
    "swollen.json.xz": (lambda: lzma.compress(b" " * 40_000_000, preset=0), "unpacks to"),
    "swollen.xlsx.gz": (lambda: gzip.compress(bytes(40_000_000)), "unpacks to"),
    "swollen.xlsx": (lambda: workbook(sheet1=lambda xml: xml + " " * 40_000_000), "unpacks to"),
    "swollen.parquet": (parquet_of_equal_rows, "unpacks to"),
    "swollen.zip": (
        lambda: zipped({f"{n}.zip": zipped({"a.csv": bytes(9_000_000)}) for n in range(4)}),
        "unpacks to",
    ),
    "deep.zip": (lambda: zipped({"a.zip": FILES["deep.zip"]}), "more than 3 deep"),
    "entities.xlsx": (
        lambda: workbook(sheet1=lambda xml: '<!DOCTYPE a [<!ENTITY b "c">]>' + xml),
        "document type",
    ),
    "far.xlsx": (
        lambda: workbook(sheet1=lambda xml: xml.replace('r="C2"', 'r="ZZZZZ2"')),
        "columns",
    ),
    "cut.xlsx": (lambda: workbook(sheet1=lambda xml: xml[:3000]), "cannot be read"),
    "old.xls": (lambda: b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_damaged_file_or_one_past_a_limit_is_refused(tmp_path, name):
    make, message = REFUSED[name]
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, make(), name))


def test_too_many_files_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILES", 2)
    with pytest.raises(InputError, match="more than 2 files"):
        read(saved(tmp_path, zipped({f"{n}.csv": PLAIN for n in range(3)}), "a.zip"))


def test_a_workbook_s_date_and_clock_cells(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    book.active.append(["day", "time", None, "lon", "lat"])
    for time, lon, lat in TRIPS.itertuples(index=False):
        book.active.append(
            [time.date(), dt.time(time.hour, time.minute, time.second), None, lon, lat]
        )
    book.save(tmp_path / "a.xlsx")
    assert_are_the_trips(read(tmp_path / "a.xlsx"))


def test_bare_numbers_for_dates_count_from_the_workbook_s_own_year(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    book.epoch = dt.datetime(1904, 1, 1)
    book.active.append(list(TRIPS))
    for time, lon, lat in TRIPS.itertuples(index=False):
        book.active.append([(time - book.epoch) / dt.timedelta(days=1), lon, lat])
    book.save(tmp_path / "a.xlsx")
    assert_are_the_trips(read(tmp_path / "a.xlsx"))
