"""What the tabs have in common: a list, and under it a card about the chosen row."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QLayout, QSizePolicy, QStackedWidget, QWidget

from ...gwr_engine.dates import spell
from ..charts.hours_chart import HoursChart
from ..charts.timeline import Series, Timeline
from ..results.result_data import ResultData
from ..session import Session
from ..widgets import SETTLED, column, plain_label, tip

_CARD_LINES, _SENTENCE_LINES = 11, 6


class Page(QWidget):
    """The open page decides what the map shows."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.sentence = plain_label()
        self.sentence.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.sentence.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.sentence.setMaximumHeight(_SENTENCE_LINES * self.fontMetrics().lineSpacing() + 2)
        self.hours, self.history = HoursChart(session), Timeline(session)
        self.charts = QStackedWidget()
        self.charts.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.charts.addWidget(self.hours)
        self.charts.addWidget(self.history)
        # A chart may read many days, so it waits while a key is held down.
        self.chart_soon = QTimer(self, singleShot=True, interval=SETTLED)
        self.chart_soon.timeout.connect(self._draw_chart)
        session.result_changed.connect(self._show_result)

    def lay_out(self, upper: list[QWidget | QLayout], card: list[QWidget | QLayout]) -> None:
        """The card's height does not follow its text, so the list stays still under the pointer."""
        holder = QWidget()
        holder.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        column(holder, self.sentence, *card)
        holder.setMinimumHeight(_CARD_LINES * self.fontMetrics().lineSpacing())
        holder.layout().setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        column(self, *upper, holder).setContentsMargins(0, 3, 0, 0)

    def fill(self, data: ResultData | None) -> None:
        """List what the result has for this page."""
        raise NotImplementedError

    def enter(self, data: ResultData) -> None:
        """The page has been opened: show its answer."""
        raise NotImplementedError

    def show_day(self, data: ResultData) -> bool:
        """The analyst has chosen a day. False leaves it to the page of days."""
        return False

    def show_region(self, data: ResultData, region: int) -> bool:
        """The same, for a region that was picked on the map."""
        return False

    def draw_chart(self, data: ResultData) -> None:
        """Called a moment after `chart_soon` is started."""

    def say(self, text: str | None) -> None:
        self.sentence.setText(text or "")
        self.sentence.setToolTip(tip(text) if text else "")

    def show_hours(self, *arguments: Any) -> None:
        self.hours.show_hours(*arguments)
        self.charts.setCurrentWidget(self.hours)

    def show_history(self, series: Series) -> None:
        self.history.show_series(series)
        self.charts.setCurrentWidget(self.history)

    def clear_chart(self) -> None:
        self.hours.clear()
        self.charts.setCurrentWidget(self.hours)

    def _draw_chart(self) -> None:
        if self.session.data is not None:
            self.draw_chart(self.session.data)

    def _show_result(self) -> None:
        self.chart_soon.stop()
        self.clear_chart()
        self.fill(self.session.data)


def short_date(date: Any) -> str:
    """With the year in two digits, for a narrow column."""
    text = spell(date)
    return text[:-4] + text[-2:]
