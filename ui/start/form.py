"""The settings of a run, each under the name of its parameter. What is left alone is found."""

from __future__ import annotations

import re
from collections.abc import Collection
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsFileWidget, QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QCompleter,
    QGridLayout,
    QLabel,
    QLineEdit,
    QSpinBox,
    QTabWidget,
    QWidget,
)

from ...gwr_engine.reading.options import NONE
from ...qgis_support.compat import tr
from ...qgis_support.projection import definition_of
from .inputs import Values

if TYPE_CHECKING:
    from ...gwr_engine.reading.files.preview import Preview

PLACE = "PLACE"  # stands for STATION_FIELD or GEOMETRY_FIELD, by what its column holds
ANALYSIS = ("TIME_ZONE", "REGION_SIZE", "WEATHER", "COUNTRY", "RESULT", "KEEP")
_MAY_BE_NONE = ("NAME_FIELD", "END_TIME_FIELD", "END_FIELD", "ID_FIELD")


def labels() -> dict[str, str]:
    return {
        "TIME_ZONE": tr("Time zone"),
        "REGION_SIZE": tr("Region size"),
        "WEATHER": tr("Daily weather"),
        "COUNTRY": tr("Holidays of"),
        "RESULT": tr("Save to"),
        "KEEP": "",
        "TIME_FIELD": tr("Start time"),
        "TIME_OF_DAY_FIELD": tr("Time of day"),
        "X_FIELD": tr("Longitude or X"),
        "Y_FIELD": tr("Latitude or Y"),
        PLACE: tr("Station or geometry"),
        "NAME_FIELD": tr("Place name"),
        "END_TIME_FIELD": tr("End time"),
        "END_X_FIELD": tr("End longitude or X"),
        "END_Y_FIELD": tr("End latitude or Y"),
        "END_FIELD": tr("End station or geometry"),
        "STATIONS": tr("List of stations"),
        "STATION_KEY": tr("Its matching column"),
        "TIME_FORMAT": tr("Dates"),
        "AXIS_ORDER": tr("Coordinates"),
        "CRS": tr("CRS"),
        "ENCODING": tr("Encoding"),
        "ID_FIELD": tr("Trip id"),
        "WEIGHT_FIELD": tr("Trips per row"),
    }


# Each tab's rows. A row of one setting spans the tab.
_TABS = (
    ("TIME_ZONE REGION_SIZE", "WEATHER COUNTRY", "RESULT", "KEEP"),
    (
        "TIME_FIELD END_TIME_FIELD",
        "X_FIELD END_X_FIELD",
        "Y_FIELD END_Y_FIELD",
        "PLACE END_FIELD",
        "NAME_FIELD TIME_OF_DAY_FIELD",
    ),
    ("STATIONS STATION_KEY", "TIME_FORMAT AXIS_ORDER", "CRS ENCODING", "ID_FIELD WEIGHT_FIELD"),
)


class Form(QTabWidget):
    changed = pyqtSignal(str)  # the setting's name; only for what the user does

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, Any] = _fields()
        self._labels = {name: QLabel(text) for name, text in labels().items()}
        self._columns = [n for n in self.fields if n.endswith("_FIELD") or n == PLACE]
        self._geometries: list[str] = []
        self._offered: Collection[str] = ()
        self._quiet = False
        for title, rows in zip((tr("Analysis"), tr("Columns"), tr("Stations and format")), _TABS):
            page = QWidget()
            grid = QGridLayout(page)
            for line, names in enumerate(map(str.split, rows)):
                for at, name in enumerate(names):
                    grid.addWidget(self._labels[name], line, 2 * at)
                    grid.addWidget(self.fields[name], line, 2 * at + 1, 1, 5 - 2 * len(names))
                    self._labels[name].setBuddy(self.fields[name])
            grid.setHorizontalSpacing(12)
            for stretched in (1, 3):
                grid.setColumnStretch(stretched, 1)
            grid.setRowStretch(len(rows), 1)
            self.addTab(page, title)
        for name, field in self.fields.items():
            _signal(field).connect(lambda *_, name=name: self._quiet or self.changed.emit(name))

    def offer(self, settings: Collection[str]) -> None:
        """Show only these, each as if it had never been touched."""
        self._offered = {*settings, *[PLACE] * ("STATION_FIELD" in settings)}
        for name, field in self.fields.items():
            self.set(name, None)
            for widget in (field, self._labels[name]):
                widget.setVisible(name in self._offered and name != "KEEP")

    def set(self, name: str, value: Any) -> None:
        name = PLACE if name in ("STATION_FIELD", "GEOMETRY_FIELD") else name
        self._quiet, field = True, self.fields.get(name)
        if isinstance(field, QComboBox):
            if value and field.findData(value) < 0:
                field.addItem(str(value), value)
            field.setCurrentIndex(max(field.findData(value), 0))
        elif isinstance(field, QgsFileWidget):
            field.setFilePath(value or "")
        elif isinstance(field, QgsProjectionSelectionWidget):
            field.setCrs(QgsCoordinateReferenceSystem(value or ""))
        elif isinstance(field, QSpinBox):
            field.setValue(int(value or 0))
        elif isinstance(field, QCheckBox):
            field.setChecked(bool(value))
        elif field is not None:
            field.setText(value or "")
        self._quiet = False

    def values(self) -> Values:
        """Those that are set."""
        found = {n: v for n in self._offered if n in self.fields and (v := _value(self.fields[n]))}
        if column := found.pop(PLACE, None):
            found["GEOMETRY_FIELD" if column in self._geometries else "STATION_FIELD"] = column
        return found

    def show_choices(self, preview: Preview, may_decline: bool) -> None:
        self._geometries = preview.geometries or self._geometries
        found = preview.plan.columns if preview.plan else {}
        found[PLACE] = found.get("GEOMETRY_FIELD") or found.get("STATION_FIELD", "")
        for name in self._columns:
            box, chosen = self.fields[name], _value(self.fields[name])
            self._quiet = True
            box.clear()
            own = tr("Found: {}").format(found[name]) if found.get(name) else tr("None found")
            box.addItem(tr("Find it") if chosen else own)
            if may_decline and name in _MAY_BE_NONE:
                box.addItem(tr("None"), NONE)
            for column in preview.header:
                box.addItem(column, column)
            self.set(name, chosen)
        size = tr(": {:,.0f} m").format(preview.region_size) if preview.region_size else ""
        self.fields["REGION_SIZE"].setSpecialValueText(tr("From the trips") + size)

    def complete_zones(self, names: list[str]) -> None:
        completer = QCompleter(names, self)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.fields["TIME_ZONE"].setCompleter(completer)

    def turn_to_cure(self, problem: str) -> str:
        """Opens the tab of the setting that a message names last, and words it in labels."""
        named = [name for name in self._offered if name in problem and name in self.fields]
        for name in sorted(named, key=problem.rfind)[-1:]:
            self.setCurrentWidget(self.fields[name].parentWidget())
        return in_labels(problem)


def in_labels(message: str) -> str:
    words = {**labels(), "STATION_FIELD": labels()[PLACE], "GEOMETRY_FIELD": labels()[PLACE]}
    named = "|".join(name for name in words if words[name] != name and words[name])
    return re.sub(rf"\b({named})\b", lambda match: f"“{words[match[0]]}”", message)


def _fields() -> dict[str, QWidget]:
    fields = {name: _box() for name in labels()}
    fields.update(
        TIME_ZONE=QLineEdit(placeholderText=tr("As the times are written")),
        REGION_SIZE=QSpinBox(maximum=50_000, singleStep=100, suffix=" m"),
        COUNTRY=QLineEdit(placeholderText=tr("A country's code, such as US or DE-BY")),
        KEEP=QCheckBox(),
        STATION_KEY=QLineEdit(placeholderText=tr("Found from the values")),
        ENCODING=QLineEdit(placeholderText=tr("Found from the letters")),
        CRS=QgsProjectionSelectionWidget(),
        **{name: QgsFileWidget() for name in ("WEATHER", "STATIONS", "RESULT")},
    )
    fields["REGION_SIZE"].setSpecialValueText(tr("From the trips"))
    if not find_spec("holidays"):
        fields["COUNTRY"].setEnabled(False)
        fields["COUNTRY"].setPlaceholderText(tr("Needs the Python package holidays"))
    fields["WEATHER"].lineEdit().setPlaceholderText(tr("A file; or fetch it afterwards"))
    fields["RESULT"].setStorageMode(QgsFileWidget.StorageMode.SaveFile)
    fields["RESULT"].setFilter(tr("GeoPackage (*.gpkg)"))
    fields["CRS"].setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
    fields["CRS"].setNotSetText(tr("Degrees, or the file's own"))
    fields["TIME_FORMAT"].setEditable(True)
    for text, pattern in (
        ("", None),
        (tr("Day first: 31/12"), "%d/%m/%Y %H:%M:%S"),
        (tr("Month first: 12/31"), "%m/%d/%Y %H:%M:%S"),
    ):
        fields["TIME_FORMAT"].addItem(text, pattern)
    fields["TIME_FORMAT"].lineEdit().setPlaceholderText(tr("Found from the values"))
    orders = (tr("Found from the values"), tr("As written"), tr("Swapped: latitude first"))
    for order, text in enumerate(orders):
        fields["AXIS_ORDER"].addItem(text, order)
    return fields


def _box() -> Any:
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(12)  # or a long column name would widen the dialog
    return box


def _signal(field: Any) -> Any:
    signals = ("currentTextChanged", "fileChanged", "crsChanged", "valueChanged", "toggled")
    return (
        next((getattr(field, s) for s in signals if hasattr(field, s)), None) or field.textChanged
    )


def _value(field: Any) -> Any:
    if isinstance(field, QComboBox):
        if not field.isEditable():
            return field.currentData()
        return field.itemData(field.findText(field.currentText())) or field.currentText().strip()
    if isinstance(field, QgsFileWidget):
        return field.filePath().strip()
    if isinstance(field, QgsProjectionSelectionWidget):
        return field.crs().isValid() and definition_of(field.crs())
    if isinstance(field, QSpinBox):
        return field.value()
    return field.isChecked() if isinstance(field, QCheckBox) else field.text().strip()
