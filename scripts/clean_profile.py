"""A throwaway QGIS profile, and `qgis_process` in it. The user's own profile is never touched."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

from headless import ROOT


class Profile:
    def __init__(self, folder: Path, plugin: str = "patterns_of_life") -> None:
        self.folder = folder
        home = folder / "profiles" / "default"
        self.plugins = home / "python" / "plugins"
        self.plugins.mkdir(parents=True, exist_ok=True)
        (home / "QGIS").mkdir(exist_ok=True)
        settings = (
            f"[PythonPlugins]\n{plugin}=true\nprocessing=true\n"
            "[qgis]\ncheckVersion=false\nshowTips=false\n"
            # No news feed, under the keys of old and new versions: nothing here needs a network.
            "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
            "[app]\nnews-feed\\items\\httpsfeedqgisorg\\disabled=true\n"
        )
        (home / "QGIS" / "QGIS3.ini").write_text(settings, encoding="utf-8")

    def link_checkout(self) -> Profile:
        (self.plugins / "patterns_of_life").symlink_to(ROOT, target_is_directory=True)
        return self

    def environment(self, **more: str) -> dict[str, str]:
        """Without the checkout or a virtual environment on any path, as a user's would be."""
        kept = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}
        runtime = self.folder / "runtime"
        runtime.mkdir(mode=0o700, exist_ok=True)
        return {
            **kept,
            "QGIS_CUSTOM_CONFIG_PATH": str(self.folder),
            "XDG_RUNTIME_DIR": str(runtime),
            "PATH": os.pathsep.join(["/usr/bin", kept.get("PATH", "")]),
            **more,
        }

    def run(self, algorithm: str, parameters: dict[str, Any], **environment: str) -> dict[str, Any]:
        """The results of one of our algorithms, or of a model file."""
        # Debian 12's wrapper passes an option that its own program does not know.
        program = shutil.which("qgis_process.bin") or shutil.which("qgis_process") or "qgis_process"
        name = algorithm if algorithm.endswith(".model3") else f"patternsoflife:{algorithm}"
        done = subprocess.run(
            [program, "--json", "run", name, "--", *(f"{k}={v}" for k, v in parameters.items())],
            env=self.environment(QT_QPA_PLATFORM="offscreen", **environment),
            cwd=self.folder,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
        if done.returncode:
            raise RuntimeError(f"{name} failed ({done.returncode}):\n{done.stderr}{done.stdout}")
        return dict(json.loads(done.stdout[done.stdout.index("{") :])["results"])
