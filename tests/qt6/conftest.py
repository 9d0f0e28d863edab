"""`qgis.PyQt` is the real PyQt6 here, as in QGIS 4. The rest of QGIS is a stub."""

import importlib
import importlib.util
import sys
from types import ModuleType
from unittest.mock import MagicMock

from headless import import_plugin

if importlib.util.find_spec("qgis") or not importlib.util.find_spec("PyQt6"):
    collect_ignore_glob = ["test_*.py"]  # scripts/test-qt6 runs them
else:
    for name in ("qgis", "qgis.PyQt"):
        sys.modules[name] = ModuleType(name)
    for name in ("QtCore", "QtGui", "QtWidgets", "QtXml", "sip"):
        module = sys.modules[f"qgis.PyQt.{name}"] = importlib.import_module(f"PyQt6.{name}")
        setattr(sys.modules["qgis.PyQt"], name, module)
    for name in ("qgis.core", "qgis.gui", "osgeo"):
        sys.modules[name] = MagicMock()
    sys.modules["qgis.core"].Qgis.QGIS_VERSION_INT = 40000
    import_plugin()
