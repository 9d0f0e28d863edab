import json

import pandas as pd
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

import trip_files
from layers import (
    RESULT,
    TRIPS,
    Feedback,
    analyze,
    assert_same_layers,
    districts,
    geometries,
    run,
    saved,
    table,
    trip_layer,
)
from trip_files import END_TIMES, ENDS, ORIGINS, START_TIMES


def imported(path, outputs=("OUTPUT",), **parameters):
    return run("importtrips", outputs, INPUT=str(path), **parameters)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_start_time_means_the_same_after_saving_in_any_format(result, tmp_path, suffix):
    epochs = [int(t.timestamp()) for t in TRIPS["start_time"].dt.tz_localize("Asia/Kolkata")]
    (tmp_path / "months").mkdir()
    for month, part in TRIPS.assign(start_time=epochs).groupby(TRIPS["start_time"].dt.month):
        part.to_csv(tmp_path / "months" / f"{month}.csv.gz", index=False)
    layer = imported(
        tmp_path / "months", TIME_ZONE="Asia/Kolkata", OUTPUT=str(tmp_path / f"t{suffix}")
    )["OUTPUT"]
    for zone in ("", "Asia/Kolkata"):
        assert_same_layers(analyze(layer, ["DAYS"], TIME_ZONE=zone), result, ["DAYS"])


def test_skipped_rows_come_with_file_and_line_and_columns_can_be_kept(tmp_path):
    lines = ["Title", "start,lon,lat,fid,Größe", "2025-01-20 10:00,-33,33,007,=1+1", "",
             ",-33,33,2,b", "2025-01-20 11:00,,,3,c", "2025-01-21 10:00,-33,33,4,d"]  # fmt: skip
    (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
    found = imported(tmp_path / "a.csv", ["OUTPUT", "SKIPPED"], KEEP_FIELDS="fid, größe")
    assert table(found["OUTPUT"]).iloc[0].tolist() == ["2025-01-20T10:00:00", "007", "=1+1"]
    assert table(found["SKIPPED"]).to_numpy().tolist() == [
        ["a.csv", 4, "empty row"],
        ["a.csv", 5, "no time"],
        ["a.csv", 6, "no position (empty geometry)"],
    ]
    assert (found["TRIPS_USED"], found["TRIPS_SKIPPED"]) == (2, 3)


def test_trips_that_name_a_zone_land_inside_its_polygon(tmp_path):
    zones = saved(districts(), tmp_path / "zones.gpkg")
    TRIPS[["start_time"]][:2].assign(zone=["centre ", "ÉAST"]).to_csv(
        tmp_path / "a.csv", index=False
    )
    points = geometries(imported(tmp_path / "a.csv", STATIONS=zones.source())["OUTPUT"])
    assert [zone.contains(point) for zone, point in zip(geometries(zones)[1:], points)] == [
        True
    ] * 2


def test_coordinates_that_are_on_land_only_when_swapped_are_named(tmp_path):
    log = Feedback()
    TRIPS[:50].assign(lon=52.5, lat=13.4).to_csv(tmp_path / "a.csv", index=False)
    imported(tmp_path / "a.csv", feedback=log)
    assert "look swapped" in log.text


def test_no_input_is_an_error():
    with pytest.raises(QgsProcessingException, match="Choose a file or a folder"):
        run("importtrips", ["OUTPUT"])


def rides(folder):
    places = ORIGINS[["lon", "lat", "name"]].add_prefix("start_")
    ends = ENDS[["lon", "lat", "name"]].add_prefix("end_")
    found = pd.concat([places, ends], axis=1).assign(start_time=START_TIMES, end_time=END_TIMES)
    found.loc[1, ["end_lon", "end_time"]] = None
    return trip_files.saved(folder, found.assign(place="kept"))


def test_names_and_ends_are_written_and_kept_columns_keep_their_names(tmp_path):
    found = table(imported(rides(tmp_path))["OUTPUT"])
    assert found.iloc[0].to_dict() == {
        "start_time": START_TIMES[0].isoformat(),
        "place": ORIGINS["name"][0],
        "end_place": ENDS["name"][0],
        "end_x": ENDS["lon"][0],
        "end_y": ENDS["lat"][0],
        "end_time": END_TIMES[0].isoformat(),
    }
    assert found.loc[1, ["end_x", "end_y", "end_time"]].isna().all()
    found = table(imported(rides(tmp_path), KEEP_FIELDS="end_time,place")["OUTPUT"])
    assert found.iloc[0, 1:4].to_dict() == {
        "end_time": str(END_TIMES[0]),
        "place": "kept",
        "trip_place": ORIGINS["name"][0],
    }


def test_ends_come_out_in_the_stated_crs(tmp_path):
    text = "time,x,y,end_x,end_y\n2025-01-20 10:00,500000,5300000,501000,5302000\n"
    found = table(imported(trip_files.saved(tmp_path, text), CRS="EPSG:25832")["OUTPUT"])
    assert found.loc[0, ["end_x", "end_y"]].tolist() == pytest.approx([501000, 5302000], abs=1e-3)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".fgb", ".kml"])
def test_a_spatial_file_of_trips_is_read_and_one_beside_tables_is_left_out(tmp_path, suffix):
    saved(trip_layer(TRIPS[:30]), tmp_path / f"export{suffix}")
    times = table(imported(tmp_path)["OUTPUT"])["start_time"]
    assert sorted(pd.to_datetime(times)) == TRIPS["start_time"][:30].tolist()
    trip_files.saved(tmp_path, TRIPS[30:50])
    log = Feedback()
    assert imported(tmp_path, feedback=log)["TRIPS_USED"] == 20
    assert f"Left out, as not trips: export{suffix}" in log.text


def test_an_analysis_of_files_is_that_of_their_import_with_one_account(tmp_path):
    far = "2025-01-20 10:00:00,-20,20\n"  # which only the analysis skips
    text = TRIPS[["start_time", "lon", "lat"]].to_csv(index=False) + "soon,-33,33\n" + far
    path, log = trip_files.saved(tmp_path, text), Feedback()
    outputs = {"RESULT": str(tmp_path / "r.gpkg"), "REPORT": str(tmp_path / "r.html")}
    direct = run("analyzefiles", RESULT, log, INPUT=str(path), **outputs)
    by_layer = analyze(imported(path)["OUTPUT"])
    assert_same_layers(direct, by_layer)
    assert direct["TRIPS_SKIPPED"] == by_layer["TRIPS_SKIPPED"] + 1
    assert direct["TRIPS_USED"] + direct["TRIPS_SKIPPED"] == len(TRIPS) + 2
    assert log.text.count("Rows used") == 1
    for account in (log.text, (tmp_path / "r.html").read_text(encoding="utf-8")):
        assert "unreadable time" in account and "stray" in account


@pytest.mark.parametrize("kind", ["key", "esri"])
def test_zones_known_by_a_geopackage_s_key_or_written_as_esri_json(tmp_path, kind):
    ring = [[11, 48], [11, 49], [12, 49], [12, 48], [11, 48]]
    features = [{"attributes": {"zone_id": 7, "name": "Moor"}, "geometry": {"rings": [ring]}}]
    fields = [{"name": "zone_id", "type": "esriFieldTypeInteger"}]
    fields += [{"name": "name", "type": "esriFieldTypeString"}]
    esri = {"geometryType": "esriGeometryPolygon", "spatialReference": {"wkid": 4326}}
    text = json.dumps({**esri, "fields": fields, "features": features})
    zones = str(trip_files.saved(tmp_path, text, "zones.json"))
    if kind == "key":
        gdal.VectorTranslate(f"{zones}.gpkg", zones, options="-lco FID=zone_id").FlushCache()
        zones += ".gpkg"
    path = trip_files.saved(tmp_path, "time,zone\n2025-01-20 10:00,7\n")
    layer = imported(path, STATIONS=zones)["OUTPUT"]
    assert (geometries(layer)[0].asWkt(), table(layer)["place"][0]) == ("Point (11.5 48.5)", "Moor")
