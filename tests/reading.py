"""Layers in many formats, and the trips that the algorithms read from them."""

from unittest.mock import patch

import pandas as pd
from osgeo import gdal
from qgis.core import QgsVectorLayer

from layers import run
from patterns_of_life.gwr_engine.trips.batches import concatenate
from patterns_of_life.processing_provider import parameters
from patterns_of_life.processing_provider.base import Algorithm
from patterns_of_life.processing_provider.reading import trip_reader
from patterns_of_life.processing_provider.reading.chunks import Declined


def read(layer, bulk=True, feedback=None, **values):
    """A table of the trips. Its `attrs` hold the skipped rows, and which reader took the layer."""
    found = []

    class Read(Algorithm):
        def name(self):
            return "read"

        displayName = name

        def initAlgorithm(self, config=None):
            parameters.add_trips(self)

        def work(self, job):
            trips = trip_reader.read_trips(job, parameters.read_settings(job), job.progress)[0]
            found.append(concatenate(trips.collect(lambda batch: batch)))

    declining = {"wraps": trip_reader.read_in_bulk} if bulk else {"side_effect": Declined}
    with (
        patch.object(trip_reader, "read_in_bulk", **declining),
        patch.object(trip_reader, "read_features", wraps=trip_reader.read_features) as general,
    ):
        values = {"INPUT": layer, "TIME_FIELD": "start_time", **values}
        run(Read().create(), feedback=feedback, **values)
    trips = pd.DataFrame(found[0].columns)
    trips.attrs = {"skipped": dict(found[0].skipped), "in_bulk": not general.called}
    return trips


def local_times(trips, column="local"):
    return pd.to_datetime(trips[column], unit="us").tolist()


def assert_same_trips(one, other):
    pd.testing.assert_frame_equal(one, other, check_exact=True)
    assert one.attrs["skipped"] == other.attrs["skipped"]


def read_both_ways(layer, in_bulk=True, **values):
    trips = read(layer, **values)
    assert_same_trips(trips, read(layer, bulk=False, **values))
    assert trips.attrs["in_bulk"] == in_bulk
    return trips


def text_layer(path, options=""):
    address = f"{path.as_uri()}?xField=lon&yField=lat&crs=EPSG:4326{options}"
    return QgsVectorLayer(address, "t", "delimitedtext")


def stored(trips, path, types="DateTime,CoordX,CoordY", options=""):
    """Written by GDAL itself, so that offsets are stored as they are."""
    text = path.with_name("source.csv")
    trips.to_csv(text, index=False)
    text.with_suffix(".csvt").write_text(types)
    gdal.VectorTranslate(str(path), str(text), options=f"-a_srs EPSG:4326 -nln trips {options}")
    return QgsVectorLayer(str(path), "t")
