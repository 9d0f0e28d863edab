"""The Python interface and the command go on from a result's GeoPackage, and never harm it."""

import pandas as pd
import pytest
from results import EARLY, NEW_TRIPS, NOTE, part, review, tables

import gwr_engine
from gwr_engine import cli
from layers import TRIPS, analyze, trip_layer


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
