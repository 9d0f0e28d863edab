"""What was understood: a few parsed rows, the period, and where the points lie."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QSizePolicy,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ...gwr_engine.dates import spell_span
from ...qgis_support.compat import tr
from ..widgets import column, plain_label, row

if TYPE_CHECKING:
    from ...gwr_engine.reading.files.preview import Preview

_KM_IN_A_DEGREE = 111.2
# Legible on light and on dark. A dark theme restyles widgets, but not the palette's text.
_DOT, _CAPTION = QColor(60, 150, 230, 150), QColor(135, 135, 135)


class PreviewView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.when, self.where, self.map = plain_label(), plain_label(), _Dots()
        self.rows = QTreeWidget(rootIsDecorated=False, alternatingRowColors=True)
        self.rows.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.rows.header().setStretchLastSection(True)
        self.rows.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        line = self.fontMetrics().height()
        self.rows.setMinimumHeight(8 * line + 6)
        self.rows.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.map.setFixedWidth(9 * line)
        beside = row()
        beside.addWidget(self.rows, 1)
        beside.addWidget(self.map)
        column(self, self.when, self.where, beside)
        self.wait(tr("Choose the operator's files, zips or folder, or drop them here."))

    def wait(self, text: str) -> None:
        self.when.setText(text)
        self.where.setText(tr("Nothing is run until you have seen how they are read."))
        self.rows.clear()
        self.rows.setHeaderLabels(_titles())
        self.map.show_points(np.empty((0, 2)))

    def show_preview(self, preview: Preview, country: str, final: bool, of_layer: bool) -> None:
        from ...gwr_engine.reading.files.preview import spell_position

        if not (preview.period and preview.plan and preview.middle):
            self.wait(tr("The trips could not be read yet."))
            self.where.clear()
            return
        self.when.setText(_when(preview, final))
        self.map.show_points(preview.points)
        place = spell_position(*preview.middle, 2) + (f" ({country})" if country else "")
        self.where.setText(tr("They lie around {}.").format(place) + _stations(preview))
        sources = _sources(preview, of_layer)
        self.rows.clear()
        self.rows.setHeaderLabels([f"{title}\n({s})" for title, s in zip(_titles(), sources)])
        self.rows.addTopLevelItems([QTreeWidgetItem(cells) for cells in preview.rows])
        for index, source in enumerate(sources):
            self.rows.setColumnHidden(index, not source)


def _titles() -> list[str]:
    return [tr("Start"), tr("Position"), tr("Place"), tr("End"), tr("End position")]


def _when(preview: Preview, final: bool) -> str:
    period = spell_span(*preview.period) if preview.period else ""
    files = tr(" in {:,} files").format(preview.files) if preview.files > 1 else ""
    if preview.whole and preview.account:
        text = tr("{:,} trips{}, {}.").format(preview.account.used, files, period)
        skipped = preview.account.skipped_total
        return text + (
            tr(" Rows skipped: {}.").format(preview.account.reasons()) if skipped else ""
        )
    if final:
        return tr("Trips{}. A sample of them runs from {}.").format(files, period)
    return tr("Reading the trips{} to find their period…").format(files)


def _stations(preview: Preview) -> str:
    joined = preview.plan and preview.plan.start.join
    return tr(" The list of stations has {:,} rows.").format(preview.stations) if joined else ""


def _sources(preview: Preview, of_layer: bool) -> list[str]:
    """The columns that each of the five is read from."""
    found = preview.plan.columns if preview.plan else {}

    def listed(*parameters: str) -> str:
        return ", ".join(found[name] for name in parameters if name in found)

    start = listed("Y_FIELD", "X_FIELD", "GEOMETRY_FIELD") or listed("STATION_FIELD")
    routes = preview.plan and preview.plan.routes
    return [
        listed("TIME_FIELD", "TIME_OF_DAY_FIELD"),
        tr("geometry") if of_layer else start,
        listed("NAME_FIELD") or tr("from the stations") * any(r[2] for r in preview.rows),
        listed("END_TIME_FIELD"),
        start if routes else listed("END_Y_FIELD", "END_X_FIELD") or listed("END_FIELD"),
    ]


class _Dots(QWidget):
    """The trips' starts, north up, without the few that lie far off."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("Where the trips start"))
        self._km = np.empty((0, 2))
        self.width_km = 0.0

    def show_points(self, points: np.ndarray) -> None:
        self._km, self.width_km = points, 0.0
        if len(points):
            middle = np.median(points, axis=0)
            offsets = (points - middle + 180) % 360 - 180
            km = offsets * _KM_IN_A_DEGREE * [np.cos(np.radians(middle[1])), -1]
            low, high = np.percentile(km, [1, 99], axis=0)
            self._km, self.width_km = km - (low + high) / 2, max(1.2 * (high - low).max(), 0.5)
        self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:
        painter, colours = QPainter(self), self.palette()
        painter.setPen(colours.mid().color())
        painter.setBrush(colours.base())
        painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
        if not self.width_km:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        area = QRectF(self.rect().adjusted(2, 2, -2, -self.fontMetrics().height()))
        scale, centre = min(area.width(), area.height()) / self.width_km, area.center()
        painter.setPen(_CAPTION)
        across = tr("{:,g} km across").format(float(f"{self.width() / scale:.2g}"))
        painter.drawText(
            self.rect(), Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter, across
        )
        painter.setPen(QPen(_DOT, 2.5, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
        painter.setClipRect(area)
        painter.drawPoints(
            QPolygonF([centre + QPointF(x, y) for x, y in (self._km * scale).tolist()])
        )
