"""Keeping the chosen day and QGIS's Temporal Controller in step, a frame a day."""

from __future__ import annotations

import datetime as dt
from typing import Any

from qgis.core import QgsDateTimeRange, QgsInterval, QgsTemporalNavigationObject, QgsUnitTypes
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QDate, QDateTime, QObject, Qt, QTime

from ..session import Session


def _midnight(date: dt.date) -> QDateTime:
    # In UTC every day has 24 hours, whatever the computer's zone.
    return QDateTime(QDate(date), QTime(0, 0), Qt.TimeSpec.UTC)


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
        if self._session.data is not None and frame.begin().isValid() and not self._driving:
            self._session.set_day(self._session.data.index_of(frame.begin().date().toPyDate()))

    def _drive(self) -> None:
        controller, data = self._controller, self._session.data
        if controller is None or data is None:
            return
        date = data.days[self._session.day].date
        shown = controller.dateTimeRangeForFrameNumber(controller.currentFrameNumber()).begin()
        if shown.date() != QDate(date):
            self._driving = True
            controller.setCurrentFrameNumber(
                controller.findBestFrameNumberForFrameStart(_midnight(date))
            )
            self._driving = False
