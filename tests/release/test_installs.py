"""Each way of installing runs the main job, away from the checkout."""

import os
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import pandas as pd
import pytest

import build_zip
from clean_profile import Profile
from gwr_engine import analyze
from support import ROOT, city, joined, surge

TRIPS = joined(city(), surge(35, 150))
UNTRACKED = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "demo")


def shell(*command, **options):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
    done = subprocess.run(
        command, env=environment, capture_output=True, encoding="utf-8", **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree, committed."""
    path = shutil.copytree(ROOT, tmp_path_factory.mktemp("git") / "source", ignore=UNTRACKED)
    author = "-c", "user.name=Test", "-c", "user.email=test@example.org"
    for step in (("init",), ("add", "."), (*author, "commit", "-m", "Snapshot")):
        shell("git", *step, cwd=path)
    return path


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "São João 1").mkdir()
    TRIPS.to_csv(tmp_path / "São João 1" / "trips.csv", index=False)
    return tmp_path / "São João 1"


def assert_main_job_runs(profile, folder, **environment):
    files = {"INPUT": folder / "trips.csv", "OUTPUT": folder / "trips.gpkg"}
    trips = profile.run("importtrips", files, **environment)["OUTPUT"]
    outputs = {
        "DAYS": folder / "days.gpkg",
        "MODEL": folder / "m.lifemodel",
        "REPORT": folder / "r.html",
    }
    profile.run("analyze", {"INPUT": trips, "TIME_FIELD": "start_time", **outputs}, **environment)
    with closing(sqlite3.connect(outputs["DAYS"])) as database:
        assert_right_days(pd.read_sql("SELECT * FROM days", database))
    assert all(path.stat().st_size for path in outputs.values())


def assert_right_days(days):
    expected = analyze(TRIPS).days
    assert days["date"].tolist() == [str(date) for date in expected["date"]]
    assert days["explanation"].tolist() == expected["explanation"].tolist()


def test_the_zip_in_a_clean_profile_on_a_german_latin_1_computer_in_auckland(folder, tmp_path):
    profile = Profile(tmp_path / "profile")
    with zipfile.ZipFile(build_zip.build(tmp_path)) as archive:
        archive.extractall(profile.plugins)
    shell("localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE")
    computer = {"LOCPATH": str(tmp_path), "LC_ALL": "de_DE", "TZ": "Pacific/Auckland"}
    assert_main_job_runs(profile, folder, **computer)


def test_a_clone_under_another_name(repository, folder):
    profile = Profile(folder / "profile", "city-rhythms")
    shell("git", "clone", repository, profile.plugins / "city-rhythms")
    assert_main_job_runs(profile, folder)
    inputs = {"trips": folder / "trips.gpkg", "time_field": "start_time"}
    outputs = {
        n: folder / f"{n.replace(':', ' ')}.gpkg"
        for n in (
            "map:Day map",
            "anomalies:Anomalous days",
            "polygons:Regions",
            "score:Days",
            "score:Deviations",
        )
    }
    profile.run(
        str(profile.plugins / "city-rhythms/models/trips_to_a_day_map.model3"),
        {**inputs, **outputs},
    )
    with closing(sqlite3.connect(folder / "map Day map.gpkg")) as database:
        assert database.execute('SELECT DISTINCT date FROM "map Day map"').fetchall() == [
            ("2025-02-05",)
        ]


@pytest.mark.parametrize("source", ["wheel", "git URL"])
def test_the_engine_through_pip(repository, folder, tmp_path, source):
    requirement = f"git+{repository.as_uri()}"
    if source == "wheel":
        shell(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, repository)
        (requirement,) = tmp_path.glob("*.whl")
    shell(sys.executable, "-m", "venv", "--system-site-packages", tmp_path / "venv")
    shell(tmp_path / "venv/bin/pip", "install", requirement)
    shell(
        tmp_path / "venv/bin/patterns-of-life", "analyze", "trips.csv", "--model", "m", cwd=folder
    )
    assert_right_days(pd.read_csv(folder / "m.days.csv"))


def test_the_readme_s_demo_command(folder):
    assert "trips near Festival Park" in shell(ROOT / "scripts" / "demo", folder)
    assert all((folder / f"demo.{kind}").exists() for kind in ("gpkg", "html"))
    with zipfile.ZipFile(folder / "demo.qgz") as project:
        assert b"graduatedSymbol" in project.read("demo.qgs")
