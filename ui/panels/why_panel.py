"""The day's top regions, and one region's own history and hours."""

from __future__ import annotations

import math

import numpy as np
from qgis.PyQt.QtWidgets import QWidget

from ...qgis_support.compat import tr
from ..charts.hours_chart import HoursChart
from ..charts.timeline import Timeline
from ..map.map_view import MapView
from ..session import Session
from ..widgets import KEY, column, on_choice, plain_label, refill, select_quietly, table, table_row

_TOP = 8


class WhyPanel(QWidget):
    def __init__(self, session: Session, view: MapView) -> None:
        super().__init__()
        self._session, self._view = session, view
        self.list = table(
            [tr("Region"), tr("Observed"), tr("Expected"), tr("z")], stretch=0, sortable=False
        )
        self.list.headerItem().setToolTip(3, tr("Standard deviations from the expected"))
        self.hint = plain_label(
            tr("Click a region here, or pick one on the map, to see its history and its hours.")
        )
        self.series, self.hours = Timeline(session, 4.5), HoursChart(session)
        column(self, self.list, self.hint, self.series, self.hours).setStretch(0, 1)
        on_choice(self.list, self._choose)
        session.day_changed.connect(self._show_day)
        session.region_changed.connect(self._show_region)

    def _choose(self, region: int) -> None:
        if data := self._session.data:
            self._session.set_region(region)
            self._view.show(data.regions[region].geometry)

    def _show_day(self) -> None:
        data, day = self._session.data, self._session.day
        if data is None:
            return
        observed, expected, z = data.observed[day], data.expected[day], data.z[day]
        size = np.abs(observed - np.nan_to_num(expected))
        ranked = np.argsort(-size, kind="stable")[: min(_TOP, np.count_nonzero(size))].tolist()
        top = data.columns.get(data.days[day].top_region_id) if data.days[day].is_anomaly else None
        rows = [
            table_row(
                r,
                [str(data.regions[r].id), int(observed[r]), _rounded(expected[r]), _rounded(z[r])],
            )
            for r in dict.fromkeys(([] if top is None else [top]) + ranked)
        ]
        refill(self.list, rows)
        self._mark_region()

    def _mark_region(self) -> None:
        items = map(self.list.topLevelItem, range(self.list.topLevelItemCount()))
        select_quietly(
            self.list, next((i for i in items if i.data(0, KEY) == self._session.region), None)
        )

    def _show_region(self) -> None:
        data, region = self._session.data, self._session.region
        self.hint.setVisible(region is None)
        self.series.setVisible(region is not None)
        self.hours.setVisible(region is not None)
        if data is not None and region is not None:
            label = tr("Region {} (line: expected)").format(data.regions[region].id)
            self.series.show_series(label, data.observed[:, region], data.expected[:, region])
            self._mark_region()


def _rounded(value: float) -> float | None:
    return None if math.isnan(value) else round(float(value), 1)
