"""All days, strangest first."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QTreeWidgetItem, QWidget

from ...qgis_support.compat import tr
from ..results.result_data import Day
from ..session import Session
from ..widgets import column, on_choice, refill, select_quietly, table, table_row


class DaysPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._items: list[QTreeWidgetItem] = []
        self.list = table([tr("Date"), tr("Score"), tr("Trips"), tr("What")], stretch=3)
        self.list.sortByColumn(1, Qt.SortOrder.DescendingOrder)
        column(self, self.list)
        on_choice(self.list, session.set_day)
        session.result_changed.connect(self._show_result)
        session.day_changed.connect(lambda: select_quietly(self.list, self._items[session.day]))

    def _show_result(self) -> None:
        days = self._session.data.days if self._session.data else []
        self._items = [_row(index, day) for index, day in enumerate(days)]
        refill(self.list, self._items)


def _row(index: int, day: Day) -> QTreeWidgetItem:
    what = day.kind or ("" if day.status == "ok" else day.status or "")
    what = ": ".join(filter(None, (what, day.known)))
    item = table_row(
        index,
        [day.date.isoformat(), round(day.score or 0.0, 1), day.trips or 0, what],
        day.explanation or "",
    )
    if day.score is None:
        item.setData(1, Qt.ItemDataRole.DisplayRole, None)
    return item
