"""Writing sinks, loading them named and styled, and taking them back if the run fails."""

from __future__ import annotations

import uuid
from collections import deque
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Callable, ClassVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsLayerMetadata,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...gwr_engine.errors import InputError
from ...qgis_support.compat import flush, tr
from ...qgis_support.schema import RUN_PROPERTY, TRIPS_PROPERTY

Row = tuple[Sequence[Any], "QgsGeometry | None"]
Style = Callable[[QgsVectorLayer], None]
# Left alone, a sink writes 100,000 rows at once, deaf to a cancel, and keeps a last error quiet.
_FLUSH_EVERY = 8192


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    """Runs in the main thread, once the layer is loaded."""

    # QGIS does not keep a post-processor's Python side alive.
    alive: ClassVar[deque[_Finisher]] = deque(maxlen=200)

    def __init__(self, properties: dict[str, str], style: Style | None) -> None:
        super().__init__()
        self._properties, self._style = properties, style
        self.alive.append(self)

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        for name, value in self._properties.items():
            layer.setCustomProperty(name, value)
        if self._style is not None:
            self._style(layer)
        layer.triggerRepaint()


class Outputs:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        trips_id: str,
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self.results: dict[str, Any] = {}
        self._written: list[str] = []
        self._properties = {RUN_PROPERTY: uuid.uuid4().hex, TRIPS_PROPERTY: trips_id}
        definitions = algorithm.destinationParameterDefinitions()
        if not any(self._destination(definition.name()) for definition in definitions):
            usual = [d.name() for d in definitions if d.type() == "sink" and d.createByDefault()]
            self._parameters = {**parameters, **dict.fromkeys(usual, "TEMPORARY_OUTPUT")}

    def wanted(self, name: str) -> bool:
        definition = self._algorithm.parameterDefinition(name)
        return definition is not None and bool(self._destination(name))

    def check_distinct(self) -> None:
        seen: dict[str, str] = {}
        for definition in self._algorithm.destinationParameterDefinitions():
            name, place = definition.name(), self._destination(definition.name())
            if place and place != "TEMPORARY_OUTPUT" and not place.startswith("memory:"):
                if place in seen:
                    raise InputError(
                        tr(
                            "{} and {} would overwrite each other in {}. Give each its own file, "
                            "or choose 'Save to GeoPackage' and a layer name for each."
                        ).format(seen[place], name, place)
                    )
                seen[place] = name

    def file(self, name: str) -> Path | None:
        if not self.wanted(name):
            return None
        path = self._algorithm.parameterAsFileOutput(self._parameters, name, self._context)
        self.results[name] = path
        return Path(path)

    def write(
        self,
        name: str,
        fields: QgsFields,
        wkb_type: Any,
        crs: QgsCoordinateReferenceSystem,
        rows: Iterable[Row],
        title: str | None = None,
        style: Style | None = None,
    ) -> None:
        """One sink at a time, since two cannot be open in one GeoPackage."""
        sink, destination = self._algorithm.parameterAsSink(
            self._parameters, name, self._context, fields, wkb_type, crs
        )
        if sink is None:
            raise InputError(self._algorithm.invalidSinkError(self._parameters, name))
        value = self._parameters.get(name)
        appends = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        if not appends:
            self._written.append(destination)  # a layer that we only append to is not ours
        try:
            feature, fast = QgsFeature(fields), QgsFeatureSink.Flag.FastInsert
            accepted = True
            for number, (values, geometry) in enumerate(rows, 1):
                feature.setAttributes(list(values))
                if geometry is not None:
                    feature.setGeometry(geometry)
                accepted = sink.addFeature(feature, fast)
                if accepted and number % _FLUSH_EVERY == 0 and not appends:
                    accepted = flush(sink)
                if not accepted:
                    break
            if not (accepted and (appends or flush(sink))):
                raise InputError(
                    tr(
                        "{} could not be written: {} Check the free space, or use a GeoPackage."
                    ).format(name, sink.lastError())
                )
        finally:
            del sink  # closes the file
        self.results[name] = destination
        self._load_as(name, destination, title, style)

    def describe(self, name: str, history: Sequence[str]) -> None:
        """Keep the run's rows and settings in the layer's metadata, where a report finds them."""
        metadata = QgsLayerMetadata()
        metadata.setHistory(list(history))
        destination = self.results[name]
        layer = self._context.temporaryLayerStore().mapLayer(destination)
        if layer is not None:
            layer.setMetadata(metadata)
        elif Path(destination.partition("|")[0]).is_file():
            if destination.lower().endswith(".gpkg"):  # unnamed, its table would get nothing
                destination += f"|layername={Path(destination).stem}"
            QgsProviderRegistry.instance().saveLayerMetadata("ogr", destination, metadata)

    def keep(self) -> None:
        """What is written so far is whole, and stays even if a later step fails."""
        self._written.clear()

    def discard(self) -> None:
        loading = self._context.layersToLoadOnCompletion()
        self._context.setLayersToLoadOnCompletion(
            {k: v for k, v in loading.items() if k not in self._written}
        )
        for destination in self._written:
            path, _, table = destination.partition("|layername=")
            if self._context.temporaryLayerStore().mapLayer(destination) is not None:
                self._context.temporaryLayerStore().removeMapLayer(destination)
            elif table and Path(path).is_file():
                metadata = QgsProviderRegistry.instance().providerMetadata("ogr")
                metadata.createConnection(path, {}).dropVectorTable("", table)
            elif path.lower().endswith(".shp"):
                QgsVectorFileWriter.deleteShapeFile(path)
            elif Path(path).is_file():
                Path(path).unlink()

    def _destination(self, name: str) -> str:
        value: Any = self._parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if hasattr(value, "valueAsString"):
            value = value.valueAsString(self._context.expressionContext())[0]
        return str(value or "")

    def _load_as(self, name: str, destination: str, title: str | None, style: Style | None) -> None:
        if not self._context.willLoadLayerOnCompletion(destination):
            return
        details = self._context.layerToLoadOnCompletionDetails(destination)
        description = self._algorithm.parameterDefinition(name).description()
        if details.name in ("", name, description):  # a name from the user's model stays
            details.name, details.forceName = title or description, True
        details.setPostProcessor(_Finisher(self._properties, style))
