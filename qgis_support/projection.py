"""Projecting arrays with QGIS. pyproj is never used here: 3.7 crashes QGIS from a thread."""

from __future__ import annotations

import struct
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
)

from ..gwr_engine.errors import InputError
from .crs_cache import forget_emptied_crs

_SHARED_FROM = 20_000  # points


def definition_of(crs: QgsCoordinateReferenceSystem) -> str:
    """Text that means the same on another computer, which a user's CRS number would not."""
    if crs.authid() and not crs.authid().startswith("USER"):
        return str(crs.authid())
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def from_wkb(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry


def packed(points: np.ndarray) -> bytes:
    """A count and the points, as WKB has them."""
    return struct.pack("<I", len(points)) + points.astype("<f8").tobytes()


class Projection:
    """The engine's `Projector`, honouring the project's datum transformations."""

    def __init__(self, context: QgsCoordinateTransformContext) -> None:
        self._context = context
        self._transforms: dict[tuple[str, str], QgsCoordinateTransform] = {}
        self._helper = ThreadPoolExecutor(1)  # starts when first needed, and ends with this object

    def transform(self, source: str, target: str) -> QgsCoordinateTransform:
        if (source, target) not in self._transforms:
            transform = self._new_transform(source, target)
            if not transform.isValid():
                forget_emptied_crs()
                transform = self._new_transform(source, target)
            # An invalid transform leaves positions as they are, so metres would pass for degrees.
            if not transform.isValid():
                raise InputError(
                    f"QGIS cannot project from {source:.60} to {target:.60}. Give the data a CRS "
                    "that QGIS knows and that lies on the Earth."
                )
            self._transforms[source, target] = transform
        return self._transforms[source, target]

    def _new_transform(self, source: str, target: str) -> QgsCoordinateTransform:
        ends = QgsCoordinateReferenceSystem(source), QgsCoordinateReferenceSystem(target)
        return QgsCoordinateTransform(*ends, self._context)

    def geometry(self, geometry: QgsGeometry, source: str, target: str) -> QgsGeometry:
        """A copy in the target CRS; empty if it cannot be projected."""
        moved = QgsGeometry(geometry)
        try:
            moved.transform(self.transform(source, target))
        except QgsCsException:
            return QgsGeometry()
        return moved

    def __call__(
        self, x: np.ndarray, y: np.ndarray, source: str, target: str
    ) -> tuple[np.ndarray, np.ndarray]:
        points = np.column_stack([x, y]).astype(float)
        finite = np.isfinite(x) & np.isfinite(y)
        if finite.all():
            points = self._shared(points, source, target)
        else:
            points[finite] = self._shared(points[finite], source, target)
        return points[:, 0].copy(), points[:, 1].copy()

    def _shared(self, points: np.ndarray, source: str, target: str) -> np.ndarray:
        """QGIS lets go of Python's lock while it projects, so a second thread takes half."""
        if len(points) < _SHARED_FROM:
            return self._points(points, source, target)
        self.transform(source, target)  # made here, or its CRSs would end with the helper
        first, second = np.array_split(points, 2)
        helping = self._helper.submit(self._points, second, source, target)
        return np.vstack([self._points(first, source, target), helping.result()])

    def _points(self, points: np.ndarray, source: str, target: str) -> np.ndarray:
        if not len(points):
            return points
        # One long line goes through PROJ in one call.
        line = self.geometry(from_wkb(struct.pack("<BI", 1, 2) + packed(points)), source, target)
        if not line.isNull():
            return np.frombuffer(bytes(line.asWkb()), "<f8", offset=9).reshape(-1, 2)
        if len(points) == 1:
            return np.full((1, 2), np.inf)
        # One bad point fails the whole line, so halve it until the bad ones are alone.
        return np.vstack([self._points(half, source, target) for half in np.array_split(points, 2)])
