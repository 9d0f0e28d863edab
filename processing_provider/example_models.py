"""The example models, as entries of the toolbox."""

from __future__ import annotations

from html import escape
from typing import Any

import qgis.utils
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingProvider,
)
from qgis.PyQt.QtCore import QUrl

from ..qgis_support.compat import tr
from ..qgis_support.paths import MODELS
from .writing.loading import own_project

_SHOWN_FOR = 20  # seconds


class ExampleModel(QgsProcessingModelAlgorithm):
    """Says what a run made. After a model, QGIS's dialog goes back to 0% and shows no log."""

    def createInstance(self) -> ExampleModel:
        copy = ExampleModel()
        copy.loadVariant(self.toVariant())
        copy.setProvider(self.provider())
        return copy

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        self._results = super().processAlgorithm(parameters, context, feedback)
        return self._results

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        has_window = qgis.utils.iface is not None and own_project(context) is not None
        is_cancelled = feedback is not None and feedback.isCanceled()
        if has_window and not is_cancelled and (news := self._news(context)):
            for window in (qgis.utils.iface, *self._dialogs()):
                bar = window.messageBar()
                bar.pushMessage(self.name(), news, Qgis.MessageLevel.Success, _SHOWN_FOR)
        return {}

    def _dialogs(self) -> list[Any]:
        """Its open dialogs, which may cover the main window."""
        from qgis.gui import QgsProcessingAlgorithmDialogBase
        from qgis.PyQt.QtWidgets import QApplication

        return [
            window
            for window in QApplication.topLevelWidgets()
            if isinstance(window, QgsProcessingAlgorithmDialogBase)
            and window.isVisible()
            and window.algorithm().name() == self.name()
        ]

    def _news(self, context: QgsProcessingContext) -> str:
        """As HTML. Empty for a script's run, which adds nothing to the project."""
        loading = {details.name for details in context.layersToLoadOnCompletion().values()}
        names = [d.description() for d in self.destinationParameterDefinitions()]
        names = [name for name in names if name in loading]
        if not names:
            return ""
        news = tr("Finished. New layers: {}.").format(escape(", ".join(names)))
        for step in self._results.get("CHILD_RESULTS", {}).values():
            if step.get("REPORT"):
                link = escape(QUrl.fromLocalFile(step["REPORT"]).toString())
                news += f' <a href="{link}">{tr("Open the report")}</a>'
        return news


def add_example_models(provider: QgsProcessingProvider) -> None:
    """Call it last in `loadAlgorithms`."""
    registry, own_id = QgsApplication.processingRegistry(), provider.id()

    def add_when_registered(provider_id: str) -> None:
        if provider_id == own_id:
            registry.providerAdded.disconnect(add_when_registered)
            registry.providerById(own_id).refreshAlgorithms()

    # A model finds its steps in the registry, which takes a provider in only after loading it.
    if registry.providerById(own_id) is None:
        registry.providerAdded.connect(add_when_registered)
        return
    for path in sorted(MODELS.glob("*.model3")):
        model = ExampleModel()
        if model.fromFile(str(path)):
            provider.addAlgorithm(model)
