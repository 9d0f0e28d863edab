"""The styles of flows and of two periods compared."""

from __future__ import annotations

import math

from qgis.core import (
    QgsArrowSymbolLayer,
    QgsExpression,
    QgsExpressionContext,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsUnitTypes,
    QgsVectorLayer,
)

from ..gwr_engine.results.scales import BLUE, RED, day_scale
from .compat import tr
from .schema import without_geometry
from .styles import scale_renderer

STRONGEST = 30  # flows that are drawn at first
_INK, _AS_EXPECTED = "#3b2a6b", "#6b6b6b"
_WIDEST, _THINNEST, _LARGEST_RING = 2.6, 0.5, 7.0  # millimetres
_WITHIN = '"from_id" = "to_id"'
# Bent to one side, so that there and back do not cover each other, and stopping short of the
# ends, so that heads do not pile up. In millimetres, it is the same curve in any CRS.
_CURVE = """with_variable('a', start_point($geometry), with_variable('b', end_point($geometry),
with_variable('span', distance(@a, @b), with_variable('way', azimuth(@a, @b),
with_variable('gap', min(2, @span / 10), make_line(
project(@a, @gap, @way - 0.4),
project(project(@a, @span / 2, @way), @span / 8, @way - pi() / 2),
project(@b, @gap, @way + pi() + 0.4)))))))"""

Rule = QgsRuleBasedRenderer.Rule


def style_flows(layer: QgsVectorLayer, strongest: int = STRONGEST) -> None:
    """For lines with `from_id`, `to_id` and `trips`. Weaker flows wait unticked in the legend."""
    _style(layer, '"trips"', [], strongest)


def style_day_flows(layer: QgsVectorLayer) -> None:
    """For lines with `observed` and `expected` in place of `trips`."""
    # Twice the chance spread of a count, on the scale of square roots, where that spread is 0.5.
    off = 'coalesce(sqrt("observed") - sqrt("expected"), 0)'
    kinds = [
        (tr("More than expected"), f"{off} > 1", RED),
        (tr("Fewer than expected"), f"{off} < -1", BLUE),
        (tr("About as expected"), f"abs({off}) <= 1", _AS_EXPECTED),
    ]
    _style(layer, 'max("observed", coalesce("expected", 0))', kinds, STRONGEST)


def style_comparison(layer: QgsVectorLayer) -> None:
    """For regions with `change_against_city` and `z`. What may be chance stays uncoloured."""
    shown = 'if(abs("z") >= 2, "change_against_city", 0)'
    sizes = sorted(abs(value) for value in _values(layer, shown) if value) or [0]
    scale = day_scale(sizes[int(0.95 * len(sizes))])
    renderer = scale_renderer(shown, scale, tr("trips a day"))
    renderer.updateRangeLabel(scale.neutral, tr("moved with the city"))
    layer.setRenderer(renderer)


def _style(
    layer: QgsVectorLayer, trips: str, kinds: list[tuple[str, str, str]], strongest: int
) -> None:
    """`kinds` are the label, the condition and the colour of each kind of strong flow, if any."""
    between = sorted(_values(layer, f"if({_WITHIN}, 0, {trips})"), reverse=True)
    between = [value for value in between if value > 0] or [1]
    largest, least = between[0], between[:strongest][-1]
    if between[strongest : 2 * strongest].count(least) == strongest and least < largest:
        least = min(value for value in between if value > least)  # a crowd of equals is no help
    width = f"max({_THINNEST}, {_WIDEST} * {trips} / {largest!r})"
    root = Rule(None)
    strong = f"NOT {_WITHIN} AND {trips} >= {least!r}"
    ends = [f"{max(value, 1):,.0f}" for value in (least, largest)]
    for label, condition, colour in kinds or [(tr("{} to {} trips").format(*ends), "TRUE", _INK)]:
        root.appendChild(Rule(_arrow(colour, width), 0, 0, f"{strong} AND {condition}", label))
    if kinds:  # draws nothing, and gives the legend a measure of width
        widest = _arrow(_AS_EXPECTED, str(_WIDEST))
        root.appendChild(Rule(widest, 0, 0, "FALSE", tr("Widest: {} trips").format(ends[1])))

    thin = _arrow(_AS_EXPECTED, width, 0.35)
    weaker = Rule(thin, 0, 0, f"NOT {_WITHIN} AND {trips} < {least!r}", tr("Weaker flows"))
    most = max([1, *_values(layer, f"if({_WITHIN}, {trips}, 0)")])
    ring = _ring(f"{_LARGEST_RING} * sqrt({trips} / {most!r})")
    within = Rule(ring, 0, 0, _WITHIN, tr("Within a region"))
    for rule in (weaker, within):
        rule.setActive(False)
        root.appendChild(rule)
    renderer = QgsRuleBasedRenderer(root)
    renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(trips, True)]))
    renderer.setOrderByEnabled(True)
    layer.setRenderer(renderer)


def _values(layer: QgsVectorLayer, text: str) -> list[float]:
    expression, context = QgsExpression(text), QgsExpressionContext()
    context.setFields(layer.fields())
    expression.prepare(context)
    values = []
    for feature in layer.getFeatures(without_geometry()):
        context.setFeature(feature)
        value = expression.evaluate(context)
        if isinstance(value, (int, float)) and math.isfinite(value):
            values.append(value)
    return values


def _arrow(colour: str, width: str, opacity: float = 0.9) -> QgsLineSymbol:
    arrow = QgsArrowSymbolLayer()
    arrow.setIsCurved(True)
    arrow.setIsRepeated(False)
    arrow.setArrowWidth(1.2)  # as the legend shows it
    arrow.setArrowStartWidth(0.6)
    arrow.setHeadLength(2.4)
    arrow.setHeadThickness(1.4)
    sizes = {
        QgsSymbolLayer.Property.PropertyArrowWidth: width,
        QgsSymbolLayer.Property.PropertyArrowStartWidth: f"0.5 * {width}",
        QgsSymbolLayer.Property.PropertyArrowHeadLength: f"1.6 + 0.9 * {width}",
        QgsSymbolLayer.Property.PropertyArrowHeadThickness: f"0.6 + 0.7 * {width}",
    }
    for key, size in sizes.items():
        arrow.setDataDefinedProperty(key, QgsProperty.fromExpression(size))
    # The pale rim keeps crossing flows apart, and lifts them off coloured regions.
    rim = {"outline_color": "255,255,255,220", "outline_width": "0.15"}
    arrow.setSubSymbol(QgsFillSymbol.createSimple({"color": colour, **rim}))
    symbol = _generated(_CURVE, _line_symbol(arrow))
    symbol.setOpacity(opacity)
    return symbol


def _ring(size: str) -> QgsLineSymbol:
    ring = QgsMarkerSymbol.createSimple(
        {"color": "59,42,107,50", "outline_color": _INK, "outline_width": "0.25", "size": "3"}
    )
    ring.setDataDefinedSize(QgsProperty.fromExpression(size))
    return _generated("start_point($geometry)", ring)


def _generated(expression: str, drawn: QgsSymbol) -> QgsLineSymbol:
    generator = QgsGeometryGeneratorSymbolLayer.create({"geometryModifier": expression})
    generator.setUnits(QgsUnitTypes.RenderUnit.RenderMillimeters)
    generator.setSymbolType(drawn.type())
    generator.setSubSymbol(drawn)
    symbol = _line_symbol(generator)
    symbol.setClipFeaturesToExtent(False)  # or a curve would change as the map is moved
    return symbol


def _line_symbol(layer: QgsSymbolLayer) -> QgsLineSymbol:
    # Given to the constructor, the layer would be freed by Python and crash QGIS.
    symbol = QgsLineSymbol()
    symbol.changeSymbolLayer(0, layer)
    return symbol
