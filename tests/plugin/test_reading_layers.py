import time

import pandas as pd
import pytest
from osgeo import ogr
from qgis import core
from qgis.core import (
    NULL,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate

from layers import (
    TRIPS,
    Feedback,
    analyze,
    assert_same_layers,
    memory_layer,
    saved,
    table,
    trip_layer,
)
from patterns_of_life.qgis_support.compat import to_python
from reading import assert_same_trips, local_times, read, read_both_ways, stored, text_layer
from support import ROOT, joined, surge

FEW = TRIPS[["start_time", "lon", "lat"]][:300]


@pytest.fixture
def computer_zone(monkeypatch):
    def change(zone):
        monkeypatch.setenv("TZ", zone)
        time.tzset()

    yield change
    monkeypatch.undo()
    time.tzset()


@pytest.mark.parametrize("kind", ["memory", ".gpkg", ".shp", ".geojson", "text"])
def test_every_format_gives_the_same_days(result, tmp_path, kind):
    layer = trip_layer(time="datetime")
    if kind == "text":
        TRIPS.to_csv(tmp_path / "días 1.csv", index=False)
        layer = text_layer(tmp_path / "días 1.csv")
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
def test_lines_of_any_length_and_multipart_geometries(kind, wkt, endpoint):
    found = read(trip_layer(FEW, kind, wkt), ENDPOINT=endpoint)
    assert found[["lon", "lat"]].equals(FEW[["lon", "lat"]])
    assert ("end_lon" in found) == (kind == "LineString")


def test_summed_rows_with_a_date_and_an_hour_apart(result):
    rows = [
        (f"POINT({t.lon} {t.lat})", str(t.start_time.date()), t.start_time.hour, 3)
        for t in TRIPS.itertuples()
    ]
    layer = memory_layer("Point?crs=EPSG:4326&field=d:date&field=h:integer&field=n:integer", rows)
    found = analyze(layer, TIME_FIELD="d", TIME_OF_DAY_FIELD="h", WEIGHT_FIELD="n")
    assert table(found["DAYS"])["trips"].equals(3 * table(result["DAYS"])["trips"])
    assert set(table(found["EVENTS"]).nlargest(1, "score")["peak_hour"]) <= {20, 21}


def with_ends(names):
    fields = "".join(f"&field={n}:{t}" for n, t in zip(names, ["string", "double", "double"] * 2))
    rows = [
        (f"POINT({5e5 + n} 3651000)", "2025-01-01 10:00", "Quay", 5e5, 3652000, "2025-01-01 10:20")
        for n in range(3)
    ]
    return memory_layer(f"Point?crs=EPSG:32625&field=start_time:string{fields}", rows)


def test_names_and_ends_come_from_the_chosen_fields_or_from_those_of_an_import():
    chosen = {"NAME_FIELD": "a", "END_X_FIELD": "b", "END_Y_FIELD": "c", "END_TIME_FIELD": "d"}
    trips, feedback = read(with_ends("abcd"), **chosen), Feedback()
    assert set(trips["place"]) == {"Quay"}
    assert trips["end_lon"].to_numpy() == pytest.approx(-33)
    assert (trips["end_lat"] - trips["lat"]).to_numpy() == pytest.approx(0.009, abs=1e-4)
    assert set(local_times(trips, "end_local")) == {pd.Timestamp("2025-01-01 10:20")}
    imported = with_ends(["place", "end_x", "end_y", "end_time"])
    assert_same_trips(read(imported, feedback=feedback), trips)
    assert "end_x as END_X_FIELD" in feedback.text
    assert not {"place", "end_lon", "end_local"} & set(read(with_ends("abcd")))

    destinations = read(imported, ENDPOINT=1)
    assert destinations["lat"].equals(trips["end_lat"])
    assert not {"place", "end_lon"} & set(destinations)
    with pytest.raises(QgsProcessingException, match="Set both"):
        read(with_ends("abcd"), END_X_FIELD="b")


def test_lists_maps_and_unset_values_are_read():
    assert to_python(["é", 1, NULL, QDate(2025, 1, 2)]) == '["é", 1, null, "2025-01-02"]'
    assert to_python({"a": [1]}) == '{"a": [1]}'
    if hasattr(core, "QgsUnsetAttributeValue"):
        assert to_python(core.QgsUnsetAttributeValue("Autogenerate")) is None
    definition = "Point?crs=EPSG:4326&field=start_time:string&field=place:stringlist"
    layer = memory_layer(definition, [("POINT(1 2)", "2025-01-01", ["a", "b"])] * 2)
    assert set(read(layer)["place"]) == {'["a", "b"]'}


def test_selections_and_unsaved_edits_are_honoured(tmp_path):
    layer = QgsProject.instance().addMapLayer(stored(FEW, tmp_path / "t.gpkg"))
    layer.selectByExpression("fid <= 100")
    times = FEW["start_time"][:100].tolist()
    assert local_times(read(QgsProcessingFeatureSourceDefinition(layer.id(), True))) == times
    layer.startEditing()
    layer.deleteFeatures(list(range(101, len(FEW) + 1)))
    index = layer.fields().indexOf("start_time")
    layer.changeAttributeValue(1, index, layer.getFeature(100)["start_time"])
    assert sorted(local_times(read(layer))) == [*times[1:], times[-1]]
    layer.rollBack()


def zoned(zone="Asia/Kolkata"):
    instants = FEW["start_time"].dt.tz_localize("America/Chicago").dt.tz_convert(zone)
    return FEW.assign(start_time=[t.isoformat() for t in instants])


@pytest.mark.parametrize("zone", ["UTC", "Asia/Kolkata"])
@pytest.mark.parametrize("kind", ["gpkg", "gml", "geojsonl", "geojson", "sqlite", "fgb"])
def test_stored_offsets_are_kept_without_looking_up_each_feature(tmp_path, monkeypatch, kind, zone):
    layer = stored(zoned(zone), tmp_path / f"t.{kind}")
    monkeypatch.delattr(ogr.Layer, "GetFeature")  # which some formats answer by reading up to it
    trips = read_both_ways(layer, kind == "gpkg", TIME_ZONE="America/Chicago")
    assert sorted(local_times(trips)) == FEW["start_time"].tolist()


@pytest.mark.parametrize(
    "query, rows",
    [
        ("SELECT geom, start_time FROM trips WHERE fid > 200", range(200, 300)),
        ("SELECT * FROM trips WHERE fid > 200 ORDER BY fid DESC", range(299, 199, -1)),
        (
            "SELECT a.geom, b.start_time FROM trips a JOIN trips b ON b.fid = a.fid + 290",
            range(290, 300),
        ),
        ("SELECT a.fid, a.geom, b.start_time FROM trips a, trips b WHERE a.fid = 1", range(300)),
    ],
)
def test_a_query_layer_has_its_own_rows_times(tmp_path, query, rows):
    layer = QgsVectorLayer(f"{stored(zoned(), tmp_path / 't.gpkg').source()}|subset={query}")
    trips = read(layer, TIME_ZONE="America/Chicago")
    assert local_times(trips) == FEW["start_time"][list(rows)].tolist()


@pytest.mark.parametrize(
    "name, zone",
    [("offset_without_colon", "Europe/Lisbon"), ("utc_two_decimals", "America/Los_Angeles")],
)
def test_a_geopackage_s_zone_is_read_however_it_is_written(tmp_path, name, zone):
    path = tmp_path / "t.gpkg"
    path.write_bytes((ROOT / "tests" / "fixtures" / "layers" / f"{name}.gpkg").read_bytes())
    days = pd.Series(local_times(read_both_ways(str(path), TIME_ZONE=zone))).dt.strftime("%F")
    assert days.value_counts().to_dict() == {f"2023-05-0{day}": 20 for day in range(1, 7)}


@pytest.mark.parametrize("kind", ["geopackage", "text"])
def test_an_hour_that_the_computer_s_zone_skips_changes_nothing(tmp_path, computer_zone, kind):
    trips = joined(FEW, surge(27, 9, hours=(2, 3)))
    trips["start_time"] += pd.Timedelta(days=40)  # those nine fall into 9 March's missing hour
    trips.to_csv(tmp_path / "t.csv", index=False)
    computer_zone("America/New_York")
    layer = text_layer(tmp_path / "t.csv") if kind == "text" else stored(trips, tmp_path / "t.gpkg")
    assert local_times(read_both_ways(layer)) == trips["start_time"].tolist()
