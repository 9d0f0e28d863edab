import json
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from gwr_engine import ModelFileError, analyze, open_result, save_model, update
from support import ROOT, assert_same, city, surge

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.fixture
def path(tmp_path):
    save_model(analyze(city()).model, tmp_path / "città 1.lifemodel")
    return tmp_path / "città 1.lifemodel"


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_saved_model_gives_the_same_tables(path):
    assert_same(open_result(path), analyze(city()))


def test_it_holds_only_json_and_plain_arrays_and_no_trips(path):
    assert {name.rpartition(".")[2] for name in members(path)} == {"json", "npy"}
    with np.load(path, allow_pickle=False) as arrays:
        sizes = [len(arrays[name]) for name in arrays if name != "model.json"]
    assert max(sizes) < len(city())


@pytest.mark.parametrize("mode", ["settled", "online"])
def test_format_1_opens_and_goes_on(mode):
    path = FIXTURES / f"format-1-{mode}.lifemodel"
    stored, days = pd.read_csv(path.with_suffix(".days.csv")), open_result(path).days
    assert days["explanation"].tolist() == stored["explanation"].tolist()
    assert np.allclose(days["score"], stored["score"], atol=0.01, equal_nan=True)
    seen = update(path, pd.read_csv(FIXTURES / "format-1-last-days.csv")).model.rows
    assert list(seen.skipped) == ["already in the model"]
    assert not seen.used
    assert len(update(path, surge(len(days), 50)).days) == len(days) + 1


@pytest.mark.parametrize(
    "spoil, message",
    [
        (lambda whole: whole[: len(whole) // 2], "cut off or damaged"),
        (lambda whole: whole[:-9], "cut off or damaged"),
        (lambda whole: whole[:90_000] + b"\xff" * 9 + whole[90_009:], "cut off or damaged"),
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
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in content.items():
            archive.writestr(name, data)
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
