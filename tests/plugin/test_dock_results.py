"""Finding results, and what happens when layers and projects come and go."""

import zipfile

import pytest
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtTest import QSignalSpy
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox

from dock_support import city_file, click_row, fairs_file, open_copy, opened, problems, settle
from headless import table_in
from layers import (
    FAIR,
    PARK,
    RESULT,
    SECOND_FAIR,
    TRIPS,
    analyze,
    colour_at,
    is_deep_red,
    run,
    saved,
    table,
    trip_layer,
    wait_until,
)
from patterns_of_life.qgis_support import result_file
from patterns_of_life.qgis_support.print_layout import make_layout
from patterns_of_life.ui.map.own_layers import own_layers
from patterns_of_life.ui.results.unsaved import ask_where
from results import part, update
from support import ROOT, city
from window import click_tab

project = QgsProject.instance


def test_with_no_result_it_offers_the_demo_which_then_opens(dock, tmp_path, monkeypatch):
    monkeypatch.setattr(QgsApplication, "qgisSettingsDirPath", lambda: str(tmp_path))
    assert dock.objectName() == "PatternsOfLifeDock"
    assert dock.start.analyse.isVisible() and not dock.browser.isVisible()
    dock.start.demo.click()
    data = opened(dock, 365)
    assert data.days[dock.session.day].is_anomaly
    assert result_file.is_result(dock.jobs.path) and tmp_path in dock.jobs.path.parents
    assert dock.bar.results.currentText() == "Demo city"
    assert data.events and data.hotspots and data.changes and data.has_arrivals
    assert any(day.had_bad_weather for day in data.days)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_it_finds_saved_layers_under_any_name(dock, tmp_path, suffix):
    analyze(trip_layer(), **{name: str(tmp_path / f"{name}{suffix}") for name in RESULT})
    for name in RESULT:
        path = tmp_path / f"{name}{suffix}"
        project().addMapLayer(
            QgsVectorLayer(str(path if path.exists() else path.with_suffix(".dbf")), "x")
        )
    assert set(opened(dock).layer_ids) == set(RESULT)
    assert dock.session.day == FAIR
    assert is_deep_red(colour_at(dock.day_layer.layer, *PARK))


@pytest.mark.parametrize("later", [False, True])
def test_an_extract_of_the_days_does_not_take_the_result_s_place(dock, later):
    found = analyze(trip_layer(), load=True)
    if later:
        opened(dock)
    run(
        "native:extractbyexpression",
        ["OUTPUT"],
        load=True,
        INPUT=found["DAYS"],
        EXPRESSION="is_anomaly",
    )
    wait_until(lambda: dock.bar.results.count() == 2)
    assert opened(dock, 45).layer_ids["DAYS"] == found["DAYS"]


def test_several_results_are_kept_apart_and_the_newest_opens(dock):
    first = analyze(trip_layer(), load=True)
    opened(dock)
    second = analyze(trip_layer(city(40)), load=True, REGION_SIZE=600)
    assert opened(dock, 40).layer_ids == {name: second[name] for name in RESULT}
    dock.bar.results.setCurrentIndex(dock.bar.results.findData(first["DAYS"]))
    assert opened(dock, 45).layer_ids == {name: first[name] for name in RESULT}
    assert dock.bar.results.itemText(0) != dock.bar.results.itemText(1)
    assert dock.day_layer.layer.featureCount() == first["REGION_COUNT"]


def test_the_result_the_day_and_a_verdict_come_back_with_the_project(dock, tmp_path):
    found = analyze(trip_layer(), load=True)
    opened(dock)
    click_tab(dock.browser, dock.browser.events).review.confirm.click()
    click_tab(dock.browser, dock.browser.days)
    assert dock.bar.save.isVisible()
    dock.bar.save_to(tmp_path / "résultat 1.gpkg")
    opened(dock)
    assert dock.session.data.layer_ids == {name: found[name] for name in RESULT}
    analyze(
        trip_layer(city(40)), load=True, **{n: table_in(tmp_path / "b.gpkg", n) for n in RESULT}
    )
    opened(dock, 40)
    dock.bar.results.setCurrentIndex(dock.bar.results.findData(found["DAYS"]))
    opened(dock, 45)
    dock.session.set_day(SECOND_FAIR)
    assert project().write(str(tmp_path / "p.qgz"))
    project().clear()
    assert dock.session.data is None
    assert project().read(str(tmp_path / "p.qgz"))
    opened(dock)
    assert dock.session.day == SECOND_FAIR
    assert dock.day_layer.layer.featureCount() == found["REGION_COUNT"]
    assert len(own_layers()) == 3
    assert table(found["EVENTS"])["verdict"][0] == "confirmed"


@pytest.mark.parametrize("name", RESULT)
def test_removing_a_layer_leaves_no_error(dock, name):
    found = analyze(trip_layer(), load=True)
    before = opened(dock)
    project().removeMapLayer(found[name])
    dock.browser.navigation.next_day.click()
    wait_until(lambda: dock.session.data is not before and not dock.start.progress.isVisible())
    if name in ("PATTERNS", "EVENTS"):
        assert set(opened(dock).layer_ids) == set(RESULT) - {name}
    else:
        assert not own_layers()
        assert name == "DAYS" or f"Add its {name.capitalize()} layer" in dock.start.message.text()


def test_the_map_comes_back_after_its_layer_is_removed(dock):
    analyze(trip_layer(), load=True)
    opened(dock)
    project().removeMapLayer(dock.day_layer.layer)
    dock.browser.navigation.next_day.click()
    assert dock.day_layer.layer.featureCount()


def test_closing_the_dock_puts_the_project_back_as_it_was(dock):
    trips = project().addMapLayer(trip_layer())
    found = analyze(trips, load=True)
    opened(dock)
    assert not project().layerTreeRoot().findLayer(trips).isVisible()
    dock.close()
    wait_until(lambda: not own_layers())
    assert project().layerTreeRoot().findLayer(found["REGIONS"]).isVisible()
    assert project().layerTreeRoot().findLayer(trips).isVisible()
    assert project().layerTreeRoot().findGroup("Patterns of Life") is None


def test_a_project_may_close_while_a_result_is_opening(dock):
    analyze(trip_layer(), load=True)
    wait_until(lambda: dock.start.progress.isVisible() or dock.session.data)
    project().clear()
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    assert dock.session.data is None
    assert not project().mapLayers()


def test_a_project_is_left_alone_until_it_has_been_read(dock, tmp_path):
    def let_the_dock_look():  # QGIS runs its event loop while it opens a project's layers
        counts.append(project().count())
        assert QSignalSpy(dock._look_soon.timeout).wait(120_000)

    open_copy(dock, fairs_file(), tmp_path)
    counts, saved_layers = [], project().count()
    assert project().write(str(tmp_path / "p.qgz"))
    project().layersAdded.connect(let_the_dock_look)
    try:
        assert project().read(str(tmp_path / "p.qgz"))
    finally:
        project().layersAdded.disconnect(let_the_dock_look)
    assert counts[-1] == project().count() == saved_layers
    opened(dock)
    assert all(node.layer() for node in project().layerTreeRoot().findLayers())


def test_a_released_result_opens_whole_and_every_tab_answers(dock, tmp_path):
    with zipfile.ZipFile(ROOT / "tests" / "fixtures" / "format-1-result.zip") as archive:
        path = archive.extract("result.gpkg", tmp_path)
    project().addMapLayers([part(path, name.lower()) for name in RESULT])
    data, browser, said = opened(dock), dock.browser, problems(dock)
    assert set(data.layer_ids) == set(RESULT)
    assert is_deep_red(colour_at(dock.day_layer.layer, *PARK))
    browser.days.views.button(2).click()
    assert click_row(browser.days.families, 0) in data.families
    events = click_tab(browser, browser.events)
    assert events.review.confirm.isChecked() and events.review.note.text() == "The winter fair"
    assert is_deep_red(colour_at(dock.day_layer.layer, *PARK))
    for page, words in (
        (events, "Wed 5 Feb"),
        (browser.hotspots, "no Hotspots layer"),
        (browser.changes, "no Changes layer"),
        (browser.compare, "trips a day"),
    ):
        settle(click_tab(browser, page))
        assert words in page.sentence.text() and not dock.grab().isNull()
    dock.bar.add_trips.click()
    assert "Open a model file" in said[0]


def test_a_released_project_opens_on_its_day_with_its_layers_ticked_again(dock, tmp_path):
    layers = result_file.add_to_project(project(), fairs_file())
    shown = project().addMapLayer(QgsVectorLayer("MultiPolygon?crs=EPSG:4326", "Old day", "memory"))
    other = project().addMapLayer(trip_layer())
    project().layerTreeRoot().findLayer(other).setItemVisibilityChecked(False)
    shown.setCustomProperty("patterns_of_life/day_layer", 1)
    shown.setCustomProperty("patterns_of_life/hidden_layers", other.id())
    project().writeEntry("PatternsOfLife", "result", layers["DAYS"].id())
    project().writeEntry("PatternsOfLife", "day", "2025-01-31")
    other_id = other.id()
    assert project().write(str(tmp_path / "old.qgz")) and project().read(str(tmp_path / "old.qgz"))
    opened(dock)
    assert dock.session.day == 30
    assert not project().mapLayersByName("Old day")
    assert project().layerTreeRoot().findLayer(other_id).isVisible()


@pytest.mark.parametrize("in_a_file", [False, True])
def test_deviations_in_another_order_give_the_same_day(dock, tmp_path, in_a_file):
    shuffled = part(fairs_file(), "deviations").materialize(QgsFeatureRequest().addOrderBy("z"))
    if in_a_file:
        shuffled.dataProvider().deleteAttributes([0])  # its feature ids
        shuffled.updateFields()
        shuffled = saved(shuffled, tmp_path / "shuffled.gpkg")
    project().addMapLayers([shuffled, *(part(fairs_file(), name) for name in ("days", "regions"))])
    data = opened(dock)
    assert list(data.deviations.whole("observed").sum(axis=1)) == [day.trips for day in data.days]
    assert is_deep_red(colour_at(dock.day_layer.layer, *PARK))


def test_a_file_that_goes_away_is_named(dock, tmp_path):
    path = open_copy(dock, fairs_file(), tmp_path)
    path.rename(tmp_path / "elsewhere.gpkg")
    dock.session.set_day(3)
    wait_until(lambda: dock.session.data is None)
    assert f"{path} cannot be read" in dock.start.message.text()


@pytest.mark.parametrize("outputs", [RESULT, ["RESULT"]])
def test_save_makes_one_file_that_can_be_updated(dock, tmp_path, outputs):
    analyze(trip_layer(city(40)), outputs, load=True)
    before, path = opened(dock), tmp_path / "kept.gpkg"
    assert dock.bar.save.isVisible() and dock.bar.save_to(path)
    opened(dock, after=before)
    assert dock.jobs.path == path and not dock.bar.save.isVisible()
    update(path)
    opened(dock, 45)


@pytest.mark.parametrize("answer", ["Save", "Discard"])
def test_it_asks_before_an_unsaved_result_goes_with_its_project(
    dock, qgis_iface, tmp_path, monkeypatch, answer
):
    asked, path, window = [], tmp_path / "rescued.gpkg", qgis_iface.mainWindow()
    button = getattr(QMessageBox.StandardButton, answer)
    monkeypatch.setattr(QMessageBox, "question", lambda *given: asked.append(given[2]) or button)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    monkeypatch.setattr(window, "isVisible", lambda: True)
    open_copy(dock, fairs_file(), tmp_path)
    before = dock.session.data
    analyze(trip_layer(), load=True)
    opened(dock, after=before)
    click_tab(dock.browser, dock.browser.events).review.confirm.click()
    project().write(str(tmp_path / "p.qgz"))
    project().clear()
    assert len(asked) == 1 and "not saved" in asked[0]
    assert path.exists() == (answer == "Save")
    assert answer != "Save" or "confirmed" in list(table(part(path, "events"))["verdict"])
    project().read(str(tmp_path / "p.qgz"))
    opened(dock)
    assert dock.bar.results.count() == 1  # the temporary one came back empty


@pytest.mark.parametrize(
    ("trips", "settings"),
    [
        (city(3), {}),
        (city(9), {"REGION_SIZE": 50_000}),
        (TRIPS.assign(start_time=TRIPS["start_time"].dt.normalize()), {}),
        (TRIPS, {"DAY_START": 21}),
    ],
    ids=["three days", "few days and regions", "dates alone", "a day that begins in a fair"],
)
def test_every_tab_answers_on_odd_results(dock, trips, settings):
    analyze(trip_layer(trips), ["RESULT"], load=True, **settings)
    data, browser = opened(dock), dock.browser
    browser.days.views.button(2).click()
    for page in map(browser.tabs.widget, range(browser.tabs.count())):
        settle(click_tab(browser, page))
        assert page.sentence.text() and not dock.grab().isNull()
    events = click_tab(browser, browser.events)
    assert bool(data.events) == (len(data.days) >= 45)
    for event in data.events:
        events.list.choose(event)
        settle(events)
        assert is_deep_red(colour_at(dock.day_layer.layer, *PARK))
        assert (events.charts.currentWidget() is events.hours) == bool(settings)
        assert not settings or events.hours.observed[events.hours.during].sum() == event["observed"]


def test_flows_that_were_ticked_before_browsing_are_ticked_again_after(dock, tmp_path):
    def node():
        return project().layerTreeRoot().findLayer(flows)

    flows = result_file.add_to_project(project(), city_file())["FLOWS"].id()
    node().setItemVisibilityChecked(True)
    opened(dock)
    assert project().write(str(tmp_path / "p.qgz"))
    before = dock.session.data
    assert project().read(str(tmp_path / "p.qgz"))
    opened(dock, after=before)
    assert dock.day_layer.layer.featureCount() and not node().isVisible()
    dock.close()
    wait_until(lambda: not own_layers())
    assert node().isVisible()


def test_layers_put_into_the_dock_s_group_stay_in_their_order(dock, tmp_path):
    open_copy(dock, fairs_file(), tmp_path)
    root = project().layerTreeRoot()
    for name in ("stops", "districts"):
        layer = project().addMapLayer(QgsVectorLayer("Point?crs=EPSG:4326", name, "memory"), False)
        root.findGroup("Patterns of Life").addLayer(layer)
    dock.close()
    wait_until(lambda: not own_layers())
    assert [node.name() for node in root.children()[:2]] == ["stops", "districts"]


def test_a_print_layout_s_copy_of_flows_joins_no_other_result(dock, qgis_iface, tmp_path):
    open_copy(dock, city_file(), tmp_path)
    before = dock.session.data
    dock.browser.map_bar.flows.click()
    dock.view.canvas.setLayers(own_layers())
    make_layout(dock.view.canvas, "Flows", "")
    dock.jobs.open_file(fairs_file())
    assert "FLOWS" not in opened(dock, after=before).layer_ids


@pytest.fixture
def rescued(qgis_iface, tmp_path, monkeypatch):
    """Where a closing project's result goes. Save is tried once, and then given up."""
    path, answers = tmp_path / "rescued.gpkg", iter([QMessageBox.StandardButton.Save])
    discard = QMessageBox.StandardButton.Discard
    monkeypatch.setattr(QMessageBox, "question", lambda *_: next(answers, discard))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    monkeypatch.setattr(qgis_iface.mainWindow(), "isVisible", lambda: True)
    return path


def test_a_result_that_is_being_edited_is_saved_as_its_project_closes(dock, rescued):
    events = project().mapLayer(analyze(trip_layer(), load=True)["EVENTS"])
    opened(dock)
    events.startEditing()
    click_tab(dock.browser, dock.browser.events).review.confirm.click()
    project().clear()
    assert rescued.exists() and "confirmed" in list(table(part(rescued, "events"))["verdict"])


def test_an_edit_that_cannot_be_committed_does_not_cost_the_result(dock, rescued, monkeypatch):
    events = project().mapLayer(analyze(trip_layer(), load=True)["EVENTS"])
    opened(dock)
    click_tab(dock.browser, dock.browser.events).review.confirm.click()
    events.startEditing()
    (point := QgsFeature(events.fields())).setGeometry(QgsGeometry.fromWkt("POINT(0 0)"))
    events.addFeature(point)
    asked, button = [], QMessageBox.StandardButton
    answers = iter([button.Save, button.Save, button.Discard])
    monkeypatch.setattr(QMessageBox, "question", lambda *a: asked.append(a[2]) or next(answers))
    project().clear()
    assert "refused the open edits" in asked[1]
    assert "confirmed" in list(table(part(rescued, "events"))["verdict"])


def test_it_asks_if_only_the_layer_with_the_verdicts_is_temporary(dock, rescued, tmp_path):
    files = {name: str(tmp_path / f"{name}.gpkg") for name in RESULT if name != "EVENTS"}
    analyze(trip_layer(), load=True, **files)
    opened(dock)
    click_tab(dock.browser, dock.browser.events).review.confirm.click()
    project().clear()
    assert rescued.exists() and "confirmed" in list(table(part(rescued, "events"))["verdict"])


@pytest.mark.parametrize("answer", ["Yes", "No"])
def test_a_name_typed_without_its_ending_replaces_no_file_unasked(
    dock, tmp_path, monkeypatch, answer
):
    (tmp_path / "city.gpkg").touch()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "city"), ""))
    button = getattr(QMessageBox.StandardButton, answer)
    monkeypatch.setattr(QMessageBox, "question", lambda *_: button)
    assert ask_where(dock, "city") == (tmp_path / "city.gpkg" if answer == "Yes" else None)
