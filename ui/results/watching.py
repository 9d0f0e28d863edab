"""Noticing that the open result has changed under the dock."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...qgis_support import result_file, schema
from .result_data import ResultData
from .saving import notes_of, result_path

_EVERY = 5000  # milliseconds between looks at the file, which a scheduled update may replace


def stamp_of(days: Any) -> str:
    """What differs for each run that wrote the result's file."""
    return str(notes_of(days).get("written", ""))


class Watcher(QObject):
    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._data: ResultData | None = None
        self._stamp, self._connected = "", list[tuple[Any, Any]]()
        self._timer = QTimer(self, interval=_EVERY)
        self._timer.timeout.connect(self.look_at_file)

    def watch(self, data: ResultData | None) -> None:
        for layer, signal in self._connected:
            if not sip.isdeleted(layer):
                signal.disconnect(self._tell)
        self._data, self._connected = data, []
        self._timer.stop()
        if data is None:
            return
        days = data.layer(schema.DAYS)
        layers = map(QgsProject.instance().mapLayer, data.layer_ids.values())
        for layer in (layer for layer in layers if layer is not None):
            signals = [layer.editingStopped, layer.subsetStringChanged]
            if layer is days:
                signals.append(layer.dataChanged)
            self._connected += [(layer, signal) for signal in signals]
        for _, signal in self._connected:
            signal.connect(self._tell)
        self._stamp = stamp_of(days)
        if self._stamp:
            self._timer.start()

    def look_at_file(self) -> None:
        days = self._data and self._data.layer(schema.DAYS)
        if stamp_of(days) not in ("", self._stamp) and (path := result_path(days)):
            result_file.refresh(QgsProject.instance(), path)
            self._tell()

    def _tell(self) -> None:
        self.changed.emit()
