"""A whole analysis of New York from each kind of source, against Count Points in Polygon.

Each part runs in a process of its own, so that its peak memory is its own, and takes turns with
Count Points, so that both meet the same load on the machine.
"""

from __future__ import annotations

import gzip
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np

from cities import UBER_NYC
from headless import start_qgis
from local_postgis import database
from timing import best_of, command_line, made_once

SOURCES = ("geopackage", "filtered", "shapefile", "csv", "files", "temporary", "postgis")
PARTS = (*SOURCES, "exact", "tenfold")
TABLE = """
CREATE TABLE raw (id serial, start_time timestamp, lon float8, lat float8);
COPY raw (start_time, lon, lat) FROM STDIN CSV HEADER;
{rows}\\.
CREATE TABLE trips AS
  SELECT id, start_time, ST_SetSRID(ST_Point(lon, lat), 4326)::geometry(Point, 4326) geom FROM raw;
ALTER TABLE trips ADD PRIMARY KEY (id);
VACUUM ANALYZE trips;
"""


class Measured(NamedTuple):
    seconds: float
    counting: float  # seconds
    rows: int
    regions: int
    peak_gb: float
    longest_wait: float  # for a cancel


def make_input(part: str, folder: Path) -> Path:
    from osgeo import gdal

    def shapefile(path: Path) -> None:
        path.mkdir()
        options = "-mapFieldType DateTime=String"
        gdal.VectorTranslate(str(path / "trips.shp"), str(trips), options=options).FlushCache()

    def tenfold(path: Path) -> None:
        copy = gdal.VectorTranslate(str(path), str(trips), options="-lco SPATIAL_INDEX=NO")
        rows = copy.GetLayer(0).GetFeatureCount()
        for days in range(91, 910, 91):
            later = f"strftime('%Y-%m-%dT%H:%M:%f', start_time, '+{days} days')"
            copy.ExecuteSQL(
                f"INSERT INTO trips (geom, start_time) SELECT geom, {later} FROM trips "
                f"WHERE fid <= {rows}"
            )
        copy.ExecuteSQL(f"UPDATE gpkg_ogr_contents SET feature_count = {10 * rows}")

    packed = UBER_NYC.folder / "trips.csv.gz"
    trips = made_once(folder / "trips.gpkg", UBER_NYC.geopackage)
    makers: dict[str, tuple[str, Callable[[Path], object]]] = {
        "shapefile": ("shapefile", shapefile),
        "tenfold": ("tenfold.gpkg", tenfold),
        "csv": ("text.csv", lambda path: path.write_bytes(gzip.decompress(packed.read_bytes()))),
    }
    name, make = makers.get("csv" if part == "postgis" else part, ("", None))
    if make is not None:
        return made_once(folder / name, make)
    return packed if part in ("files", "temporary") else trips


def open_input(part: str, path: Path, processing: Any, stack: ExitStack) -> Any:
    """As the analyst has it in the project before the analysis."""
    from qgis.core import QgsVectorLayer

    if part == "files":
        return str(path)
    if part == "temporary":
        values = {"INPUT": str(path), "OUTPUT": "TEMPORARY_OUTPUT"}
        return processing.run("patternsoflife:importtrips", values)["OUTPUT"]
    if part == "postgis":
        address = stack.enter_context(database(TABLE.format(rows=path.read_text("utf-8"))))
        return QgsVectorLayer(f'{address} key=id table="trips" (geom)', "trips", "postgres")
    if part == "csv":
        address = f"{path.as_uri()}?xField=lon&yField=lat&crs=EPSG:4326"
        return QgsVectorLayer(address, "trips", "delimitedtext")
    subset = "|subset=start_time >= '2014-01-01'" * (part == "filtered")
    return QgsVectorLayer(f"{path}{subset}", "trips")


def analyse(part: str, path: Path, folder: Path, rounds: int) -> Measured:
    processing = start_qgis()
    from qgis.core import QgsProcessingFeedback

    out, results = folder / f"result-{part}.gpkg", {}
    checks: list[float] = []
    peaks: list[float] = []

    class Watch(QgsProcessingFeedback):
        def isCanceled(self) -> bool:
            checks.append(time.perf_counter())
            return False

    def run() -> None:
        out.unlink(missing_ok=True)
        checks[:] = [time.perf_counter()]
        algorithm = "analyzefiles" if part == "files" else "analyze"
        results.update(processing.run(f"patternsoflife:{algorithm}", values, feedback=Watch()))
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9)

    def count() -> None:
        layers = {"POLYGONS": f"{out}|layername=regions", "POINTS": str(folder / "trips.gpkg")}
        counted = {"OUTPUT": str(folder / "count.gpkg")}
        processing.run("native:countpointsinpolygon", layers | counted)

    with ExitStack() as stack:
        values = {
            "INPUT": open_input(part, path, processing, stack),
            "TIME_FIELD": "start_time",
            "EXACT_REGIONS": part == "exact",
            "RESULT": str(out),
        }
        seconds, counting = best_of(1 if part in ("exact", "tenfold") else rounds, run, count)
    rows = results["TRIPS_USED"] + results["TRIPS_SKIPPED"]
    wait = float(np.diff(checks).max())
    return Measured(seconds, counting, rows, results["REGION_COUNT"], peaks[0], wait)


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main(parts: list[str], folder: Path, rounds: int) -> None:
    for part in parts:
        found = apart(analyse, part, apart(make_input, part, folder), folder, rounds)
        print(
            f"{part}: {found.seconds:.1f} s against {found.counting:.1f} s, ratio "
            f"{found.seconds / found.counting:.2f}; {found.rows:,} trips, "
            f"{1e6 * found.seconds / found.rows:.1f} microseconds each; {found.regions} regions; "
            f"peak {found.peak_gb:.2f} GB; longest wait for a cancel {found.longest_wait:.2f} s",
            flush=True,
        )


if __name__ == "__main__":
    with command_line(__doc__, PARTS, rounds=2) as arguments:
        main(*arguments)
