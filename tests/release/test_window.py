"""In the real QGIS application, under Xvfb. The steps are in `scenarios`."""

import pytest

from clean_profile import Profile
from support import ROOT
from window import run_in_window

SCENARIOS = ROOT / "tests" / "release" / "scenarios"


@pytest.fixture
def profile(tmp_path):
    return Profile(tmp_path / "profile").link_checkout()


def test_ten_background_analyses_some_cancelled_do_not_crash(profile, tmp_path):
    scenario = ROOT / "benchmarks" / "endurance.py"
    printed = run_in_window(scenario, profile, tmp_path, ENDURANCE_DAYS="45")
    assert printed.count("completed") + printed.count("cancelled") == 10
    assert printed.count("completed") >= 7 and "cancelled" in printed


@pytest.mark.parametrize("name", sorted(path.stem for path in SCENARIOS.glob("*.py")))
def test_scenario(profile, tmp_path, name):
    assert run_in_window(SCENARIOS / f"{name}.py", profile, tmp_path).endswith("finished\n")
