"""The regions on the map: coloured by the day or by what else is chosen, and named."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import Qgis, QgsDistanceArea, QgsFeatureRequest, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QObject, QTimer

from ...gwr_engine.dates import spell
from ...gwr_engine.results.scales import Scale
from ...qgis_support import schema, styles
from ...qgis_support.compat import DATE, INTEGER, REAL, TEXT
from ..results.discovery import OWN_PROPERTY
from ..results.result_data import ResultData
from ..session import Picture, Session
from ..widgets import SETTLED
from .animation import FRAMES, animate
from .measures import measures, stretched
from .own_layers import add_own_layer, own_layer, refill

_FIXED = {"region_id": schema.REGION_ID, "name": TEXT, "x": REAL, "y": REAL, "reach_m": REAL}
_NUMBERS = {"date": DATE, "observed": INTEGER, "expected": REAL, "deviation": REAL, "z": REAL}
_BY_DAY = {**_NUMBERS, "value": REAL, "label": TEXT}
_FIELDS = schema.Schema("", schema.REGIONS.geometry, {**_FIXED, **_BY_DAY, FRAMES: TEXT})
_MOST_STRIKING, _MOST_LANDMARKS = 5, 500
# A landmark is named at any zoom where the nearest busier region is 13 mm away or more.
_LABEL = 'coalesce("label", if("reach_m" > 0.013 * @map_scale, "name", NULL))'
_OVER_BASE_MAP = 0.7


class DayLayer(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._measures = session, measures()
        self._feature_ids: list[int] = []
        self._labelled: list[int] = []
        self._landmarks: dict[str, int] = {}
        self._fixed: dict[str, Scale] = {}
        self._styled: Any = None
        self.measure, self.is_stretched, self.is_animated = "deviation", False, False
        self.named: dict[int, str] = {}  # labels that others ask for, by region
        self.tips_soon = QTimer(self, singleShot=True, interval=SETTLED, timeout=self._fill_tips)
        session.result_changed.connect(self._forget)

    @property
    def layer(self) -> QgsVectorLayer | None:
        return own_layer("day")

    def snapshot(self) -> QgsVectorLayer | None:
        """What the map shows now, as a layer that no longer follows the dock."""
        self.refresh()
        self._fill_tips()
        layer, data = self.layer, self._session.data
        if layer is None or data is None:
            return None
        copy = layer.materialize(QgsFeatureRequest())
        copy.removeCustomProperty(OWN_PROPERTY)
        copy.dataProvider().deleteAttributes([copy.fields().indexOf(FRAMES)])
        copy.updateFields()
        picture = self._picture(data)
        copy.setName(picture.title)
        copy.setRenderer(styles.scale_renderer('"value"', picture.scale, picture.unit))
        _dress(copy)
        return copy

    def show_through(self, has_base_map: bool) -> None:
        opacity = _OVER_BASE_MAP if has_base_map else 1
        if (layer := self.layer) is not None and layer.opacity() != opacity:
            layer.setOpacity(opacity)
            layer.triggerRepaint()

    def refresh(self) -> None:
        if (data := self._session.data) is None:
            return
        layer, picture = self.layer or self._create(data), self._picture(data)
        labels, values = self._labels(data, picture), np.round(picture.values, 3).tolist()
        shown, label = map(layer.fields().indexOf, ("value", "label"))
        changes = {fid: {shown: value} for fid, value in zip(self._feature_ids, values)}
        for region in {*labels, *self._labelled}:
            changes[self._feature_ids[region]][label] = labels.get(region)
        self._labelled = list(labels)
        layer.dataProvider().changeAttributeValues(changes)
        self._style(layer, data, picture)
        layer.setName(picture.title)
        layer.triggerRepaint()
        self.tips_soon.start()

    def _fill_tips(self) -> None:
        """No colour needs these, so they wait while days go by."""
        layer, data = self.layer, self._session.data
        if layer is None or data is None:
            return
        day = self._session.day
        tables = data.deviations.of_day(day, "observed", "expected", "z")
        observed, expected, z = tables["observed"], tables["expected"], tables["z"]
        reals = np.round([expected, observed - expected, z], 3)
        known = np.where(np.isnan(reals), np.array(None), reals.astype(object)).tolist()
        columns = [layer.fields().indexOf(name) for name in _NUMBERS]
        dates = [QDate(data.days[day].date)] * len(observed)
        rows = zip(self._feature_ids, dates, observed.astype(int).tolist(), *known)
        layer.dataProvider().changeAttributeValues(
            {fid: dict(zip(columns, numbers)) for fid, *numbers in rows}
        )

    def _forget(self) -> None:
        self._fixed.clear()

    def _tables(self, data: ResultData) -> dict[str, np.ndarray]:
        fields = dict.fromkeys(("observed", "expected", *self._measures[self.measure].fields))
        return data.deviations.of_day(self._session.day, *fields)

    def _picture(self, data: ResultData) -> Picture:
        session, measure = self._session, self._measures[self.measure]
        if session.picture is not None and not self.is_animated:
            return session.picture
        values = measure.values(data, self._tables(data))
        if self.measure not in self._fixed:
            self._fixed[self.measure] = measure.fixed_scale(data)
        scale, focus = self._fixed[self.measure], session.focus
        if self.is_stretched and not self.is_animated:
            scale = stretched(values, scale.diverging)
        elif focus and focus.finding and self.measure == "deviation" and not self.is_animated:
            chosen = values[list(focus.columns)]
            if 1 <= np.abs(chosen).max(initial=0) < scale.breaks[-3]:  # too faint to be seen
                scale = stretched(chosen)
        title = spell(data.days[session.day].date)
        title += f": {measure.label}" * (self.measure != "deviation")
        return Picture(title, values, scale, measure.unit)

    def _labels(self, data: ResultData, picture: Picture) -> dict[int, str]:
        """The most deeply coloured regions are named. The chosen place has its own label."""
        if self.is_animated:
            return {}
        size, focus = np.abs(picture.values), self._session.focus
        deepest = np.argsort(-size)[:_MOST_STRIKING].tolist()
        labels = {c: data.regions[c].name for c in deepest if size[c] >= picture.scale.breaks[-3]}
        labels = labels if picture.labels is None else picture.labels
        own = dict.fromkeys(focus.columns if focus else (), "")
        # Regions may share a name, which is then written once.
        written = {
            data.regions[column].name: column for column in reversed([*own, *self.named, *labels])
        }
        labels = {c: text for c, text in labels.items() if written[data.regions[c].name] == c}
        silenced = {self._landmarks[name]: "" for name in written if name in self._landmarks}
        return {**silenced, **labels, **self.named, **own}

    def _style(self, layer: QgsVectorLayer, data: ResultData, picture: Picture) -> None:
        style = picture.scale, picture.unit, self.is_animated and self.measure
        if style == self._styled:
            return
        is_new, self._styled, expression = self._styled is None, style, '"value"'
        if self.is_animated:
            measure = self._measures[self.measure]
            values = measure.values(data, {n: data.deviations.whole(n) for n in measure.fields})
            expression = animate(layer, self._feature_ids, data.days[0].date, values, picture.scale)
        layer.temporalProperties().setIsActive(self.is_animated)
        layer.setRenderer(styles.scale_renderer(expression, picture.scale, picture.unit))
        if is_new:
            QgsProject.instance().layerTreeRoot().findLayer(layer).setExpanded(True)

    def _create(self, data: ResultData) -> QgsVectorLayer:
        layer, self._landmarks = add_own_layer(data, "day", _FIELDS), _landmarks(data)
        rows = (
            ([region.id, region.name, region.centre.x(), region.centre.y(), reach], region.geometry)
            for region, reach in zip(
                data.regions, _reaches(data, list(self._landmarks.values())).tolist()
            )
        )
        self._feature_ids, self._labelled, self._styled = refill(layer, rows), [], None
        layer.temporalProperties().setMode(Qgis.VectorTemporalMode.RedrawLayerOnly)
        _dress(layer)
        return layer


def _dress(layer: QgsVectorLayer) -> None:
    styles.add_map_tip(layer)
    styles.label(layer, _LABEL, at='make_point("x", "y")', priority='if("label" IS NULL, 2, 7)')


def _landmarks(data: ResultData) -> dict[str, int]:
    """The busiest region of each name that is worth steering by, busiest first."""
    trips = np.array([region.trips for region in data.regions])
    found: dict[str, int] = {}
    for column in np.argsort(-trips, kind="stable")[:_MOST_LANDMARKS].tolist():
        if data.regions[column].is_landmark and trips[column] >= max(trips.max() / 200, 1):
            found.setdefault(data.regions[column].name, column)
    return found


def _reaches(data: ResultData, busy: list[int]) -> np.ndarray:
    """By region, the metres from a landmark to the nearest busier one."""
    points = np.array(
        [complex(data.regions[c].centre.x(), data.regions[c].centre.y()) for c in busy]
    )
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(data.crs, QgsProject.instance().transformContext())
    ruler.setEllipsoid("WGS84")
    reaches = np.zeros(len(data.regions))
    reaches[busy[:1]] = 1e9
    for rank in range(1, len(busy)):
        pair = busy[rank], busy[np.abs(points[:rank] - points[rank]).argmin()]
        reaches[busy[rank]] = ruler.measureLine(*(data.regions[c].centre for c in pair))
    return np.nan_to_num(reaches)
