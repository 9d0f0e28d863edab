"""Narrowing the list of events: a search box, and the other filters behind one button."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from qgis.PyQt.QtCore import QDate, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDateEdit,
    QFormLayout,
    QLineEdit,
    QSpinBox,
    QWidget,
    QWidgetAction,
)

from ...qgis_support import schema
from ...qgis_support.compat import to_date, tr
from ..results.records import Finding
from ..results.result_data import ResultData
from ..widgets import column, menu_button, quietly, row, text_button

Test = Callable[[Finding], bool]
_SEARCHED = ("place", "explanation", "note", "known", "kind", "verdict")


class EventFilter(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.text = QLineEdit(placeholderText=tr("Search"), clearButtonEnabled=True)
        self.scope, self.kind, self.place, self.verdict = (QComboBox() for _ in range(4))
        self.place.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.place.setMinimumContentsLength(22)
        self.least = QSpinBox(maximum=1_000_000, singleStep=10, suffix=tr(" trips more or fewer"))
        self.first, self.last = (
            QDateEdit(calendarPopup=True, displayFormat="yyyy-MM-dd") for _ in range(2)
        )
        self.clear = text_button(tr("Show all"), tr("Take every filter off"), self.reset)
        self.button, menu = menu_button("")
        form = QFormLayout(QWidget(menu))
        for label, field in (
            (tr("Kind"), self.kind),
            (tr("Place"), self.place),
            (tr("Verdict"), self.verdict),
            (tr("At least"), self.least),
            (tr("From"), self.first),
            (tr("To"), self.last),
            ("", self.clear),
        ):
            form.addRow(label, field)
        holder = QWidgetAction(menu)
        holder.setDefaultWidget(form.parentWidget())
        menu.addAction(holder)
        column(self, row(self.text, self.scope, self.button))
        self._boxes = self.scope, self.kind, self.place, self.verdict
        self._fields = *self._boxes, self.text, self.least, self.first, self.last
        signals = [self.text.textChanged, self.least.valueChanged]
        signals += [self.first.dateChanged, self.last.dateChanged]
        for signal in (*signals, *(box.currentIndexChanged for box in self._boxes)):
            signal.connect(lambda: self.changed.emit())

    def offer(self, data: ResultData) -> None:
        """The choices that this result has. What was chosen stays, if it is still among them."""

        def each(field: str) -> list[tuple[str, Test]]:
            values = sorted({event[field] for event in data.events if event[field]})
            return [(value, partial(_has, field, value)) for value in values]

        new = set(data.notes.get("new_events", ()))
        scopes: list[tuple[str, Test]] = [
            (tr("New"), lambda event: event.id in new),
            (tr("First times"), lambda event: event["novelty"] == 1),
            (tr("Not at hotspots"), lambda event: event["hotspot_id"] is None),
            (tr("At hotspots"), lambda event: event["hotspot_id"] is not None),
        ]
        verdicts: list[tuple[str, Test]] = [
            (tr("none yet"), lambda event: not event["verdict"]),
            (tr("confirmed"), lambda event: event["verdict"] == schema.CONFIRMED),
            (tr("rejected"), lambda event: event["verdict"] == schema.REJECTED),
        ]
        scopes = [scope for scope in scopes if any(map(scope[1], data.events))]
        hotspots = [(tr("Hotspot: {}").format(h.title), h.has) for h in data.hotspots]
        choices = scopes, each("kind"), hotspots + each("place"), verdicts
        with quietly(*self._fields):
            for box, tests in zip(self._boxes, choices):
                chosen = box.currentText()
                box.clear()
                for text, test in [(tr("All") if box is self.scope else tr("any"), None), *tests]:
                    box.addItem(text, test)
                box.setCurrentIndex(max(box.findText(chosen), 0))
            for field in (self.first, self.last):
                field.setDateRange(QDate(data.days[0].date), QDate(data.days[-1].date))

    def reset(self) -> None:
        with quietly(*self._fields):
            for box in self._boxes:
                box.setCurrentIndex(0)
            self.text.clear()
            self.least.setValue(0)
            self.first.setDate(self.first.minimumDate())
            self.last.setDate(self.last.maximumDate())
        self.changed.emit()

    def apply(self, events: list[Finding]) -> list[Finding]:
        tests: list[Any] = [box.currentData() for box in self._boxes if box.currentIndex() > 0]
        if words := self.text.text().casefold().split():
            tests.append(lambda event: all(word in _text_of(event) for word in words))
        if least := self.least.value():
            tests.append(lambda event: abs(event.excess or 0) >= least)
        if self.first.date() > self.first.minimumDate():
            tests.append(lambda event: event.last and event.last >= to_date(self.first.date()))
        if self.last.date() < self.last.maximumDate():
            tests.append(lambda event: event.first and event.first <= to_date(self.last.date()))
        passed = [event for event in events if all(test(event) for test in tests)]
        count = tr("{:,} of {:,}").format(len(passed), len(events))
        self.button.setText(f"{tr('Filter')}: {count} " if tests else f"{tr('Filter')} ")
        return passed


def _has(field: str, value: str, event: Finding) -> bool:
    return bool(event[field] == value)


def _text_of(event: Finding) -> str:
    return " ".join(str(event[field] or "") for field in _SEARCHED).casefold()
