"""What version 1.0 promised and wrote. The fixtures were made by it, and are never made again."""

import json
import re
import zipfile

import pandas as pd
import pytest
from qgis.core import QgsProject

import gwr_engine
import interface
from headless import table_in
from layers import NETWORK, RESULT, TRIPS, run, table, trip_layer
from patterns_of_life.qgis_support import result_file
from results import part
from support import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
RELEASED = json.loads((FIXTURES / "format-1-interface.json").read_text(encoding="utf-8"))


@pytest.fixture
def folder(tmp_path):
    with zipfile.ZipFile(FIXTURES / "format-1-result.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


def later(folder):
    return trip_layer(pd.read_csv(folder / "later.csv", parse_dates=["start_time"]))


def assert_has_the_verdict(events):
    rows = table(events)
    (fair,) = rows[rows["verdict"] == "confirmed"].to_dict("records")
    assert (fair["event_id"], fair["note"], fair["ticket"]) == (1, "The winter fair", 4711)
    assert fair["explanation"].startswith("Wed 5 Feb")


@pytest.mark.parametrize("name", RELEASED["algorithms"])
def test_an_algorithm_keeps_its_parameters_defaults_and_outputs(provider, name):
    then, now = RELEASED["algorithms"][name], interface.algorithms(provider)[name]
    assert set(then["outputs"]) <= set(now["outputs"])
    for key, parameter in now["parameters"].items():
        if old := then["parameters"].get(key):
            assert (parameter["type"], parameter["default"]) == (old["type"], old["default"]), key
            assert parameter["optional"] >= old["optional"], key
        else:
            assert parameter["optional"], key  # or a saved model would be invalid
    assert set(then["parameters"]) <= set(now["parameters"])


def test_the_layers_keep_their_fields_with_their_types(result):
    inputs = {name: result[name] for name in ("REGIONS", "DEVIATIONS")}
    layers = {**result, "daymap": run("daymap", ["OUTPUT"], DATE="2025-02-05", **inputs)["OUTPUT"]}
    for name, fields in RELEASED["fields"].items():
        assert fields.items() <= interface.fields(layers[name]).items(), name


def test_python_keeps_its_names_arguments_and_columns():
    now, result = interface.python_names(), gwr_engine.analyze(TRIPS)
    for name, then in RELEASED["python"].items():
        assert now[name]["positional"][: len(then["positional"])] == then["positional"], name
        assert set(then["all"]) <= set(now[name]["all"]), name
    for name, columns in RELEASED["tables"].items():
        assert set(columns) <= set(getattr(result, name).columns), name


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_the_command_keeps_its_flags(command, capsys):
    flags = re.findall(r"--[a-z-]+", interface.help_text(command, capsys))
    assert set(RELEASED["flags"][command]) <= set(flags)


def test_its_model_opens_with_the_same_regions_ids_and_trips(folder):
    path = folder / "result.gpkg"
    found = run(
        "openmodel",
        RESULT + NETWORK,
        MODEL_IN=str(folder / "city.lifemodel"),
        EVENTS_IN=part(path, "events"),
    )
    for name, columns in (
        ("REGIONS", ["region_id", "trips", "area_km2"]),
        ("DAYS", ["date", "trips"]),
    ):
        then, now = table(part(path, name.lower())), table(found[name])
        pd.testing.assert_frame_equal(now[columns], then[columns])
    then, now = (
        rows[rows["observed"] > 0][["date", "region_id", "observed", "hourly"]].to_numpy().tolist()
        for rows in (table(part(path, "deviations")), table(found["DEVIATIONS"]))
    )
    assert now == then
    assert_has_the_verdict(found["EVENTS"])


def test_its_layers_still_load_and_make_a_day_map_and_a_report(folder):
    layers = result_file.add_to_project(QgsProject.instance(), folder / "result.gpkg")
    assert set(layers) == set(RESULT)
    inputs = {name: layers[name] for name in ("REGIONS", "DEVIATIONS")}
    day = table(run("daymap", ["OUTPUT"], DATE="2025-02-05", **inputs)["OUTPUT"])
    assert day["deviation"].max() > 100
    report = folder / "report.html"
    run("report", DAYS=layers["DAYS"], EVENTS=layers["EVENTS"], REPORT=str(report), **inputs)
    assert "The winter fair" in report.read_text(encoding="utf-8")


def test_its_weekly_update_over_the_same_tables_and_model_still_works(folder):
    path, model = folder / "result.gpkg", str(folder / "city.lifemodel")
    found = run(
        "update",
        INPUT=later(folder),
        TIME_FIELD="start_time",
        MODEL_IN=model,
        MODEL=model,
        EVENTS_IN=f"{path}|layername=events",
        **{name: table_in(path, name.lower()) for name in RESULT},
    )
    assert len(table(found["DAYS"])) == 45
    assert_has_the_verdict(found["EVENTS"])


def test_an_update_turns_its_loaded_geopackage_into_a_result(folder):
    path = folder / "result.gpkg"
    layers = result_file.add_to_project(QgsProject.instance(), path)
    run("update", INPUT=later(folder), MODEL_IN=str(folder / "city.lifemodel"), RESULT=str(path))
    assert result_file.is_result(path)
    assert_has_the_verdict(layers["EVENTS"])
    assert table(layers["DAYS"])["expected_high"].notna().any()
