"""Projection with pyproj. Never for use inside QGIS, which pyproj 3.7 crashes from a thread."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import pyproj

from ..errors import InputError


def project(
    x: np.ndarray, y: np.ndarray, source: str, target: str
) -> tuple[np.ndarray, np.ndarray]:
    # The padding keeps pyproj from taking an array of one for a scalar.
    x, y = _transformer(source, target).transform(np.append(x, [0, 0]), np.append(y, [0, 0]))
    return x[:-2], y[:-2]


@lru_cache(maxsize=8)
def _transformer(source: str, target: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def is_geographic(crs: str) -> bool:
    try:
        return bool(pyproj.CRS.from_user_input(crs).is_geographic)
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"'{crs}' is not a known CRS. Write it like EPSG:4326.") from error
