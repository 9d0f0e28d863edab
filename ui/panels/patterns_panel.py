"""The typical days. Choosing one draws it on the map and lights its days on the calendar."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QWidget

from ...qgis_support.compat import tr
from ..map.day_layer import DayLayer
from ..session import Session
from ..widgets import column, on_choice, plain_label, refill, select_quietly, table, table_row


class PatternsPanel(QWidget):
    def __init__(self, session: Session, day_layer: DayLayer) -> None:
        super().__init__()
        self._session = session
        self.list = table([tr("Id"), tr("Typical day"), tr("Days")], stretch=1)
        self.list.sortByColumn(2, Qt.SortOrder.DescendingOrder)
        self.absent = plain_label(tr("Add this result's Patterns layer to see its typical days."))
        self.compare = QCheckBox(tr("Draw against the average day"), checked=True)
        self.compare.toggled.connect(lambda on: day_layer.set_option("compared", on))
        column(self, self.absent, self.list, self.compare).setStretch(1, 1)
        on_choice(self.list, session.set_pattern)
        session.result_changed.connect(self._show_result)
        session.pattern_changed.connect(self._show_pattern)

    def hideEvent(self, event: Any) -> None:
        self._session.set_pattern(None)

    def _show_result(self) -> None:
        patterns = self._session.data.patterns if self._session.data else {}
        self.absent.setVisible(not patterns)
        refill(
            self.list,
            [table_row(n, [n, p.label, len(p.days)], p.label) for n, p in patterns.items()],
        )

    def _show_pattern(self) -> None:
        if self._session.pattern is None:
            select_quietly(self.list, None)
