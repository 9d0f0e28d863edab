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
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor, QFont, QFontInfo

from ..gwr_engine.results.scales import BLUE, PURPLES, RED, Scale, amount_scale, spell_number
from .compat import tr
from .schema import CONFIRMED, REJECTED, field_index

ORANGE, _GREY = "#e66101", "#808080"
_OPEN_END = 1e15
_FILL_ALPHA, _NEUTRAL_ALPHA = 205, 90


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
            {"outline_color": "110,110,110,130", "outline_width": "0.15"}
        )
        symbol.setColor(colour)
        ranges.append(QgsRendererRange(edges[index], edges[index + 1], symbol, label))
    return QgsGraduatedSymbolRenderer(expression, ranges[::-1])  # the legend has more on top


def style_day(layer: QgsVectorLayer, scale: Scale) -> None:
    layer.setRenderer(scale_renderer('coalesce("deviation", 0)', scale, tr("trips")))
    add_map_tip(layer)


def add_map_tip(layer: QgsVectorLayer) -> None:
    # A zone's id is the user's text, and a map tip is HTML.
    name = "replace(to_string(\"region_id\"), array('&', '<', '>'), array('&amp;', '&lt;', '&gt;'))"
    unknown = QgsExpression.quotedString(tr("not scored"))
    layer.setMapTipTemplate(
        f"<b>{tr('Region')} [% {name} %]</b><br>"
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


def label(layer: QgsVectorLayer, expression: str) -> None:
    text = QgsTextFormat()
    # The default may name a font that is not installed, which a saved project would warn of.
    text.setFont(QFont(QFontInfo(QFont()).family()))
    text.setSize(8)
    text.buffer().setEnabled(True)
    labels = QgsPalLayerSettings()
    labels.fieldName, labels.isExpression, labels.dist = expression, True, 1
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def style_synapses(layer: QgsVectorLayer) -> None:
    symbol = QgsLineSymbol.createSimple({"color": PURPLES[3], "width": "0.25"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def _dots(layer: QgsVectorLayer, colour: str, size: float) -> None:
    symbol = QgsMarkerSymbol.createSimple(
        {"color": colour, "size": str(size), "outline_style": "no"}
    )
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
