import pytest

import reference
from layers import NETWORK, RESULT
from patterns_of_life.processing_provider.provider import algorithm_classes
from patterns_of_life.qgis_support import schema
from support import ROOT

ALGORITHMS = """analyze analyzefiles compare daymap demotrips fetchweather flowmap importtrips
learnregions openmodel regionpolygons report scoredays update"""


def test_every_parameter_has_help_and_every_algorithm_runs_in_the_background(provider):
    assert {kind().name() for kind in algorithm_classes()} == set(ALGORITHMS.split())
    for algorithm in (kind().create() for kind in algorithm_classes()):
        assert not algorithm.flags() & type(algorithm).Flag.FlagNoThreading
        assert all(parameter.help() for parameter in algorithm.parameterDefinitions())


def test_the_reference_is_in_step_with_the_algorithms():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.current_page()


@pytest.mark.parametrize("name", [*RESULT, *NETWORK, "HOTSPOTS", "CHANGES", "FLOWS"])
def test_every_field_is_documented(name):
    page = (ROOT / "docs" / "outputs.md").read_text(encoding="utf-8")
    section = page.split(f"## `{name}`")[1].split("\n## ")[0]
    assert not [field for field in getattr(schema, name).types if f"`{field}`" not in section]
