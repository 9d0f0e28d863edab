import ast
import re
import zipfile

import pytest

import build_zip
import gwr_engine
from support import ROOT

# What each package must not import: of ours, and from outside.
FORBIDDEN = {
    "gwr_engine": {"qgis_support", "processing_provider", "ui", "qgis", "processing"},
    "qgis_support": {"processing_provider", "ui", "pandas", "scipy", "pyproj"},
    "processing_provider": {"ui", "scipy", "pyproj", "distributed"},
    "ui": {"processing_provider", "pandas", "scipy", "pyproj"},
}
NEVER = {"PyQt5", "PyQt6", "pickle", "numba", "sklearn", "patterns_of_life"}


def imports(folder):
    """Each as its dotted parts, counted from the plugin's root if it is relative."""
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((False, *alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = path.relative_to(ROOT).parts[: -node.level] if node.level else ()
                module = node.module.split(".") if node.module else ()
                yield from ((bool(node.level), *base, *module, a.name) for a in node.names)


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_go_one_way_and_our_own_are_relative(package):
    found = list(imports(package))
    assert not {parts[1] for parts in found} & (FORBIDDEN[package] | NEVER)
    assert not [parts for parts in found if parts[1] in FORBIDDEN and not parts[0]]


@pytest.mark.parametrize("package", ["expectation", "detection", "results", "report"])
def test_nothing_after_the_counts_sees_a_trip(package):
    assert not {parts[2] for parts in imports(f"gwr_engine/{package}") if parts[0]} & {
        "trips",
        "reading",
    }


def test_the_plugin_never_reaches_pyproj_or_dask_through_the_engine():
    used = {part for package in list(FORBIDDEN)[1:] for parts in imports(package) for part in parts}
    assert not used & {"proj", "api", "cli", "cluster"}


def test_the_python_interface_is_the_documented_one():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in gwr_engine.__all__:
        assert getattr(gwr_engine, name)
        assert re.search(rf"`{name}\b", page), name


def test_links_in_the_docs_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_zip_keeps_the_repository_s_rules_and_the_package_s_version(tmp_path):
    path = build_zip.build(tmp_path)
    assert not build_zip.broken_rules(path)
    assert f'version = "{path.stem.rpartition("-")[2]}"' in (ROOT / "pyproject.toml").read_text(
        "utf-8"
    )
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("stray/module.pyc", "")
    assert build_zip.broken_rules(path) == ["one top folder", "no binaries"]
