"""Flow maps, compared periods, day maps, the print layout and a result file's report."""

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayoutExporter,
    QgsPointXY,
    QgsProcessingException,
    QgsProject,
    QgsRectangle,
    QgsRenderContext,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QDate

from journeys import FAIR, journeys
from layers import (
    analyze,
    as_layer,
    box,
    colour_at,
    geometries,
    is_deep_red,
    is_pale,
    memory_layer,
    run,
    table,
)
from patterns_of_life.qgis_support.flow_styles import style_flows
from patterns_of_life.qgis_support.print_layout import make_layout
from support import day_numbers

FAIR_DAY = QDate(2025, 1, 1).addDays(FAIR)
LAYERS = ("REGIONS", "DAYS", "DEVIATIONS", "EVENTS", "FLOWS")
PERIODS = {
    "FIRST_FROM": "2025-01-01",
    "FIRST_TO": "2025-01-21",
    "SECOND_FROM": "2025-01-22",
    "SECOND_TO": "2025-02-11",
}


def layer_of(trips):
    fields = "field=start_time:string&field=place:string&field=end_x:double&field=end_y:double"
    rows = [
        (f"POINT({t.lon} {t.lat})", t.start_time.isoformat(), t.place, t.end_x, t.end_y)
        for t in trips.itertuples()
    ]
    return memory_layer(f"Point?crs=EPSG:4326&{fields}", rows)


@pytest.fixture(scope="module")
def found(provider, tmp_path_factory):
    path = tmp_path_factory.mktemp("maps") / "bikes.gpkg"
    return analyze(layer_of(journeys()), LAYERS, RESULT=str(path))


def drawn(layer):
    """The colour of each feature that the style draws."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    colours = {}
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        for symbol in renderer.symbolsForFeature(feature, context):
            fill = symbol.symbolLayer(0).subSymbol().symbolLayer(0).subSymbol()
            colours[feature["from_id"], feature["to_id"]] = fill.color().name()
    renderer.stopRender(context)
    return colours


def id_of(found, name):
    return table(found["REGIONS"]).set_index("name")["region_id"][name].item()


def test_a_region_s_flows_on_a_day_are_valid_lines_and_red_where_unexpected(found):
    park, station = id_of(found, "Park"), id_of(found, "Station")
    inputs = {"MODEL_IN": found["RESULT"], "DATE": FAIR_DAY, "REGION_ID": park}
    layer = as_layer(run("flowmap", ["OUTPUT"], load=True, **inputs)["OUTPUT"])
    assert table(layer).set_index("to_id")["observed"][station] == 60
    assert all(line.isGeosValid() for line in geometries(layer))
    assert drawn(layer)[park, station] == "#b2182b"
    assert (park, park) not in drawn(layer)
    with pytest.raises(QgsProcessingException, match="from 2025-01-01 to 2025-02-19"):
        run("flowmap", ["OUTPUT"], MODEL_IN=found["RESULT"], DATE="2030-01-01")


def styled_flows(rows, **options):
    fields = "field=from_id:integer&field=to_id:integer&field=trips:integer"
    layer = memory_layer(f"LineString?crs=EPSG:4326&{fields}", rows)
    style_flows(layer, **options)
    return layer


def test_only_the_strongest_flows_are_drawn_at_first():
    rows = [(f"LINESTRING(0 {n}, 10 {n})", n, n + 1, n + 1) for n in range(50)]
    assert set(drawn(styled_flows(rows, strongest=5))) == {(n, n + 1) for n in range(45, 50)}


def test_there_and_back_bend_to_different_sides():
    inked = []
    for wkt in ("LINESTRING(-0.0004 0, 0.0004 0)", "LINESTRING(0.0004 0, -0.0004 0)"):
        layer = styled_flows([(wkt, 1, 2, 9)])
        inked.append(
            [north for north in (-1e-4, 0, 1e-4) if not is_pale(colour_at(layer, 0, north))]
        )
    assert sorted(inked) == [[-1e-4], [1e-4]]


@pytest.mark.parametrize("with_days", [True, False])
def test_a_region_that_grew_is_red_whatever_a_broken_feed_did(with_days):
    trips = journeys(days=43)
    day, hour = day_numbers(trips), trips["start_time"].dt.hour
    thinned = (day < 21) & (trips["place"] == "Park") & (trips.index % 3 > 0)
    trips = trips[~thinned & ~((day == 36) & (hour > 3))]
    result = analyze(layer_of(trips), LAYERS[:3])
    inputs = {name: result[name] for name in LAYERS[:3] if with_days or name != "DAYS"}
    output = run("compare", ["OUTPUT"], load=True, **inputs, **PERIODS)
    rows = table(output["OUTPUT"]).dropna(subset=["name"]).set_index("name")
    assert rows["second_per_day"].sum() == pytest.approx(120)
    assert rows["change"]["Park"] == pytest.approx(20, abs=3)
    assert rows["z"]["Park"] > 5
    assert is_deep_red(colour_at(as_layer(output["OUTPUT"]), -33.03, 33.05))
    assert "120 trips a day" in output["SUMMARY"]


def test_a_period_without_days_is_refused(found):
    inputs = {name: found[name] for name in LAYERS[:3]}
    with pytest.raises(QgsProcessingException, match="Choose dates from 2025-01-01"):
        run(
            "compare",
            ["OUTPUT"],
            **inputs,
            **{**PERIODS, "FIRST_FROM": "2024-01-01", "FIRST_TO": "2024-02-01"},
        )


def test_a_day_map_has_names_and_can_show_the_net_inflow(found):
    inputs = {"REGIONS": found["REGIONS"], "DEVIATIONS": found["DEVIATIONS"], "DATE": FAIR_DAY}
    layer = as_layer(run("daymap", ["OUTPUT"], load=True, MEASURE=2, **inputs)["OUTPUT"])
    net = table(layer).dropna(subset=["name"]).set_index("name")["net_inflow"]
    assert net.idxmin() == "Park" and net.idxmax() == "Station" and net.sum() == 0
    assert is_deep_red(colour_at(layer, -32.97, 33.05))


def test_zone_ids_of_digits_stay_text():
    ids = ["007", "7", "123456789012345678901234"]
    edges = [(-33.1, 32.9, -33, 33.02), (-33.1, 33.02, -33, 33.1), (-33, 32.9, -32.9, 33.1)]
    rows = [(f"POLYGON{box(*edge)}", zone) for edge, zone in zip(edges, ids)]
    zones = memory_layer("Polygon?crs=EPSG:4326&field=code:string", rows)
    result = analyze(layer_of(journeys()), LAYERS, "scoredays", ZONES=zones, ZONE_ID_FIELD="code")
    assert set(table(result["FLOWS"])["to_id"]) == set(ids)
    inputs = {"REGIONS": zones, "ZONE_ID_FIELD": "code", "DEVIATIONS": result["DEVIATIONS"]}
    day = table(run("daymap", ["OUTPUT"], DATE=FAIR_DAY, **inputs)["OUTPUT"]).set_index("region_id")
    assert set(day.index) == set(ids) and day["deviation"].idxmax() == "7"
    assert set(
        table(run("compare", ["OUTPUT"], **inputs, **PERIODS)["OUTPUT"])["region_id"]
    ) == set(ids)
    rows = [(f"POINT({-33 + n / 50} 33)", zone) for n, zone in enumerate(ids)]
    centres = memory_layer("Point?crs=EPSG:4326&field=region_id:string", rows)
    regions = run("regionpolygons", ["REGIONS"], NEURONS=centres)["REGIONS"]
    assert set(table(regions)["region_id"]) == set(ids)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:3460"])
def test_regions_events_and_flows_hold_together_across_the_antimeridian(crs, tmp_path):
    trips = journeys(-179.972, -16.8)  # the park is 200 m short of it
    rows = [
        (f"LINESTRING({t.lon} {t.lat}, {t.end_x} {t.end_y})", t.start_time.isoformat())
        for t in trips.itertuples()
    ]
    lines = memory_layer("LineString?crs=EPSG:4326&field=start_time:string", rows)
    moved = run("native:reprojectlayer", ["OUTPUT"], INPUT=lines, TARGET_CRS=crs)["OUTPUT"]
    transform = QgsCoordinateTransform(
        lines.crs(), QgsCoordinateReferenceSystem(crs), QgsProject.instance()
    )
    result = analyze(moved, LAYERS, REPORT=str(tmp_path / "r.html"))
    kilometre = 0.01 if crs == "EPSG:4326" else 1000
    areas = geometries(result["REGIONS"]) + geometries(result["EVENTS"])
    assert all(area.isGeosValid() and area.area() < 200 * kilometre**2 for area in areas)
    for lon in (179.998, -179.999):
        point = transform.transform(QgsPointXY(lon, -16.75))
        assert any(area.contains(point) for area in geometries(result["EVENTS"]))
    assert 5 < max(line.length() for line in geometries(result["FLOWS"])) / kilometre < 10
    assert "2 km</text>" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_layout_keeps_its_map_and_its_words_in_a_saved_project(found, tmp_path):
    inputs = {"REGIONS": found["REGIONS"], "DEVIATIONS": found["DEVIATIONS"], "DATE": FAIR_DAY}
    layer = as_layer(run("daymap", ["OUTPUT"], load=True, **inputs)["OUTPUT"])
    canvas, project = QgsMapCanvas(), QgsProject.instance()
    canvas.setDestinationCrs(layer.crs())
    canvas.setLayers([layer])
    canvas.setExtent(QgsRectangle(-33.035, 33.045, -33.025, 33.055))
    names = [make_layout(canvas, "The fair", "Near [% 1 + 1 %]").name() for _ in range(2)]
    assert names == ["The fair", "The fair (2)"]
    canvas.setLayers([])
    assert project.write(str(tmp_path / "p.qgz")) and project.read(str(tmp_path / "p.qgz"))
    layout = project.layoutManager().layoutByName("The fair")
    assert "1 + 1" in layout.itemById("sentence").currentText()
    assert layout.itemById("legend") and layout.itemById("scale bar")
    page = QgsLayoutExporter(layout).renderPageToImage(0, dpi=25.4)  # a pixel for a millimetre
    assert is_deep_red(page.pixelColor(118, 117))


@pytest.mark.parametrize("given", ["RESULT", "DAYS"])
def test_a_report_finds_the_rest_of_a_result_file(found, tmp_path, given):
    source = found["RESULT"] + "|layername=days" * (given == "DAYS")
    run("report", REPORT=str(tmp_path / "r.html"), FROM=FAIR_DAY, **{given: source})
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for words in ("<title>Unusual days and events: trips<", "15 Feb 2025 to Wed 19", "trips went"):
        assert words in page
    assert "Not in these layers" not in page


def test_a_report_names_what_it_lacks_and_spares_its_result(found, tmp_path):
    path = str(tmp_path / "r.html")
    (tmp_path / "other.gpkg").touch()
    with pytest.raises(QgsProcessingException, match="no REGIONS, DEVIATIONS, EVENTS to report on"):
        run("report", REPORT=path, DAYS=found["DAYS"])
    with pytest.raises(QgsProcessingException, match="not a result file"):
        run("report", REPORT=path, RESULT=str(tmp_path / "other.gpkg"))
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("report", REPORT=found["RESULT"], RESULT=found["RESULT"])
