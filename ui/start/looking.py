"""Previewing an input in the background: at once from its first rows, and then thoroughly."""

from __future__ import annotations

from typing import TYPE_CHECKING, Callable, ClassVar

from qgis.core import QgsApplication, QgsTask

from ...gwr_engine.errors import Cancelled, PatternsOfLifeError
from ...gwr_engine.progress import Progress
from ...qgis_support.compat import tr
from ...qgis_support.crs_cache import lasting_crs
from .inputs import Look

if TYPE_CHECKING:
    from ...gwr_engine.reading.files.preview import Preview


class Looking(QgsTask):
    _running: ClassVar[set[Looking]] = set()  # or Python would free a task that is still at work

    def __init__(self, look: Look, thorough: bool, show: Callable[[Preview], object]) -> None:
        super().__init__(tr("Looking at the trips"), QgsTask.Flag.CanCancel)
        self._look, self._thorough, self._show = look, thorough, show
        self._preview: Preview | None = None
        self._wanted = True
        self._running.add(self)
        QgsApplication.taskManager().addTask(self)

    def abandon(self) -> None:
        self._wanted = False

    @lasting_crs()
    def run(self) -> bool:
        from ...gwr_engine.reading.files.preview import Preview

        going_on = Progress(lambda _: self._wanted and not self.isCanceled())
        try:
            self._preview = self._look(going_on, self._thorough)
        except Cancelled:
            self._preview = Preview(tr("The look at the trips was cancelled. Choose them again."))
        except PatternsOfLifeError as error:
            self._preview = Preview(str(error))
        except Exception as error:  # in this thread nobody else would see it
            self._preview = Preview(tr("The trips could not be read: {!r}").format(error))
        return True

    def finished(self, _succeeded: bool) -> None:
        self._running.discard(self)
        if self._wanted and self._preview is not None:
            self._show(self._preview)
