"""Registration with QGIS, and its undoing."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .processing_provider.provider import Provider


class PatternsOfLifePlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.gui: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .ui.gui import Gui  # qgis_process has no widgets

        self.initProcessing()
        self.gui = Gui(self.iface)

    def unload(self) -> None:
        if self.gui is not None:
            self.gui.remove()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.gui = self.provider = None
