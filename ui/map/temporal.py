"""Keeping the chosen day and QGIS's Temporal Controller in step, a frame a day."""

from __future__ import annotations

import datetime as dt
from typing import Any

from qgis.core import QgsDateTimeRange, QgsInterval, QgsTemporalNavigationObject, QgsUnitTypes
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QDate, QDateTime, QObject, Qt, QTime

from ...qgis_support.compat import to_date
from ..session import Session


def _midnight(date: dt.date) -> QDateTime:
    # In UTC every day has 24 hours, whatever the computer's zone.
    return QDateTime(QDate(date), QTime(0, 0), Qt.TimeSpec.UTC)


def _date_of(frame: QgsDateTimeRange) -> dt.date:
    """By its last moment: in the cumulative mode, every frame begins on the first day."""
    return to_date(frame.end().addSecs(-1)) or dt.date.min


class TemporalLink(QObject):
    def __init__(self, session: Session, canvas: QgsMapCanvas) -> None:
        super().__init__(session)
        self._session, self._canvas = session, canvas
        self._controller: Any = None
        self._before: Any = None
        self._driving = False
        session.day_changed.connect(self._drive)

    def link(self) -> bool:
        """False where the canvas has no controller."""
        controller, data = self._canvas.temporalController(), self._session.data
        if controller is None or data is None:
            return False
        controller = sip.cast(controller, QgsTemporalNavigationObject)
        self._before = (
            controller.navigationMode(),
            controller.temporalExtents(),
            controller.frameDuration(),
        )
        end = _midnight(data.days[-1].date + dt.timedelta(days=1))
        controller.setTemporalExtents(QgsDateTimeRange(_midnight(data.days[0].date), end))
        controller.setFrameDuration(QgsInterval(1, QgsUnitTypes.TemporalUnit.TemporalDays))
        controller.setNavigationMode(QgsTemporalNavigationObject.NavigationMode.Animated)
        controller.updateTemporalRange.connect(self._follow)
        self._controller = controller
        self._drive()
        return True

    def unlink(self) -> None:
        controller, self._controller = self._controller, None
        if controller is not None and not sip.isdeleted(controller):
            controller.updateTemporalRange.disconnect(self._follow)
            controller.pause()
            controller.setTemporalExtents(self._before[1])
            controller.setFrameDuration(self._before[2])
            controller.setNavigationMode(self._before[0])

    def _follow(self, frame: QgsDateTimeRange) -> None:
        if self._session.data is not None and frame.end().isValid() and not self._driving:
            self._session.set_day(self._session.data.index_of(_date_of(frame)))

    def _drive(self) -> None:
        controller, data = self._controller, self._session.data
        if controller is None or data is None:
            return
        date, frame = data.days[self._session.day].date, controller.dateTimeRangeForFrameNumber
        if _date_of(frame(controller.currentFrameNumber())) == date:
            return
        low, high = 0, controller.totalFrameCount() - 1
        while low < high:  # the controller's own search finds the first frame when cumulative
            middle = (low + high) // 2
            low, high = (middle + 1, high) if _date_of(frame(middle)) < date else (low, middle)
        self._driving = True
        controller.setCurrentFrameNumber(low)
        self._driving = False
