from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..qgis_support.paths import ICON, PROVIDER_ID
from .algorithms.analyze import Analyze
from .algorithms.day_map import DayMap
from .algorithms.demo_trips import DemoTrips
from .algorithms.import_trips import ImportTrips
from .algorithms.learn_regions import LearnRegions
from .algorithms.open_model import OpenModel
from .algorithms.region_polygons import RegionPolygons
from .algorithms.report import Report
from .algorithms.score_days import ScoreDays
from .algorithms.update import Update

ALGORITHMS = (
    Analyze, ImportTrips, DemoTrips, LearnRegions, RegionPolygons, ScoreDays, DayMap, Update,
    OpenModel, Report,
)  # fmt: skip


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
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
