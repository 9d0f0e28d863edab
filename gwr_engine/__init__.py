"""Patterns of Life without QGIS: regions, typical days and anomalies from trips.

The names in `__all__` are the public interface. They load on first use, so that importing the
package does not import pandas or SciPy.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

_HOMES = {
    "analyze": "api",
    "update": "api",
    "open_result": "api",
    "compare": "api",
    "flow_map": "api",
    "save_report": "api",
    "Columns": "api",
    "save_model": "storage.model_file",
    "Result": "results.tables",
    "Settings": "settings",
    "NetworkSettings": "settings",
    "Network": "networks.network",
    "demo_city": "demo",
    "PatternsOfLifeError": "errors",
    "InputError": "errors",
    "ModelFileError": "errors",
    "Cancelled": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
