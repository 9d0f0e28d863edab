import numpy as np
import pytest
from qgis.core import QgsCoordinateTransformContext

from patterns_of_life.gwr_engine.errors import InputError
from patterns_of_life.qgis_support.projection import Projection


def test_a_transform_that_qgis_cannot_make_is_refused_and_not_skipped():
    project = Projection(QgsCoordinateTransformContext())
    with pytest.raises(InputError, match="cannot project from EPSG:999999"):
        project(np.array([5e5]), np.array([4e6]), "EPSG:999999", "EPSG:4326")
