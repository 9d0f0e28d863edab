"""The dock's own layer on the map. It is a copy of the regions, so browsing edits no result."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsFeature,
    QgsFeatureRequest,
    QgsMemoryProviderUtils,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QObject

from ...gwr_engine.dates import spell
from ...gwr_engine.results.scales import Scale, amount_scale, day_scale
from ...qgis_support import schema, styles
from ...qgis_support.compat import DATE, INTEGER, REAL, TEXT, tr
from ..results.result_data import ResultData
from ..session import Session
from .measures import measures

OWN_PROPERTY = "patterns_of_life/day_layer"
_HIDDEN_PROPERTY = "patterns_of_life/hidden_layers"
_SHOWN = {
    "date": DATE,
    "observed": INTEGER,
    "expected": REAL,
    "deviation": REAL,
    "z": REAL,
    "value": REAL,
}
_FIELDS = schema.Schema(
    "", schema.REGIONS.geometry, {"region_id": schema.REGION_ID, **_SHOWN, "frames": TEXT}
)


def own_layers() -> list[QgsVectorLayer]:
    return [
        layer
        for layer in QgsProject.instance().mapLayers().values()
        if layer.customProperty(OWN_PROPERTY)
    ]


class DayLayer(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._measures = session, measures()
        self._layer_id, self._feature_ids = "", list[int]()
        self._fixed: dict[str, Scale] = {}
        self._styled: Any = None
        self._options = {
            "measure": "deviation",
            "stretched": False,
            "animated": False,
            "compared": True,
        }
        session.result_changed.connect(self._forget)
        session.day_changed.connect(self.refresh)
        session.pattern_changed.connect(self.refresh)

    @property
    def layer(self) -> QgsVectorLayer | None:
        return QgsProject.instance().mapLayer(self._layer_id)

    def set_option(self, name: str, value: Any) -> None:
        """`compared` draws a pattern against the average day; `animated` obeys the map's time."""
        self._options[name] = value
        self.refresh()

    def remove(self) -> None:
        """Also the empty one that a saved project comes back with."""
        project = QgsProject.instance()
        for layer in own_layers():
            for layer_id in str(layer.customProperty(_HIDDEN_PROPERTY, "")).split():
                if node := project.layerTreeRoot().findLayer(layer_id):
                    node.setItemVisibilityChecked(True)
            project.removeMapLayer(layer.id())

    def snapshot(self) -> QgsVectorLayer | None:
        """What the map shows now, as a layer that no longer follows the dock."""
        self.refresh()
        layer, data = self.layer, self._session.data
        if layer is None or data is None:
            return None
        copy = layer.materialize(QgsFeatureRequest())
        copy.dataProvider().deleteAttributes([copy.fields().indexOf("frames")])
        copy.updateFields()
        title, _, scale, unit = self._view(data)
        copy.setName(title)
        copy.setRenderer(styles.scale_renderer('"value"', scale, unit))
        styles.add_map_tip(copy)
        return copy

    def refresh(self) -> None:
        data, day = self._session.data, self._session.day
        if data is None:
            return
        layer = self.layer or self._create(data)
        if layer is None:
            return
        title, values, scale, unit = self._view(data)
        observed, expected = data.observed[day], data.expected[day]
        rounded = (
            np.round(column, 2).tolist() for column in (expected, observed - expected, data.z[day])
        )
        date = QDate(data.days[day].date)
        changes = {
            fid: {1: date, 2: int(o), 3: _known(e), 4: _known(d), 5: _known(z), 6: value}
            for fid, o, e, d, z, value in zip(
                self._feature_ids, observed.tolist(), *rounded, values.tolist()
            )
        }
        layer.dataProvider().changeAttributeValues(changes)
        animated = bool(self._options["animated"]) and self._session.pattern is None
        style = scale, unit, animated and self._options["measure"]
        if style != self._styled:
            is_new, self._styled = self._styled is None, style
            expression = self._animate(layer, data, scale) if animated else '"value"'
            layer.temporalProperties().setIsActive(animated)
            layer.setRenderer(styles.scale_renderer(expression, scale, unit))
            if is_new:
                node = QgsProject.instance().layerTreeRoot().findLayer(layer)
                node.setExpanded(False)  # it may count as expanded while the view has it shut
                node.setExpanded(True)
        layer.setName(title)
        layer.triggerRepaint()

    def _forget(self) -> None:
        self._fixed.clear()
        if self._layer_id:
            self._layer_id = ""
            self.remove()

    def _view(self, data: ResultData) -> tuple[str, np.ndarray, Scale, str]:
        """The title, each region's value, the scale and its unit."""
        if self._session.pattern is not None:
            pattern = data.patterns[self._session.pattern]
            totals = data.observed.sum(axis=1)
            values = pattern.shares * (totals[pattern.days] if pattern.days else totals).mean()
            if not self._options["compared"]:
                return pattern.label, values, amount_scale(values.max()), tr("trips")
            values = values - data.observed.sum(axis=0) * values.sum() / totals.sum()
            title = tr("{}, against the average day").format(pattern.label)
            return title, values, day_scale(np.abs(values).max()), tr("trips")
        key, day = str(self._options["measure"]), self._session.day
        measure = self._measures[key]
        values = np.nan_to_num(measure.values(data, day))
        if key not in self._fixed:
            self._fixed[key] = measure.fixed_scale(data)
        scale = self._fixed[key]
        if self._options["stretched"] and not self._options["animated"]:
            scale = measure.stretched_scale(values, scale)
        title = spell(data.days[day].date) + f": {measure.label}" * (key != "deviation")
        return title, values, scale, measure.unit

    def _create(self, data: ResultData) -> QgsVectorLayer | None:
        regions, project = data.layer(schema.REGIONS), QgsProject.instance()
        if regions is None:
            return None
        self.remove()
        fields = _FIELDS.fields(any(isinstance(region.id, str) for region in data.regions))
        layer = QgsMemoryProviderUtils.createMemoryLayer(
            "", fields, _FIELDS.geometry, regions.crs()
        )
        features = [QgsFeature(fields) for _ in data.regions]
        for feature, region in zip(features, data.regions):
            feature.setGeometry(region.geometry)
            feature.setAttribute(0, region.id)
        self._feature_ids = [
            feature.id() for feature in layer.dataProvider().addFeatures(features)[1]
        ]
        layer.updateExtents()
        layer.setReadOnly(True)
        layer.setCustomProperty(OWN_PROPERTY, 1)
        layer.setCustomProperty("skipMemoryLayersCheck", 1)  # nothing is lost when it goes
        layer.temporalProperties().setMode(Qgis.VectorTemporalMode.RedrawLayerOnly)
        styles.add_map_tip(layer)

        root = project.layerTreeRoot()
        nodes = map(root.findLayer, _showing_through(data))
        ticked = [node for node in nodes if node is not None and node.itemVisibilityChecked()]
        for node in ticked:
            node.setItemVisibilityChecked(False)
        layer.setCustomProperty(_HIDDEN_PROPERTY, " ".join(node.layerId() for node in ticked))
        project.addMapLayer(layer, False)
        root.insertLayer(0, layer)
        self._layer_id, self._styled = layer.id(), None
        return layer

    def _animate(self, layer: QgsVectorLayer, data: ResultData, scale: Scale) -> str:
        """An export draws its frames without telling the dock, so each region carries every day's
        colour class, one digit a day, and the style picks the digit for the frame's date."""
        values = np.nan_to_num(
            self._measures[str(self._options["measure"])].values(data, slice(None))
        )
        digits = (np.searchsorted(scale.breaks, values.T, "right") + ord("0")).astype(np.uint8)
        column = layer.fields().indexOf("frames")
        frames = {
            fid: {column: row.tobytes().decode()} for fid, row in zip(self._feature_ids, digits)
        }
        layer.dataProvider().changeAttributeValues(frames)
        edges = (scale.breaks[0] - 1, *scale.breaks, scale.breaks[-1] + 1)
        middles = ", ".join(repr(float(low + high) / 2) for low, high in zip(edges, edges[1:]))
        day = f"round(day(age(to_date(@map_start_time), to_date('{data.days[0].date}'))))"
        return (
            f'CASE WHEN @map_start_time IS NULL THEN "value" '
            f"WHEN {day} < 0 OR {day} >= {len(data.days)} THEN 0 "
            f'ELSE array_get(array({middles}), to_int(substr("frames", {day} + 1, 1))) END'
        )


def _showing_through(data: ResultData) -> set[str]:
    """The layers to untick while browsing: the trips, and the polygons of any run."""
    ids = {data.layer_ids.get(name, "") for name in ("REGIONS", "EVENTS")}
    for layer in QgsProject.instance().mapLayers().values():
        if layer.customProperty(schema.RUN_PROPERTY):
            ids.add(str(layer.customProperty(schema.TRIPS_PROPERTY, "")))
            if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
                ids.add(layer.id())
    return ids


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value
