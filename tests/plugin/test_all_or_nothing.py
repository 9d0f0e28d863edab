import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from osgeo import ogr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

from headless import table_in
from layers import (
    Feedback,
    analyze,
    as_layer,
    districts,
    memory_layer,
    run,
    saved,
    table,
    trip_layer,
)
from patterns_of_life.gwr_engine.storage import geopackage
from patterns_of_life.processing_provider.writing import result_writer
from patterns_of_life.qgis_support import result_file
from results import EARLY, NEW_TRIPS, assert_reviewed, contents, part, review, tables, update
from support import ROOT

UNCHANGED = "unchanged"
FILES = {
    "RESULT": "r.gpkg",
    "DAYS": "days.csv",
    "EVENTS": "events.shp",
    "REGIONS": "regions.gpkg",
    "PATTERNS": "shared.gpkg",
    "MODEL": "m.lifemodel",
    "REPORT": "report.html",
}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and Unix's limits")


def every_kind(folder):
    outputs = {name: str(folder / file) for name, file in FILES.items()}
    return {**outputs, "PATTERNS": table_in(folder / "shared.gpkg", "patterns")}


@pytest.fixture(scope="module")
def original(provider, tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    saved(districts(), folder / "shared.gpkg")
    analyze(trip_layer(EARLY), (), **every_kind(folder))
    review(part(folder / "r.gpkg", "events"))
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "work")


@contextmanager
def failing(folder, message=UNCHANGED):
    before = contents(folder)
    with pytest.raises(QgsProcessingException, match=message) as raised:
        yield
    assert "Traceback" not in str(raised.value) and ".part" not in str(raised.value)
    assert contents(folder) == before


def update_all(folder, **parameters):
    return update(folder / "r.gpkg", **{**every_kind(folder), **parameters})


def open_files():
    return {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()}


@pytest.fixture
def windows(monkeypatch):
    """An open file can be neither renamed, replaced nor deleted."""

    def strict(function):
        def call(*paths, **options):
            held = open_files() & {os.path.realpath(path) for path in paths}
            if held:
                raise PermissionError(13, "The file is being used by another process")
            return function(*paths, **options)

        return call

    for name in ("replace", "rename", "unlink", "remove"):
        monkeypatch.setattr(os, name, strict(getattr(os, name)))


def test_a_good_run_changes_every_output_and_leaves_nothing_else(folder):
    before = contents(folder)
    update_all(folder)
    after = contents(folder)
    assert set(after) == set(before)
    assert all(after[folder / file] != before[folder / file] for file in FILES.values())
    assert tables(folder / "shared.gpkg")["shared"] == before[folder / "shared.gpkg"]["shared"]


@pytest.mark.parametrize("name", FILES)
def test_an_output_that_cannot_be_put_in_place_takes_the_others_back(folder, name, monkeypatch):
    target, replace = folder / FILES[name], os.replace
    monkeypatch.setattr(geopackage, "WAIT_SECONDS", 0.05)

    def refusing(source, destination):
        if Path(destination) == target:
            raise PermissionError(13, "Access is denied")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", refusing)
    other = closing(sqlite3.connect(target if target.suffix == ".gpkg" else ""))
    with failing(folder, f"{target.name} could not be written.*{UNCHANGED}"), other as database:
        log = Feedback()
        log.progressChanged.connect(lambda done: done >= 99 and database.execute("BEGIN IMMEDIATE"))
        update_all(folder, feedback=log)


@pytest.mark.parametrize("percent", [10, 60, 85, 99])
def test_a_cancel_changes_nothing(folder, percent):
    log = Feedback()
    log.progressChanged.connect(lambda done: done >= percent and log.cancel())
    with failing(folder):
        update_all(folder, feedback=log, load=True, DEVIATIONS="TEMPORARY_OUTPUT")
    assert not QgsProject.instance().mapLayers()


def test_running_out_of_memory_changes_nothing(folder, monkeypatch):
    monkeypatch.setattr(result_writer, "summarise", lambda *_: bytearray(2**62))
    with failing(folder, f"out of memory.*{UNCHANGED}"):
        update_all(folder)


@contextmanager
def no_file_beyond(size):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@on_linux
@pytest.mark.parametrize("name", FILES)
def test_an_output_that_is_cut_off_at_its_very_end_is_noticed(folder, name):
    """GDAL writes the last rows as it closes a file, and tells of no failure then."""
    alone = {"MODEL_IN": str(folder / "m.lifemodel"), name: every_kind(folder)[name]}
    file = folder / FILES[name].replace(".shp", ".dbf")
    size = 60_000 if name in ("PATTERNS", "REGIONS") else file.stat().st_size * 9 // 10
    with failing(folder, "could not be written"), no_file_beyond(size):
        run("openmodel", **alone)


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=12m", "tmpfs", str(disk)]
    if sys.platform != "linux" or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("needs the right to mount a small disk")
    yield disk
    subprocess.run(["umount", "--lazy", str(disk)], check=True)


def test_however_full_the_disk_an_update_is_whole_or_not_at_all(original, small_disk):
    folder, ballast = shutil.copytree(original, small_disk / "work"), small_disk / "ballast"
    before, size, failures = contents(folder), (folder / "r.gpkg").stat().st_size, 0
    for free in range(0, 8 * size, size // 2):
        ballast.write_bytes(b"")
        ballast.write_bytes(bytes(shutil.disk_usage(small_disk).free - free))
        try:
            update_all(folder)
            break
        except QgsProcessingException as error:
            ballast.unlink()
            assert UNCHANGED in str(error) and "Traceback" not in str(error)
            assert contents(folder) == before
            failures += 1
    assert failures > 3
    assert len(table(part(folder / "r.gpkg", "days"))) == len(table(str(folder / "days.csv"))) == 45
    assert_reviewed(part(folder / "r.gpkg", "events"))


KILLED = """
import os, signal, sys
import headless
headless.start_qgis()
from results import update
from patterns_of_life.gwr_engine.storage import geopackage

take_tables = geopackage.take_tables

def die_before_the_commit(database, tables):
    database.execute("PRAGMA cache_size = 1")  # so that the file itself is half changed
    database.execute("PRAGMA cache_spill = 1")
    take_tables(database, tables)
    os.kill(os.getpid(), signal.SIGKILL)

geopackage.take_tables = die_before_the_commit
update(sys.argv[1])
"""


@on_linux
def test_a_kill_in_the_middle_of_the_swap_leaves_the_result_and_a_later_run_tidies_up(folder):
    path = folder / "r.gpkg"
    before = tables(path)
    paths = os.pathsep.join(str(ROOT / name) for name in ("", "tests", "scripts", "benchmarks"))
    killed = subprocess.run(
        [sys.executable, "-c", KILLED, str(path)], env={**os.environ, "PYTHONPATH": paths}
    )
    assert killed.returncode == -signal.SIGKILL
    assert_reviewed(result_file.add_to_project(QgsProject.instance(), path)["EVENTS"])
    assert tables(path) == before
    (draft,) = folder.glob(".*")
    os.utime(draft, (0, 0))
    assert update(path)["TRIPS_USED"] == NEW_TRIPS
    assert not list(folder.glob(".*"))


@on_linux
def test_with_windows_locks_loaded_geopackages_are_still_updated(folder, windows):
    layers = result_file.add_to_project(QgsProject.instance(), folder / "r.gpkg")
    regions = QgsProject.instance().addMapLayer(as_layer(str(folder / "regions.gpkg")))
    assert_reviewed(layers["EVENTS"])
    assert {str(folder / "r.gpkg"), str(folder / "regions.gpkg")} <= open_files()
    update_all(folder, DEVIATIONS=str(folder / "new.gpkg"), NEURONS=str(folder / "new.shp"))
    assert table(regions)["trips"].sum() == table(layers["DAYS"])["trips"].sum() > len(EARLY)
    assert_reviewed(layers["EVENTS"])
    assert not list(folder.glob(".*"))


@on_linux
def test_with_windows_locks_a_loaded_shapefile_stops_the_run_and_stays(folder, windows):
    QgsProject.instance().addMapLayer(as_layer(str(folder / "events.shp")))
    with failing(folder, f"Close it.*{UNCHANGED}"):
        update_all(folder)


def appended_to(layer):
    mapping = QgsRemappingSinkDefinition()
    mapping.addMappedField("trips", QgsProperty.fromField("trips"))
    mapping.setDestinationFields(layer.fields())
    mapping.setDestinationWkbType(layer.wkbType())
    output = QgsProcessingOutputLayerDefinition(layer.source())
    output.setRemappingDefinition(mapping)
    return output


def test_rows_are_appended_to_a_layer_only_by_a_run_that_succeeds(folder, monkeypatch):
    file = folder.with_name("log.gpkg")
    layer = saved(memory_layer("None?field=trips:integer", [(None, 7)]), file)
    # QGIS never frees the frames of a run that failed, and a file's layer crashes if left to exit.
    QgsProject.instance().addMapLayer(layer)
    with monkeypatch.context() as patch, failing(folder):
        patch.setattr(os, "replace", lambda *_: os.stat(folder / "missing"))
        update_all(folder, DAYS=appended_to(layer))
    assert table(layer)["trips"].tolist() == [7]
    update_all(folder, DAYS=appended_to(layer))
    assert len(table(layer)) == 46


def test_a_file_name_alone_spares_a_geopackage_s_other_tables(folder):
    before = tables(folder / "shared.gpkg")["patterns"]
    found = run("openmodel", MODEL_IN=str(folder / "r.gpkg"), DAYS=str(folder / "shared.gpkg"))
    assert len(table(found["DAYS"])) == 40
    assert tables(folder / "shared.gpkg")["patterns"] == before


@pytest.fixture(scope="module")
def inputs(provider, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    saved(trip_layer(EARLY), folder / "trips.gpkg")
    saved(districts(), folder / "zones.shp")
    (folder / "files").mkdir()
    EARLY.to_csv(folder / "files" / "january.csv", index=False)
    (folder / "link.gpkg").symlink_to(folder / "trips.gpkg")
    return folder


@pytest.mark.parametrize(
    "algorithm, parameters, message",
    [
        ("analyze", {"DAYS": "{}/trips.gpkg"}, "DAYS would overwrite the input INPUT"),
        ("analyze", {"DAYS": "{}/files/../link.gpkg"}, "the input INPUT"),
        ("analyze", {"DAYS": "ogr:dbname='{}/trips.gpkg' table=\"TRIPS\" (geom)"}, "the input"),
        ("analyze", {"RESULT": "{}/trips.gpkg"}, "the input INPUT"),
        ("analyze", {"MODEL": "{}/trips.gpkg"}, "the input INPUT"),
        ("analyze", {"BOUNDARY": "{}/zones.shp", "DAYS": "{}/zones.dbf"}, "the input BOUNDARY"),
        ("scoredays", {"ZONES": "{}/zones.shp", "REGIONS": "{}/zones.shp"}, "the input ZONES"),
        ("analyze", {"MODEL": "{}/out.html", "REPORT": "{}/./out.html"}, "each other"),
        ("analyze", {"RESULT": "{}/a.gpkg", "DAYS": "{}/a.gpkg|layername=days"}, "each other"),
        ("analyze", {"RESULT": "{}/a.shp"}, "End its name with .gpkg"),
        ("analyze", {"REPORT": "{}/zones.shp/report.html"}, "cannot be written"),
        ("importtrips", {"INPUT": "{}/files", "SKIPPED": "{}/files/january.csv"}, "the input"),
        (
            "importtrips",
            {"INPUT": "{}/files/january.csv", "OUTPUT": "{}/files/january.csv"},
            "the input INPUT",
        ),
    ],
)
def test_overwriting_an_input_or_an_output_is_refused_before_any_work(
    inputs, algorithm, parameters, message
):
    log, usual = Feedback(), {"INPUT": "{}/trips.gpkg", "OUTPUT": "TEMPORARY_OUTPUT"}
    given = {name: value.format(inputs) for name, value in {**usual, **parameters}.items()}
    with failing(inputs, message):
        run(algorithm, feedback=log, TIME_FIELD="start_time", **given)
    assert log.progress() == 0


@pytest.mark.parametrize("name", ["MODEL", "REPORT", "DAYS"])
def test_no_single_output_replaces_the_result_that_is_read(folder, name):
    with failing(folder, "would overwrite the input MODEL_IN"):
        update(folder / "r.gpkg", RESULT=None, **{name: str(folder / "r.gpkg")})


def test_outputs_may_join_the_trips_in_their_geopackage(tmp_path):
    trips = saved(trip_layer(EARLY), tmp_path / "trips.gpkg")
    found = analyze(trips, (), DAYS=table_in(tmp_path / "trips.gpkg", "days"))
    assert table(found["DAYS"])["trips"].sum() == len(table(trips)) == len(EARLY)


def test_a_table_in_a_database_is_replaced_only_by_a_run_that_succeeds(folder, monkeypatch):
    file = folder.with_name("base.sqlite")
    ogr.GetDriverByName("SQLite").CreateDataSource(str(file), ["SPATIALITE=YES"]).FlushCache()
    uri = f"dbname='{file}' table=\"areas\" (geom)"

    def trips():
        return table(QgsVectorLayer(uri, "areas", "spatialite"))["trips"].sum()

    run("openmodel", MODEL_IN=str(folder / "r.gpkg"), REGIONS=f"spatialite:{uri}")
    names = set(table_names(file))
    with monkeypatch.context() as patch, failing(folder):
        patch.setattr(os, "replace", lambda *_: os.stat(folder / "missing"))
        update_all(folder, REGIONS=f"spatialite:{uri}")
    assert trips() == len(EARLY)
    update_all(folder, REGIONS=f"spatialite:{uri}")
    assert trips() - len(EARLY) == NEW_TRIPS
    assert set(table_names(file)) == names


def table_names(file):
    with closing(sqlite3.connect(file)) as database:
        return database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
