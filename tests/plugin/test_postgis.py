"""Trips in a real PostgreSQL with PostGIS, which these tests start on this machine."""

import os

import pandas as pd
import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

import local_postgis
from layers import TRIPS, analyze, assert_same_layers, table, trip_layer
from reading import assert_same_trips, read, read_both_ways, stored
from results import EARLY, write_on

pytestmark = pytest.mark.skipif(not local_postgis.PROGRAMS, reason=local_postgis.ABSENT)
SOME = TRIPS[["start_time", "lon", "lat"]].assign(riders=TRIPS.index % 3)
SCHEMA = """
CREATE TABLE raw (id int, start_time timestamp, lon float8, lat float8, riders int);
COPY raw FROM STDIN CSV;
{rows}\\.
CREATE TABLE "All trips" AS
  SELECT id, start_time, start_time AT TIME ZONE 'America/Chicago' AS zoned, riders,
    ST_SetSRID(ST_Point(lon, lat), 4326)::geometry(Point, 4326) AS geom
  FROM raw ORDER BY lon;
ALTER TABLE "All trips" ADD PRIMARY KEY (id);
CREATE TABLE keyless AS SELECT * FROM "All trips" WHERE riders = 2 ORDER BY id;
CREATE VIEW shared AS SELECT * FROM "All trips" WHERE riders = 2;
CREATE VIEW untidy AS
  SELECT id, nullif(riders, 0)::numeric AS riders, (ARRAY['Praça', 'a "b"'])[riders] AS place,
    CASE WHEN id % 7 > 0 THEN start_time + id * interval '4999 microseconds' END AS start_time,
    start_time::date AS day, start_time::time AS clock, zoned AS end_time,
    CASE WHEN id % 11 > 0 THEN ST_MakeLine(geom, ST_Translate(geom, 0.01, 0)) END AS geom
  FROM "All trips" WHERE id < 500;
CREATE VIEW mixed AS
  SELECT id, start_time, CASE WHEN riders > 0 THEN geom ELSE ST_Buffer(geom, 1) END AS geom
  FROM "All trips" WHERE id < 90;
"""


@pytest.fixture(scope="module")
def database():
    """Makes a layer of a table."""

    def layer(table, subset="", options=""):
        uri = f"{address} key='id' {options} table=\"{table}\" (geom) sql={subset}"
        return QgsVectorLayer(uri, "trips", "postgres")

    script = SCHEMA.format(rows=SOME.to_csv(header=False))
    with local_postgis.database(script, "Europe/Lisbon") as address:
        yield layer


@pytest.fixture(scope="module")
def geopackage(tmp_path_factory):
    path = tmp_path_factory.mktemp("postgis") / "t.gpkg"
    return stored(SOME, path, "DateTime,CoordX,CoordY,Integer").source()


def test_a_table_gives_the_result_of_a_geopackage_in_whatever_order_it_is_stored(
    database, geopackage
):
    assert_same_trips(read_both_ways(database("All trips")), read(geopackage))
    assert_same_layers(analyze(database("All trips")), analyze(geopackage))


def test_zoned_times_are_put_on_the_clock_asked_for_whatever_the_server_s(database, geopackage):
    trips = read_both_ways(database("All trips"), TIME_FIELD="zoned", TIME_ZONE="America/Chicago")
    place_and_time = ["lon", "lat", "local"]
    pd.testing.assert_frame_equal(trips[place_and_time], read(geopackage)[place_and_time])


@pytest.mark.parametrize(
    "table, subset",
    [
        ("shared", ""),
        ("keyless", ""),
        ("All trips", "riders = 2"),
        ("(SELECT * FROM shared)", "riders > 0 OR riders IS NULL"),
    ],
)
def test_a_view_a_filter_and_a_query(database, geopackage, table, subset):
    expected = read(f"{geopackage}|subset=riders = 2")
    assert len(expected) == len(SOME) // 3
    assert_same_trips(read_both_ways(database(table, subset)), expected)


@pytest.mark.parametrize("times", [{}, {"TIME_FIELD": "day", "TIME_OF_DAY_FIELD": "clock"}])
def test_lines_with_names_gaps_and_microseconds(database, times):
    layer = database("untidy", options="srid=4326 type=LineString")
    trips = read_both_ways(layer, WEIGHT_FIELD="riders", **times)
    assert set(trips["place"]) == {"Praça", 'a "b"'}
    assert (trips["end_lon"] - trips["lon"]).to_numpy() == pytest.approx(0.01)


def test_a_selection_and_one_shape_of_several_are_left_to_qgis(database):
    points = database("mixed", options="srid=4326 type=Point")
    assert len(read_both_ways(points, in_bulk=False)) == 60
    layer = QgsProject.instance().addMapLayer(database("All trips"))
    layer.selectByExpression("riders = 2")
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert_same_trips(read_both_ways(selection, in_bulk=False), read(database("shared")))


def output(database, name):
    return f'postgres://{database(name).source().split(" key=")[0]} table="public"."{name}" (geom)'


def test_an_output_table_changes_wholly_or_not_at_all_and_keeps_its_notes(
    database, tmp_path, monkeypatch
):
    events = output(database, "events")
    write_on(analyze(trip_layer(EARLY), (), EVENTS=events)["EVENTS"], "true", note="a fair")
    before = table(database("events"))
    with monkeypatch.context() as failing, pytest.raises(QgsProcessingException):
        failing.setattr(os, "replace", lambda *_: os.stat(tmp_path / "missing"))
        analyze(trip_layer(), (), EVENTS=events, REPORT=str(tmp_path / "r.html"))
    assert table(database("events")).equals(before)
    analyze(trip_layer(), (), EVENTS=events)
    assert table(database("events"))["note"].tolist() == ["a fair", None]


def test_an_output_may_not_be_the_trips_table(database):
    trips = QgsProject.instance().addMapLayer(database("All trips"))
    with pytest.raises(QgsProcessingException, match="input INPUT"):
        analyze(trips, (), DAYS=output(database, "All trips"))
