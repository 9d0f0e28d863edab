"""What a run does to the project: its layers named, styled and grouped, and old ones refreshed."""

from __future__ import annotations

import uuid
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, QThread, pyqtSignal, pyqtSlot

from ...qgis_support import result_file
from ...qgis_support.schema import RUN_PROPERTY, TRIPS_PROPERTY
from ...qgis_support.table_writer import Style
from .destinations import Place


@dataclass(frozen=True)
class Look:
    title: str | None = None
    style: Style | None = None
    group: str | None = None  # the name of the result that it is part of
    is_shown: bool = True


def own_project(context: QgsProcessingContext) -> QgsProject | None:
    """None in a thread that may not touch it, as for the steps of a model."""
    project = context.project() or QgsProject.instance()
    return project if project.thread() == QThread.currentThread() else None


def unsaved_edits(context: QgsProcessingContext) -> list[tuple[str, Place]]:
    project = own_project(context)
    layers = project.mapLayers().values() if project else ()
    edited = [layer for layer in layers if isinstance(layer, QgsVectorLayer) and layer.isModified()]
    return [(layer.name(), Place(*result_file.file_of(layer))) for layer in edited]


class Loading:
    """Gathered while the run works, and small enough to outlive it."""

    def __init__(self, trips_id: str) -> None:
        self.properties = {RUN_PROPERTY: uuid.uuid4().hex, TRIPS_PROPERTY: trips_id}
        self.replaced: list[tuple[Path, list[str] | None]] = []
        self.result: tuple[Path, str] | None = None  # a result file to load, and its name

    def dress(
        self, context: QgsProcessingContext, source: str, output: str, look: Look, usual: str
    ) -> None:
        """`usual` is the name that Processing gives an output by itself."""
        details = context.layerToLoadOnCompletionDetails(source)
        is_ours = details.name in ("", output, usual)  # a name from the user's model stays
        if is_ours:
            title = look.title or usual
            details.name = f"{title} ({look.group})" if look.group else title
            details.forceName = True
        details.setPostProcessor(_Finisher(self.properties, output, look, is_ours))

    def finish(self, context: QgsProcessingContext) -> None:
        project = own_project(context)
        if project is not None:
            for path, tables in self.replaced:
                result_file.refresh(project, path, tables)
        elif self.replaced:
            _Refresher(self.replaced).asked.emit()
        if self.result is None:
            return
        path, name = self.result
        if project is None and path in dict(self.replaced):
            return  # it may be loaded already, which only the project's own thread can tell
        loaded = {table for _, table in result_file.layers_from(project, path)} if project else ()
        if "days" in loaded:
            return
        for output, part in result_file.loadable(path).items():
            if part.kind.table not in loaded:
                source = result_file.uri_of(path, part.kind.table)
                load(context, source, "", context.project() or QgsProject.instance(), "RESULT")
                look = Look(part.title, _stored_style, name, part.is_shown)
                self.dress(context, source, output, look, "")


def _stored_style(layer: QgsVectorLayer) -> None:
    layer.loadDefaultStyle()  # Processing opens a layer without it


def load(
    context: QgsProcessingContext, source: str, name: str, project: QgsProject, output: str
) -> None:
    hint = QgsProcessingUtils.LayerHint.Vector
    context.addLayerToLoadOnCompletion(
        source, QgsProcessingContext.LayerDetails(name, project, output, hint)
    )


class _Refresher(QObject):
    """Has the main thread refresh the project's layers, for a run in another."""

    asked = pyqtSignal()
    waiting: ClassVar[set[_Refresher]] = set()

    def __init__(self, replaced: list[tuple[Path, list[str] | None]]) -> None:
        super().__init__()
        self._replaced = replaced
        self.waiting.add(self)
        self.moveToThread(QgsProject.instance().thread())
        self.asked.connect(self._refresh)

    @pyqtSlot()
    def _refresh(self) -> None:
        for path, tables in self._replaced:
            result_file.refresh(QgsProject.instance(), path, tables)
        self.waiting.discard(self)


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    """Runs in the main thread, once the layer is loaded."""

    # QGIS does not keep a post-processor's Python side alive.
    alive: ClassVar[deque[_Finisher]] = deque(maxlen=500)

    def __init__(self, properties: dict[str, str], output: str, look: Look, rename: bool) -> None:
        super().__init__()
        self._properties, self._output, self._look, self._rename = properties, output, look, rename
        self.alive.append(self)

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        for name, value in self._properties.items():
            layer.setCustomProperty(name, value)
        if self._look.style is not None:
            self._look.style(layer)
        project = context.project() or QgsProject.instance()
        node = project.layerTreeRoot().findLayer(layer.id())
        if self._look.group and node is not None:
            group = result_file.group_of(project, self._properties[RUN_PROPERTY], self._look.group)
            result_file.put_in_group(group, layer, self._output, self._look.is_shown)
            node.parent().removeChildNode(node)
            if self._rename:
                layer.setName(f"{self._look.title} ({group.name()})")
        layer.triggerRepaint()
