"""Choosing a day, and what the map and the charts then show."""

import numpy as np
import pytest
from qgis.core import (
    QgsExpression,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsTemporalNavigationObject,
)
from qgis.PyQt.QtCore import QDate, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QColor, QPalette, QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from dock_support import (
    LEFT,
    click,
    click_header,
    click_row,
    fairs_file,
    is_in_view,
    on_map,
    open_copy,
    opened,
    outlined,
    pixels,
    settle,
)
from layers import (
    FAIR,
    PARK,
    SECOND_FAIR,
    analyze,
    colour_at,
    districts,
    is_deep_red,
    is_pale,
    table,
    trip_layer,
    wait_until,
)
from patterns_of_life.ui.map import base_map
from results import part, tables
from support import city, day_numbers, km_between


@pytest.fixture
def path(dock, tmp_path):
    return open_copy(dock, fairs_file(), tmp_path)


@pytest.fixture
def browser(dock, path):
    return dock.browser


def park(dock, frame=None):
    return colour_at(dock.day_layer.layer, *PARK, frame)


def legend(dock):
    return [item.label() for item in dock.day_layer.layer.renderer().ranges()]


def test_it_opens_on_the_strangest_day_and_a_normal_one_is_calm_on_the_same_scale(dock, browser):
    assert dock.session.day == FAIR
    assert is_deep_red(park(dock))
    before = legend(dock)
    browser.navigation.previous_day.click()
    assert is_pale(park(dock))
    assert not outlined()
    assert legend(dock) == before
    assert all(label.endswith("trips") for label in before)
    browser.map_bar.stretch.trigger()
    assert legend(dock) != before


def test_fewer_trips_than_expected_are_blue(dock):
    trips, place = city(45, 600), (-32.9807, 33.0081)
    gone = (day_numbers(trips) == 40) & (km_between(trips["lon"], trips["lat"], *place) < 0.8)
    analyze(trip_layer(trips[~gone]), load=True)
    opened(dock)
    colour = colour_at(dock.day_layer.layer, *place)
    assert dock.session.day == 40
    assert colour.blue() > colour.red() + 40


def test_every_way_of_choosing_a_day_keeps_all_in_step(dock, browser):
    navigation, timeline, calendar = browser.navigation, browser.timeline, browser.calendar

    def click_calendar():
        browser.as_calendar.click()
        QApplication.processEvents()
        click(calendar, calendar.cell(20).center().x(), calendar.cell(20).center().y())

    for choose, day in (
        (lambda: click(timeline, timeline.x_of(10.5), 30), 10),
        (click_calendar, 20),
        (lambda: navigation.date.setDate(QDate(2025, 1, 4)), 3),
        (navigation.next_day.click, 4),
        (navigation.next_anomaly.click, FAIR),
        (lambda: click_row(browser.days.list, 1), SECOND_FAIR),
        (lambda: QTest.keyClick(browser.days.list, Qt.Key.Key_Left), SECOND_FAIR - 1),
        (lambda: QTest.keyClick(calendar, Qt.Key.Key_PageUp), FAIR),
        (lambda: QTest.keyClick(timeline, Qt.Key.Key_End), 44),
    ):
        choose()
        date = QDate(2025, 1, 1).addDays(day)
        assert (dock.session.day, navigation.date.date()) == (day, date)
        assert browser.days.list.current.date == date.toPyDate()
        wait_until(lambda: not dock.day_layer.tips_soon.isActive())
        assert table(dock.day_layer.layer)["observed"].sum() == browser.days.list.current.trips
        assert browser.days.sentence.text().startswith(dock.day_layer.layer.name())


def test_a_local_surge_is_brought_into_view_outlined_and_named(dock, browser, qgis_canvas):
    far_side = on_map(dock, (-32.95, 33.03)).boundingBox().center()
    browser.navigation.previous_day.click()
    size = qgis_canvas.extent().width() / 10
    qgis_canvas.setExtent(QgsRectangle.fromCenterAndSize(far_side, size, size))
    assert not is_in_view(dock, PARK)
    click_row(browser.days.list, 1)
    ((name, outline),) = outlined()
    assert outline.contains(QgsPointXY(*PARK))
    assert is_in_view(dock, outline)
    assert name and name in browser.days.sentence.text()
    view = qgis_canvas.extent()
    click_row(browser.days.list, 0)
    assert qgis_canvas.extent() == view  # it is in view already


def test_play_runs_to_the_last_day_and_stops(dock, browser):
    browser.navigation.timer.setInterval(1)
    browser.navigation.play.click()
    wait_until(lambda: not browser.navigation.play.isChecked())
    assert dock.session.day == 44


def test_the_list_sorts_numbers_as_numbers_and_the_largest_first(browser):
    days = browser.days.list
    click_header(days, "Trips")
    trips = [int(days.text(row, 2)) for row in range(45)]
    assert trips == sorted(trips, reverse=True)
    click_header(days, "Trips")
    assert [day.trips for day in days.rows] == sorted(trips)


def test_the_timeline_zooms_and_gives_a_day_s_trips_and_expected_range(dock, browser):
    timeline, middle, day = browser.timeline, QPointF(150, 30), dock.session.data.days[FAIR]
    keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    turn = QWheelEvent(middle, middle, QPoint(), QPoint(0, 240), *keys, False)
    QApplication.sendEvent(timeline, turn)
    assert timeline.span < 30
    QTest.mouseDClick(timeline, LEFT)
    assert timeline.span == 45
    assert timeline.series.trips[FAIR] == day.trips
    assert f"{day.expected_low:.0f} to {day.expected_high:.0f}" in timeline.describe(FAIR)
    is_red = pixels(timeline)[timeline.line_height + 1] == timeline.red().rgb() & 0xFFFFFF
    assert {timeline.day_at(x + 0.5) for x in np.flatnonzero(is_red)} >= {FAIR, SECOND_FAIR}
    assert is_red.sum() < 3 * timeline.width() / 45


def test_each_measure_colours_the_map_and_browsing_edits_no_result(dock, browser, path):
    before = tables(path)
    rows = table(part(path, "deviations")).query("date == '2025-02-05'")
    rows = rows.merge(table(part(path, "regions")))
    rows = rows.assign(density=rows["observed"] / rows["area_km2"]).set_index("region_id")
    measure = browser.map_bar.measure
    for index in range(measure.count()):
        measure.setCurrentIndex(index)
        shown = table(dock.day_layer.layer).set_index("region_id")["value"]
        assert np.allclose(shown[rows.index], rows[measure.currentData()], atol=1e-2)
    assert measure.count() == 5  # without ends there are no arrivals
    assert not browser.map_bar.flows.isVisible()
    assert tables(path) == before


def evaluated(layer, feature, text):
    context = layer.createExpressionContext()
    context.setFeature(feature)
    return QgsExpression.replaceExpressionText(text, context)


@pytest.mark.parametrize("in_a_file", [False, True])
def test_map_tips_and_hours_keep_a_zone_s_name_as_text(dock, tmp_path, in_a_file):
    zones = {"algorithm": "scoredays", "ZONES": districts(), "ZONE_ID_FIELD": "name"}
    if in_a_file:
        dock.jobs.open_file(
            analyze(trip_layer(), (), **zones, RESULT=f"{tmp_path}/z.gpkg")["RESULT"]
        )
    else:
        analyze(trip_layer(), load=True, **zones)
    data, layer = opened(dock), dock.day_layer.layer
    wait_until(lambda: not dock.day_layer.tips_soon.isActive())
    feature = next(layer.getFeatures())
    tip = evaluated(layer, feature, layer.mapTipTemplate())
    assert "&lt;b&gt;West" in tip
    assert f"Observed: {feature['observed']}<br>Expected: {feature['expected']:.0f}"[:-1] in tip
    assert data.deviations.of_regions((0,)).hourly[FAIR].sum() == feature["observed"]


def test_a_picked_region_stays_chosen_and_shows_its_hours_and_its_history(
    dock, browser, qgis_canvas
):
    days = browser.days
    browser.navigation.previous_day.click()
    browser.map_bar.pick.click()
    qgis_canvas.mapTool().canvasClicked.emit(on_map(dock, PARK).asPoint(), LEFT)
    browser.map_bar.pick.click()
    assert qgis_canvas.mapTool() is not dock.view.tool
    ((name, _),) = outlined()
    browser.navigation.next_day.click()
    settle(days)
    assert days.places.currentText().startswith(name)
    assert days.hours.observed[20:22].sum() > 100 > 5 > days.hours.usual[20:22].sum()
    days.by_day.click()
    settle(days)
    assert days.history.series.trips[FAIR] == days.hours.observed.sum()
    click(days.history, days.history.x_of(SECOND_FAIR + 0.5), 30)
    assert dock.session.day == SECOND_FAIR


@pytest.mark.parametrize("cumulative", [False, True])
def test_the_temporal_controller_is_driven_followed_and_exports_each_frame(
    dock, browser, qgis_canvas, cumulative
):
    controller = QgsTemporalNavigationObject(qgis_canvas)
    controller.setTemporalRangeCumulative(cumulative)
    qgis_canvas.setTemporalController(controller)
    mode = controller.navigationMode()
    browser.map_bar.animate.trigger()
    assert controller.currentFrameNumber() == FAIR
    controller.setCurrentFrameNumber(30)
    assert dock.session.day == 30
    browser.navigation.next_day.click()
    assert (dock.session.day, controller.currentFrameNumber()) == (31, 31)
    frames = [controller.dateTimeRangeForFrameNumber(FAIR + step) for step in (-1, 0, 1)]
    assert [is_deep_red(park(dock, frame)) for frame in frames] == [False, True, False]
    browser.map_bar.animate.trigger()
    assert controller.navigationMode() == mode


def test_a_kept_day_no_longer_follows_the_dock(dock, browser, tmp_path):
    browser.map_bar.keep.trigger()
    browser.navigation.next_day.click()
    dock.close()
    wait_until(lambda: dock.session.data is None)
    (kept,) = QgsProject.instance().mapLayersByName("Wed 5 Feb 2025")
    assert is_deep_red(colour_at(kept, *PARK))
    assert kept.source().startswith(str(tmp_path))
    top = table(kept).nlargest(1, "z").iloc[0]
    assert top["date"] == "2025-02-05"
    assert top["deviation"] == pytest.approx(top["observed"] - top["expected"], abs=0.01)


def test_the_street_map_comes_only_when_asked_and_lies_lowest(dock, browser, monkeypatch):
    assert base_map.street_map() is None
    assert base_map._TILES == "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    monkeypatch.setattr(base_map, "_TILES", "file:///no-tiles/{z}/{x}/{y}.png")
    browser.map_bar.streets.click()
    layer, root = base_map.street_map(), QgsProject.instance().layerTreeRoot()
    assert layer.isValid() and "type=xyz" in layer.source()
    assert root.findLayers()[-1].layer() is layer
    assert layer.metadata().rights() == ["© OpenStreetMap contributors"]
    dock.view.canvas.setLayers([dock.day_layer.layer, layer])
    assert dock.day_layer.layer.opacity() < 0.8
    browser.map_bar.streets.click()
    assert not root.findLayer(layer).isVisible()


def test_the_scale_bar_is_as_long_as_it_says(dock, browser, qgis_canvas):
    metres, length = dock.view.scale_bar.length()
    on_screen = qgis_canvas.mapSettings().mapToPixel().transform
    ends = (-33.05, 33), (-33, 33)
    west, east = (on_screen(on_map(dock, end).asPoint()).x() for end in ends)
    assert metres / length == pytest.approx(
        1000 * km_between(*ends[0], *ends[1]) / (east - west), 0.03
    )


def test_the_charts_follow_a_dark_theme(dock, browser):
    dock.setPalette(QPalette(QColor("#303030")))
    settle(browser.days)
    for chart in (browser.timeline, browser.days.hours):
        greens = pixels(chart) >> 8 & 0xFF
        assert np.median(greens) < 110 < 170 < greens.max()
