"""Ten analyses in the background of one QGIS window with the dock open, every third cancelled."""

from __future__ import annotations

import os
import resource
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from window import plugin_dock, run_in_window, tidy


def megabytes() -> float:
    pages = int(Path("/proc/self/statm").read_text(encoding="ascii").split()[1])
    return pages * resource.getpagesize() / 1e6


def one_run(iface: Any, trips: str, cancel_at: float) -> Iterator[Any]:
    """Through the toolbox's own dialog."""
    import processing
    from qgis.core import QgsApplication, QgsProject

    dock, manager = plugin_dock(iface), QgsApplication.taskManager()
    dialog = processing.createAlgorithmDialog(
        "patternsoflife:analyze", {"INPUT": trips, "TIME_FIELD": "start_time"}
    )
    dialog.show()
    dialog.runButton().click()
    ticks = [time.perf_counter()]

    def ended() -> bool:
        ticks.append(time.perf_counter())
        if any(task.progress() >= cancel_at for task in manager.activeTasks()):
            dialog.cancelButton().click()
        return bool(dialog.runButton().isEnabled())

    yield ended
    outcome = "completed" if dialog.results() else "cancelled"
    dialog.close()
    if outcome == "completed":
        yield lambda: dock.session.data is not None
        dock.browser.navigation.next_day.click()
        yield 0.3
        QgsProject.instance().removeMapLayers(list(dock.session.data.layer_ids.values()))
    yield 0.5
    pause = max(later - earlier for earlier, later in zip(ticks, ticks[1:]))
    print(f"{outcome}: {megabytes():.0f} MB, longest pause of the window {pause:.2f} s")


def scenario(iface: Any, folder: Path) -> Iterator[Any]:
    import processing

    days = int(os.environ.get("ENDURANCE_DAYS", 365))
    demo = {"DAY_COUNT": days, "OUTPUT": str(folder / "trips.gpkg")}
    trips = processing.run("patternsoflife:demotrips", demo)["OUTPUT"]
    tidy(iface)
    for run in range(10):
        yield from one_run(iface, trips, 10 * run if run % 3 == 1 else 101)


if __name__ == "__main__":
    from clean_profile import Profile

    with tempfile.TemporaryDirectory() as scratch:
        profile = Profile(Path(scratch)).link_checkout()
        print(run_in_window(Path(__file__).resolve(), profile, Path(scratch)))
