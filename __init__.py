"""Patterns of Life, a QGIS plugin. Licensed under the GNU GPL, version 2 or later."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import PatternsOfLifePlugin

    return PatternsOfLifePlugin(iface)
