"""Choosing the day with the date box, the buttons, the keyboard and play."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QDate, Qt, QTimer
from qgis.PyQt.QtWidgets import QDateEdit, QSizePolicy, QWidget

from ...qgis_support.compat import tr
from ..session import Session
from ..widgets import column, quietly, row, tool_button

_PLAY_MILLISECONDS = 600


class Navigation(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.date = QDateEdit(
            calendarPopup=True, displayFormat="yyyy-MM-dd", keyboardTracking=False
        )
        self.date.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.date.setAccessibleName(tr("Day"))
        self.date.dateChanged.connect(self._date_chosen)
        icons = "temporal_navigation/{}.svg".format
        self.previous_anomaly = tool_button(
            icons("rewindToStart"),
            tr("Previous unusual day (Page Up)"),
            lambda: session.step_anomaly(-1),
        )
        self.previous_day = tool_button(
            icons("previous"), tr("Previous day (Left)"), lambda: session.step(-1)
        )
        self.next_day = tool_button(icons("next"), tr("Next day (Right)"), lambda: session.step(1))
        self.next_anomaly = tool_button(
            icons("skipToEnd"), tr("Next unusual day (Page Down)"), lambda: session.step_anomaly(1)
        )
        self.play = tool_button(icons("forward"), tr("Play (Space)"), self._play, checkable=True)
        column(
            self,
            row(
                self.previous_anomaly,
                self.previous_day,
                self.date,
                self.next_day,
                self.next_anomaly,
                self.play,
            ),
        )
        self.timer = QTimer(self, interval=_PLAY_MILLISECONDS)
        self.timer.timeout.connect(lambda: session.step(1))
        session.result_changed.connect(self._show_result)
        session.day_changed.connect(self._show_day)

    def handle_key(self, key: Any) -> bool:
        session, keys = self._session, Qt.Key
        actions = {
            keys.Key_Left: lambda: session.step(-1),
            keys.Key_Right: lambda: session.step(1),
            keys.Key_PageUp: lambda: session.step_anomaly(-1),
            keys.Key_PageDown: lambda: session.step_anomaly(1),
            keys.Key_Home: lambda: session.set_day(0),
            keys.Key_End: lambda: self.date.setDate(self.date.maximumDate()),
            keys.Key_Space: self.play.toggle,
        }
        if key in actions:
            actions[key]()
        return key in actions

    def _play(self, playing: bool) -> None:
        if not playing:
            self.timer.stop()
            return
        if not self.next_day.isEnabled():
            self._session.set_day(0)
        self.timer.start()

    def _date_chosen(self, date: QDate) -> None:
        if self._session.data is not None:
            self._session.set_day(self._session.data.index_of(date.toPyDate()))

    def _show_result(self) -> None:
        self.play.setChecked(False)
        if data := self._session.data:
            with quietly(self.date):
                self.date.setDateRange(QDate(data.days[0].date), QDate(data.days[-1].date))

    def _show_day(self) -> None:
        session = self._session
        if session.data is None:
            return
        with quietly(self.date):
            self.date.setDate(QDate(session.data.days[session.day].date))
        at_end = session.day == len(session.data.days) - 1
        self.previous_day.setEnabled(session.day > 0)
        self.next_day.setEnabled(not at_end)
        self.previous_anomaly.setEnabled(session.anomaly_beside(-1) is not None)
        self.next_anomaly.setEnabled(session.anomaly_beside(1) is not None)
        if at_end:
            self.play.setChecked(False)
