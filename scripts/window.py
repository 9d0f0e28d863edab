"""Driving the real QGIS window from a script.

A scenario is a file with a generator `scenario(iface, folder)`. It yields a number of seconds to
wait, or a function to wait for until it returns true, and the window stays live meanwhile.
"""

from __future__ import annotations

import faulthandler
import os
import runpy
import shutil
import subprocess
import sys
import time
import traceback
from pathlib import Path
from typing import TYPE_CHECKING, Any

from headless import RESULT_LAYERS

if TYPE_CHECKING:
    from clean_profile import Profile

_PATIENCE = 180  # seconds for one wait


def run_in_window(
    scenario: Path, profile: Profile, folder: Path, screen: str = "1366x768", **environment: str
) -> str:
    """Run a scenario under Xvfb. Returns what it printed, and raises if anything went wrong."""
    log, starter = profile.folder / "scenario.log", profile.folder / "start.py"
    starter.write_text(
        f"import sys\nsys.path.append({str(Path(__file__).parent)!r})\nimport window\n"
        f"window.drive({str(scenario)!r}, {str(folder)!r}, {str(log)!r})\n",
        encoding="utf-8",
    )
    log.write_text("", encoding="utf-8")
    program = shutil.which("qgis.bin") or "qgis"
    options = [
        "--nologo",
        "--noversioncheck",
        "--profiles-path",
        str(profile.folder),
        "--code",
        str(starter),
    ]
    done = subprocess.run(
        [
            "xvfb-run",
            "-a",
            "-s",
            f"-screen 0 {screen}x24",
            "timeout",
            os.environ.get("WINDOW_SECONDS", "900"),
            program,
            *options,
        ],
        env=profile.environment(QT_QPA_PLATFORM="xcb", **environment),
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    printed = log.read_text(encoding="utf-8")
    if done.returncode or not printed.endswith("finished\n"):
        raise RuntimeError(f"QGIS ended with {done.returncode}:\n{printed}\n{done.stderr[-3000:]}")
    return printed


def drive(scenario: str, folder: str, log: str) -> None:
    """Runs inside QGIS."""
    import qgis.utils
    from qgis.PyQt.QtCore import QTimer

    sys.stdout = Path(log).open("w", buffering=1, encoding="utf-8")  # noqa: SIM115
    faulthandler.enable(sys.stdout)  # a crash then says where it was

    def fail(*error: Any, **_options: Any) -> None:
        traceback.print_exception(*error[:3], file=sys.stdout)
        os._exit(1)

    sys.excepthook = qgis.utils.showException = fail
    window = qgis.utils.iface.mainWindow()
    window.setGeometry(window.screen().geometry())
    steps = runpy.run_path(scenario)["scenario"](qgis.utils.iface, Path(folder))

    def advance(wait: Any, since: float) -> None:
        waited = time.monotonic() - since
        if wait() if callable(wait) else waited >= wait:
            wait, since = next(steps, None), time.monotonic()
            if wait is None:
                print("finished")
                os._exit(0)
        elif waited > _PATIENCE:
            raise TimeoutError(f"The scenario is stuck at line {steps.gi_frame.f_lineno}.")
        QTimer.singleShot(20, lambda: advance(wait, since))

    advance(1, time.monotonic())


def plugin_dock(iface: Any) -> Any:
    from qgis.PyQt.QtWidgets import QDockWidget

    return iface.mainWindow().findChild(QDockWidget, "PatternsOfLifeDock")


def click_tab(browser: Any, page: Any) -> Any:
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtTest import QTest
    from qgis.PyQt.QtWidgets import QApplication

    bar = browser.tabs.tabBar()
    middle = bar.tabRect(browser.tabs.indexOf(page)).center()
    QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=middle)
    QApplication.processEvents()
    return page


def tidy(iface: Any, dock_width: int = 400) -> None:
    """Leave only the Layers panel and the plugin's dock, at a given width."""
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtWidgets import QDockWidget

    window = iface.mainWindow()
    for panel in window.findChildren(QDockWidget):
        panel.setVisible(panel.objectName() in ("Layers", "PatternsOfLifeDock"))
    panels = [plugin_dock(iface), window.findChild(QDockWidget, "Layers")]
    window.resizeDocks(panels, [dock_width, 270], Qt.Orientation.Horizontal)
    iface.messageBar().clearWidgets()


def analysed_demo(folder: Path) -> list[str]:
    """Loads the result for a short demo city, and returns its layers' ids."""
    import processing

    demo = {"DAY_COUNT": 70, "OUTPUT": str(folder / "trips.gpkg")}
    inputs = {"INPUT": processing.run("patternsoflife:demotrips", demo)["OUTPUT"]}
    outputs = dict.fromkeys(RESULT_LAYERS, "TEMPORARY_OUTPUT")
    found = processing.runAndLoadResults(
        "patternsoflife:analyze", {**inputs, "TIME_FIELD": "start_time", **outputs}
    )
    return [found[name] for name in outputs]
