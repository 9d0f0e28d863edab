"""The Python interface and the command go on from a result's GeoPackage, and never harm it."""

import datetime as dt

import pandas as pd
import pytest

import gwr_engine
from gwr_engine import cli
from layers import TRIPS, analyze, box, memory_layer, run, table, trip_layer
from results import EARLY, NEW_TRIPS, NOTE, calendar, part, review, tables


@pytest.fixture(scope="module")
def path(provider, tmp_path_factory):
    path = tmp_path_factory.mktemp("reviewed") / "r.gpkg"
    analyze(trip_layer(EARLY), (), RESULT=str(path))
    review(part(path, "events"))
    return path


def assert_reviewed(events):
    (fair,) = events[events["verdict"] == "confirmed"].itertuples()
    assert (fair.note, fair.ticket) == (NOTE, 4711)
    assert fair.explanation.startswith("Wed 5 Feb")
    assert (events["place"] == "Road works").sum() == 1


def test_python_takes_its_model_and_its_verdicts(path):
    assert_reviewed(gwr_engine.open_result(path).events)
    result = gwr_engine.update(path, TRIPS)
    assert result.model.rows.used == NEW_TRIPS
    assert_reviewed(result.events)
    with pytest.raises(gwr_engine.ModelFileError, match="wipe out"):
        gwr_engine.save_model(result.model, path)


@pytest.mark.parametrize("kind", ["MultiPoint", "LineString", "Polygon"])
def test_both_use_its_places_and_its_calendar_as_qgis_does(path, tmp_path, kind):
    shapes = {
        "MultiPoint": ["MULTIPOINT((-33.05 33), (-33.2 33))", "MULTIPOINT((-33 33.01))"],
        "LineString": ["LINESTRING(-33.05 32.9, -33.05 33.1)", "LINESTRING(-33 33, -32.9 33.1)"],
        "Polygon": [
            f"POLYGON{box(-33.06, 32.99, -33.04, 33.01)}",
            f"POLYGON{box(-34, 32, -33, 34)}",
        ],
    }
    named = memory_layer(f"{kind}?crs=EPSG:4326&field=n:string", zip(shapes[kind], ["Parque", "B"]))
    named = run("native:reprojectlayer", INPUT=named, TARGET_CRS="EPSG:3857", OUTPUT="memory:")
    given = {"PLACES": named["OUTPUT"], "CALENDAR": calendar()}
    run("openmodel", MODEL_IN=str(path), RESULT=str(whole := tmp_path / "r.gpkg"), **given)

    result = gwr_engine.open_result(whole, calendar={dt.date(2025, 2, 7): "Parade"})
    assert result.regions["name"].tolist() == table(part(whole, "regions"))["name"].tolist()
    assert result.days["known"].dropna().tolist() == ["Winter fair", "Parade"]
    assert cli.main(["open", str(whole), "--events", str(tmp_path / "e.csv")]) == 0
    fair = pd.read_csv(tmp_path / "e.csv").set_index("verdict").loc["confirmed"]
    assert (fair["place"], fair["known"]) == ("Parque", "Winter fair")


def test_the_command_reads_it_and_will_not_write_over_it(path, tmp_path, capsys):
    TRIPS.to_csv(tmp_path / "trips.csv", index=False)
    before, start = tables(path), ["update", str(tmp_path / "trips.csv"), "--model"]
    assert cli.main([*start, str(path)]) == 1
    assert "wipe out" in capsys.readouterr().err
    new = [*start, str(tmp_path / "m"), "--events", str(tmp_path / "events.csv")]
    for arguments in ([*new, "--model-in", str(path)], new):
        assert cli.main(arguments) == 0
        assert_reviewed(pd.read_csv(tmp_path / "events.csv"))
    assert tables(path) == before
