"""Verdicts, notes and names: they reach the file, and they stay."""

import sqlite3
from contextlib import closing

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsProject
from qgis.PyQt.QtCore import QDate, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from dock_support import (
    city_file,
    click_row,
    fairs_file,
    open_copy,
    opened,
    outlined,
    problems,
    settle,
)
from layers import PARK, SECOND_FAIR, analyze, run, table, trip_layer, wait_until
from patterns_of_life.gwr_engine.storage.model_file import load_model
from patterns_of_life.qgis_support import schema
from patterns_of_life.qgis_support.result_file import read_notes
from patterns_of_life.ui.panels.causes_dialog import CausesDialog
from results import EARLY, NOTE, OWN_AREA, part, update
from support import km_between
from tests.plugin import test_weather
from window import click_tab

server = test_weather.server


@pytest.fixture
def fairs(dock, tmp_path):
    return open_copy(dock, fairs_file(), tmp_path)


@pytest.fixture
def city(dock, tmp_path):
    return open_copy(dock, city_file(), tmp_path)


def stored(path, field="verdict"):
    return table(part(path, "events")).set_index("event_id")[field].dropna().to_dict()


def test_an_event_gets_a_verdict_a_note_and_search_text(dock, fairs):
    events = click_tab(dock.browser, dock.browser.events)
    event = click_row(events.list, 1)
    assert dock.session.day == SECOND_FAIR
    events.review.reject.click()
    events.review.confirm.click()
    QTest.keyClicks(events.review.note, "it's <b>real")
    events.review.copy.click()
    assert stored(fairs) == {event.id: "confirmed"}
    assert stored(fairs, "note") == {event.id: "it's <b>real"}
    words, _, numbers = QApplication.clipboard().text().rstrip(")").rpartition(" (")
    assert words == f"{event['place']} Tue 11 Feb 2025"
    assert km_between(*map(float, numbers.split(", ")[::-1]), *PARK) < 0.5


def test_the_keyboard_judges_and_moves_on_and_a_slip_is_undone(dock, city):
    events = click_tab(dock.browser, dock.browser.events)
    events.filter.verdict.setCurrentText("none yet")
    rows = list(events.list.rows)
    click_row(events.list, 0)
    QTest.keyClicks(events.list, "crc")
    assert events.list.current is rows[3]
    assert events.sentence.text() == rows[3]["explanation"]
    QTest.keyClick(events.list, Qt.Key.Key_Up)
    QTest.keyClicks(events.list, "u")
    assert stored(city) == {rows[0].id: "confirmed", rows[1].id: "rejected"}
    events.list.selectAll()
    QTest.keyClicks(events.list, "r")
    assert list(stored(city).values()) == ["rejected"] * len(rows)


def test_a_hotspot_is_named_once_and_judged_at_once(dock, city):
    hotspots = click_tab(dock.browser, dock.browser.hotspots)
    hotspot, name = hotspots.list.current, "Rovers' <ground>"
    first, *others = dock.session.data.events_at(hotspot)
    click_tab(dock.browser, dock.browser.events).list.choose(first)
    dock.browser.events.review.reject.click()
    click_tab(dock.browser, hotspots).confirm.click()
    assert stored(city) == {first.id: "rejected", **{event.id: "confirmed" for event in others}}
    QTest.keyClicks(hotspots.name, name)
    QTest.keyClick(hotspots.name, Qt.Key.Key_Return)
    assert outlined()[0][0] == name and name in hotspots.sentence.text()
    hotspots.events.click()
    assert {dock.browser.events.list.text(at, 1) for at in range(len(others) + 1)} == {name}
    at_once = stored(city, "explanation")
    assert all(name in at_once[event.id] for event in others)
    before = dock.session.data
    run("openmodel", MODEL_IN=str(city), RESULT=str(city))
    assert name in [hotspot["name"] for hotspot in opened(dock, after=before).hotspots]
    assert stored(city, "explanation") == at_once


def test_an_update_in_place_opens_on_what_is_new_and_keeps_name_and_verdict(dock, tmp_path):
    path = tmp_path / "bikes.gpkg"
    analyze(trip_layer(EARLY), (), RESULT=str(path))
    dock.jobs.open_file(path)
    opened(dock, 40)
    name, layers = dock.bar.results.currentText(), QgsProject.instance().count()
    events = click_tab(dock.browser, dock.browser.events)
    events.review.confirm.click()
    first = events.list.current
    click_tab(dock.browser, dock.browser.days)
    update(path)
    opened(dock, 45)
    assert (dock.browser.page, dock.session.day) == (events, SECOND_FAIR)
    assert {event.id for event in events.list.rows} == set(read_notes(path)["new_events"])
    assert (dock.bar.results.currentText(), QgsProject.instance().count()) == (name, layers)
    events.review.reject.click()
    assert stored(path) == {first.id: "confirmed", events.list.current.id: "rejected"}


def test_no_verdict_is_taken_while_a_job_may_replace_the_file(dock, fairs):
    events = click_tab(dock.browser, dock.browser.events)
    dock.session.set_busy("Adding the new trips…")
    QTest.keyClicks(events.list, "c")
    assert not events.review.confirm.isEnabled() and not stored(fairs)
    assert dock.bar.status.isVisible()


def test_a_change_from_outside_never_gets_another_event_judged_and_is_noticed(dock, fairs):
    events, said, before = (
        click_tab(dock.browser, dock.browser.events),
        problems(dock),
        dock.session.data,
    )
    with closing(sqlite3.connect(fairs)) as database, database:
        for (trigger,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')  # they need GDAL's own functions
        database.execute("UPDATE events SET event_id = event_id + 100")
        database.execute(
            "UPDATE patterns_of_life_notes SET value = '\"later\"' WHERE key = 'written'"
        )
    events.review.confirm.click()
    assert "changed meanwhile" in said[0] and not stored(fairs)
    dock.watcher.look_at_file()
    assert min(event.id for event in opened(dock, after=before).events) > 100


def test_a_verdict_that_cannot_be_saved_says_so_and_is_not_shown_as_given(dock, fairs):
    events, said = click_tab(dock.browser, dock.browser.events), problems(dock)
    dock.session.data.layer(schema.EVENTS).setReadOnly(True)
    events.review.confirm.click()
    assert "was not saved" in said[0]
    assert not events.review.confirm.isChecked() and not stored(fairs)


def test_events_added_by_hand_are_listed_and_judged_whatever_they_lack(dock, fairs):
    layer, before = dock.session.data.layer(schema.EVENTS), dock.session.data
    layer.startEditing()
    for area, values in (
        (OWN_AREA, {"place": "Road works"}),
        (None, {}),
        (OWN_AREA, {"start_date": QDate(2030, 1, 1), "end_date": QDate(2001, 1, 1)}),
        (OWN_AREA, {"start_date": QDate(2025, 2, 5), "destinations": "the sea", "hotspot_id": 9}),
    ):
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(area or ""))
        for name, value in values.items():
            feature[name] = value
        assert layer.addFeature(feature)
    assert layer.commitChanges()
    opened(dock, after=before)
    events = click_tab(dock.browser, dock.browser.events)
    assert len(events.list.rows) == len(before.events) + 4
    for at in range(len(events.list.rows)):
        click_row(events.list, at)
        events.draw_chart(dock.session.data)
        events.review.confirm.click()
        events.review.copy.click()
        dock.grab()
    assert set(table(part(fairs, "events"))["verdict"]) == {"confirmed"}
    settle(click_tab(dock.browser, dock.browser.days))


def test_weather_and_holidays_are_added_afterwards_and_a_note_stays(dock, fairs, tmp_path):
    events, before = click_tab(dock.browser, dock.browser.events), dock.session.data
    events.review.note.insert(NOTE)
    days = click_tab(dock.browser, dock.browser.days)
    days.views.button(1).click()
    days.add_causes.click()
    holidays = tmp_path / "holidays.csv"
    holidays.write_text("date,name\n2025-02-03,Founders' Day\n", encoding="utf-8")
    dialog = dock.findChild(CausesDialog)
    dialog.holidays.setFilePath(str(holidays))
    said = problems(dock)
    dialog.accept()
    wait_until(lambda: not dock.session.busy)
    assert not said
    assert "Founders' Day" in opened(dock, after=before).days[33].explanation
    assert list(stored(fairs, "note").values()) == [NOTE]


def test_fetched_weather_goes_into_the_result(dock, fairs, server, monkeypatch):
    add, before = dock.jobs.add_causes, dock.session.data
    url = f"http://127.0.0.1:{server.server_port}/v1/archive"
    monkeypatch.setattr(
        dock.jobs, "add_causes", lambda given, fetch: add(given, {**fetch, "URL": url})
    )
    dock.bar.ask_for_causes()
    dialog = dock.findChild(CausesDialog)
    dialog.fetch.click()
    said = problems(dock)
    dialog.accept()
    wait_until(lambda: not dock.session.busy)
    assert not said
    opened(dock, after=before)
    (asked,) = server.queries
    assert (asked["latitude"], asked["longitude"]) == ("33.0", "-33.0")
    assert len(load_model(fairs).causes.weather_days) == 45


@pytest.mark.parametrize("in_a_file", [False, True])
def test_an_event_whose_verdict_takes_it_out_of_the_layer_s_filter_takes_a_note(
    dock, tmp_path, in_a_file
):
    if in_a_file:
        open_copy(dock, fairs_file(), tmp_path)
    else:
        analyze(trip_layer(), load=True)
    before, said = opened(dock), problems(dock)
    layer = before.layer(schema.EVENTS)
    layer.setSubsetString("verdict IS NULL")
    opened(dock, after=before)
    events = click_tab(dock.browser, dock.browser.events)
    events.review.confirm.click()
    events.review.note.insert(NOTE)
    assert not said and events.review.confirm.isChecked()
    layer.setSubsetString("")
    assert table(layer)[["verdict", "note"]].dropna().values.tolist() == [["confirmed", NOTE]]
