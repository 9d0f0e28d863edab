"""Writing small trip files, and reading them as the command does."""

import zipfile
from io import BytesIO

import numpy as np
import pandas as pd

from gwr_engine.geometry.proj import project
from gwr_engine.reading.files.many_files import read_files
from gwr_engine.reading.files.survey import find_trips
from gwr_engine.reading.options import FileOptions
from gwr_engine.trips.batches import concatenate
from support import Log, city

TRIPS = city(20, 10)[["start_time", "lon", "lat"]]
PLAIN = TRIPS.to_csv(index=False).replace("\r\n", "\n")
STATIONS = pd.DataFrame(
    {
        "id": range(1, 9),
        "name": ["Pier", "Mill", "Elm Gate", "1 Avenue", "Café Sol", "Zoo", "St. Ann", "Yard"],
        "lon": 11.5 + np.arange(8) / 100,
        "lat": 48.1 + np.arange(8) % 3 / 100,
    }
)
ORIGINS, ENDS = (
    STATIONS.sample(len(TRIPS), replace=True, random_state=seed).reset_index(drop=True)
    for seed in (1, 2)
)
START_TIMES = TRIPS["start_time"]
END_TIMES = START_TIMES + pd.Timedelta(minutes=50)


def read(path, log=None, stations=None, zone=None, **options):
    progress = (log or Log()).progress
    choices = FileOptions(**{"keep_end_names": True, **options})
    sources, choices = find_trips([path], stations, choices, zone, project, progress)
    batches = read_files(sources, choices, zone, project, progress)
    batches.account().log(progress)
    found = pd.DataFrame(concatenate(batches.collect(lambda trips: trips)).columns)
    for column, name in (("local", "start_time"), ("end_local", "end_time")):
        if column in found:
            found[name] = found[column].to_numpy().view("M8[us]")
    return found


def assert_are_the_trips(found, atol=1e-7):
    assert found["start_time"].tolist() == START_TIMES.tolist()
    assert np.allclose(found[["lon", "lat"]], TRIPS[["lon", "lat"]], rtol=0, atol=atol)


def assert_are_the_rides(found, names=True, end_times=True):
    """Those from ORIGINS to ENDS."""
    assert found["start_time"].tolist() == START_TIMES.tolist()
    assert np.allclose(found[["lon", "lat"]], ORIGINS[["lon", "lat"]], rtol=0, atol=1e-5)
    assert np.allclose(found[["end_lon", "end_lat"]], ENDS[["lon", "lat"]], rtol=0, atol=1e-5)
    if names:
        assert found["place"].tolist() == ORIGINS["name"].tolist()
        assert found["end_place"].tolist() == ENDS["name"].tolist()
    if end_times:
        assert found["end_time"].tolist() == END_TIMES.tolist()


def as_bytes(content):
    content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
    return content if isinstance(content, bytes) else content.encode()


def saved(folder, content, name="trips.csv"):
    (folder / name).parent.mkdir(exist_ok=True, parents=True)
    (folder / name).write_bytes(as_bytes(content))
    return folder / name


def zipped(members):
    content = BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, as_bytes(member))
    return content.getvalue()
