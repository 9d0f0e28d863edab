"""Every style, defined once for Processing and the dock."""

from __future__ import annotations

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSimpleLineSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor, QFont, QFontInfo

from ..gwr_engine.results.scales import BLUE, PURPLES, RED, Scale, amount_scale, spell_number
from .compat import tr
from .schema import CONFIRMED, REJECTED, field_index

ORANGE, _GREY = "#e66101", "#808080"
_OPEN_END = 1e15
_FILL_ALPHA, _NEUTRAL_ALPHA = 205, 40
_LABEL_LETTERS = 24  # on a line


def class_labels(scale: Scale, unit: str) -> list[str]:
    def spell(value: float) -> str:
        return ("+" if scale.diverging and value > 0 else "") + spell_number(value)

    ends = [spell(value) for value in scale.breaks]
    middle = [tr("{} to {}").format(low, high) for low, high in zip(ends, ends[1:])]
    labels = [tr("below {}").format(ends[0]), *middle, tr("above {}").format(ends[-1])]
    return [f"{label} {unit}".strip() for label in labels]


def scale_renderer(expression: str, scale: Scale, unit: str) -> QgsGraduatedSymbolRenderer:
    edges = (-_OPEN_END, *scale.breaks, _OPEN_END)
    ranges = []
    for index, label in enumerate(class_labels(scale, unit)):
        colour = QColor(scale.colours[index])
        colour.setAlpha(_NEUTRAL_ALPHA if index == scale.neutral else _FILL_ALPHA)
        symbol = QgsFillSymbol.createSimple(
            {"outline_color": "110,110,110,90", "outline_width": "0.15"}
        )
        symbol.setColor(colour)
        ranges.append(QgsRendererRange(edges[index], edges[index + 1], symbol, label))
    return QgsGraduatedSymbolRenderer(expression, ranges[::-1])  # the legend has more on top


def style_day(layer: QgsVectorLayer, scale: Scale) -> None:
    layer.setRenderer(scale_renderer('coalesce("deviation", 0)', scale, tr("trips")))
    add_map_tip(layer)


def add_map_tip(layer: QgsVectorLayer) -> None:
    name = f"{QgsExpression.quotedString(tr('Region'))} || ' ' || \"region_id\""
    if layer.fields().lookupField("name") >= 0:
        name = f'coalesce("name", {name})'
    # A name is the user's text, and a map tip is HTML.
    name = f"replace({name}, array('&', '<', '>'), array('&amp;', '&lt;', '&gt;'))"
    unknown = QgsExpression.quotedString(tr("not scored"))
    layer.setMapTipTemplate(
        f"<b>[% {name} %]</b><br>"
        f'{tr("Observed")}: [% "observed" %]<br>'
        f'{tr("Expected")}: [% coalesce(round("expected", 1), {unknown}) %]'
    )


def style_regions(layer: QgsVectorLayer) -> None:
    largest = layer.maximumValue(field_index(layer.fields(), "trips"))
    scale = amount_scale(largest if isinstance(largest, (int, float)) else 0)
    layer.setRenderer(scale_renderer('coalesce("trips", 0)', scale, tr("trips")))


def style_events(layer: QgsVectorLayer) -> None:
    categories = [
        QgsRendererCategory("local surge", outline(RED), tr("Local surge")),
        QgsRendererCategory("local drop", outline(BLUE), tr("Local drop")),
        QgsRendererCategory("", outline(_GREY), tr("Citywide")),
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", categories))
    _offer_verdicts(layer)
    layer.setDisplayExpression('"start_date" || \' \' || "kind"')


def style_hotspots(layer: QgsVectorLayer) -> None:
    symbol = QgsFillSymbol.createSimple(
        {"color": "230,97,1,70", "outline_color": ORANGE, "outline_width": "0.6"}
    )
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    name = 'coalesce(nullif("name", \'\'), "place")'
    label(layer, name)
    layer.setDisplayExpression(name)


def style_changes(layer: QgsVectorLayer) -> None:
    categories = [
        QgsRendererCategory("more", outline(RED, "dash"), tr("More trips than before")),
        QgsRendererCategory("fewer", outline(BLUE, "dash"), tr("Fewer trips than before")),
        QgsRendererCategory("citywide", outline(_GREY, "dash"), tr("Citywide")),
    ]
    kind = """if("place" = 'citywide', 'citywide', if("after" > "before", 'more', 'fewer'))"""
    layer.setRenderer(QgsCategorizedSymbolRenderer(kind, categories))
    _offer_verdicts(layer)
    layer.setDisplayExpression('"start_date" || \' \' || "place"')


def outline(colour: str, line: str = "solid") -> QgsFillSymbol:
    return QgsFillSymbol.createSimple(
        {"style": "no", "outline_color": colour, "outline_width": "0.6", "outline_style": line}
    )


def _offer_verdicts(layer: QgsVectorLayer) -> None:
    choices = {"map": [{value: value} for value in ("", CONFIRMED, REJECTED)]}
    layer.setEditorWidgetSetup(
        field_index(layer.fields(), "verdict"), QgsEditorWidgetSetup("ValueMap", choices)
    )


def style_neurons(layer: QgsVectorLayer) -> None:
    _dots(layer, PURPLES[-1], 1.8)


def style_trips(layer: QgsVectorLayer) -> None:
    _dots(layer, "60,60,60,70", 0.7)


def style_places(layer: QgsVectorLayer) -> None:
    _dots(layer, "40,40,40,255", 1.2)
    label(layer, '"name"')


def label(
    layer: QgsVectorLayer, expression: str, at: str = "", priority: str = "", bold: bool = False
) -> None:
    """`at` is an expression for the point to label, and `priority` one for a rank of 0 to 10."""
    text = QgsTextFormat()
    # The default may name a font that is not installed, which a saved project would warn of.
    text.setFont(QFont(QFontInfo(QFont()).family(), weight=QFont.Weight.Bold if bold else -1))
    text.setSize(10 if bold else 8)
    text.setColor(QColor("black" if bold else "#3a3a3a"))
    text.buffer().setEnabled(True)
    labels = QgsPalLayerSettings()
    labels.fieldName, labels.isExpression, labels.dist = expression, True, 1
    labels.autoWrapLength = _LABEL_LETTERS
    labels.obstacleSettings().setIsObstacle(False)
    if at:
        labels.geometryGenerator, labels.geometryGeneratorEnabled = at, True
        labels.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    if priority:
        rank = QgsProperty.fromExpression(priority)
        labels.dataDefinedProperties().setProperty(QgsPalLayerSettings.Property.Priority, rank)
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def style_starts(layer: QgsVectorLayer, largest: float) -> None:
    """Faint dots whose areas are their `trips`."""
    _dots(layer, "60,60,70,60", 2)
    size = QgsProperty.fromExpression(f'0.5 + 3.5 * sqrt("trips" / {max(largest, 1)!r})')
    layer.renderer().symbol().setDataDefinedSize(size)


def style_chosen(layer: QgsVectorLayer) -> None:
    """An outline that shows on any colour, with its `name` above it."""
    symbol = outline("white")
    symbol.symbolLayer(0).setStrokeWidth(1.3)
    symbol.appendSymbolLayer(QgsSimpleLineSymbolLayer(QColor("black"), 0.6))
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    top = "make_point(x(centroid($geometry)), y_max($geometry))"
    label(layer, '"name"', at=f"closest_point($geometry, {top})", priority="10", bold=True)


def style_synapses(layer: QgsVectorLayer) -> None:
    symbol = QgsLineSymbol.createSimple({"color": PURPLES[3], "width": "0.25"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def _dots(layer: QgsVectorLayer, colour: str, size: float) -> None:
    symbol = QgsMarkerSymbol.createSimple(
        {"color": colour, "size": str(size), "outline_style": "no"}
    )
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
