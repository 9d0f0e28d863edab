import io
import json
import subprocess
import sys
import zipfile
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

from feeds import ALL, with_ends_and_names
from gwr_engine import (
    ModelFileError,
    NetworkSettings,
    Settings,
    analyze,
    open_result,
    save_model,
    update,
)
from gwr_engine.storage.model_file import load_model
from support import ROOT, assert_same, city, surge

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.fixture
def path(tmp_path):
    save_model(analyze(city()).model, tmp_path / "città 1.lifemodel")
    return tmp_path / "città 1.lifemodel"


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write(path, content):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in content.items():
            archive.writestr(name, data)


def as_bytes(values):
    np.save(file := io.BytesIO(), values)
    return file.getvalue()


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """A result with all that a model can hold, and its file."""
    weather = pd.DataFrame({"date": pd.date_range("2025-01-01", periods=30), "precip_mm": 2.5})
    result = analyze(
        with_ends_and_names(city(33, 60)),
        ALL,
        Settings(online=True, day_start=4, time_zone="Atlantic/Azores", exact_regions=True),
        weather=weather,
        holidays={"2025-01-06": "Dia de Reis"},
    )
    save_model(result.model, path := tmp_path_factory.mktemp("full") / "m")
    return result, path


def test_all_that_a_model_holds_comes_back(full, tmp_path):
    result, path = full
    opened = open_result(path)
    assert_same(opened, result)
    assert (opened.model.settings, opened.model.causes) == (
        result.model.settings,
        result.model.causes,
    )
    save_model(opened.model, tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == path.read_bytes()


def test_every_setting_is_stored_and_every_field_is_documented(full):
    content, page = members(full[1]), (ROOT / "docs" / "model-format.md").read_text("utf-8")
    header = json.loads(content.pop("model.json"))
    assert set(header["settings"]) == {field.name for field in fields(Settings)}
    assert set(header["settings"]["day_network"]) == {f.name for f in fields(NetworkSettings)}
    for name in (*header, *(name.partition("/")[0] for name in content)):
        assert f"`{name}" in page


def test_settings_may_be_numpy_s_numbers(tmp_path):
    settings = Settings(day_start=np.int64(3), region_size=np.float32(800), keep_strays=1)
    save_model(analyze(city(5), settings=settings).model, tmp_path / "m")
    assert load_model(tmp_path / "m").settings == settings


def spoiled_arrays(values):
    yield from (values[:-1], values[None], values.astype(str))
    if values.dtype.kind in "iu":
        yield from (-1 - values.astype(np.int64), values.astype(np.int64) + 2**50)
    else:
        yield values * np.nan


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # of scoring 10**15 trips
def test_a_wrong_array_is_refused_or_does_no_harm(full, tmp_path):
    content, path, refused = members(full[1]), tmp_path / "m", 0
    for name in (name for name in content if name.endswith(".npy") and "learned" not in name):
        write(path, {other: data for other, data in content.items() if other != name})
        with pytest.raises(ModelFileError, match="is missing"):
            load_model(path)
        for values in spoiled_arrays(np.load(io.BytesIO(content[name]))):
            write(path, {**content, name: as_bytes(values)})
            try:
                model = load_model(path)
            except ModelFileError as error:
                refused += "cut off or damaged" in str(error)
            else:
                assert len(open_result(model).days) >= 33
    assert refused > 140


def test_a_wrong_value_is_refused(full, tmp_path):
    content, path = members(full[1]), tmp_path / "m"
    header = json.loads(content["model.json"])
    for group in (header, *(value for value in header.values() if isinstance(value, dict))):
        if group is header["learned"]:
            continue
        for name, value in list(group.items()):
            group[name] = [[]]
            write(path, {**content, "model.json": json.dumps(header)})
            with pytest.raises(ModelFileError):
                load_model(path)
            group[name] = value


def test_days_that_were_learned_only_save_time(full, tmp_path):
    content = members(full[1])
    learned = [name for name in content if name.startswith("learned/")]
    write(tmp_path / "m", {name: data for name, data in content.items() if name not in learned})
    assert_same(open_result(tmp_path / "m"), full[0])
    for name in learned[::4]:
        write(tmp_path / "m", {**content, name: as_bytes(np.load(io.BytesIO(content[name]))[1:])})
        assert_same(open_result(tmp_path / "m"), full[0], ["days"])


def test_a_saved_model_gives_the_same_tables(path):
    assert_same(open_result(path), analyze(city()))


def test_it_holds_only_json_and_plain_arrays_and_no_trips(path):
    assert {name.rpartition(".")[2] for name in members(path)} == {"json", "npy"}
    with np.load(path, allow_pickle=False) as arrays:
        sizes = [len(arrays[name]) for name in arrays if name != "model.json"]
    assert max(sizes) < len(city())


@pytest.mark.parametrize("mode", ["settled", "online"])
def test_format_1_keeps_its_regions_and_trips_and_goes_on(mode, tmp_path):
    path = FIXTURES / f"format-1-{mode}.lifemodel"
    stored, result = pd.read_csv(path.with_suffix(".days.csv")), open_result(path)
    assert result.days["date"].astype(str).tolist() == stored["date"].tolist()
    told = (
        stored["explanation"]
        .str.extract(r"\d{4}: (\d+) trips[,;] (?:\d+ expected; within|warm)")[0]
        .dropna()
        .astype(int)
    )
    assert len(told) > 30
    assert result.days["trips"][told.index].tolist() == told.tolist()
    with np.load(path) as arrays:
        assert np.array_equal(result.model.regions.network.weights, arrays["regions/weights"])
        assert np.array_equal(result.model.counts.keys, arrays["counts/keys"])
    save_model(result.model, tmp_path / "migrated")
    assert_same(open_result(tmp_path / "migrated"), result)
    last_days = pd.read_csv(FIXTURES / "format-1-last-days.csv")
    for model in (path, tmp_path / "migrated"):
        for seen in (last_days, last_days[7:], last_days[-9:]):
            assert update(model, seen).model.rows.skipped == {"already in the model": len(seen)}
    assert len(update(path, surge(len(stored), 50)).days) == len(stored) + 1


def test_format_2_opens_and_goes_on():
    path, trips = FIXTURES / "format-2.lifemodel", pd.read_csv(FIXTURES / "format-2-last-days.csv")
    result, stored = open_result(path), json.loads(path.with_suffix(".json").read_text("utf-8"))
    assert result.days["trips"].tolist() == stored["days"]
    assert result.regions[["region_id", "name"]].to_numpy().tolist() == stored["regions"]
    assert result.flows[["from_id", "to_id", "trips"]].to_numpy().tolist() == stored["flows"]
    assert list(result.model.causes.holidays.values()) == ["Dia de Reis"]
    assert len(result.model.causes.weather_days) == 30
    assert update(path, trips[5:], ALL).model.rows.skipped == {
        "already in the model": len(trips) - 5
    }
    assert len(update(path, surge(33, 50)).days) == len(stored["days"]) + 1


def test_format_1_s_dates_alone_go_back_to_their_date(tmp_path):
    content = members(FIXTURES / "format-1-settled.lifemodel")
    header, days = json.loads(content["model.json"]), 20_000 + np.arange(3)
    header["settings"]["day_start"] = 5
    arrays = {
        "counts/keys": (24 * days - 5) << 20,
        "counts/values": np.full(3, 9),
        "ledger/hours": 24 * days,
        "ledger/digests": np.full((3, 2), 9, np.uint64),
    }
    changed = {f"{name}.npy": as_bytes(values) for name, values in arrays.items()}
    write(tmp_path / "m", {**content, "model.json": json.dumps(header), **changed})
    model = load_model(tmp_path / "m")
    assert (model.counts.first_day, model.ledger.open_day) == (days[0], days[-1])


@pytest.mark.parametrize(
    "spoil, message",
    [
        (lambda whole: whole[: len(whole) // 2], "cut off or damaged"),
        (lambda whole: whole[:-9], "cut off or damaged"),
        (lambda whole: whole[:20_000] + b"\xfe" * 9 + whole[20_009:], "cut off or damaged"),
        (lambda whole: b"", "not a Patterns of Life model"),
        (lambda whole: b"date,trips\n", "not a Patterns of Life model"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused(path, spoil, message):
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(ModelFileError, match=message):
        open_result(path)


def test_a_newer_file_is_refused(path):
    content = members(path)
    content["model.json"] = json.dumps({**json.loads(content["model.json"]), "version": 3})
    write(path, content)
    with pytest.raises(ModelFileError, match="Update Patterns of Life"):
        open_result(path)


@pytest.mark.parametrize(
    "mishap, sign",
    [
        ("os.fsync = lambda _: os.kill(os.getpid(), 9)", ""),
        ("resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))", "is unchanged"),
    ],
    ids=["killed", "no space"],
)
def test_a_failed_write_over_the_input_leaves_it_whole(path, mishap, sign):
    before = path.read_bytes()
    code = (
        "import os, resource, sys, gwr_engine as g\n"
        "model = g.update(sys.argv[1], g.demo_city(1, 50, 200, False).trips).model\n"
        f"{mishap}\ng.save_model(model, sys.argv[1])"
    )
    done = subprocess.run([sys.executable, "-c", code, path], cwd=ROOT, capture_output=True)
    assert sign in done.stderr.decode() if sign else done.returncode == -9
    assert path.read_bytes() == before
