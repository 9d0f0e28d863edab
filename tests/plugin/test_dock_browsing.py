import numpy as np
import pytest
from qgis.core import (
    QgsExpression,
    QgsPointXY,
    QgsProject,
    QgsTemporalNavigationObject,
)
from qgis.PyQt.QtCore import QDate, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QColor, QPalette, QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QScrollArea

from layers import (
    FAIR,
    PARK,
    RESULT,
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
from support import city, day_numbers, km_between

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def loaded(dock):
    found = analyze(trip_layer(), load=True)
    wait_until(lambda: dock.session.data)
    return found


@pytest.fixture
def browser(dock, loaded):
    return dock.browser


def click(widget, x, y):
    QTest.mouseClick(widget, LEFT, pos=QPoint(int(x), int(y)))


def click_row(browser, panel, row):
    browser.tabs.setCurrentWidget(panel)
    QApplication.processEvents()
    item = panel.list.topLevelItem(row)
    QTest.mouseClick(panel.list.viewport(), LEFT, pos=panel.list.visualItemRect(item).center())
    return item


def park(dock):
    return colour_at(dock.day_layer.layer, *PARK)


def legend(dock):
    return [item.label() for item in dock.day_layer.layer.renderer().ranges()]


def test_it_opens_on_the_strangest_day_and_a_normal_one_is_calm_on_the_same_scale(dock, browser):
    assert dock.session.day == FAIR
    assert is_deep_red(park(dock))
    before = legend(dock)
    browser.navigation.previous_day.click()
    assert is_pale(park(dock))
    assert legend(dock) == before
    assert all(label.endswith("trips") for label in before)
    browser.map_bar.stretch.click()
    assert legend(dock) != before


def test_fewer_trips_than_expected_are_blue(dock):
    trips = city(45, 600)
    gone = (day_numbers(trips) == 40) & (
        km_between(trips["lon"], trips["lat"], -32.9807, 33.0081) < 0.8
    )
    analyze(trip_layer(trips[~gone]), load=True)
    wait_until(lambda: dock.session.data)
    colour = colour_at(dock.day_layer.layer, -32.9807, 33.0081)
    assert dock.session.day == 40
    assert colour.blue() > colour.red() + 40


def test_every_way_of_choosing_a_day_keeps_all_in_step(dock, browser):
    navigation, timeline, calendar = browser.navigation, browser.timeline, browser.calendar
    cell = calendar.cell(20).center()
    for choose, day in (
        (lambda: click(timeline, timeline.x_of(10.5), 30), 10),
        (lambda: click(calendar, cell.x(), cell.y()), 20),
        (lambda: navigation.date.setDate(QDate(2025, 1, 4)), 3),
        (navigation.next_day.click, 4),
        (navigation.next_anomaly.click, FAIR),
        (lambda: click_row(browser, browser.days, 1), SECOND_FAIR),
        (lambda: QTest.keyClick(timeline, Qt.Key.Key_Left), SECOND_FAIR - 1),
        (lambda: QTest.keyClick(calendar, Qt.Key.Key_PageUp), FAIR),
        (lambda: QTest.keyClick(timeline, Qt.Key.Key_End), 44),
    ):
        choose()
        date = QDate(2025, 1, 1).addDays(day)
        assert (dock.session.day, navigation.date.date()) == (day, date)
        assert browser.days.list.currentItem().text(0) == date.toString("yyyy-MM-dd")
        assert next(dock.day_layer.layer.getFeatures())["date"] == date
        assert browser.explanation.text().startswith(dock.day_layer.layer.name())


def test_play_runs_to_the_last_day_and_stops(dock, browser):
    browser.navigation.timer.setInterval(1)
    browser.navigation.play.click()
    wait_until(lambda: not browser.navigation.play.isChecked())
    assert dock.session.day == 44


def test_the_list_sorts_numbers_as_numbers(browser):
    days = browser.days.list
    days.sortByColumn(2, Qt.SortOrder.AscendingOrder)
    trips = [int(days.topLevelItem(row).text(2)) for row in range(45)]
    assert trips == sorted(trips)


def test_the_timeline_zooms_switches_series_and_describes_a_day(browser):
    timeline, middle = browser.timeline, QPointF(150, 30)
    keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(
        timeline, QWheelEvent(middle, middle, QPoint(), QPoint(0, 240), *keys, False)
    )
    assert timeline.span < 30
    QTest.mouseDClick(timeline, LEFT)
    assert timeline.span == 45
    pictures = set()
    for name in ("Score", "Activity", "Trips"):
        browser.series.setCurrentText(name)
        assert f"\n{name}: " in timeline.describe(FAIR)
        pictures.add(pixels(timeline).tobytes())
    assert len(pictures) == 3


def pixels(widget):
    image = widget.grab().toImage()
    return np.array(
        [
            [image.pixel(x, y) & 0xFFFFFF for x in range(image.width())]
            for y in range(image.height())
        ]
    )


def test_each_measure_colours_the_map_and_browsing_edits_no_result(dock, browser, loaded):
    before = {name: table(loaded[name]) for name in RESULT}
    rows = before["DEVIATIONS"].query("date == '2025-02-05'").merge(before["REGIONS"])
    rows = rows.assign(density=rows["observed"] / rows["area_km2"]).set_index("region_id")
    measure = browser.map_bar.measure
    for index in range(measure.count()):
        measure.setCurrentIndex(index)
        shown = table(dock.day_layer.layer).set_index("region_id")["value"]
        assert np.allclose(shown[rows.index], rows[measure.currentData()], atol=1e-3)
    assert measure.count() == 5
    assert all(table(loaded[name]).equals(before[name]) for name in RESULT)


def test_map_tips_give_observed_and_expected_and_keep_a_zone_s_name_as_text(dock):
    analyze(trip_layer(), algorithm="scoredays", ZONES=districts(), ZONE_ID_FIELD="name", load=True)
    wait_until(lambda: dock.session.data)
    layer = dock.day_layer.layer
    context, feature = layer.createExpressionContext(), next(layer.getFeatures())
    context.setFeature(feature)
    tip = QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)
    assert "&lt;b&gt;West" in tip
    assert f"Observed: {feature['observed']}<br>Expected: {feature['expected']:.0f}"[:-1] in tip


def test_why_leads_to_the_region_its_series_and_its_hours(dock, browser, qgis_canvas):
    item = click_row(browser, browser.why, 0)
    assert int(item.text(1)) > 100 > 20 > float(item.text(2))
    assert qgis_canvas.extent().contains(QgsPointXY(*PARK))
    assert qgis_canvas.extent().center().distance(QgsPointXY(*PARK)) < 0.02
    hours, series = browser.why.hours, browser.why.series
    hours.grab()
    assert hours.observed[20:22].sum() > 100 > 5 > hours.usual[20:22].sum()
    click(series, series.x_of(SECOND_FAIR + 0.5), 30)
    assert dock.session.day == SECOND_FAIR


def test_a_region_is_picked_on_the_map(dock, browser, qgis_canvas):
    browser.map_bar.pick.click()
    qgis_canvas.mapTool().canvasClicked.emit(QgsPointXY(*PARK), LEFT)
    assert dock.session.data.regions[dock.session.region].geometry.contains(QgsPointXY(*PARK))
    assert browser.why.series.isVisible()
    browser.map_bar.pick.click()
    assert qgis_canvas.mapTool() is not dock.view.tool


def test_a_pattern_is_drawn_and_its_days_are_lit(dock, browser):
    item = click_row(browser, browser.patterns, 0)
    assert dock.day_layer.layer.name().startswith(item.text(1))
    calendar, lit = pixels(browser.calendar), browser.palette().highlight().color().rgb() & 0xFFFFFF
    cells = (browser.calendar.cell(day).center() for day in range(45))
    assert sum(calendar[int(c.y()), int(c.x())] == lit for c in cells) == int(item.text(2))
    browser.tabs.setCurrentWidget(browser.days)
    assert is_deep_red(park(dock))


def test_an_event_gets_a_verdict_a_note_and_search_text(dock, browser, loaded):
    panel = browser.events
    click_row(browser, panel, 1)
    assert dock.session.day == SECOND_FAIR
    panel.reject.click()
    panel.confirm.click()
    QTest.keyClicks(panel.note, "it's <b>real")
    panel.copy.click()
    events = table(loaded["EVENTS"]).fillna("")
    assert events[["verdict", "note"]].to_numpy().tolist() == [
        ["", ""],
        ["confirmed", "it's <b>real"],
    ]
    assert QApplication.clipboard().text() == f"{events['place'][1]} Tue 11 Feb 2025"


def test_the_temporal_controller_is_driven_followed_and_exports_each_frame(
    dock, browser, qgis_canvas
):
    controller = QgsTemporalNavigationObject(qgis_canvas)
    qgis_canvas.setTemporalController(controller)
    mode = controller.navigationMode()
    browser.map_bar.animate.click()
    assert controller.currentFrameNumber() == FAIR
    controller.setCurrentFrameNumber(30)
    assert dock.session.day == 30
    frames = [controller.dateTimeRangeForFrameNumber(FAIR + step) for step in (-1, 0, 1)]
    assert [is_deep_red(colour_at(dock.day_layer.layer, *PARK, f)) for f in frames] == [
        False,
        True,
        False,
    ]
    browser.map_bar.animate.click()
    assert controller.navigationMode() == mode


def test_a_kept_day_no_longer_follows_the_dock(dock, browser, tmp_path):
    QgsProject.instance().setPresetHomePath(str(tmp_path))
    browser.map_bar.keep.click()
    browser.navigation.next_day.click()
    (kept,) = QgsProject.instance().mapLayersByName("Wed 5 Feb 2025")
    assert is_deep_red(colour_at(kept, *PARK))
    assert kept.source().startswith(str(tmp_path))


def test_it_fits_350_pixels_on_a_low_screen(dock, browser):
    dock.resize(350, 620)
    for panel in (browser.days, browser.why, browser.events, browser.patterns):
        click_row(browser, panel, 0)
        QTest.qWait(30)
        scroll = dock.findChild(QScrollArea)
        assert dock.width() == 350
        assert scroll.horizontalScrollBar().maximum() == scroll.verticalScrollBar().maximum() == 0


def test_the_charts_follow_a_dark_theme(dock, browser):
    palette = QPalette(QColor("#303030"))
    dock.setPalette(palette)
    for chart in (browser.timeline, browser.calendar):
        greens = pixels(chart) >> 8 & 0xFF
        assert np.median(greens) < 110 < 170 < greens.max()
