"""QGIS keeps each CRS for all threads, but empties it when the thread that first made it ends.

A task's thread ends half a minute after its work. From then on that CRS projects nothing, for
every layer and tool, and is saved without its definition. A CRS that has left the cache is spared.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsCoordinateTransform
from qgis.PyQt.QtCore import QThread


@contextmanager
def lasting_crs() -> Iterator[None]:
    """Around all work that may run in a task."""
    try:
        yield
    finally:
        if QThread.currentThread() != QgsApplication.instance().thread():
            QgsCoordinateReferenceSystem.invalidateCache()


def forget_emptied_crs() -> None:
    """For those that other tools' threads left behind."""
    QgsCoordinateReferenceSystem.invalidateCache()
    QgsCoordinateTransform.invalidateCache()
