"""What all algorithms share: help, errors without tracebacks, and cleaning up after a cancel."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ..gwr_engine.errors import PatternsOfLifeError
from ..qgis_support.compat import tr
from ..qgis_support.dependencies import missing_packages_message
from ..qgis_support.paths import ICON
from .job import Job
from .layer_access import LayerAccess


class Algorithm(QgsProcessingAlgorithm):
    """Subclasses give `name`, `displayName`, `shortHelpString`, `initAlgorithm` and `work`."""

    GROUP = "start"

    def work(self, job: Job) -> None:
        raise NotImplementedError

    def createInstance(self) -> Algorithm:
        return type(self)()

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        names = {
            "start": tr("Find unusual days"),
            "steps": tr("Step by step"),
            "keep": tr("Update and share"),
        }
        return names[self.GROUP]

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def tags(self) -> list[str]:
        return tr("anomaly,trips,taxi,bike,scooter,mobility,grow-when-required").split(",")

    def canExecute(self) -> tuple[bool, str]:
        message = missing_packages_message()
        return message is None, message or ""

    def add(
        self, parameter: QgsProcessingParameterDefinition, text: str, advanced: bool = False
    ) -> None:
        parameter.setHelp(text)
        if advanced:
            parameter.setFlags(
                parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced
            )
        self.addParameter(parameter)

    def add_numbers(self, *names: str) -> None:
        labels = {
            "TRIPS_USED": tr("Rows used"),
            "TRIPS_SKIPPED": tr("Rows skipped"),
            "REGION_COUNT": tr("Regions"),
            "PATTERN_COUNT": tr("Day patterns"),
            "ANOMALY_COUNT": tr("Anomalous days"),
        }
        for name in names or labels:
            self.addOutput(QgsProcessingOutputNumber(name, labels[name]))

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> bool:
        # Layers may be asked about themselves only here, in the thread that owns them.
        self._layers = {
            definition.name(): LayerAccess.of(self, parameters, definition.name(), context)
            for definition in self.parameterDefinitions()
            if definition.type() == "source"
        }
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        job = Job(
            self,
            parameters,
            context,
            feedback or QgsProcessingFeedback(),
            getattr(self, "_layers", {}),
        )
        problem = missing_packages_message()
        try:
            if problem is None:
                job.outputs.check_distinct()
                self.work(job)
                job.feedback.setProgress(100)
                return job.outputs.results
        except PatternsOfLifeError as error:
            problem = str(error)
        except MemoryError:
            problem = tr("The computer ran out of memory. Use fewer trips or larger regions.")
        except Exception:
            job.outputs.discard()
            raise
        job.outputs.discard()
        # Raised out here, so that no traceback keeps the run's arrays or files alive.
        raise QgsProcessingException(problem)
