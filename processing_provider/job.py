"""One run of an algorithm: its parameters' values, its progress and its outputs."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsWkbTypes,
)

from ..gwr_engine.errors import InputError
from ..gwr_engine.progress import Progress
from ..qgis_support.analyst_work import Work
from ..qgis_support.compat import tr
from ..qgis_support.schema import Schema
from .layer_access import LayerAccess
from .writing.destinations import Place
from .writing.outputs import Outputs

if TYPE_CHECKING:
    from ..qgis_support.projection import Projection


class Source:
    """A feature source that hands over every feature, and counts on us to judge its geometry."""

    def __init__(self, source: QgsProcessingFeatureSource, access: LayerAccess, label: str) -> None:
        self._source, self.access, self.label = source, access, label
        self.fields, self.name = source.fields(), source.sourceName()
        self.wkb_type, self.count = source.wkbType(), source.featureCount()
        self.owner: Any = None  # a layer that lives only for this source
        self.has_geometry = self.wkb_type != QgsWkbTypes.Type.NoGeometry

    @property
    def crs(self) -> Any:
        if not self._source.sourceCrs().isValid():
            raise InputError(
                tr(
                    "The layer '{}' ({}) has no CRS. Assign one in its properties, under Source."
                ).format(self.name, self.label)
            )
        return self._source.sourceCrs()

    def getFeatures(self, request: QgsFeatureRequest | None = None) -> Any:
        # A trip that ends where it began is an invalid line, on which the toolbox would abort.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        return self._source.getFeatures(request or QgsFeatureRequest(), unchecked)

    def fraction(self, done: int) -> float:
        """Where the count is unknown (-1), progress only nears its end."""
        return done / self.count if self.count > 0 else done / (done + 1e6)

    def index(self, field: str, parameter: str) -> int:
        index = self.fields.lookupField(field)
        if index < 0:
            raise InputError(
                tr("The layer '{}' has no field '{}' for {}. Choose one of: {}.").format(
                    self.name, field, parameter, ", ".join(self.fields.names())
                )
            )
        return int(index)

    def require(self, schema: Schema) -> Source:
        if missing := schema.missing_from(self.fields):
            raise InputError(
                tr(
                    "The layer '{}' ({}) lacks the fields {}. Choose the {} output of an analysis."
                ).format(self.name, self.label, ", ".join(missing), schema.name)
            )
        return self


class Job:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        layers: dict[str, LayerAccess],
        given_work: dict[str, Work],
    ) -> None:
        self.algorithm, self.parameters = algorithm, parameters
        self.context, self.feedback, self._layers = context, feedback, layers
        self.given_work = given_work  # EVENTS_IN and its like, by output name
        self.notes: dict[str, Any] = {}  # for RESULT to remember
        self.progress = Progress(_Reporter(feedback), feedback.pushInfo, feedback.pushWarning)
        self.outputs = Outputs(
            algorithm, parameters, context, layers.get("INPUT", LayerAccess()).layer_id
        )

    @cached_property
    def project(self) -> Projection:
        from ..qgis_support.projection import Projection

        return Projection(self.context.transformContext())

    def inputs(self) -> list[tuple[str, Place]]:
        found = [(name, Place.of_layer(access)) for name, access in self._layers.items()]
        for definition in self.algorithm.parameterDefinitions():
            if definition.type() == "file":
                value = self.parameters.get(name := definition.name())
                paths = value if isinstance(value, (list, tuple)) else [self.text(name)]
                found += [(name, Place(Path(str(path)))) for path in paths if path]
        return found

    def declares(self, name: str) -> bool:
        return self.algorithm.parameterDefinition(name) is not None

    def given(self, name: str) -> bool:
        return self.parameters.get(name) is not None and bool(self.text(name))

    def text(self, name: str) -> str | None:
        return self.algorithm.parameterAsString(self.parameters, name, self.context) or None

    def number(self, name: str) -> float:
        return float(self.algorithm.parameterAsDouble(self.parameters, name, self.context))

    def whole(self, name: str) -> int:
        return int(self.algorithm.parameterAsInt(self.parameters, name, self.context))

    def flag(self, name: str) -> bool:
        return bool(self.algorithm.parameterAsBoolean(self.parameters, name, self.context))

    def optional_source(self, name: str) -> Source | None:
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is not None:
            return Source(source, self._layers.get(name, LayerAccess()), name)
        if self.given(name):
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        return None

    def source(self, name: str) -> Source:
        source = self.optional_source(name)
        if source is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        return source


class _Reporter:
    """Never moves backwards, and spares the window updates too small to see."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback, self._shown = feedback, 0.0

    def __call__(self, fraction: float) -> bool:
        if fraction >= self._shown + 0.002:
            self._shown = fraction
            self._feedback.setProgress(100 * fraction)
        return not self._feedback.isCanceled()
