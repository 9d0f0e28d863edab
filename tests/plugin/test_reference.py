import pytest

import reference
from layers import NETWORK, RESULT
from support import ROOT


def test_every_parameter_has_help_and_every_algorithm_runs_in_the_background(provider):
    assert len(provider.algorithms()) == 10
    for algorithm in provider.algorithms():
        assert not algorithm.flags() & type(algorithm).Flag.FlagNoThreading
        assert all(parameter.help() for parameter in algorithm.parameterDefinitions())


def test_the_reference_is_in_step_with_the_algorithms():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.current_page()


@pytest.mark.parametrize("name", RESULT + NETWORK)
def test_every_field_is_documented(result, name):
    page = (ROOT / "docs" / "outputs.md").read_text(encoding="utf-8")
    section = page.split(f"## `{name}`")[1].split("\n## ")[0]
    assert not [field for field in result[name].fields().names() if f"`{field}`" not in section]
