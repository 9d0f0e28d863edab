from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...qgis_support.compat import tr
from .. import parameters
from ..base import Algorithm
from ..job import Job


class OpenModel(Algorithm):
    GROUP = "keep"

    def name(self) -> str:
        return "openmodel"

    def displayName(self) -> str:
        return tr("Open a model file as layers")

    def shortHelpString(self) -> str:
        return tr(
            "Turns a model file into the layers that the Patterns of Life panel shows, without the "
            "trips. Use it on a model from the patterns-of-life command or a cluster, or to try "
            "another sensitivity quickly."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        parameters.add_model_in(self)
        parameters.add_earlier_events(self)
        parameters.add_sensitivity(self, default=None)
        parameters.add_naming(self)
        parameters.add_result(self)
        self.add_numbers("REGION_COUNT", "PATTERN_COUNT", "ANOMALY_COUNT")

    def work(self, job: Job) -> None:
        from ...gwr_engine.storage.model_file import load_model
        from ..writing.result_writer import ResultWriter

        path = Path(job.text("MODEL_IN") or "")
        model = load_model(path)
        if job.given("SENSITIVITY"):
            model.settings = replace(model.settings, sensitivity=job.number("SENSITIVITY"))
        ResultWriter(job, model, path.stem).write_all(job.progress)
