"""Running one of the plugin's algorithms in the background."""

from __future__ import annotations

from typing import Any, Callable, ClassVar

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt import sip

from ..qgis_support.compat import tr
from ..qgis_support.paths import PROVIDER_ID


class _Feedback(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def reportError(self, text: str, fatal: bool = False) -> None:
        self.errors.append(text)
        super().reportError(text, fatal)

    def pushWarning(self, text: str) -> None:
        self.warnings.append(text)
        super().pushWarning(text)


class Run:
    """Starts at once, and calls `on_done` with the outputs or `on_failed` with the reason."""

    # A task uses its context and feedback until it ends, even if the dock is gone by then.
    _running: ClassVar[set[Run]] = set()

    def __init__(
        self,
        name: str,
        parameters: dict[str, Any],
        on_done: Callable[[dict[str, Any]], object],
        on_failed: Callable[[str], object],
        on_progress: Callable[[float], object] | None = None,
    ) -> None:
        self._on_done, self._on_failed, self._on_progress = on_done, on_failed, on_progress
        self._abandoned = False
        self.context, self.feedback = QgsProcessingContext(), _Feedback()
        self.context.setProject(QgsProject.instance())
        algorithm = QgsApplication.processingRegistry().algorithmById(f"{PROVIDER_ID}:{name}")
        self._running.add(self)
        self._task = QgsProcessingAlgRunnerTask(algorithm, parameters, self.context, self.feedback)
        self._task.progressChanged.connect(self._progressed)
        self._task.executed.connect(self._ended)
        QgsApplication.taskManager().addTask(self._task)

    def cancel(self) -> None:
        if not sip.isdeleted(self._task):
            self._task.cancel()

    def abandon(self) -> None:
        """Cancel, and call nothing back."""
        self._abandoned = True
        self.cancel()

    def _progressed(self, percent: float) -> None:
        if self._on_progress is not None and not self._abandoned:
            self._on_progress(percent)

    def _ended(self, successful: bool, results: dict[str, Any]) -> None:
        try:
            if self._abandoned:
                return
            if successful:
                self._on_done(results)
            else:
                self._on_failed(" ".join(self.feedback.errors) or tr("It was cancelled."))
        finally:
            self.context.temporaryLayerStore().removeAllMapLayers()
            self._running.discard(self)
