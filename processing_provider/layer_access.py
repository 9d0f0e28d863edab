"""What a worker thread may know about the layer behind a feature source."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
)


@dataclass(frozen=True)
class LayerAccess:
    layer_id: str = ""
    provider: str = ""
    uri: str = ""
    parts: dict[str, Any] = field(default_factory=dict)  # of the URI
    storage: str = ""
    encoding: str = ""
    subset: str = ""  # the layer's filter
    key: tuple[str, ...] = ()  # the primary key's fields
    untouched: bool = False  # by any selection, limit or edit
    selected: bool = False
    stored_fields: frozenset[str] = frozenset()  # not joined, virtual or unsaved
    edited: dict[int, frozenset[int]] = field(default_factory=dict)  # fields changed, by feature
    history: tuple[str, ...] = ()

    @property
    def whole(self) -> bool:
        """Whether the layer is simply its file or table."""
        return self.untouched and not self.subset

    @property
    def is_query(self) -> bool:
        return self.subset.lstrip().upper().startswith("SELECT")

    @classmethod
    def of(
        cls,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        name: str,
        context: QgsProcessingContext,
    ) -> LayerAccess:
        value, selected, limited = parameters.get(name), False, False
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            selected = value.selectedFeaturesOnly
            limited = value.featureLimit >= 0 or bool(getattr(value, "filterExpression", ""))
            value = value.source.valueAsString(context.expressionContext())[0]
        layer = (
            algorithm.parameterAsVectorLayer({name: value}, name, context)
            if value is not None
            else None
        )
        if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
            return cls()
        fields, buffer = layer.fields(), layer.editBuffer()
        changes = buffer.changedAttributeValues() if buffer else {}
        stored = QgsFields.FieldOrigin.OriginProvider
        return cls(
            layer_id=layer.id(),
            provider=layer.providerType(),
            uri=layer.source(),
            parts=QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()),
            storage=layer.storageType(),
            encoding=layer.dataProvider().encoding(),
            subset=layer.subsetString(),
            key=tuple(fields[index].name() for index in layer.primaryKeyAttributes()),
            untouched=not (selected or limited or layer.isEditable()),
            selected=selected,
            stored_fields=frozenset(
                f.name() for i, f in enumerate(fields) if fields.fieldOrigin(i) == stored
            ),
            edited={fid: frozenset(values) for fid, values in changes.items()},
            history=tuple(
                layer.metadata().history() or layer.dataProvider().layerMetadata().history()
            ),
        )
