from __future__ import annotations

from pkgutil import iter_modules

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..qgis_support.paths import ICON, PROVIDER_ID
from . import algorithms
from .base import Algorithm
from .example_models import add_example_models


def algorithm_classes() -> list[type[Algorithm]]:
    """Each file under `algorithms` holds one."""
    # When QGIS reloads a plugin, it forgets only the modules that came through `__import__`.
    modules = (
        __import__(f"{algorithms.__name__}.{module.name}", fromlist=["__name__"])
        for module in iter_modules(algorithms.__path__)
    )
    return [
        value
        for module in modules
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, Algorithm)
        and value.__module__ == module.__name__
    ]


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return PROVIDER_ID

    def name(self) -> str:
        return "Patterns of Life"

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def loadAlgorithms(self) -> None:
        for algorithm in algorithm_classes():
            self.addAlgorithm(algorithm())
        add_example_models(self)
