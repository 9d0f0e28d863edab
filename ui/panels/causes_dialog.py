"""Asking for the weather and the holidays to add to a result."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsReferencedRectangle
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QDate, Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from ...gwr_engine.reading.open_meteo import TERMS
from ...qgis_support.compat import tr
from ..results.result_data import ResultData
from ..widgets import plain_label

Parameters = dict[str, Any]
_BUTTON = QDialogButtonBox.StandardButton


class CausesDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        data: ResultData,
        add: Callable[[Parameters, Parameters | None], None],
    ) -> None:
        super().__init__(parent, windowTitle=tr("Add weather and holidays"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        busiest = max(data.regions, key=lambda region: region.trips)
        self._where_and_when = {
            "EXTENT": QgsReferencedRectangle(busiest.geometry.boundingBox(), data.crs),
            "FROM": QDate(data.days[0].date),
            "TO": QDate(data.days[-1].date),
        }
        self.weather, self.holidays = QgsFileWidget(), QgsFileWidget()
        self.fetch = QCheckBox(tr("Fetch it from Open-Meteo instead"))
        self.country = QLineEdit(placeholderText=tr("An ISO code, such as US or DE-BY"))
        self.buttons = QDialogButtonBox(_BUTTON.Ok | _BUTTON.Cancel)
        intro = tr("Every day is judged again. Your verdicts stay, and the trips are not needed.")
        form = QFormLayout(self)
        form.addRow(plain_label(intro))
        form.addRow(tr("File of daily weather"), self.weather)
        form.addRow("", self.fetch)
        form.addRow(tr("Country, for its holidays"), self.country)
        form.addRow(tr("File of holidays"), self.holidays)
        form.addRow(plain_label(TERMS))
        form.addRow(self.buttons)
        width = 32 * self.fontMetrics().height()
        self.resize(width, form.heightForWidth(width))
        for signal in (self.weather.fileChanged, self.holidays.fileChanged):
            signal.connect(self._enable)
        for signal in (self.fetch.toggled, self.country.textChanged):
            signal.connect(self._enable)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.accepted.connect(
            lambda: add(self._given(), self._where_and_when if self.fetch.isChecked() else None)
        )
        self._enable()

    def _given(self) -> Parameters:
        given = {
            "WEATHER": "" if self.fetch.isChecked() else self.weather.filePath(),
            "COUNTRY": self.country.text().strip(),
            "HOLIDAYS": self.holidays.filePath(),
        }
        return {name: value for name, value in given.items() if value}

    def _enable(self) -> None:
        self.weather.setEnabled(not self.fetch.isChecked())
        self.buttons.button(_BUTTON.Ok).setEnabled(bool(self._given()) or self.fetch.isChecked())
