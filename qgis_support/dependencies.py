"""Telling the user which packages their QGIS lacks, without importing any of them."""

from __future__ import annotations

from importlib.util import find_spec

from .compat import tr


def missing_packages_message() -> str | None:
    missing = [name for name in ("numpy", "scipy", "pandas") if not _installed(name)]
    if not missing:
        return None
    return tr(
        "Patterns of Life needs the Python packages {names}. Install them and restart QGIS.\n\n"
        "Windows: in the OSGeo4W Shell, run: python -m pip install {pip}\n\n"
        "macOS: in QGIS's Python Console, run: "
        "import pip; pip.main(['install', '--user', {quoted}])\n\n"
        "Debian or Ubuntu: sudo apt install {system}\n\n"
        "Fedora: sudo dnf install {system}\n\n"
        "Conda: conda install {pip}"
    ).format(
        names=", ".join(missing),
        pip=" ".join(missing),
        quoted=", ".join(map(repr, missing)),
        system=" ".join(f"python3-{name}" for name in missing),
    )


def _installed(name: str) -> bool:
    try:
        return find_spec(name) is not None
    except (ImportError, ValueError):
        return False
