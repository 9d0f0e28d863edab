"""The dialog that starts an analysis or an update."""

import pandas as pd
import pytest
from qgis.core import QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QFont

from layers import memory_layer, run, table, trip_layer, wait_until
from patterns_of_life.qgis_support import result_file
from patterns_of_life.ui import start
from support import city, joined, surge
from trip_files import STATIONS, saved, zipped

CITY = joined(city(45, 60), surge(38, 120, lon=-33.0))
NEAREST = ((CITY["lon"] + 33.1) * 40).round().clip(0, 7).astype(int)
# An operator in Munich, who writes UTC and names stations by their ids.
RIDES = pd.DataFrame(
    {
        "started_at": (CITY["start_time"] - pd.Timedelta(hours=1)).astype(str) + "Z",
        "start_station_id": NEAREST + 1,
    }
)
FIRST_WEEKS = CITY["start_time"] < "2025-02-11"


@pytest.fixture
def opened(qgis_iface, qgis_app):
    qgis_app.setFont(QFont("DejaVu Sans", 10))

    def open_dialog(paths=(), result=None):
        made, busy = [], []
        calls = made.append, busy.append
        if result:
            dialog = start.open_update(qgis_iface, result, *calls)
        else:
            dialog = start.open_analysis(qgis_iface, *calls)
        dialog.made, dialog.busy = made, busy
        if paths:
            dialog.chooser.take_paths([str(path) for path in paths])
            settle(dialog)
        return dialog

    yield open_dialog
    start.close_dialogs()
    wait_until(lambda: True)


def settle(dialog):
    wait_until(lambda: dialog.is_settled)


def choose(dialog, name, text):
    dialog.form.fields[name].setCurrentText(text)
    settle(dialog)


def finish(dialog):
    made, busy = dialog.made, dialog.busy
    dialog.go.click()
    wait_until(lambda: busy[-1] is None)
    assert made, dialog.message.toPlainText()
    return made[0]


def first_row(dialog):
    return [dialog.view.rows.topLevelItem(0).text(index) for index in range(3)]


def part(path, name):
    return table(result_file.uri_of(path, name))


def test_from_an_operator_s_zip_to_a_result_an_update_and_a_new_analysis(opened, tmp_path):
    download = saved(tmp_path, zipped({"1.csv": RIDES[FIRST_WEEKS], "s.csv": STATIONS}), "city.zip")
    dialog = opened([download])
    assert (
        dialog.view.when.text()
        == f"{FIRST_WEEKS.sum():,} trips, Wed 1 Jan 2025 to Mon 10 Feb 2025."
    )
    assert "48.11° N, 11.5" in dialog.view.where.text() and "(Germany)" in dialog.view.where.text()
    assert first_row(dialog)[::2] == [
        f"{CITY['start_time'][0]:%Y-%m-%d %H:%M}",
        STATIONS["name"][NEAREST[0]],
    ]
    assert dialog.form.values()["TIME_ZONE"] == "Europe/Berlin"
    assert dialog.height() < 700 and dialog.width() < 1000
    dialog.form.fields["REGION_SIZE"].setValue(300)
    result = finish(dialog)
    assert result == str(tmp_path / "city-result.gpkg")
    assert set(part(result, "regions")["name"]) >= set(STATIONS["name"][2:6])

    events = result_file.add_to_project(QgsProject.instance(), result)["EVENTS"]
    event, note = next(events.getFeatures()), events.fields().indexOf("note")
    events.dataProvider().changeAttributeValues({event.id(): {note: "the fair"}})
    download.rename(tmp_path / "moved")  # the result remembers the stations
    dialog = opened([saved(tmp_path, RIDES[~FIRST_WEEKS], "2.csv")], result)
    assert first_row(dialog)[0] == f"{CITY['start_time'][FIRST_WEEKS.sum()]:%Y-%m-%d %H:%M}"
    assert finish(dialog) == result
    assert part(result, "days")["trips"].sum() == len(CITY)

    dialog = opened([(tmp_path / "moved").rename(download)])
    assert dialog.form.values()["REGION_SIZE"] == 300
    dialog.form.fields["REGION_SIZE"].setValue(500)
    again = finish(dialog)
    assert again != result
    assert "the fair" in part(again, "events")["note"].tolist()


def test_what_was_misread_can_be_corrected(opened, tmp_path):
    text = "booked,met,spot\n" + "".join(
        f"03/0{day}/2025 08:00,03/0{day}/2025 09:00,POINT(41.9 12.5)\n" for day in range(1, 10)
    )
    dialog = opened([saved(tmp_path, text)])
    assert "“Dates”" in dialog.message.toPlainText() and not dialog.go.isEnabled()
    assert dialog.form.fields["TIME_FORMAT"].isVisible()
    choose(dialog, "TIME_FORMAT", "Month first: 12/31")
    assert "could also be 'met'. Set “Start time”" in dialog.message.toPlainText()
    choose(dialog, "TIME_FIELD", "met")
    choose(dialog, "AXIS_ORDER", "Swapped: latitude first")
    assert first_row(dialog)[:2] == ["2025-03-01 09:00", "41.900° N, 12.500° E"]
    assert dialog.form.values()["TIME_ZONE"] == "Europe/Rome"
    assert dialog.message.toPlainText().startswith("The first 28 days are a warm-up")


def test_a_failed_run_keeps_the_settings_and_a_closed_one_saves_nothing(opened, tmp_path):
    dialog = opened([saved(tmp_path, CITY)])
    dialog.form.set("WEATHER", str(saved(tmp_path, "rain\n1\n", "w.csv")))
    dialog.go.click()
    wait_until(lambda: dialog.busy[-1] is None)
    assert "“Daily weather”" in dialog.message.toPlainText()
    dialog.form.set("WEATHER", None)
    made, busy = dialog.made, dialog.busy
    dialog.go.click()
    dialog.close()
    wait_until(lambda: sip.isdeleted(dialog) and not start.dialog.Run._running)
    assert (made, busy[-1], list(tmp_path.glob("*.gpkg"))) == ([], None, [])


def test_a_layer_is_previewed_and_analysed_with_the_fields_found(opened, tmp_path):
    lines = trip_layer(CITY, "LineString", "LINESTRING({x} {y}, -33 33)")
    layer = QgsProject.instance().addMapLayer(lines)
    dialog = opened()
    dialog.chooser.layers.setCurrentText("trips")
    settle(dialog)
    assert dialog.form.fields["TIME_FIELD"].currentText() == "Found: start_time"
    assert dialog.view.rows.topLevelItem(0).text(4) == "33.000° N, 33.000° W"
    assert not dialog.form.fields["X_FIELD"].isVisibleTo(dialog.form.widget(1))
    dialog.form.set("RESULT", str(tmp_path / "mine"))
    assert part(finish(dialog), "days")["trips"].sum() == len(CITY)

    dialog = opened()
    dialog.chooser.layers.setCurrentText("trips")
    settle(dialog)
    QgsProject.instance().removeMapLayer(layer)
    assert not dialog.go.isEnabled()


def test_imported_trips_are_offered_and_a_result_s_lines_are_not(opened, tmp_path):
    run("importtrips", ["OUTPUT"], load=True, INPUT=str(saved(tmp_path, CITY[:20])))
    flows = "LineString?field=from_id:integer&field=to_id:integer&field=trips:integer"
    QgsProject.instance().addMapLayer(memory_layer(flows, [], "flows"))
    layers = opened().chooser.layers
    assert (layers.count(), layers.findText("flows")) == (2, -1)


def test_trips_analysed_from_the_dock_are_unticked_while_it_shows_them(dock, tmp_path):
    trips = QgsProject.instance().addMapLayer(trip_layer(CITY))
    dock.jobs.analyse()
    dialog = start._dialogs[None]
    dialog.chooser.layers.setCurrentText("trips")
    settle(dialog)
    dialog.form.set("RESULT", str(tmp_path / "mine"))
    dialog.go.click()
    wait_until(lambda: dock.session.data)
    assert not QgsProject.instance().layerTreeRoot().findLayer(trips).isVisible()


def test_a_layer_removed_during_a_run_that_fails_is_not_offered_again(opened, tmp_path):
    layer, dialog = QgsProject.instance().addMapLayer(trip_layer(CITY)), opened()
    dialog.chooser.layers.setCurrentText("trips")
    settle(dialog)
    dialog.form.set("RESULT", str(tmp_path / "mine"))
    dialog.form.set("WEATHER", str(saved(tmp_path, "rain\n1\n", "w.csv")))
    dialog.go.click()
    wait_until(lambda: dialog._run is None or dialog._run.feedback.errors)
    QgsProject.instance().removeMapLayer(layer)
    wait_until(lambda: dialog.busy[-1] is None)
    assert not dialog.go.isEnabled() and "removed" in dialog.view.when.text()
