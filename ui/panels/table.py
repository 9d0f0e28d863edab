"""A list with columns, which reads its rows only as they come into view."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable, NamedTuple

from qgis.PyQt.QtCore import QAbstractTableModel, QEvent, QModelIndex, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QHeaderView, QSizePolicy, QTreeView

from ..widgets import SETTLED, tip

_ROLE = Qt.ItemDataRole
_ANSWERED = (_ROLE.DisplayRole, _ROLE.TextAlignmentRole, _ROLE.DecorationRole, _ROLE.ToolTipRole)
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_MEASURED_ROWS = 60


class Column(NamedTuple):
    title: str
    value: Callable[[Any], Any]  # what it is sorted by; None comes last
    text: Callable[[Any], str] | None = None  # of a row that has a value; by default, the value
    about: str = ""
    is_number: bool = False


def number(title: str, value: Callable[[Any], Any], form: str = ",.0f", about: str = "") -> Column:
    return Column(title, value, lambda row: format(value(row), form), about, is_number=True)


class _Rows(QAbstractTableModel):
    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.columns, self.describe, self.rows = table.columns, table.describe, list[Any]()

    def rowCount(self, parent: Any = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.rows)

    def columnCount(self, parent: Any = None) -> int:
        return len(self.columns)

    def headerData(self, section: int, _orientation: Any, role: Any = _ROLE.DisplayRole) -> Any:
        column = self.columns[section]
        if role == _ROLE.ToolTipRole and column.about:
            return tip(column.about)
        return column.title if role == _ROLE.DisplayRole else None

    def data(self, index: QModelIndex, role: Any = _ROLE.DisplayRole) -> Any:
        if role not in _ANSWERED:  # a view asks for seven roles of each cell that it paints
            return None
        column, row = self.columns[index.column()], self.rows[index.row()]
        if role == _ROLE.DisplayRole:
            return _text(column, row)
        if role == _ROLE.TextAlignmentRole:
            return _RIGHT if column.is_number else None
        if role == _ROLE.DecorationRole:
            return None if index.column() else self.parent().swatch(row)
        return tip(text) if (text := self.describe(row)) else None


class Table(QTreeView):
    chosen = pyqtSignal(object)  # a row, by a click or with the keyboard

    def __init__(
        self,
        columns: Sequence[Column],
        stretch: int,
        sort: int,
        describe: Callable[[Any], str | None] = lambda _: None,
    ) -> None:
        super().__init__(rootIsDecorated=False, uniformRowHeights=True, alternatingRowColors=True)
        self.columns, self.describe, self._stretch = columns, describe, stretch
        self.swatch: Callable[[Any], Any] = lambda _: None
        self.keys: dict[Any, Callable[[], object]] = {}
        self._model, self._is_quiet = _Rows(self), False
        self.setModel(self._model)
        # While days go by under a held key, a list that jumped after each would only flicker.
        self._scroll_soon = QTimer(self, singleShot=True, interval=SETTLED)
        self._scroll_soon.timeout.connect(lambda: self.scrollTo(self.currentIndex()))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(5 * self.fontMetrics().height())
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        header = self.header()
        header.setStretchLastSection(False)
        header.setMinimumSectionSize(20)
        header.setSectionResizeMode(stretch, QHeaderView.ResizeMode.Stretch)
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(sort, Qt.SortOrder.DescendingOrder)
        header.sortIndicatorChanged.connect(lambda: self.fill(self.rows))
        header.sectionPressed.connect(self._start_with_the_largest)
        self.clicked.connect(lambda index: self.chosen.emit(self.rows[index.row()]))

    @property
    def rows(self) -> list[Any]:
        return self._model.rows

    @property
    def current(self) -> Any:
        at = self.currentIndex().row()
        return self.rows[at] if at >= 0 else None

    @property
    def selected(self) -> list[Any]:
        return [self.rows[index.row()] for index in self.selectionModel().selectedRows()]

    def text(self, at: int, column: int) -> str:
        return _text(self.columns[column], self.rows[at])

    def fill(self, rows: Sequence[Any]) -> None:
        """In the order that the header shows. The current row stays current."""
        current, header = self.current, self.header()
        value = self.columns[header.sortIndicatorSection()].value
        descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        known = sorted(
            (row for row in rows if value(row) is not None), key=value, reverse=descending
        )
        ordered = known + [row for row in rows if value(row) is None]
        self._model.beginResetModel()
        self._model.rows = ordered
        self._model.endResetModel()
        self._fit_columns()
        self.select(current)

    def select(self, row: Any) -> None:
        """Without choosing it. A row that is not listed leaves none selected."""
        if row is not None and row == self.current:
            return
        self._is_quiet = True
        self.setAutoScroll(False)
        self.setCurrentIndex(self._model.index(self.rows.index(row) if row in self.rows else -1, 0))
        self.setAutoScroll(True)
        self._is_quiet = False
        self._scroll_soon.start()

    def choose(self, row: Any) -> None:
        self.select(row)
        self.chosen.emit(row)

    def currentChanged(self, current: QModelIndex, previous: QModelIndex) -> None:
        super().currentChanged(current, previous)
        from_mouse = QApplication.mouseButtons() != Qt.MouseButton.NoButton
        if current.isValid() and not (self._is_quiet or from_mouse):
            self.chosen.emit(self.rows[current.row()])

    def focusInEvent(self, event: Any) -> None:
        self.viewport().update()  # Qt would make the first row current, and so choose it

    def event(self, event: Any) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and self._action(event):
            event.accept()  # QGIS has uses of its own for single letters
            return True
        return bool(super().event(event))

    def keyPressEvent(self, event: Any) -> None:
        if action := self._action(event):
            action()
        elif event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            event.ignore()  # they step through the days
        else:
            super().keyPressEvent(event)

    def _action(self, event: Any) -> Callable[[], object] | None:
        is_plain = event.modifiers() == Qt.KeyboardModifier.NoModifier
        return self.keys.get(event.key()) if is_plain else None

    def _start_with_the_largest(self, section: int) -> None:
        if section != self.header().sortIndicatorSection() and self.columns[section].is_number:
            self.header().setSortIndicator(
                section, Qt.SortOrder.AscendingOrder
            )  # the click flips it

    def _fit_columns(self) -> None:
        width = self.fontMetrics().horizontalAdvance
        some = self.rows[:: max(len(self.rows) // _MEASURED_ROWS, 1)]
        for at, column in enumerate(self.columns):
            if at != self._stretch:
                arrow = 12 * (at == self.header().sortIndicatorSection())
                known = [row for row in self.rows if column.is_number and column.value(row)]
                largest = [max(known, key=column.value)] if known else []
                texts = (width(_text(column, row)) for row in some + largest)
                self.setColumnWidth(at, max([width(column.title) + arrow, *texts]) + 11)


def _text(column: Column, row: Any) -> str:
    value = column.value(row)
    return "" if value is None else column.text(row) if column.text else str(value)
