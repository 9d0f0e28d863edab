import pytest
from qgis.core import QgsProcessingException

from layers import (
    TRIPS,
    Feedback,
    analyze,
    assert_same_layers,
    districts,
    geometries,
    run,
    saved,
    table,
)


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
