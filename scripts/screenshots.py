"""The pictures in docs/images, from the demo city in a real QGIS window."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from window import plugin_dock, run_in_window, tidy


def scenario(iface: Any, folder: Path) -> Iterator[Any]:
    import processing

    dock = plugin_dock(iface)
    browser = dock.browser
    tidy(iface)
    yield 0.5
    dock.start.demo.click()
    yield lambda: dock.session.data is not None
    browser.tabs.setCurrentWidget(browser.why)
    browser.why.list.setCurrentItem(browser.why.list.topLevelItem(0))
    yield 0.5
    iface.mapCanvas().zoomToPreviousExtent()
    tidy(iface)
    yield 3
    iface.mainWindow().grab().save(str(folder / "dock.png"))

    browser.tabs.setCurrentWidget(browser.events)
    browser.events.list.setCurrentItem(browser.events.list.topLevelItem(1))
    browser.events.confirm.click()
    yield 3
    iface.mainWindow().grab().save(str(folder / "events.png"))

    trips = {"DAY_COUNT": 10, "OUTPUT": "memory:"}
    processing.runAndLoadResults("patternsoflife:demotrips", trips)
    dialog = processing.createAlgorithmDialog(
        "patternsoflife:analyze", {"TIME_FIELD": "start_time"}
    )
    dialog.resize(820, 620)
    dialog.show()
    yield 1
    dialog.grab().save(str(folder / "analyze.png"))


if __name__ == "__main__":
    from clean_profile import Profile
    from headless import ROOT

    with tempfile.TemporaryDirectory() as scratch:
        run_in_window(
            Path(__file__).resolve(),
            Profile(Path(scratch)).link_checkout(),
            ROOT / "docs" / "images",
        )
