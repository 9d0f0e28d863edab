"""Small builders that give the panels one look."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QBoxLayout,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QSizePolicy,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

KEY = Qt.ItemDataRole.UserRole


def tip(text: str) -> str:
    """A tooltip is HTML whenever Qt thinks it might be, so it is always made to be."""
    return "<qt>" + escape(text).replace("\n", "<br>") + "</qt>"


def tell(iface: Any, text: str, warning: bool = False) -> None:
    level = Qgis.MessageLevel.Warning if warning else Qgis.MessageLevel.Info
    iface.messageBar().pushMessage(
        "Patterns of Life", escape(text).replace("\n", "<br>"), level, 0 if warning else 6
    )


def plain_label(text: str = "") -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setMinimumWidth(1)  # or one long word would widen the dock
    return label


def tool_button(
    icon: str, text: str, action: Callable[..., object], checkable: bool = False
) -> QToolButton:
    """`action` gets the new state if the button is checkable, and nothing otherwise."""
    button = QToolButton()
    button.setIcon(QgsApplication.getThemeIcon(icon))
    button.setText(text)
    button.setToolTip(text)
    button.setAccessibleName(text)
    button.setAutoRaise(True)
    button.setCheckable(checkable)
    if checkable:
        button.toggled.connect(action)
    else:
        button.clicked.connect(lambda: action())
    return button


def row(*items: QWidget | QLayout) -> QBoxLayout:
    return _fill(QHBoxLayout(), items)


def column(parent: QWidget, *items: QWidget | QLayout, margin: int = 0) -> QBoxLayout:
    layout = _fill(QVBoxLayout(parent), items)
    layout.setContentsMargins(margin, margin, margin, margin)
    return layout


def _fill(layout: QBoxLayout, items: Sequence[QWidget | QLayout]) -> QBoxLayout:
    layout.setSpacing(3)
    for item in items:
        if isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout


def table(headers: Sequence[str], stretch: int, sortable: bool = True) -> QTreeWidget:
    view = QTreeWidget()
    view.setHeaderLabels(list(headers))
    view.setRootIsDecorated(False)
    view.setUniformRowHeights(True)
    view.setAlternatingRowColors(True)
    view.setSortingEnabled(sortable)
    view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
    view.setMinimumHeight(5 * view.fontMetrics().height())
    view.header().setStretchLastSection(False)
    view.header().setMinimumSectionSize(24)
    view.header().setSectionResizeMode(stretch, QHeaderView.ResizeMode.Stretch)
    return view


def table_row(key: Any, values: Sequence[Any], tooltip: str = "") -> QTreeWidgetItem:
    """Numbers stay numbers, so that they sort as such."""
    item = QTreeWidgetItem()
    item.setData(0, KEY, key)
    for index, value in enumerate(values):
        item.setData(index, Qt.ItemDataRole.DisplayRole, value)
        if isinstance(value, (int, float)):
            item.setTextAlignment(
                index, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            )
        if tooltip:
            item.setToolTip(index, tip(tooltip))
    return item


def refill(view: QTreeWidget, items: Sequence[QTreeWidgetItem]) -> None:
    view.blockSignals(True)
    view.clear()
    view.addTopLevelItems(list(items))
    view.blockSignals(False)
    for index in range(view.columnCount()):
        view.resizeColumnToContents(index)


def select_quietly(view: QTreeWidget, item: QTreeWidgetItem | None) -> None:
    view.blockSignals(True)
    view.setCurrentItem(item)
    view.blockSignals(False)


def on_choice(view: QTreeWidget, action: Callable[[Any], object]) -> None:
    """Call `action` with a row's key when the row is clicked, or reached with the keyboard."""
    view.itemClicked.connect(lambda item, _: action(item.data(0, KEY)))

    def selected() -> None:
        from_mouse = QgsApplication.mouseButtons() != Qt.MouseButton.NoButton
        if view.selectedItems() and not from_mouse:
            action(view.selectedItems()[0].data(0, KEY))

    view.itemSelectionChanged.connect(selected)
