"""Each of the analyst's questions, answered by clicking, on the demo city."""

import datetime as dt

import numpy as np
import pytest
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QDate, QPoint, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QScrollArea

from dock_support import (
    city_file,
    click_header,
    click_row,
    drag,
    is_in_view,
    open_copy,
    outlined,
    pixels,
    settle,
)
from layers import colour_at, is_deep_red, run, table, wait_until
from patterns_of_life.ui.map.own_layers import own_layer
from results import part
from window import click_tab


@pytest.fixture
def path(dock, tmp_path):
    return open_copy(dock, city_file(), tmp_path)


@pytest.fixture
def browser(dock, path):
    return dock.browser


def choose(page, wanted):
    return click_row(page.list, [bool(wanted(row)) for row in page.list.rows].index(True))


def values_on_map(dock):
    return table(dock.day_layer.layer).set_index("region_id")["value"]


def deepest_colour(dock):
    data = dock.session.data
    regions = [data.regions[column] for column in dock.session.focus.columns]
    inside = (
        max(regions, key=lambda r: values_on_map(dock)[r.id]).geometry.pointOnSurface().asPoint()
    )
    return colour_at(dock.day_layer.layer, inside.x(), inside.y())


def test_the_smallest_event_shows_on_the_map_with_the_numbers_of_its_sentence(dock, browser):
    events = click_tab(browser, browser.events)
    click_header(events.list, "Trips")
    click_header(events.list, "Trips")
    event = choose(events, lambda event: event["kind"] == "local surge")
    settle(events)
    ((name, outline),) = outlined()
    assert name == event.title and is_in_view(dock, outline)
    assert is_deep_red(deepest_colour(dock))
    inside = [dock.session.data.regions[column].id for column in dock.session.focus.columns]
    assert values_on_map(dock)[inside].sum() == pytest.approx(event["excess"], abs=0.1)
    assert f"{event['start_time']:%H:%M}" in dock.day_layer.layer.name()
    assert events.sentence.text() == event["explanation"]


def test_every_event_s_chart_has_its_own_trips_across_midnight_too(dock, browser):
    events = click_tab(browser, browser.events)
    local = [event for event in events.list.rows if not event.is_citywide]
    assert any(event["end_time"].time() != dt.time() for event in local)
    for event in local:
        events.list.choose(event)
        events.draw_chart(dock.session.data)
        chart = events.hours if events.charts.currentWidget() is events.hours else None
        assert chart is None or chart.observed[chart.during].sum() == event["observed"]


def test_a_first_time_event_comes_before_routine_and_each_filter_narrows(dock, browser):
    events, everything = click_tab(browser, browser.events), dock.session.data.events
    filters = events.filter
    order = [event["novelty"] for event in events.list.rows]
    assert order == sorted(order, reverse=True) and order[0] == 1 > 0.2 > order[-1]
    assert events.list.text(len(order) - 1, 3) == f"{1 / order[-1]:.0f}th"
    firsts = events.list.rows[: order.count(1)]
    assert firsts == sorted(firsts, key=lambda e: -e["score"] * abs(e["excess"]) ** 0.5)
    assert firsts != sorted(firsts, key=lambda e: -e["score"])
    last = max(event.first for event in everything)
    for change, test in (
        (lambda: QTest.keyClicks(filters.text, "AIRport"), lambda e: "Airport" in e["explanation"]),
        (lambda: filters.scope.setCurrentText("At hotspots"), lambda e: e["hotspot_id"]),
        (lambda: filters.scope.setCurrentText("First times"), lambda e: e["novelty"] == 1),
        (lambda: filters.kind.setCurrentText("local drop"), lambda e: e["kind"] == "local drop"),
        (lambda: filters.place.setCurrentText("Stadium"), lambda e: e["place"] == "Stadium"),
        (lambda: filters.least.setValue(40), lambda e: abs(e["excess"]) >= 40),
        (lambda: filters.first.setDate(QDate(last)), lambda e: e.last >= last),
        (lambda: filters.last.setDate(QDate(last).addDays(-1)), lambda e: e.first < last),
    ):
        change()
        assert set(events.list.rows) == set(filter(test, everything))
        assert 0 < len(events.list.rows) < len(everything)
        assert f"{len(events.list.rows)} of {len(everything)}" in filters.button.text()
        filters.clear.click()
    assert len(events.list.rows) == len(everything)


def test_a_hotspot_shows_its_event_days_against_its_other_days(dock, browser):
    hotspots = click_tab(browser, browser.hotspots)
    stadium = choose(hotspots, lambda hotspot: hotspot["place"] == "Stadium")
    settle(hotspots)
    assert outlined()[0][0] == "Stadium"
    chart = hotspots.hours
    assert (chart.first + chart.observed.argmax()) % 24 in (21, 22)
    assert chart.observed.max() > 4 * chart.usual[chart.observed.argmax()]
    hotspots.events.click()
    assert browser.page is browser.events
    assert len(browser.events.list.rows) == stadium["events"]


def test_wet_days_and_holidays_are_listed_and_marked(dock, browser):
    days, timeline = browser.days, browser.timeline
    days.views.button(1).click()
    wettest = min(dock.session.data.days, key=lambda day: day.weather_effect or 1)
    assert days.causes.current == wettest
    assert days.causes.text(0, 3) == f"{wettest.weather_effect - 1:+.0%}"
    assert days.sentence.text() == wettest.explanation
    assert not days.add_causes.isVisible()
    x = int(timeline.x_of(dock.session.data.index_of(wettest.date) + 0.5))
    mark = QColor(int(pixels(timeline)[-timeline.line_height - 8, x]))
    assert mark.blue() > mark.red() + 30
    below_the_key = pixels(timeline)[timeline.line_height :]
    for colour in (QColor("#e69f00"), QColor("#00a878")):  # a holiday and a change
        assert (below_the_key == colour.rgb() & 0xFFFFFF).any()


def test_the_calendar_has_a_colour_for_each_family_and_lights_the_chosen_one(dock, browser):
    def colours():
        image, cells = pixels(browser.calendar), map(browser.calendar.cell, range(len(families)))
        return [image[int(cell.top()) + 1, int(cell.left()) + 1] for cell in cells]

    days, families = browser.days, dock.session.data.families
    days.views.button(2).click()
    QApplication.processEvents()
    assert browser.calendar.isVisible()
    assert 2 <= len(days.families.rows) <= 8
    commonest = [
        np.bincount([c for c, its in zip(colours(), families) if its == name]).argmax()
        for name in days.families.rows
    ]
    assert len(set(commonest)) == len(commonest)
    name = click_row(days.families, 1)
    assert dock.day_layer.layer.name().lower().startswith(name.lower())
    assert set(commonest) & set(colours()) == {commonest[1]}
    assert abs(values_on_map(dock).sum()) < 0.5 < values_on_map(dock).max()


def test_a_lasting_change_is_shown_where_it_was_and_takes_a_verdict(dock, browser, path):
    changes = click_tab(browser, browser.changes)
    ferry = choose(changes, lambda change: change["place"] == "Ferry Terminal")
    settle(changes)
    assert is_in_view(dock, outlined()[0][1])
    assert values_on_map(dock).sum() == pytest.approx(ferry["after"] - ferry["before"], abs=0.1)
    assert dock.session.data.days[dock.session.day].date == ferry.first
    assert changes.history.series.changes == [ferry]
    changes.review.confirm.click()
    QTest.keyClicks(changes.review.note, "new pier")
    stored = table(part(path, "changes")).set_index("change_id").loc[ferry.id]
    assert (stored["verdict"], stored["note"]) == ("confirmed", "new pier")


def test_an_event_draws_where_its_trips_went_and_a_button_all_flows(dock, browser, path):
    events = click_tab(browser, browser.events)
    event = choose(events, lambda event: "mostly to" in event["explanation"])
    went_to = [int(pair.partition(":")[2]) for pair in event["destinations"].split()]
    assert table(own_layer("flows"))["trips"].sum() == sum(went_to)
    labels = [label for label in table(dock.day_layer.layer)["label"].dropna() if label]
    assert any(label.endswith(")") and label in event["explanation"] for label in labels)
    assert len({label.partition(" (")[0] for label in labels}) == len(labels)
    click_tab(browser, browser.days)
    dock.session.set_day(30)
    assert not QgsProject.instance().layerTreeRoot().findLayer(own_layer("flows")).isVisible()
    own = QgsProject.instance().layerTreeRoot().findLayer(dock.session.data.layer_ids["FLOWS"])
    own.setItemVisibilityChecked(True)
    assert browser.map_bar.flows.isChecked()
    flows = table(part(path, "flows"))
    assert list(table(own_layer("flows"))["trips"][:20]) == list(flows["trips"].nlargest(20))
    region = dock.session.data.regions[3]
    dock.session.region_picked.emit(3)
    leaving = flows[flows["from_id"] == region.id]
    assert table(own_layer("flows"))["trips"].sum() == leaving["trips"].sum()
    dock.bar.day_flows.trigger()
    wait_until(lambda: not dock.session.busy)
    top = QgsProject.instance().layerTreeRoot().findLayers()[0].layer()
    assert region.name in top.name() and set(table(top)["from_id"]) == {region.id}


def test_the_map_is_coloured_by_arrivals_and_by_net_inflow(dock, browser, path):
    date, measure = dock.session.data.days[dock.session.day].date, browser.map_bar.measure
    rows = table(part(path, "deviations")).query(f"date == '{date}'").set_index("region_id")
    for key, wanted in (
        ("arrivals", rows["arrivals"]),
        ("inflow", rows["arrivals"] - rows["observed"]),
    ):
        measure.setCurrentIndex(measure.findData(key))
        assert np.allclose(values_on_map(dock)[rows.index], wanted)


def test_a_dragged_period_is_compared_as_the_algorithm_compares_it(dock, browser, path):
    compare, timeline, days = browser.compare, browser.timeline, dock.session.data.days
    drag(timeline, timeline.x_of(165.9), timeline.x_of(205.5))
    now, then = dock.session.periods
    assert browser.page is compare
    assert (now.first, now.last, then) == (days[165].date, days[205].date, now.before())
    dates = map(str, (then.first, then.last, now.first, now.last))
    periods = dict(zip(("FIRST_FROM", "FIRST_TO", "SECOND_FROM", "SECOND_TO"), dates))
    layers = {name: part(path, name.lower()) for name in ("REGIONS", "DEVIATIONS", "DAYS")}
    rows = table(run("compare", ["OUTPUT"], **layers, **periods)["OUTPUT"]).set_index("region_id")
    real = rows[rows["z"].abs() >= 2.1]
    assert np.allclose(values_on_map(dock)[real.index], real["change_against_city"], atol=0.02)
    assert len(real) and compare.sentence.text().startswith(str(now))
    region = click_row(compare.list, 0)
    assert outlined()[0][0] == dock.session.data.regions[region].name
    compare.against.setCurrentText("a year earlier")
    assert "no whole day" in compare.sentence.text() and not compare.list.rows


def test_one_click_makes_a_print_layout_of_what_is_chosen(dock, browser, qgis_iface, monkeypatch):
    shown = []
    monkeypatch.setattr(qgis_iface, "openLayoutDesigner", shown.append, raising=False)
    event = click_row(click_tab(browser, browser.events).list, 0)
    dock.view.canvas.setLayers([own_layer("focus"), dock.day_layer.layer])
    browser.map_bar.print.click()
    assert shown[0].itemById("sentence").text() == event["explanation"]
    assert dock.day_layer.layer.name() in shown[0].itemById("title").text()


def test_the_monthly_report_is_written_beside_the_result(dock, path):
    dock.bar.reports.aboutToShow.emit()
    dock.bar.reports.actions()[1].trigger()
    wait_until(lambda: not dock.session.busy)
    (report,) = path.parent.glob("*.html")
    assert report.name == "city-report-2025-06-01-to-2025-06-30.html"
    assert "30 Jun 2025" in report.read_text(encoding="utf-8")


def test_every_tab_fits_a_laptop_s_screen_with_a_chart_that_can_be_read(dock, browser):
    dock.resize(380, 620)
    scroll = dock.findChild(QScrollArea)
    for page in map(browser.tabs.widget, range(browser.tabs.count())):
        click_row(click_tab(browser, page).list, 0)
        settle(page)
        assert dock.width() == 380 >= scroll.widget().minimumSizeHint().width()
        assert scroll.verticalScrollBar().maximum() == 0
        assert page.charts.height() >= 75
        assert page.list.viewport().height() >= 5 * page.list.sizeHintForRow(0)
    note = click_tab(browser, browser.events).review.note
    assert dock.rect().contains(note.mapTo(dock, QPoint(note.width(), note.height())))
    assert note.focusPolicy() != Qt.FocusPolicy.NoFocus and note.width() > 100
