"""Starting QGIS without its window, with the plugin loaded. For scripts and benchmarks."""

from __future__ import annotations

import importlib.util
import os
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
RESULT_LAYERS = ("REGIONS", "DAYS", "DEVIATIONS", "PATTERNS", "EVENTS")
_ALIVE: list[Any] = []


def import_plugin() -> ModuleType:
    """As `patterns_of_life`, whatever the checkout's folder is called."""
    if "patterns_of_life" not in sys.modules:
        spec = importlib.util.spec_from_file_location("patterns_of_life", ROOT / "__init__.py")
        if spec is None or spec.loader is None:
            raise ImportError(ROOT)
        sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[spec.name])
    return sys.modules["patterns_of_life"]


def start_qgis(with_plugin: bool = True) -> Any:
    """Returns the `processing` module."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from qgis.core import QgsApplication

    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath(), "python", "plugins")))
    import processing
    from processing.core.Processing import Processing

    Processing.initialize()
    _ALIVE.append(application)
    if with_plugin:
        _ALIVE.append(import_plugin().classFactory(None))
        _ALIVE[-1].initProcessing()
    return processing


def leave() -> None:
    """QGIS and Python free each other's objects in no set order at exit, which can crash."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)


def table_in(path: Path, table: str) -> str:
    """A Processing destination for one table of a GeoPackage."""
    quoted = path.as_posix().replace("'", "\\'")
    return f"ogr:dbname='{quoted}' table=\"{table}\" (geom)"
