"""The events, with the analyst's verdict and note. These two fields are all that the dock edits."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication, QLineEdit, QTreeWidgetItem, QWidget

from ...gwr_engine.dates import spell_span
from ...qgis_support import schema
from ...qgis_support.compat import tr
from ..map.map_view import MapView
from ..session import Session
from ..widgets import (
    column,
    on_choice,
    plain_label,
    refill,
    row,
    select_quietly,
    table,
    table_row,
    tell,
    tool_button,
)

_CITYWIDE = "citywide"
_VERDICT_COLUMN = 3


class EventsPanel(QWidget):
    def __init__(self, iface: Any, session: Session, view: MapView) -> None:
        super().__init__()
        self._iface, self._session, self._view = iface, session, view
        self._events: dict[int, dict[str, Any]] = {}  # by feature id
        self._items: dict[int, QTreeWidgetItem] = {}
        self._current: int | None = None
        self.list = table([tr("From"), tr("Score"), tr("Where"), tr("Verdict")], stretch=2)
        self.list.sortByColumn(1, Qt.SortOrder.DescendingOrder)
        self.explanation = plain_label()
        self.confirm = tool_button(
            "mIconSuccess.svg", tr("Confirm"), lambda on: self._judge(schema.CONFIRMED, on), True
        )
        self.reject = tool_button(
            "mTaskCancel.svg", tr("Reject"), lambda on: self._judge(schema.REJECTED, on), True
        )
        self.copy = tool_button("mActionEditCopy.svg", tr("Search text"), self._copy)
        self.copy.setToolTip(tr("Copy the place and date, to search the web with"))
        for button in (self.confirm, self.reject, self.copy):
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.note = QLineEdit(placeholderText=tr("Note, saved as you type"))
        self.note.textEdited.connect(lambda text: self._store("note", text))
        column(
            self, self.list, self.explanation, row(self.confirm, self.reject, self.copy), self.note
        ).setStretch(0, 1)
        on_choice(self.list, self._choose)
        session.result_changed.connect(self._show_result)
        session.day_changed.connect(self._follow_day)

    def showEvent(self, event: Any) -> None:
        self.reload()

    @property
    def _layer(self) -> QgsVectorLayer | None:
        return self._session.data.layer(schema.EVENTS) if self._session.data else None

    def _show_result(self) -> None:
        self._current = None
        if (layer := self._layer) is not None:
            layer.editingStopped.connect(self.reload)
        self.reload()

    def reload(self) -> None:
        layer, names = self._layer, list(schema.EVENTS.types)
        rows = schema.EVENTS.rows(layer, layer.fields(), names) if layer is not None else iter(())
        events = {feature.id(): dict(zip(names, values)) for feature, values in rows}
        self._events = {fid: e for fid, e in events.items() if e["start_date"] and e["end_date"]}
        self._items = {fid: _row(fid, event) for fid, event in self._events.items()}
        refill(self.list, list(self._items.values()))
        self._show(self._current if self._current in self._events else None)

    def _follow_day(self) -> None:
        if self._session.data is None:
            return
        date = self._session.data.days[self._session.day].date
        today = [fid for fid, e in self._events.items() if e["start_date"] <= date <= e["end_date"]]
        if self._current not in today:
            self._show(max(today, key=lambda fid: self._events[fid]["score"] or 0, default=None))

    def _choose(self, fid: int) -> None:
        data, layer, event = self._session.data, self._layer, self._events[fid]
        if data is None or layer is None:
            return
        self._show(fid)
        days = range(data.index_of(event["start_date"]), data.index_of(event["end_date"]) + 1)
        self._session.set_day(
            max(days, key=lambda day: data.days[day].score or 0, default=days.start)
        )
        self._session.set_region(data.columns.get(event["region_id"]))
        for feature in layer.getFeatures(QgsFeatureRequest(fid)):
            self._view.show(
                feature.geometry(), schema.EVENTS, 1.05 if event["place"] == _CITYWIDE else 3
            )

    def _show(self, fid: int | None) -> None:
        self._current, layer = fid, self._layer
        event = self._events[fid] if fid is not None else {}
        select_quietly(self.list, self._items[fid] if fid is not None else None)
        hint = (
            tr("Choose an event to confirm or reject it.")
            if self._events
            else tr("There are no events.")
        )
        absent = tr("Add this result's Events layer to review its events.")
        self.explanation.setText(absent if layer is None else event.get("explanation") or hint)
        for widget in (self.confirm, self.reject, self.copy, self.note):
            widget.setEnabled(bool(event))
        for button, verdict in ((self.confirm, schema.CONFIRMED), (self.reject, schema.REJECTED)):
            button.blockSignals(True)
            button.setChecked(event.get("verdict") == verdict)
            button.blockSignals(False)
        if layer is not None:  # a shapefile would cut a longer note without a word
            self.note.setMaxLength(layer.fields().field("note").length() or 32_767)
        self.note.setText(event.get("note") or "")

    def _judge(self, verdict: str, on: bool) -> None:
        self._store("verdict", verdict if on else "")
        self._show(self._current)

    def _store(self, field: str, text: str) -> None:
        layer, fid, value = self._layer, self._current, text or None
        if layer is None or fid is None:
            return
        index = layer.fields().lookupField(field)
        if layer.isEditable():
            stored = layer.changeAttributeValue(fid, index, value)
        else:
            stored = not layer.readOnly() and layer.dataProvider().changeAttributeValues(
                {fid: {index: value}}
            )
            layer.dataChanged.emit()
        if not stored:
            problem = tr(
                "The layer '{}' cannot be changed, so this was not saved. Save the result to a "
                "GeoPackage from the panel's menu."
            )
            tell(self._iface, problem.format(layer.name()), warning=True)
            self._show(fid)
            return
        self._events[fid][field] = value
        self._items[fid].setText(_VERDICT_COLUMN, self._events[fid]["verdict"] or "")

    def _copy(self) -> None:
        if self._current is not None:
            event = self._events[self._current]
            place = "" if event["place"] == _CITYWIDE else event["place"] or ""
            QApplication.clipboard().setText(
                f"{place} {spell_span(event['start_date'], event['end_date'])}".strip()
            )


def _row(fid: int, event: dict[str, Any]) -> QTreeWidgetItem:
    where = event["kind"] if event["place"] == _CITYWIDE else event["place"]
    where = tr("{} (known)").format(where) if event["known"] else where
    values = [
        event["start_date"].isoformat(),
        round(event["score"] or 0.0, 1),
        where,
        event["verdict"] or "",
    ]
    return table_row(fid, values, event["explanation"] or "")
