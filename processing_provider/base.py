"""What all algorithms share: help, errors without tracebacks, and all outputs or none."""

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
from ..gwr_engine.limits import OUT_OF_MEMORY
from ..gwr_engine.storage.transaction import HalfDone
from ..qgis_support.compat import tr
from ..qgis_support.crs_cache import lasting_crs
from ..qgis_support.dependencies import missing_packages_message
from ..qgis_support.paths import ICON
from .job import Job
from .layer_access import LayerAccess
from .reading.earlier_work import read_given
from .writing.loading import unsaved_edits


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
            "EVENT_COUNT": tr("Events"),
            "NEW_EVENT_COUNT": tr("New events"),
            "HOTSPOT_COUNT": tr("Hotspots"),
            "CHANGE_COUNT": tr("Lasting changes"),
        }
        for name in names:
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
        try:
            self._given_work = read_given(self, parameters, context)
        except PatternsOfLifeError as error:
            raise QgsProcessingException(str(error)) from None
        self._edited = unsaved_edits(context)
        return True

    @lasting_crs()
    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        if not hasattr(self, "_layers"):
            self.prepareAlgorithm(parameters, context, feedback)
        feedback = feedback or QgsProcessingFeedback()
        job = Job(self, parameters, context, feedback, self._layers, self._given_work)
        try:
            problem = missing_packages_message() or self._attempt(job)
        finally:
            job.outputs.close()
        if problem:
            del job  # QGIS never frees the traceback, so it must hold no arrays or files
            raise QgsProcessingException(problem)
        self._loading = job.outputs.loading
        feedback.setProgress(100)
        return job.outputs.results

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        if hasattr(self, "_loading"):
            self._loading.finish(context)
        return {}

    def _attempt(self, job: Job) -> str | None:
        """What went wrong, if anything did."""
        try:
            job.outputs.check(job.inputs(), self._edited)
            self.work(job)
            job.progress.report(0.99)  # the last moment to cancel
            job.outputs.commit()
            return None
        except HalfDone as error:
            return str(error)
        except PatternsOfLifeError as error:
            problem = job.outputs.transaction.in_real_names(str(error))
        except MemoryError:
            problem = OUT_OF_MEMORY
        if job.outputs.has_earlier and "unchanged" not in problem:
            return tr("{} What was there before is unchanged.").format(problem)
        return problem
