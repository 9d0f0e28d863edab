from itertools import combinations

import pytest
from osgeo import ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingException,
    QgsProject,
)

import gwr_engine
from headless import table_in
from layers import (
    FAIR,
    NETWORK,
    PARK,
    RESULT,
    TRIPS,
    Feedback,
    analyze,
    as_layer,
    assert_same_layers,
    box,
    colour_at,
    districts,
    geometries,
    is_deep_red,
    is_pale,
    memory_layer,
    run,
    saved,
    table,
    trip_layer,
)
from patterns_of_life.qgis_support.compat import DATE, has_type
from support import day_numbers, joined, surge

DESIGNED = {
    "NEURONS": "region_id trips habituation",
    "REGIONS": "region_id trips area_km2",
    "SYNAPSES": "from_id to_id age",
    "DAYS": "date weekday status trips expected_trips pattern_id new_pattern distance activity "
    "local_score shape_score volume_score score is_anomaly kind top_region_id explanation",
    "DEVIATIONS": "date region_id observed expected deviation z share pattern_share",
    "PATTERNS": "pattern_id region_id share days label",
    "EVENTS": "event_id start_date end_date kind score observed expected peak_hour place "
    "explanation verdict note",
}


def boundary():
    ring = "(-33.06 32.96, -32.96 32.97, -33 33, -32.96 33.04, -33.06 33.04, -33.06 32.96)"
    hole = box(-33.03, 33.02, -33.02, 33.03)[1:-1]
    return memory_layer("Polygon?crs=EPSG:4326", [(f"POLYGON({ring}, {hole})",)])


def counted_by_qgis(polygons, points):
    counted = run("native:countpointsinpolygon", ["OUTPUT"], POLYGONS=polygons, POINTS=points)
    return table(counted["OUTPUT"])["NUMPOINTS"].tolist()


def test_the_outputs_have_the_promised_fields(result):
    for name, fields in DESIGNED.items():
        assert set(fields.split()) <= set(result[name].fields().names())
    for name in ("DAYS", "DEVIATIONS"):
        assert has_type(result[name].fields().field("date"), DATE)
    assert (result["TRIPS_USED"], result["TRIPS_SKIPPED"]) == (len(TRIPS), 0)
    assert result["REGION_COUNT"] == result["REGIONS"].featureCount()
    assert result["PATTERN_COUNT"] == table(result["PATTERNS"])["pattern_id"].nunique()
    assert result["ANOMALY_COUNT"] == result["EVENTS"].featureCount() == 2


def test_the_trips_and_their_time_are_all_that_a_script_needs(result):
    assert_same_layers(analyze(trip_layer(), ()), result)


def test_qgis_and_the_python_interface_agree(result):
    days = gwr_engine.analyze(TRIPS).days
    assert table(result["DAYS"])["explanation"].tolist() == days["explanation"].tolist()


def test_polygons_are_valid_apart_near_the_trips_and_hold_what_was_counted(result):
    cells, trips = geometries(result["REGIONS"]), trip_layer()
    assert all(cell.isGeosValid() for cell in cells)
    assert max(a.intersection(b).area() for a, b in combinations(cells, 2)) < 1e-12
    assert result["REGIONS"].extent().width() < 1.5 * trips.extent().width()
    assert counted_by_qgis(result["REGIONS"], trips) == table(result["REGIONS"])["trips"].tolist()


@pytest.mark.parametrize("bounded", [False, True])
def test_the_three_steps_give_what_analyze_gives(bounded):
    trips = trip_layer(joined(TRIPS, surge(3, 1, lon=-31), surge(4, 1, 0, 0, spread=0)))
    limit = {"BOUNDARY": boundary()} if bounded else {}
    whole = analyze(trips, RESULT + NETWORK, **limit)
    network = analyze(trips, NETWORK, "learnregions", **limit)
    regions = run("regionpolygons", ["REGIONS"], NEURONS=network["NEURONS"], **limit)
    scored = analyze(trips, algorithm="scoredays", ZONES=regions["REGIONS"])
    assert_same_layers(whole, {**scored, **network, **regions}, RESULT + NETWORK)
    assert scored["TRIPS_SKIPPED"] == whole["TRIPS_SKIPPED"] >= 2


def test_regions_fill_the_boundary_and_no_more():
    found, (area,) = analyze(trip_layer(), BOUNDARY=boundary()), geometries(boundary())
    covered = QgsGeometry.unaryUnion(geometries(found["REGIONS"]))
    assert covered.symDifference(area).area() < 1e-4 * area.area()
    assert found["TRIPS_USED"] == counted_by_qgis(boundary(), trip_layer())[0]


def test_the_analyst_s_own_zones_in_another_crs():
    log = Feedback()
    zones = run("native:reprojectlayer", ["OUTPUT"], INPUT=districts(), TARGET_CRS="EPSG:3857")
    found = analyze(
        trip_layer(),
        algorithm="scoredays",
        ZONES=zones["OUTPUT"],
        ZONE_ID_FIELD="name",
        feedback=log,
    )
    expected = dict(zip(table(districts())["name"], counted_by_qgis(districts(), trip_layer())))
    assert table(found["DEVIATIONS"]).groupby("region_id")["observed"].sum().to_dict() == expected
    assert f"outside the zones: {len(TRIPS) - sum(expected.values()):,.0f}" in log.text
    assert table(found["DAYS"])["top_region_id"][FAIR].startswith("<b>West")


@pytest.mark.parametrize(
    "xs, count", [([0], 1), ([0, 1], 2), ([1, 1, 1], 1), ([0, 1, 2, 3], 4)], ids=str
)
def test_degenerate_neurons_still_give_polygons(xs, count):
    points = memory_layer("Point?crs=EPSG:32629", [(f"POINT({5e5 + 900 * x} 4e6)",) for x in xs])
    cells = geometries(run("regionpolygons", ["REGIONS"], NEURONS=points)["REGIONS"])
    assert [cell.isGeosValid() and cell.area() > 1e5 for cell in cells] == [True] * count


def test_layers_come_out_in_the_input_s_crs(result):
    moved = run("native:reprojectlayer", ["OUTPUT"], INPUT=trip_layer(), TARGET_CRS="EPSG:3857")
    found = analyze(moved["OUTPUT"], RESULT + NETWORK)
    assert {found[name].crs().authid() for name in ("REGIONS", "EVENTS", *NETWORK)} == {"EPSG:3857"}
    assert found["REGIONS"].extent().contains(moved["OUTPUT"].extent())
    assert_same_layers(found, result, ["DAYS"])


def test_unusable_rows_are_counted_by_reason():
    day, log = "2025-01-09", Feedback()
    bad = [("POINT(-33 33)", None), (None, day), ("POINT(0 0)", day), ("POINT(500 33)", day)]
    found = analyze(trip_layer(more=bad), ["DAYS"], feedback=log)
    assert (found["TRIPS_USED"], found["TRIPS_SKIPPED"]) == (len(TRIPS), 4)
    for reason in ("no time", "empty geometry)", "stray at (0, 0)", "impossible coordinates"):
        assert f"{reason}: 1" in log.text


@pytest.mark.parametrize(
    "layer, parameters, message",
    [
        (lambda: trip_layer(TRIPS[:0]), {}, "input is empty"),
        (lambda: without_crs(trip_layer()), {}, "has no CRS"),
        (lambda: trip_layer(crs="EPSG:3857"), {}, "look like degrees"),
        (lambda: trip_layer(TRIPS[:4]), {}, "Too few trips"),
        (lambda: trip_layer(TRIPS[day_numbers(TRIPS) < 2]), {}, "Too few days"),
        (trip_layer, {"TIME_FIELD": "when"}, "no field 'when'"),
        (trip_layer, {"TIME_ZONE": "Lisbon"}, "perhaps Europe/Lisbon"),
        (districts, {"TIME_FIELD": "name"}, "no points or lines"),
        (trip_layer, {"DAYS": "same.gpkg", "EVENTS": "same.gpkg"}, "overwrite each other"),
    ],
)
def test_bad_input_names_the_cause_without_a_traceback(layer, parameters, message):
    with pytest.raises(QgsProcessingException, match=message) as raised:
        analyze(layer(), **parameters)
    assert "Traceback" not in str(raised.value)


def without_crs(layer):
    layer.setCrs(QgsCoordinateReferenceSystem())
    return layer


@pytest.mark.parametrize("percent", [5, 50, 90, 97])
def test_a_cancelled_run_leaves_nothing(tmp_path, percent):
    log = Feedback()
    log.progressChanged.connect(lambda done: done >= percent and log.cancel())
    outputs = {name: str(tmp_path / f"{name}.gpkg") for name in RESULT}
    outputs.update(MODEL=str(tmp_path / "m.lifemodel"), REPORT=str(tmp_path / "r.html"))
    with pytest.raises(QgsProcessingException):
        analyze(trip_layer(), feedback=log, load=True, **outputs)
    assert not list(tmp_path.iterdir())
    assert not QgsProject.instance().mapLayers()


def test_a_cancel_takes_only_our_tables_out_of_a_geopackage(tmp_path):
    path, log = tmp_path / "mine.gpkg", Feedback()
    saved(districts(), path)
    log.progressChanged.connect(lambda done: done >= 97 and log.cancel())
    with pytest.raises(QgsProcessingException):
        analyze(trip_layer(), feedback=log, **{name: table_in(path, name) for name in RESULT})
    assert [layer.GetName() for layer in ogr.Open(str(path))] == ["mine"]


def test_layers_load_named_and_styled():
    found = analyze(trip_layer(), load=True)
    names = {layer.name() for layer in QgsProject.instance().mapLayers().values()}
    assert names == {f"{name.capitalize()} (trips)" for name in RESULT}
    assert as_layer(found["REGIONS"]).renderer().type() == "graduatedSymbol"
    assert as_layer(found["EVENTS"]).renderer().type() == "categorizedSymbol"


def test_places_name_events_and_a_calendar_marks_them():
    places = memory_layer("Point?crs=EPSG:4326&field=n:string", [("POINT(-33.05 33)", "Parque")])
    rows = [(None, "Fair", "05.02.2025"), (None, "Other", "28.02.2025")]
    calendar = memory_layer("None?field=name:string&field=day:string", rows)
    found = analyze(trip_layer(), PLACES=places, PLACE_FIELD="n", CALENDAR=calendar)
    events = table(found["EVENTS"])
    assert events["place"].tolist() == ["Parque", "Parque"]
    assert events["known"].fillna("").tolist() == ["Fair", ""]
    assert all(g.contains(QgsPointXY(*PARK)) for g in geometries(found["EVENTS"]))


def test_a_day_map_is_red_at_the_event_and_pale_on_a_normal_day(result):
    inputs = {name: result[name] for name in ("REGIONS", "DEVIATIONS")}
    fair, normal = (
        as_layer(run("daymap", ["OUTPUT"], load=True, DATE=date, **inputs)["OUTPUT"])
        for date in ("2025-02-05", "2025-02-04")
    )
    assert fair.name() == "Wed 5 Feb 2025"
    assert table(fair)["observed"].sum() == table(result["DAYS"])["trips"][FAIR]
    assert is_deep_red(colour_at(fair, *PARK))
    assert is_pale(colour_at(normal, *PARK))
    with pytest.raises(QgsProcessingException, match="from 2025-01-01 to 2025-02-14"):
        run("daymap", ["OUTPUT"], DATE="2030-01-01", **inputs)


def test_demo_trips_follow_their_seed():
    first, again, other = (
        run("demotrips", ["OUTPUT", "EVENTS"], SEED=seed, DAY_COUNT=60, TRIPS_PER_DAY=20)
        for seed in (1, 1, 2)
    )
    assert table(first["OUTPUT"]).equals(table(again["OUTPUT"]))
    assert not table(first["OUTPUT"]).equals(table(other["OUTPUT"]))
    assert table(first["EVENTS"])["kind"].nunique() >= 3
