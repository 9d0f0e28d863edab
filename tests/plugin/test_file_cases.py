"""Small made-up files in the layouts of real operators, each with its right values."""

import json
import sys

import pytest

from layers import Feedback, geometries, run, table
from support import ROOT

CASES = {
    path.parent.name: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted((ROOT / "tests" / "cases").glob("*/expected.json"))
}


@pytest.mark.parametrize("name", [name for name in CASES if "days" not in CASES[name]])
def test_each_layout_is_read_right_or_its_fault_is_named(name, monkeypatch):
    case, log = CASES[name], Feedback()
    if "needs" in case:
        pytest.importorskip(case["needs"])
    if "without" in case:
        monkeypatch.setitem(sys.modules, case["without"], None)
    parameters = {
        key: str(ROOT / "tests" / "cases" / name / value) if key in ("INPUT", "STATIONS") else value
        for key, value in case["parameters"].items()
    }
    layer = run("importtrips", ["OUTPUT"], log, **parameters)["OUTPUT"]
    if "trips" not in case:
        assert any(word in log.text for word in case["message_names"])
        return
    times = table(layer)["start_time"].str[:19].str.replace("T", " ")
    first = geometries(layer)[times.tolist().index(min(times))].asPoint()
    assert (len(times), min(times)) == (case["trips"], case["first_time"])
    assert (first.x(), first.y()) == pytest.approx((case["first_lon"], case["first_lat"]), abs=5e-5)
