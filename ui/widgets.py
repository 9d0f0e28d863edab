"""Small builders that give the panels one look."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

SETTLED = 80  # milliseconds without another choice, after which the slower parts follow


def escaped(text: str) -> str:
    return escape(text).replace("\n", "<br>")


def tip(text: str) -> str:
    """A tooltip is HTML whenever Qt thinks it might be, so it is always made to be."""
    return f"<qt>{escaped(text)}</qt>"


def tell(iface: Any, text: str, warning: bool = False) -> None:
    level = Qgis.MessageLevel.Warning if warning else Qgis.MessageLevel.Info
    iface.messageBar().pushMessage("Patterns of Life", escaped(text), level, 0 if warning else 6)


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
    if icon:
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


def text_button(
    text: str, about: str, action: Callable[..., object], checkable: bool = False, icon: str = ""
) -> QToolButton:
    button = tool_button(icon, text, action, checkable)
    styles = Qt.ToolButtonStyle
    button.setToolButtonStyle(
        styles.ToolButtonTextBesideIcon if icon else styles.ToolButtonTextOnly
    )
    button.setToolTip(tip(about))
    return button


def menu_button(text: str) -> tuple[QToolButton, QMenu]:
    button = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setText(text + " ")  # room for the arrow
    button.setMenu(QMenu(button))
    return button, button.menu()


def narrow_box(about: str) -> QComboBox:
    """One that takes the room that is left, however long its texts are."""
    box = QComboBox(toolTip=tip(about), accessibleName=about)
    box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return box


@contextmanager
def quietly(*widgets: QWidget) -> Iterator[None]:
    """Set them without hearing of it."""
    before = [widget.blockSignals(True) for widget in widgets]
    try:
        yield
    finally:
        for widget, blocked in zip(widgets, before):
            widget.blockSignals(blocked)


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
        else:  # what has no size of its own takes the room that is left
            is_row = layout.direction() == QBoxLayout.Direction.LeftToRight
            policy = (
                item.sizePolicy().horizontalPolicy()
                if is_row
                else item.sizePolicy().verticalPolicy()
            )
            layout.addWidget(item, int(policy == QSizePolicy.Policy.Ignored))
    return layout


def file_stem(name: str) -> str:
    """A name that every file system takes."""
    return re.sub(r"[^\w.-]+", "-", name).strip("-.") or "result"
