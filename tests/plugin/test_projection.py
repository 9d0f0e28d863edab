from contextlib import contextmanager
from threading import Event

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
)
from qgis.PyQt.QtCore import QThread

from layers import TRIPS, analyze, trip_layer
from patterns_of_life.gwr_engine.errors import InputError
from patterns_of_life.qgis_support.projection import Projection
from patterns_of_life.ui.start.looking import Looking

ZONE = "EPSG:32625"  # of the usual trips


@contextmanager
def in_a_thread_that_ends(work):
    """As one of QGIS's pool does, half a minute after its task. The body runs in between."""
    done, may_end = Event(), Event()

    class Thread(QThread):
        def run(self):
            try:
                work()
            finally:
                done.set()
                may_end.wait()

    QgsCoordinateReferenceSystem.invalidateCache()
    QgsCoordinateTransform.invalidateCache()
    (thread := Thread()).start()
    done.wait()
    try:
        yield
    finally:
        may_end.set()
        thread.wait()
        QThread.msleep(200)  # its PROJ context is freed only after it counts as finished


def to(crs, target):
    context = QgsCoordinateTransformContext()
    return QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem(target), context)


@pytest.mark.parametrize("task", ["analysis", "preview"])
def test_a_crs_that_a_task_was_the_first_to_use_outlives_its_thread(task, monkeypatch):
    monkeypatch.setattr("qgis.core.QgsTaskManager.addTask", lambda *_: None)
    look = Looking(lambda *_: QgsCoordinateReferenceSystem(ZONE), False, print)
    work = {"analysis": lambda: analyze(trip_layer(TRIPS[::5]), ["DAYS"]), "preview": look.run}
    with in_a_thread_that_ends(work[task]):
        of_a_layer = QgsCoordinateReferenceSystem(ZONE)
        assert to(of_a_layer, "EPSG:4326").isValid()
    assert "UTM zone 25N" in of_a_layer.toWkt()
    assert to(of_a_layer, "EPSG:3857").isValid()


def test_a_crs_that_ended_with_another_tools_thread_is_made_again():
    with in_a_thread_that_ends(lambda: QgsCoordinateReferenceSystem(ZONE)):
        assert to(QgsCoordinateReferenceSystem(ZONE), "EPSG:3857").isValid()
    project = Projection(QgsCoordinateTransformContext())
    lon, _ = project(np.array([5e5]), np.array([4e6]), ZONE, "EPSG:4326")
    assert lon == pytest.approx([-33])


@pytest.mark.parametrize("unknown", ["EPSG:999999", 'LOCAL_CS["site grid",UNIT["metre",1]]'])
def test_a_transform_that_qgis_cannot_make_is_refused_and_not_skipped(unknown):
    project = Projection(QgsCoordinateTransformContext())
    with pytest.raises(InputError, match=r"cannot project from .*(999999|site grid)"):
        project(np.array([5e5]), np.array([4e6]), unknown, "EPSG:4326")


def test_many_points_are_projected_as_few_are_and_leave_their_crs_whole():
    QgsCoordinateReferenceSystem.invalidateCache()
    lon, lat = np.linspace(-34, -32, 30_000), np.full(30_000, 33.0)
    lat[[7, 29_000]], lon[20_000] = 95, np.nan
    project = Projection(QgsCoordinateTransformContext())
    at_once = project(lon, lat, "EPSG:4326", ZONE)
    parts = [project(*part, "EPSG:4326", ZONE) for part in zip(np.split(lon, 3), np.split(lat, 3))]
    np.testing.assert_array_equal(at_once, np.hstack(parts))
    assert np.flatnonzero(~np.isfinite(at_once[0])).tolist() == [7, 20_000, 29_000]
    of_a_layer = QgsCoordinateReferenceSystem(ZONE)
    del project
    QThread.msleep(200)
    assert to(of_a_layer, "EPSG:3857").isValid()
