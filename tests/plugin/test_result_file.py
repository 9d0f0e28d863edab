import shutil
import threading
from pathlib import Path

import pandas as pd
import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsSymbol,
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
    assert_same_layers,
    box,
    districts,
    memory_layer,
    run,
    saved,
    table,
    trip_layer,
    wait_until,
)
from patterns_of_life.gwr_engine.storage.model_file import load_model
from patterns_of_life.qgis_support import result_file, saving
from results import EARLY, NEW_TRIPS, calendar, part, places, tables, update


@pytest.fixture(scope="module")
def original(provider, tmp_path_factory):
    path = tmp_path_factory.mktemp("original") / "r.gpkg"
    trips = trip_layer(EARLY)
    trips.setName("Harbour cabs")
    analyze(trips, (), RESULT=str(path), PLACES=places(), CALENDAR=calendar())
    return path


@pytest.fixture
def path(original, tmp_path):
    return Path(shutil.copy(original, tmp_path / "città #1 100%.gpkg"))


def layers_of(path, names=RESULT):
    return {name: part(path, name.lower()) for name in names}


def park_events(path):
    events = table(part(path, "events"))
    return events[(events["kind"] == "local surge") & (events["observed"] > 40)]


def test_the_file_holds_what_the_separate_layers_hold_with_their_styles(tmp_path):
    names, path = (*RESULT, *NETWORK, "HOTSPOTS", "CHANGES"), tmp_path / "r.gpkg"
    found = analyze(trip_layer(), names, RESULT=str(path), MODEL=str(tmp_path / "m.lifemodel"))
    stored = layers_of(path, names)
    assert_same_layers(stored, found, names)
    assert stored["DEVIATIONS"].featureCount() == found["DEVIATIONS"].featureCount()
    assert stored["REGIONS"].renderer().type() == "graduatedSymbol"
    assert stored["EVENTS"].renderer().dump() == styled_events(found["EVENTS"])
    assert stored["DAYS"].dataProvider().layerMetadata().history()
    one, other = (gwr_engine.open_result(p).days for p in (path, tmp_path / "m.lifemodel"))
    pd.testing.assert_frame_equal(one, other)
    assert {file.name for file in tmp_path.glob("*") if "gpkg-" not in file.name} == {
        "r.gpkg",
        "m.lifemodel",
    }


def styled_events(layer):
    result_file.parts()["EVENTS"].style(layer)
    return layer.renderer().dump()


def test_a_run_with_no_destination_can_be_updated():
    first = analyze(trip_layer(EARLY), ())
    assert run("update", INPUT=trip_layer(), MODEL_IN=first["RESULT"])["DAYS"].featureCount() == 45


def test_an_update_needs_only_the_trips_and_keeps_the_name_places_and_known_days(path):
    log = Feedback()
    found = update(path, feedback=log)
    events = park_events(path)
    assert events["place"].tolist() == ["Parque", "Parque"]
    assert events["known"].fillna("").tolist() == ["Winter fair", ""]
    assert result_file.read_notes(path)["name"] == "Harbour cabs"
    assert found["TRIPS_USED"] == NEW_TRIPS
    assert "not kept" not in log.text
    assert update(path)["TRIPS_USED"] == 0


def test_an_update_tells_of_new_events_only(path):
    log, again = Feedback(), Feedback()
    found = update(path, feedback=log)
    assert found["NEW_EVENT_COUNT"] == len(result_file.read_notes(path)["new_events"]) >= 1
    assert "Tue 11 Feb" in log.text and "5 Feb" not in log.text
    assert update(path, feedback=again)["NEW_EVENT_COUNT"] == 0
    assert "11 Feb" not in again.text


def test_an_hour_without_trips_is_no_error(path):
    (file := path.with_name("hour.csv")).write_text("start_time,lon,lat\n")
    assert update(path, INPUT=str(file))["TRIPS_USED"] == 0
    assert update(path, INPUT=None, FILES=str(file))["TRIPS_USED"] == 0
    assert part(path, "days").featureCount() == 40


def test_an_update_takes_files_and_not_both_kinds_of_trips(path, tmp_path):
    TRIPS[len(EARLY) :].to_csv(tmp_path / "later.csv", index=False)
    files = {"FILES": str(tmp_path / "later.csv")}
    with pytest.raises(QgsProcessingException, match="in one way"):
        update(path, **files)
    assert update(path, INPUT=None, **files)["TRIPS_USED"] == NEW_TRIPS
    assert result_file.read_notes(path)["name"] == "Harbour cabs"


def test_an_update_into_another_file_takes_the_context_along_and_leaves_the_first(path, tmp_path):
    before, other = tables(path), tmp_path / "other.gpkg"
    update(path, RESULT=str(other), CALENDAR=calendar(("2025-02-11", "Encore")))
    assert park_events(other)["known"].tolist() == ["Winter fair", "Encore"]
    assert set(park_events(other)["place"]) == {"Parque"}
    assert tables(path) == before


def test_a_new_model_that_is_not_kept_is_warned_of(path):
    log = Feedback()
    update(path, RESULT="TEMPORARY_OUTPUT", feedback=log)
    assert "The new model is not kept" in log.text and str(path) in log.text


def test_a_frozen_update_in_place_keeps_the_model(path):
    before = tables(path)["patterns_of_life_model"]
    update(path, FROZEN=True)
    assert part(path, "days").featureCount() == 45
    assert tables(path)["patterns_of_life_model"] == before


def test_holidays_are_added_in_place_without_trips_and_stay(path):
    holidays = calendar(("2025-02-03", "Founders' Day"))
    run("openmodel", MODEL_IN=str(path), RESULT=str(path), HOLIDAYS=holidays)
    update(path)
    days = table(part(path, "days")).set_index("date")
    assert "Founders' Day" in days["explanation"]["2025-02-03"]
    assert set(park_events(path)["place"]) == {"Parque"}


def test_a_new_analysis_of_the_same_city_keeps_its_weather_and_holidays(path):
    rain = pd.DataFrame({"date": pd.date_range("2025-01-01", periods=45), "precip_mm": 1.0})
    rain.to_csv(weather := path.with_name("rain.csv"), index=False)
    given = {"WEATHER": str(weather), "HOLIDAYS": calendar(("2025-02-03", "Founders' Day"))}
    run("openmodel", MODEL_IN=str(path), RESULT=str(path), **given)
    causes = load_model(path).causes
    analyze(trip_layer(EARLY), (), RESULT=str(path), REGION_SIZE=2000)
    assert causes and load_model(path).causes == causes
    analyze(trip_layer(EARLY), (), RESULT=str(path), HOLIDAYS=calendar(("2025-02-04", "Another")))
    assert list(load_model(path).causes.holidays.values()) == ["Another"]
    assert len(load_model(path).causes.weather_days) == 45
    analyze(trip_layer(EARLY.assign(lon=EARLY["lon"] + 1)), (), RESULT=str(path))
    assert not load_model(path).causes


def test_loaded_layers_show_an_update_in_place_and_are_not_loaded_twice(path):
    project, changes = QgsProject.instance(), []
    layers = result_file.add_to_project(project, path)
    layers["DAYS"].dataChanged.connect(lambda: changes.append(True))
    assert len(table(layers["DAYS"])) == 40
    update(path, load=True)
    assert changes and layers["DAYS"].featureCount() == len(table(layers["DAYS"])) == 45
    assert len(project.mapLayers()) == len(layers)
    assert result_file.add_to_project(project, path) == layers


def test_loaded_layers_show_an_update_by_a_step_in_another_thread(path):
    days = result_file.add_to_project(QgsProject.instance(), path)["DAYS"]
    assert days.featureCount() == 40
    TRIPS.to_csv(file := path.with_name("all.csv"), index=False)

    def step():  # as a model runs it
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("patternsoflife:update")
        given = {"FILES": str(file), "MODEL_IN": str(path), "RESULT": str(path)}
        algorithm.run(given, QgsProcessingContext(), Feedback())

    worker = threading.Thread(target=step)
    worker.start()
    wait_until(lambda: not worker.is_alive() and days.featureCount() == 45)


def test_a_model_that_runs_in_the_background_loads_its_new_result(tmp_path):
    from processing.gui.Postprocessing import handleAlgorithmResults

    EARLY.to_csv(file := tmp_path / "cabs.csv", index=False)
    model, step = QgsProcessingModelAlgorithm(), QgsProcessingModelChildAlgorithm()
    step.setAlgorithmId("patternsoflife:analyzefiles")
    step.setChildId("step")
    step.addParameterSources(
        "INPUT", [QgsProcessingModelChildParameterSource.fromStaticValue(str(file))]
    )
    output = QgsProcessingModelOutput("out")
    output.setChildOutputName("RESULT")
    step.setModelOutputs({"out": output})
    model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    context, log, project, ended = QgsProcessingContext(), Feedback(), QgsProject.instance(), []
    context.setProject(project)
    given = {model.parameterDefinitions()[0].name(): str(tmp_path / "r.gpkg")}
    task = QgsProcessingAlgRunnerTask(model, given, context, log)
    task.executed.connect(lambda is_done, _: ended.append(is_done))
    QgsApplication.taskManager().addTask(task)
    wait_until(lambda: ended)
    assert ended == [True], log.text
    handleAlgorithmResults(model, context, log)
    loaded = {name for _, name in result_file.layers_from(project, tmp_path / "r.gpkg")}
    assert {"days", "events"} <= loaded


def test_unsaved_edits_stop_an_update_in_place(path):
    events = result_file.add_to_project(QgsProject.instance(), path)["EVENTS"]
    events.startEditing()
    events.changeAttributeValue(1, events.fields().indexOf("note"), "not saved yet")
    with pytest.raises(QgsProcessingException, match="unsaved edits"):
        update(path)
    assert events.commitChanges()
    update(path)
    assert "not saved yet" in table(events)["note"].tolist()


def test_each_result_loads_as_a_group_with_names_of_its_own(path, tmp_path):
    run("openmodel", RESULT, MODEL_IN=str(path), load=True)
    run("openmodel", MODEL_IN=str(path), RESULT=str(tmp_path / "b.gpkg"), load=True)
    root = QgsProject.instance().layerTreeRoot()
    assert [node.name() for node in root.children()] == ["Harbour cabs 2", "Harbour cabs"]
    for group in root.children():
        layers = {node.name(): node.layer() for node in group.children()}
        assert next(iter(layers)) == f"Events ({group.name()})"
        assert layers[f"Regions ({group.name()})"].renderer().type() == "graduatedSymbol"


def test_the_analyst_s_tables_default_style_and_calendar_rows_stay(path):
    run("native:fixgeometries", INPUT=districts(), OUTPUT=table_in(path, "districts"))
    regions = part(path, "regions")
    regions.setRenderer(QgsSingleSymbolRenderer(QgsSymbol.defaultSymbol(regions.geometryType())))
    regions.saveStyleToDatabase("mine", "", True, "")
    result_file.write_notes(path, {"panel": {"measure": "z"}})
    before = tables(path)
    update(path)
    assert all(tables(path)[name] == before[name] for name in ("districts", "places", "calendar"))
    assert part(path, "regions").renderer().type() == "singleSymbol"
    assert result_file.read_notes(path)["panel"] == {"measure": "z"}


@pytest.mark.parametrize("name", ["regions", "places"])
def test_a_stranger_s_table_of_one_of_our_names_is_not_overwritten(tmp_path, name):
    path = tmp_path / "mine.gpkg"
    run("native:fixgeometries", INPUT=districts(), OUTPUT=table_in(path, name))
    with pytest.raises(QgsProcessingException, match=f"overwrite the table '{name}'"):
        analyze(trip_layer(), (), RESULT=str(path), PLACES=places())


def test_a_result_in_a_crs_of_its_own_joins_a_file_that_has_another(tmp_path):
    path, made_up = tmp_path / "r.gpkg", "PROJ:+proj=laea +lat_0=33 +lon_0={} +datum=WGS84"
    run(
        "native:reprojectlayer", INPUT=districts(), TARGET_CRS=made_up.format(-30), OUTPUT=str(path)
    )
    moved = run(
        "native:reprojectlayer", ["OUTPUT"], INPUT=trip_layer(), TARGET_CRS=made_up.format(-31)
    )
    analyze(moved["OUTPUT"], (), RESULT=str(path))
    assert "lon_0=-31" in part(path, "regions").crs().toProj()
    assert "lon_0=-30" in part(path, "r").crs().toProj()
    regions = list(part(path, "regions").getFeatures())
    drawn = [region.geometry().area() / 1e6 for region in regions]
    assert regions and drawn == pytest.approx([r["area_km2"] for r in regions], rel=0.01)


def test_zones_give_a_result_whose_ids_stay_text_and_which_cannot_be_updated(path):
    ids = ["007", "12", "12345678901234567890"]
    rows = [
        (f"POLYGON{box(x, 32.9, x + 0.04, 33.1)}", i) for x, i in zip((-33.07, -33.03, -32.99), ids)
    ]
    zones = memory_layer("Polygon?crs=EPSG:4326&field=code:string", rows)
    analyze(trip_layer(), (), "scoredays", ZONES=zones, ZONE_ID_FIELD="code", RESULT=str(path))
    for name in ("regions", "deviations"):
        assert set(table(part(path, name))["region_id"]) == set(ids)
    assert table(part(path, "days"))["top_region_id"][FAIR] == "007"
    assert not part(path, "neurons").isValid()
    with pytest.raises(QgsProcessingException, match="zones"):
        update(path)


@pytest.mark.parametrize("as_points", [False, True])
def test_a_calendar_row_with_a_place_or_a_time_names_only_events_near_it(path, as_points):
    rows = [
        (PARK, "2025-02-05", "8:00 PM", "Concert"),
        ((-32.95, 33.03), "2025-02-05", "20:00", "Across town"),
        (PARK, "2025-02-05", "07:00", "Morning run"),
    ]
    fields = "field=date:string&field=start_local:string&field=name:string"
    if as_points:
        known = [("POINT({} {})".format(*at), *rest) for at, *rest in rows]
        layer = memory_layer(f"Point?crs=EPSG:4326&{fields}", known)
    else:
        known = [(None, *rest, *at) for at, *rest in rows]
        layer = memory_layer(f"None?{fields}&field=lon:double&field=lat:double", known)
    run("openmodel", MODEL_IN=str(path), RESULT=str(path), CALENDAR=layer)
    update(path)
    assert park_events(path)["known"].tolist()[0] == "Concert"


@pytest.mark.parametrize(
    "name, layer, message",
    [
        ("CALENDAR", districts, "no field of dates"),
        ("PLACES", calendar, "no geometry"),
        ("EVENTS_IN", districts, "Choose the EVENTS output"),
        ("WEATHER", districts, "WEATHER"),
    ],
)
def test_a_bad_input_is_found_before_the_trips_are_read(name, layer, message):
    log = Feedback()
    with pytest.raises(QgsProcessingException, match=message):
        analyze(trip_layer(), feedback=log, **{name: layer()})
    assert log.progress() == 0


@pytest.mark.parametrize("damage", [lambda data: data[: len(data) // 2], lambda data: data[200:]])
def test_a_damaged_result_is_named_and_left_alone(path, damage):
    path.write_bytes(broken := damage(path.read_bytes()))
    with pytest.raises(QgsProcessingException, match="damaged") as raised:
        update(path)
    assert "Traceback" not in str(raised.value)
    assert path.read_bytes() == broken


def test_saved_temporary_layers_are_a_whole_result(tmp_path):
    found, path = analyze(trip_layer(EARLY), PLACES=places()), tmp_path / "kept.gpkg"
    saved(districts(), path)
    found["DEVIATIONS"].setSubsetString("observed > 5")
    saving.save({name: found[name] for name in RESULT}, path)
    found["DEVIATIONS"].setSubsetString("")
    assert_same_layers(layers_of(path), found)
    update(path)
    assert park_events(path)["place"].tolist() == ["Parque", "Parque"]
    assert part(path, "kept").featureCount() == 3


def test_flows_are_in_the_file_only_if_trips_have_ends(path):
    log = Feedback()
    found = run("openmodel", ["FLOWS"], MODEL_IN=str(path), RESULT=str(path), feedback=log)
    assert found["FLOWS"].featureCount() == 0 and "no ends" in log.text
    assert "flows" not in result_file.tables_in(path)
    lines = trip_layer(kind="LineString", wkt="LINESTRING({x} {y}, -33.05 33)")
    found = analyze(lines, ["FLOWS"], RESULT=str(path))
    assert_same_layers(layers_of(path, ["FLOWS"]), found, ["FLOWS"])
    assert table(found["FLOWS"])["trips"].sum() == len(TRIPS)
    assert table(part(path, "deviations"))["arrivals"].sum() == len(TRIPS)
    layers = result_file.add_to_project(QgsProject.instance(), path)
    analyze(trip_layer(), (), RESULT=str(path))
    assert len(QgsProject.instance().mapLayers()) == len(layers) - 1
