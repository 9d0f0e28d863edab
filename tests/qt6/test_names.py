"""Every Qt name in the plugin exists in PyQt6. Source is read, since QGIS 4 cannot run here."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ("processing_provider", "qgis_support", "ui")
FILES = [*ROOT.glob("*.py"), *(path for name in FOLDERS for path in (ROOT / name).rglob("*.py"))]
# These moved to QtGui, and qgis.PyQt keeps them in both places.
MOVED = {"QtWidgets.QAction", "QtWidgets.QActionGroup", "QtWidgets.QShortcut"}
NOT_QT_S = {"layers", "log", "setLayers", "setMinimal"}  # QGIS's and NumPy's, by the same names
LIST_METHODS = """
import importlib, re, sys
for name in ("QtCore", "QtGui", "QtWidgets"):
    for owner in vars(importlib.import_module(f"{sys.argv[1]}.{name}")).values():
        if re.match("<class .*[.]Q(?!OpenGL)", repr(owner)):
            print(*(name for name in dir(owner) if name[0].islower()))
"""


def dotted(node):
    if isinstance(node, ast.Name):
        return [node.id]
    return isinstance(node, ast.Attribute) and (head := dotted(node.value)) and [*head, node.attr]


def find(path):
    """The PyQt6 object at a path such as QtCore.Qt.AlignmentFlag."""
    module = "QtGui" if ".".join(path[:2]) in MOVED else path[0]
    found = importlib.import_module(f"PyQt6.{module}")
    for name in path[1:]:
        found = getattr(found, name)
    return found


def uses_of_arguments(function, imported):
    """Such as QMouseEvent.x, where an argument is annotated with that class."""
    classes = {a.arg: imported.get(getattr(a.annotation, "id", None)) for a in function.args.args}
    uses = filter(None, map(dotted, ast.walk(function)))
    return [classes[names[0]] + names[1:2] for names in uses if classes.get(names[0])]


def unknown_names(source):
    tree, imported = ast.parse(source), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.PyQt"):
            for alias in node.names:
                imported[alias.asname or alias.name] = [*node.module.split(".")[2:], alias.name]
    used = list(imported.values())
    for node in ast.walk(tree):
        if (names := dotted(node)) and names[0] in imported:
            used.append(imported[names[0]] + names[1:])
        if isinstance(node, ast.FunctionDef):
            used += uses_of_arguments(node, imported)
    unknown = set()
    for path in used:
        try:
            find(path)
        except (AttributeError, ImportError):
            unknown.add(".".join(path))
    return unknown


def methods(python, binding):
    listed = subprocess.run([python, "-c", LIST_METHODS, binding], capture_output=True, check=True)
    return set(listed.stdout.decode().split())


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_every_qt_name_is_in_pyqt6(path):
    assert not unknown_names(path.read_text(encoding="utf-8"))


def test_no_method_is_called_that_only_pyqt5_has():
    """Whatever the object, since its class cannot be read off the source."""
    dropped = methods("/usr/bin/python3", "PyQt5") - methods(sys.executable, "PyQt6")
    assert "exec_" in dropped
    nodes = [node for path in FILES for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    called = {getattr(node.func, "attr", None) for node in nodes if isinstance(node, ast.Call)}
    ours = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    suspect = (called & dropped) - ours - NOT_QT_S
    assert not suspect, f"PyQt6 lacks {', '.join(suspect)}"


def test_the_check_finds_what_qt_6_dropped():
    source = (
        "from qgis.PyQt.QtCore import QRegExp, Qt\n"
        "from qgis.PyQt.QtGui import QMouseEvent\n"
        "def pressed(event: QMouseEvent): event.x(), Qt.AlignLeft, Qt.AlignmentFlag.AlignTop"
    )
    assert unknown_names(source) == {"QtCore.QRegExp", "QtCore.Qt.AlignLeft", "QtGui.QMouseEvent.x"}
