"""The analyst's verdict and note on the rows that are selected in a list."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication, QLineEdit, QWidget

from ...gwr_engine.dates import spell_span
from ...gwr_engine.errors import InputError
from ...gwr_engine.geometry.projection import WGS84
from ...qgis_support import schema
from ...qgis_support.compat import tr
from ..results.records import Finding
from ..results.reviewing import store
from ..session import Session
from ..widgets import column, quietly, row, text_button, tool_button
from .table import Column, Table

_MARKS = {schema.CONFIRMED: "✔", schema.REJECTED: "✘"}


def verdict_column() -> Column:
    about = tr("Your verdict: ✔ confirmed, ✘ rejected")
    return Column(
        "✔", lambda f: f["verdict"] or None, lambda f: _MARKS.get(f["verdict"], "?"), about
    )


def record(session: Session, findings: Sequence[Finding], field: str, text: str) -> bool:
    """Says so if it cannot be saved."""
    try:
        if session.data is not None and not session.busy:
            store(session.data, {finding: {field: text or None} for finding in findings})
            return True
    except InputError as error:
        session.failed.emit(str(error))
    return False


def copy_button(session: Session, table: Table) -> QWidget:
    def copy() -> None:
        data, finding = session.data, table.current
        if data is None or finding is None:
            return
        parts = [spell_span(finding.first, finding.last)] if finding.first else []
        outline = data.shape(finding)[0]
        if not finding.is_citywide and not outline.isEmpty():
            degrees = QgsCoordinateReferenceSystem(WGS84)
            outline = outline.pointOnSurface()
            outline.transform(QgsCoordinateTransform(data.crs, degrees, QgsProject.instance()))
            lon, lat = (
                finding["lon"] or outline.asPoint().x(),
                finding["lat"] or outline.asPoint().y(),
            )
            parts = [finding["name"] or finding["place"], *parts, f"({lat:.5f}, {lon:.5f})"]
        QApplication.clipboard().setText(" ".join(filter(None, parts)))

    about = tr("Copy the place, the date and the coordinates, to search the web with")
    return tool_button("mActionEditCopy.svg", about, copy)


class ReviewBar(QWidget):
    def __init__(self, session: Session, table: Table) -> None:
        super().__init__()
        self._session, self._table = session, table
        keys = tr("In the list, C confirms, R rejects, U undoes either, and N goes to the note.")
        self.confirm, self.reject = (
            text_button(text, keys, lambda on, v=verdict: self._judge(v if on else ""), True, icon)
            for text, verdict, icon in (
                (tr("Confirm (C)"), schema.CONFIRMED, "mIconSuccess.svg"),
                (tr("Reject (R)"), schema.REJECTED, "mTaskCancel.svg"),
            )
        )
        self.note = QLineEdit(placeholderText=tr("Note"), toolTip=tr("Saved as you type"))
        self.note.textEdited.connect(self._write_note)
        self.note.returnPressed.connect(table.setFocus)
        self.copy = copy_button(session, table)
        column(self, row(self.confirm, self.reject, self.note, self.copy))
        table.setSelectionMode(Table.SelectionMode.ExtendedSelection)
        table.keys = {
            Qt.Key.Key_C: lambda: self._judge(schema.CONFIRMED, go_on=True),
            Qt.Key.Key_R: lambda: self._judge(schema.REJECTED, go_on=True),
            Qt.Key.Key_U: lambda: self._judge(""),
            Qt.Key.Key_N: self.note.setFocus,
        }
        for signal in (session.busy_changed, session.findings_changed):
            signal.connect(self.refresh)

    def refresh(self) -> None:
        finding: Any = self._table.current
        self.setEnabled(finding is not None and not self._session.busy)
        verdict, note = (finding["verdict"], finding["note"] or "") if finding else ("", "")
        with quietly(self.confirm, self.reject):
            self.confirm.setChecked(verdict == schema.CONFIRMED)
            self.reject.setChecked(verdict == schema.REJECTED)
        data = self._session.data
        layer = data.layer(finding.kind) if data and finding else None
        if layer is not None:  # a shapefile would cut a longer note without a word
            self.note.setMaxLength(layer.fields().field("note").length() or 32_767)
        if self.note.text() != note:
            self.note.setText(note)
            self.note.setCursorPosition(0)

    def _judge(self, verdict: str, go_on: bool = False) -> None:
        table = self._table
        findings = table.selected
        if findings and record(self._session, findings, "verdict", verdict) and go_on:
            after = max(map(table.rows.index, findings)) + 1
            if after < len(table.rows):
                table.choose(table.rows[after])
        self._session.findings_changed.emit()

    def _write_note(self, text: str) -> None:
        # If it fails, what was typed stays in the box, to be copied.
        if self._table.current is not None:
            record(self._session, [self._table.current], "note", text)
