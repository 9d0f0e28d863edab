"""Short ways to make a parameter."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

POINTS, LINES = QgsProcessing.SourceType.TypeVectorPoint, QgsProcessing.SourceType.TypeVectorLine
POLYGONS, TABLE = QgsProcessing.SourceType.TypeVectorPolygon, QgsProcessing.SourceType.TypeVector
ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry


def number(
    name: str, label: str, default: Any, low: float, high: float | None = None, decimals: int = 5
) -> QgsProcessingParameterNumber:
    """Whole if `low` is; optional if there is no default."""
    types = QgsProcessingParameterNumber.Type
    kind = types.Integer if isinstance(low, int) else types.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, default, default is None, low)
    if high is not None:
        parameter.setMaximum(high)
    if kind == types.Double:
        parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return parameter


def text(name: str, label: str) -> QgsProcessingParameterString:
    return QgsProcessingParameterString(name, label, optional=True)


def layer(
    name: str, label: str, *types: Any, optional: bool = False
) -> QgsProcessingParameterFeatureSource:
    return QgsProcessingParameterFeatureSource(name, label, list(types), optional=optional)


def field(name: str, label: str, parent: str, optional: bool = True) -> QgsProcessingParameterField:
    return QgsProcessingParameterField(
        name, label, parentLayerParameterName=parent, optional=optional
    )
