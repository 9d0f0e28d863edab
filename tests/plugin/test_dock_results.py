"""Finding results, and what happens when layers and projects come and go."""

import pytest
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer

from headless import table_in
from layers import (
    FAIR,
    PARK,
    RESULT,
    SECOND_FAIR,
    analyze,
    colour_at,
    is_deep_red,
    run,
    table,
    trip_layer,
    wait_until,
)
from patterns_of_life.ui.map.day_layer import own_layers
from support import city

project = QgsProject.instance


def opened(dock, days=45):
    wait_until(lambda: dock.session.data and len(dock.session.data.days) == days)
    return dock.session.data


def test_with_no_result_it_offers_the_demo_which_then_opens(dock, tmp_path, monkeypatch):
    monkeypatch.setattr(QgsApplication, "qgisSettingsDirPath", lambda: str(tmp_path))
    assert dock.objectName() == "PatternsOfLifeDock"
    assert dock.start.analyse.isVisible() and not dock.browser.isVisible()
    dock.start.demo.click()
    data = opened(dock, 365)
    assert data.days[dock.session.day].is_anomaly
    assert set(data.layer_ids) == set(RESULT)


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
    assert opened(dock).layer_ids["DAYS"] == found["DAYS"]


def test_several_results_are_kept_apart_and_the_newest_opens(dock):
    first = analyze(trip_layer(), load=True)
    opened(dock)
    second = analyze(trip_layer(city(40)), load=True, REGION_SIZE=600)
    assert opened(dock, 40).layer_ids == {name: second[name] for name in RESULT}
    dock.bar.results.setCurrentIndex(dock.bar.results.findData(first["DAYS"]))
    assert opened(dock).layer_ids == {name: first[name] for name in RESULT}
    assert len(own_layers()) == 1


def test_the_result_the_day_and_a_verdict_come_back_with_the_project(dock, tmp_path):
    found = analyze(trip_layer(), load=True)
    opened(dock)
    dock.browser.events.confirm.click()
    assert dock.bar.save.isVisible()
    dock.bar.save_to(tmp_path / "résultat 1.gpkg")
    opened(dock)
    assert dock.session.data.layer_ids == {name: found[name] for name in RESULT}
    analyze(
        trip_layer(city(40)), load=True, **{n: table_in(tmp_path / "b.gpkg", n) for n in RESULT}
    )
    opened(dock, 40)
    dock.bar.results.setCurrentIndex(dock.bar.results.findData(found["DAYS"]))
    opened(dock)
    dock.session.set_day(SECOND_FAIR)
    assert project().write(str(tmp_path / "p.qgz"))
    project().clear()
    assert dock.session.data is None
    assert project().read(str(tmp_path / "p.qgz"))
    opened(dock)
    assert dock.session.day == SECOND_FAIR
    assert [layer.featureCount() for layer in own_layers()] == [found["REGION_COUNT"]]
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
    assert len(own_layers()) == 1


def test_closing_the_dock_puts_the_project_back_as_it_was(dock):
    trips = project().addMapLayer(trip_layer())
    found = analyze(trips, load=True)
    opened(dock)
    assert not project().layerTreeRoot().findLayer(trips).isVisible()
    dock.close()
    wait_until(lambda: not own_layers())
    assert project().layerTreeRoot().findLayer(found["REGIONS"]).isVisible()
    assert project().layerTreeRoot().findLayer(trips).isVisible()


def test_a_project_may_close_while_a_result_is_opening(dock):
    analyze(trip_layer(), load=True)
    wait_until(lambda: dock.start.progress.isVisible() or dock.session.data)
    project().clear()
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    assert dock.session.data is None
    assert not project().mapLayers()
