"""The `patterns-of-life` command, on one machine and on a real Dask scheduler on loopback."""

import os
import signal
import subprocess
import sys

import pandas as pd
import pytest
from distributed import LocalCluster

from gwr_engine import Settings, analyze, cli, open_result
from support import ROOT, assert_same, city, day_numbers, joined, surge

TRIPS = joined(city(60), surge(50, 90), surge(9, 1, lon=-30))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "día a día").mkdir()
    for number in range(6):  # each file repeats the next one's first day
        part = TRIPS[day_numbers(TRIPS).between(10 * number, 10 * number + 10)]
        part, path = part.assign(trip_id=part.index), tmp_path / "día a día" / str(number)
        if number % 2:
            part.to_parquet(path.with_suffix(".parquet"), index=False)
        else:
            part.to_csv(path.with_suffix(".csv"), index=False)
    return tmp_path / "día a día"


@pytest.fixture
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as running:
        yield running


def command(*arguments):
    return cli.main([str(argument) for argument in arguments])


def test_analyze_writes_the_model_and_the_daily_table(folder, tmp_path, capsys):
    assert command("analyze", folder, "--model", tmp_path / "m.lifemodel") == 0
    assert_same(open_result(tmp_path / "m.lifemodel"), analyze(TRIPS))
    assert pd.read_csv(tmp_path / "m.days.csv")["is_anomaly"][50]
    printed = capsys.readouterr()
    assert "Thu 20 Feb 2025" in printed.out
    assert "%|" in printed.err


def test_update_goes_on_in_place(folder, tmp_path):
    model = tmp_path / "m.lifemodel"
    command("analyze", *sorted(folder.iterdir())[:4], "--model", model, "--online")
    assert command("update", folder, "--model", model) == 0
    assert_same(open_result(model), analyze(TRIPS, settings=Settings(online=True)))


def test_an_error_is_one_line_even_in_an_ascii_locale(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "gwr_engine", "analyze", "nação.csv", "--model", "m", "--quiet"],
        env={**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONPATH": str(ROOT)},
        cwd=tmp_path,
        capture_output=True,
    )
    assert done.returncode == 1
    assert done.stderr.startswith(b"Error: ")
    assert done.stderr.count(b"\n") == 1


@pytest.mark.parametrize("kill", [False, True], ids=["undisturbed", "a worker killed"])
def test_a_cluster_gives_the_same_model_as_one_machine(
    folder, tmp_path, cluster, kill, monkeypatch
):
    options = "analyze", folder, "--quiet", "--sample-cap", 5000, "--model"
    command(*options, tmp_path / "alone")
    victims = [worker.pid for worker in cluster.workers.values()][:kill]

    def kill_then_count(*arguments, count=cli.pipeline._count):
        while victims:  # by now both workers hold trips that exist nowhere else
            os.kill(victims.pop(), signal.SIGKILL)
        return count(*arguments)

    monkeypatch.setattr(cli.pipeline, "_count", kill_then_count)
    assert command(*options, tmp_path / "shared", "--scheduler", cluster.scheduler_address) == 0
    assert not victims
    assert (tmp_path / "shared").read_bytes() == (tmp_path / "alone").read_bytes()


def test_a_local_cluster_updates_a_model(folder, tmp_path):
    command("analyze", *sorted(folder.iterdir())[:4], "--model", tmp_path / "first")
    for name, options in (("alone", ()), ("shared", ("--workers", 2))):
        command(
            "update", folder, "--model-in", tmp_path / "first", "--model", tmp_path / name, *options
        )
    assert (tmp_path / "shared").read_bytes() == (tmp_path / "alone").read_bytes()
