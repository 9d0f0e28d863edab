"""A print layout of the map on show, with a title, a sentence, a legend and a scale bar."""

from __future__ import annotations

import textwrap
from contextlib import suppress
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsLayerTree,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsMapLayerStyle,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsScaleBarSettings,
    QgsTextFormat,
    QgsUnitTypes,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QFont, QFontInfo

from ..gwr_engine.errors import InputError
from ..gwr_engine.geometry.projection import WGS84, utm_epsg
from .compat import tr
from .schema import COPY_PROPERTY

# On a landscape A4 page, in millimetres.
_TITLE, _SENTENCE = QRectF(12, 9, 273, 11), QRectF(12, 20, 273, 15)
_MAP, _LEGEND = QRectF(12, 36, 212, 162), QRectF(227, 36, 58, 162)
_SCALE_BAR = QRectF(15, 184, 50, 11)
_LEGEND_ROWS = 25
_WIDEST_ZONE = 12  # degrees
_LARGEST_COPY = 50_000  # features; a temporary layer of trips is shown, not copied


def make_layout(canvas: Any, title: str, sentence: str) -> QgsPrintLayout:
    """Adds the layout to the project. Open it with `iface.openLayoutDesigner`."""
    project = QgsProject.instance()
    if not canvas.layers():
        raise InputError(tr("The map is empty. Open a result, and choose a day or an event."))
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(_free_name(project, title))
    layers = [_lasting(project, layer) for layer in canvas.layers()]
    shown = _add_map(layout, canvas, layers)
    _add_label(layout, "title", title, _font(18 if len(title) < 70 else 12, True), _TITLE)
    _add_label(layout, "sentence", sentence, _font(11 if len(sentence) < 330 else 8), _SENTENCE)
    _add_legend(layout, shown, layers)
    _add_scale_bar(layout, shown)
    credits = [text for layer in layers for text in layer.metadata().rights()]
    if credits:
        _add_label(layout, "credits", "; ".join(credits), _font(7), QRectF(12, 199, 212, 5))
    project.layoutManager().addLayout(layout)
    return layout


def _free_name(project: QgsProject, title: str) -> str:
    name, number = title, 1
    while project.layoutManager().layoutByName(name):
        number += 1
        name = f"{title} ({number})"
    return name


def _lasting(project: QgsProject, layer: QgsMapLayer) -> QgsMapLayer:
    """A temporary layer changes with the day and is empty after a restart, so the layout gets a
    copy that is kept inside the project's file."""
    if layer.providerType() != "memory" or layer.featureCount() > _LARGEST_COPY:
        return layer
    path = project.createAttachedFile("layout.gpkg")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", "layer"
    QgsVectorFileWriter.writeAsVectorFormatV3(layer, path, project.transformContext(), options)
    copy = QgsVectorLayer(path, layer.name())
    if not copy.isValid():
        raise InputError(
            tr("The layer '{}' could not be copied to {}. Check the free space.").format(
                layer.name(), path
            )
        )
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    style.writeToLayer(copy)
    for key in copy.customPropertyKeys():  # or the dock would take the copy for its own
        copy.removeCustomProperty(key)
    copy.setCustomProperty(COPY_PROPERTY, 1)
    project.addMapLayer(copy, False)
    return copy


def _font(size: float, bold: bool = False) -> QFont:
    font = QFont(QFontInfo(QFont()).family())
    font.setPointSizeF(size)
    font.setBold(bold)
    return font


def _place(layout: QgsPrintLayout, item: QgsLayoutItem, name: str, box: QRectF) -> None:
    item.setId(name)
    layout.addLayoutItem(item)
    item.attemptSetSceneRect(box)


def _add_map(layout: QgsPrintLayout, canvas: Any, layers: list[QgsMapLayer]) -> QgsLayoutItemMap:
    shown = QgsLayoutItemMap(layout)
    _place(layout, shown, "map", _MAP)
    crs, extent = _true_to_scale(canvas)
    shown.setCrs(crs)
    shown.setLayers(layers)
    shown.setKeepLayerSet(True)
    shown.setMapRotation(canvas.rotation())
    shown.zoomToExtent(extent)
    shown.setFrameEnabled(True)
    shown.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    return shown


def _true_to_scale(canvas: Any) -> tuple[QgsCoordinateReferenceSystem, QgsRectangle]:
    """In degrees a city is stretched, and no one scale bar fits it. Nor does one fit web Mercator
    in a project with no ellipsoid. Those are drawn in their UTM zone."""
    project, crs = QgsProject.instance(), canvas.mapSettings().destinationCrs()
    is_flat = crs.projectionAcronym() == "merc" and project.ellipsoid() == "NONE"
    if crs.isGeographic() or is_flat:
        to_degrees = QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem(WGS84), project)
        with suppress(QgsCsException):  # zoomed out past the edge of the world
            box = to_degrees.transformBoundingBox(canvas.extent())
            if box.width() < _WIDEST_ZONE:
                zone = QgsCoordinateReferenceSystem(f"EPSG:{utm_epsg(*box.center())}")
                to_zone = QgsCoordinateTransform(crs, zone, project)
                return zone, to_zone.transformBoundingBox(canvas.extent())
    return crs, canvas.extent()


def _add_label(layout: QgsPrintLayout, name: str, text: str, font: QFont, box: QRectF) -> None:
    label = QgsLayoutItemLabel(layout)
    label.setText(_inert(text))
    if hasattr(label, "setTextFormat"):  # from QGIS 3.24
        label.setTextFormat(QgsTextFormat.fromQFont(font))
    else:
        label.setFont(font)
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    _place(layout, label, name, box)


def _inert(text: str) -> str:
    """A layout evaluates [% ... %] and $CURRENT_DATE, even in a place's name."""
    return text.replace("[%", "[\u200b%").replace("$CURRENT_DATE", "$\u200bCURRENT_DATE")


def _add_legend(layout: QgsPrintLayout, shown: QgsLayoutItemMap, layers: list[QgsMapLayer]) -> None:
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(shown)
    legend.setAutoUpdateModel(False)
    legend.setWrapString("\n")
    root: QgsLayerTree = legend.model().rootGroup()
    root.removeAllChildren()
    rows = 0
    for layer in layers:
        if not isinstance(layer, QgsVectorLayer) or layer.renderer() is None:
            continue  # a background map explains itself
        renderer = layer.renderer()
        ticked = [
            index
            for index, item in enumerate(renderer.legendSymbolItems())
            if renderer.legendSymbolItemChecked(item.ruleKey()) or not item.isCheckable()
        ]
        if ticked:
            rows += len(ticked) + 2
            node = root.addLayer(layer)
            node.setUseLayerName(False)
            node.setName(_inert(textwrap.fill(layer.name(), 26)))
            QgsMapLayerLegendUtils.setLegendNodeOrder(node, ticked)
            legend.model().refreshLayerLegend(node)
    size = min(1, _LEGEND_ROWS / max(rows, 1))  # a long legend shrinks to stay on the page
    _set_font(legend, QgsLegendStyle.Style.Subgroup, _font(9 * size**0.5, True))
    _set_font(legend, QgsLegendStyle.Style.SymbolLabel, _font(8 * size**0.5))
    legend.setSymbolHeight(4 * size)
    legend.setStyleMargin(QgsLegendStyle.Style.Symbol, QgsLegendStyle.Side.Top, 2 * size**2)
    _place(layout, legend, "legend", _LEGEND)


def _set_font(legend: QgsLayoutItemLegend, part: Any, font: QFont) -> None:
    style = legend.style(part)
    if hasattr(style, "setTextFormat"):  # from QGIS 3.30
        style.setTextFormat(QgsTextFormat.fromQFont(font))
    else:
        style.setFont(font)
    legend.setStyle(part, style)


def _add_scale_bar(layout: QgsPrintLayout, shown: QgsLayoutItemMap) -> None:
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(shown)
    bar.setStyle("Line Ticks Up")
    bar.applyDefaultSize(QgsUnitTypes.DistanceUnit.DistanceKilometers)
    bar.setUnitLabel("km")
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setMinimumBarWidth(25)
    bar.setMaximumBarWidth(55)
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    bar.setTextFormat(QgsTextFormat.fromQFont(_font(8)))
    bar.setBackgroundEnabled(True)
    _place(layout, bar, "scale bar", _SCALE_BAR)
    bar.resizeToMinimumWidth()
