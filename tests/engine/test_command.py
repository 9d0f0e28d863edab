"""The `patterns-of-life` command, on one machine and on a real Dask scheduler on loopback."""

import os
import signal
import subprocess
import sys

import pandas as pd
import pytest
from distributed import LocalCluster

from feeds import ALL, with_ends_and_names
from gwr_engine import (
    InputError,
    Settings,
    analyze,
    cli,
    compare,
    flow_map,
    open_result,
    save_model,
    save_report,
)
from gwr_engine.storage.table_files import TABLES
from support import ROOT, assert_same, city, day_numbers, joined, surge

TRIPS = with_ends_and_names(joined(city(60), surge(50, 90), surge(9, 1, lon=-30)))
FILED = TRIPS.rename(columns={"station": "start_station_name"})


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "día a día").mkdir()
    for number in range(6):  # each file repeats the next one's first day
        part = FILED[day_numbers(TRIPS).between(10 * number, 10 * number + 10)]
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
    assert_same(open_result(tmp_path / "m.lifemodel"), analyze(TRIPS, ALL))
    assert pd.read_csv(tmp_path / "m.days.csv")["is_anomaly"][50]
    printed = capsys.readouterr()
    assert "Thu 20 Feb 2025" in printed.out
    assert "%|" in printed.err


def test_update_goes_on_in_place(folder, tmp_path):
    model = tmp_path / "m.lifemodel"
    command("analyze", *sorted(folder.iterdir())[:4], "--model", model, "--online")
    assert command("update", folder, "--model", model) == 0
    assert_same(open_result(model), analyze(TRIPS, ALL, Settings(online=True)))


@pytest.fixture(scope="module")
def result():
    return analyze(TRIPS, ALL)


@pytest.fixture
def model(result, tmp_path):
    save_model(result.model, tmp_path / "m.lifemodel")
    return tmp_path / "m.lifemodel"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "arguments",
    [
        "{trips}/0.csv --model {trips}/0.csv",
        "{trips} --model {trips}/0.csv",
        "{trips} --model {top}/m --days {trips}/../link.csv",
        "{trips} --model {top}/m --days {top}/m",
        "{trips} --model {top}/m --events {top}/m.days.csv",
        "{trips} --model {top}/m --weather {top}/w.csv --report {top}/w.csv",
        "{trips} --model {top}/w.csv --stations {top}/w.csv",
    ],
)
def test_an_output_may_not_be_an_input_or_another_output(folder, tmp_path, arguments, capsys):
    (tmp_path / "w.csv").write_text("not even read")
    (tmp_path / "link.csv").symlink_to(folder / "2.csv")
    before = contents(tmp_path)
    assert (
        command("analyze", *(a.format(trips=folder, top=tmp_path) for a in arguments.split())) == 1
    )
    assert "would overwrite" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_outputs_may_live_among_the_trips_and_verdicts_in_them_survive(folder, capsys):
    last = folder / "5.parquet"
    held_back = last.rename(folder.parent / last.name)
    outputs = ["--model", folder / "m.lifemodel", "--report", folder / "r.html"]
    outputs += [part for name in TABLES for part in (f"--{name}", folder / f"{name}.csv")]
    surge(40, 90, lon=-32.97).to_csv(folder / "fair.csv", index=False)
    assert command("analyze", folder, *outputs) == 0
    events = pd.read_csv(folder / "events.csv")
    judged = events.assign(verdict="confirmed", note="'=fair, día 1", cost="007")
    judged.to_csv(folder / "events.csv", index=False, sep=";", encoding="cp1252")
    surge(55, 90).to_csv(folder / "late.csv", index=False)
    held_back.rename(last)
    assert command("update", folder, *outputs) == 0
    after = pd.read_csv(folder / "events.csv", dtype={"cost": str}).set_index("event_id")
    assert set(after.loc[events["event_id"], "note"] + after["cost"].dropna()) == {
        "'=fair, día 1007"
    }
    assert "Tue 25 Feb" in capsys.readouterr().out.partition("New events")[2]


@pytest.mark.parametrize(("encoding", "note"), [("utf-16", "día 1"), ("cp1251", "большой матч")])
def test_verdicts_survive_whichever_encoding_a_spreadsheet_chose(model, tmp_path, encoding, note):
    path = tmp_path / "events.csv"
    assert command("open", model, "--events", path) == 0
    judged = pd.read_csv(path).assign(verdict="confirmed", note=note)
    judged.to_csv(path, index=False, sep="\t", encoding=encoding, errors="ignore")
    assert command("open", model, "--events", path) == 0
    assert set(pd.read_csv(path)["note"]) == {note}


def test_users_text_stays_text_in_a_spreadsheet(model, tmp_path):
    assert command("open", model, "--regions", tmp_path / "r.csv") == 0
    names = pd.read_csv(tmp_path / "r.csv")["name"]
    assert names.str.startswith("'=Café").sum() > 20
    assert not names.str.startswith("=").any()


def test_weather_and_holidays_are_added_without_trips(model, result, tmp_path):
    (tmp_path / "h.csv").write_text("date,name\n2025-02-10,Founders' Day\n")
    (tmp_path / "c.csv").write_text("Date,Event\n2025-02-11,Parade\n")
    rain = pd.DataFrame({"date": pd.date_range("2025-01-01", periods=60), "precip_mm": 1.0})
    rain.to_csv(tmp_path / "w.csv", index=False)
    given = {"--holidays": "h.csv", "--weather": "w.csv", "--calendar": "c.csv", "--days": "d.csv"}
    options = [part for flag, name in given.items() for part in (flag, tmp_path / name)]
    assert command("open", model, "--model", model, *options) == 0
    assert pd.read_csv(tmp_path / "d.csv")["known"][41] == "Parade"
    kept = open_result(model)
    assert "Founders' Day" in kept.days["explanation"][40]
    assert_same(kept, open_result(result.model, weather=rain, holidays=tmp_path / "h.csv"))


def test_periods_and_a_day_s_flows_are_those_of_the_python_interface(model, result, tmp_path):
    first, second = ("2025-01-08", "2025-01-28"), ("2025-02-05", "2025-02-25")
    flags = ("--first-from", "--first-to", "--second-from", "--second-to")
    periods = [part for pair in zip(flags, first + second) for part in pair]
    for options, table, column in (
        (["compare", *periods], compare(result, first, second), "change"),
        (["flowmap", "--date", "2025-02-20"], flow_map(result, "2025-02-20"), "observed"),
    ):
        assert command(*options, model, "--output", tmp_path / "out.csv") == 0
        assert pd.read_csv(tmp_path / "out.csv")[column].tolist() == pytest.approx(
            table[column].tolist(), nan_ok=True
        )
    save_report(result, tmp_path / "report.html", "<February>", *second)
    assert "&lt;February&gt;" in (tmp_path / "report.html").read_text("utf-8")


def test_a_file_without_rows_is_an_update_but_no_analysis(model, tmp_path, capsys):
    (file := tmp_path / "hour.csv").write_text("start_time,lon,lat\n")
    assert command("update", file, "--model", model) == 0
    assert "no new trips" in capsys.readouterr().err
    assert command("analyze", file, "--model", model) == 1


def test_a_failure_at_the_last_output_changes_nothing(model, folder, tmp_path, capsys):
    surge(60, 90).to_csv(folder / "new.csv", index=False)
    before = contents(tmp_path)
    report = "--report", tmp_path / "r.html", "--from", "2030-01-01"
    assert command("update", folder / "new.csv", "--model", model, *report) == 1
    assert contents(tmp_path) == before


def test_a_damaged_model_a_tiny_size_and_a_full_memory_are_told(model, folder, capsys, monkeypatch):
    model.write_bytes(model.read_bytes()[:-50])
    assert command("update", folder, "--model", model) == 1
    assert "cut off or damaged" in capsys.readouterr().err
    assert command("analyze", "not even read", "--model", model, "--region-size", 1) == 1
    assert "REGION_SIZE is 1, but it is in metres" in capsys.readouterr().err
    monkeypatch.setattr(cli.pipeline, "analyze", lambda *_, **__: bytearray(2**60))
    assert command("analyze", folder, "--model", model) == 1
    assert "ran out of memory" in capsys.readouterr().err
    with pytest.raises(InputError, match="ran out of memory"):
        analyze(TRIPS)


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
    model = open_result(tmp_path / "shared").model
    assert model.flows and model.stations


def test_a_local_cluster_updates_a_model(folder, tmp_path):
    files = sorted(folder.iterdir())
    command("analyze", *files[:2], files[4], "--model", tmp_path / "first")  # so some come late
    for name, options in (("alone", ()), ("shared", ("--workers", 2))):
        command(
            "update", folder, "--model-in", tmp_path / "first", "--model", tmp_path / name, *options
        )
    assert (tmp_path / "shared").read_bytes() == (tmp_path / "alone").read_bytes()
