"""Builds the plugin zip, and checks it against the QGIS plugin repository's rules.

Usage: python3 scripts/build_zip.py [FOLDER]
"""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path, PurePosixPath

ROOT = Path(__file__).resolve().parent.parent
TOP = "patterns_of_life"
CONTENTS = (
    "__init__.py", "plugin.py", "metadata.txt", "LICENSE", "README.md", "docs/**/*.md",
    "docs/images/*.png", "icons/*.svg", "models/*.model3", "gwr_engine/**/*.py",
    "gwr_engine/**/*.css", "processing_provider/**/*.py", "qgis_support/**/*.py", "ui/**/*.py",
)  # fmt: skip
REQUIRED = (
    "name", "description", "about", "version", "author", "email", "homepage", "tracker",
    "repository", "qgisMinimumVersion", "qgisMaximumVersion",
)  # fmt: skip
_BINARIES = {".pyc", ".pyd", ".so", ".dll", ".dylib", ".exe"}


def read_metadata(text: str) -> dict[str, str]:
    parser = configparser.ConfigParser()  # with interpolation, so a bare % fails as it does there
    parser.read_string(text)
    return dict(parser["general"])


def build(folder: Path) -> Path:
    version = read_metadata((ROOT / "metadata.txt").read_text(encoding="utf-8"))["version"]
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{TOP}-{version}.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for file in sorted({file for pattern in CONTENTS for file in ROOT.glob(pattern)}):
            entry = zipfile.ZipInfo(f"{TOP}/{file.relative_to(ROOT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)
    return path


def broken_rules(path: Path) -> list[str]:
    with zipfile.ZipFile(path) as archive:
        names = [PurePosixPath(name) for name in archive.namelist()]
        top = names[0].parts[0]
        try:
            metadata = read_metadata(archive.read(f"{top}/metadata.txt").decode("utf-8"))
        except (configparser.Error, KeyError) as error:
            return [f"metadata.txt cannot be read: {error}"]
    parts = {part for name in names for part in name.parts}
    files = "LICENSE", "__init__.py", metadata.get("icon", "")
    rules = {
        "at most 25 MB": path.stat().st_size <= 25_000_000,
        "one top folder": {name.parts[0] for name in names} == {top},
        "the folder is a Python identifier": top.isidentifier(),
        "no binaries": not any(name.suffix in _BINARIES for name in names),
        "nothing hidden": not any(p.startswith((".", "__pycache__")) for p in parts),
        "qgisMaximumVersion is 4.99": metadata.get("qgismaximumversion") == "4.99",
        **{f"metadata has {key}": bool(metadata.get(key.lower())) for key in REQUIRED},
        **{f"has {file}": PurePosixPath(top, file) in names for file in files},
    }
    return [rule for rule, holds in rules.items() if not holds]


if __name__ == "__main__":
    built = build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist")
    if broken := broken_rules(built):
        raise SystemExit(f"{built} breaks these rules: {'; '.join(broken)}")
    print(built)
