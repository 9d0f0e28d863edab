"""The pictures in docs/images, from the demo city in a real QGIS window."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from window import click_tab, plugin_dock, run_in_window, tidy


def shoot(iface: Any, path: Path) -> Iterator[Any]:
    """The layers, the map and the dock, without the toolbars."""
    from qgis.PyQt.QtCore import QRect

    yield 1
    yield lambda: not iface.mapCanvas().isDrawing()
    yield 0.3
    window, dock = iface.mainWindow(), plugin_dock(iface)
    window.grab(QRect(0, dock.y(), window.width(), dock.height())).save(str(path))


def scenario(iface: Any, folder: Path) -> Iterator[Any]:
    from qgis.PyQt.QtCore import QDate
    from qgis.PyQt.QtWidgets import QDialog

    from patterns_of_life.gwr_engine import demo_city

    dock = plugin_dock(iface)
    browser = dock.browser
    tidy(iface)
    yield 0.5
    dock.start.demo.click()
    yield lambda: dock.session.data is not None
    tidy(iface)
    yield from shoot(iface, folder / "dock.png")

    events = click_tab(browser, browser.events)
    events.list.choose(next(event for event in events.list.rows if event["place"] == "Stadium"))
    events.review.confirm.click()
    yield from shoot(iface, folder / "events.png")

    click_tab(browser, browser.compare).first.setDate(QDate(2025, 10, 6))
    yield from shoot(iface, folder / "compare.png")

    trips = Path(tempfile.gettempdir(), "trips.csv")
    demo_city(days=60).trips.to_csv(trips, index=False)
    dock.jobs.analyse()
    dialog = iface.mainWindow().findChild(QDialog, "PatternsOfLifeStart")
    dialog.chooser.take_paths([str(trips)])
    yield lambda: dialog.is_settled
    dialog.form.set("RESULT", "trips.gpkg")
    yield 1
    dialog.grab().save(str(folder / "analyze.png"))


if __name__ == "__main__":
    from clean_profile import Profile
    from headless import ROOT

    with tempfile.TemporaryDirectory() as scratch:
        profile = Profile(Path(scratch)).link_checkout()
        temporary = Path(scratch, "temporary")  # or QGIS would mark the demo's layers as temporary
        temporary.mkdir()
        images = ROOT / "docs" / "images"
        run_in_window(Path(__file__).resolve(), profile, images, TMPDIR=str(temporary))
