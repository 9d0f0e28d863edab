import time

import pandas as pd
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from layers import TRIPS, analyze, assert_same_layers, memory_layer, saved, table, trip_layer
from patterns_of_life.processing_provider.reading import trip_reader
from support import joined, surge


@pytest.fixture
def bulk_reads(monkeypatch):
    """For each run, whether the bulk reader took it."""
    taken = []

    def watched(*arguments, read=trip_reader.read_in_bulk):
        chunks = read(*arguments)
        taken.append(chunks is not None)
        return chunks

    monkeypatch.setattr(trip_reader, "read_in_bulk", watched)
    return taken


@pytest.fixture
def computer_zone(monkeypatch):
    def change(zone):
        monkeypatch.setenv("TZ", zone)
        time.tzset()

    yield change
    monkeypatch.undo()
    time.tzset()


def text_layer(trips, path):
    trips.to_csv(path, index=False)
    return QgsVectorLayer(
        f"{path.as_uri()}?xField=lon&yField=lat&crs=EPSG:4326", "t", "delimitedtext"
    )


def geopackage(trips, folder, time_type="DateTime"):
    """Written by GDAL itself, so that offsets are stored as they are."""
    trips.to_csv(folder / "t.csv", index=False)
    (folder / "t.csvt").write_text(f"{time_type},CoordX,CoordY")
    gdal.VectorTranslate(str(folder / "t.gpkg"), str(folder / "t.csv"), options="-a_srs EPSG:4326")
    return QgsVectorLayer(str(folder / "t.gpkg"), "t")


def trips_by_day(layer, **parameters):
    return table(analyze(layer, ["DAYS"], **parameters)["DAYS"])["trips"].tolist()


@pytest.mark.parametrize("kind", ["memory", ".gpkg", ".shp", ".geojson", "text"])
def test_every_format_gives_the_same_days(result, tmp_path, kind):
    layer = trip_layer(time="datetime")
    if kind == "text":
        layer = text_layer(TRIPS, tmp_path / "días 1.csv")
    elif kind != "memory":
        layer = saved(layer, tmp_path / f"días 1{kind}")
    assert_same_layers(analyze(layer, ["DAYS"]), result, ["DAYS"])


@pytest.mark.parametrize(
    "kind, wkt, endpoint",
    [
        ("LineString", "LINESTRING({x} {y}, -33 33)", 0),
        ("LineString", "LINESTRING({x} {y}, {x} {y})", 0),
        ("MultiLineStringZM", "MULTILINESTRING ZM((1 1 0 0, 2 2 0 0), (3 3 0 0, {x} {y} 5 6))", 1),
        ("MultiPointZ", "MULTIPOINT Z(({x} {y} 9))", 0),
    ],
)
def test_lines_of_any_length_and_multipart_geometries(result, kind, wkt, endpoint):
    found = analyze(trip_layer(TRIPS, kind, wkt), ["DAYS"], ENDPOINT=endpoint)
    assert_same_layers(found, result, ["DAYS"])


def test_summed_rows_with_a_date_and_an_hour_apart(result):
    rows = [
        (f"POINT({t.lon} {t.lat})", str(t.start_time.date()), t.start_time.hour, 3)
        for t in TRIPS.itertuples()
    ]
    layer = memory_layer("Point?crs=EPSG:4326&field=d:date&field=h:integer&field=n:integer", rows)
    found = analyze(layer, TIME_FIELD="d", TIME_OF_DAY_FIELD="h", WEIGHT_FIELD="n")
    assert table(found["DAYS"])["trips"].equals(3 * table(result["DAYS"])["trips"])
    assert set(table(found["EVENTS"]).nlargest(1, "score")["peak_hour"]) <= {20, 21}


@pytest.mark.parametrize("time_type", ["DateTime", "String", "Integer64", "Real"])
def test_the_bulk_reader_equals_the_general_one(tmp_path, bulk_reads, time_type):
    trips = TRIPS.astype(object)
    if time_type in ("Integer64", "Real"):
        trips["start_time"] = [int(t.timestamp()) for t in TRIPS["start_time"]]
    trips = trips.astype(object)
    trips.loc[7, "start_time"] = trips.loc[9, "lon"] = None
    layer = geopackage(trips, tmp_path, time_type)
    in_bulk = analyze(layer)
    layer.setSubsetString("fid >= 0")
    assert_same_layers(in_bulk, analyze(layer))
    assert in_bulk["TRIPS_SKIPPED"] == 2
    assert bulk_reads == [True, False]


def test_filters_selections_and_unsaved_edits_are_honoured(tmp_path, bulk_reads):
    layer = QgsProject.instance().addMapLayer(geopackage(TRIPS, tmp_path))
    layer.setSubsetString("fid <= 3000")
    filtered = trips_by_day(layer)
    assert sum(filtered) == 3000
    layer.setSubsetString("")
    layer.selectByExpression("fid <= 3000")
    assert trips_by_day(QgsProcessingFeatureSourceDefinition(layer.id(), True)) == filtered
    layer.startEditing()
    layer.deleteFeatures(list(range(3001, len(TRIPS) + 1)))
    layer.changeAttributeValue(
        1, layer.fields().indexOf("start_time"), layer.getFeature(3000)["start_time"]
    )
    assert trips_by_day(layer) == [filtered[0] - 1, *filtered[1:-1], filtered[-1] + 1]
    layer.rollBack()
    assert bulk_reads == [False] * 3


@pytest.mark.parametrize("stored_zone", ["UTC", "Asia/Kolkata"])
def test_offsets_stored_in_a_geopackage_are_kept(result, tmp_path, stored_zone):
    instants = TRIPS["start_time"].dt.tz_localize("America/Chicago").dt.tz_convert(stored_zone)
    layer = geopackage(TRIPS.assign(start_time=[t.isoformat() for t in instants]), tmp_path)
    for subset in ("", "fid >= 0"):
        layer.setSubsetString(subset)
        assert_same_layers(analyze(layer, ["DAYS"], TIME_ZONE="America/Chicago"), result, ["DAYS"])


@pytest.mark.parametrize("kind", ["geopackage", "filtered geopackage", "text"])
def test_an_hour_that_the_computer_s_zone_skips_changes_nothing(tmp_path, computer_zone, kind):
    trips = joined(TRIPS, surge(27, 9, hours=(2, 3)))
    trips["start_time"] += pd.Timedelta(days=40)  # those nine fall into 9 March's missing hour
    expected = analyze(trip_layer(trips))
    computer_zone("America/New_York")
    layer = text_layer(trips, tmp_path / "t.csv") if kind == "text" else geopackage(trips, tmp_path)
    if "filtered" in kind:
        layer.setSubsetString("fid >= 0")
    assert_same_layers(analyze(layer), expected)
