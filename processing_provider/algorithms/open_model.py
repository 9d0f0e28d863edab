from __future__ import annotations

from dataclasses import replace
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
            "Makes a result from a model file or another result, without the trips. Use it on a "
            "model from the patterns-of-life command or a cluster, to try another sensitivity, or "
            "to add weather, holidays, places or a calendar afterwards.\n"
            "Choose the same file for the model and the result to change it in place."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        parameters.add_model_in(self)
        parameters.add_sensitivity(self, default=None)
        parameters.add_context(self)
        parameters.add_result(self)
        parameters.add_model_out(self)
        self.add_numbers(*parameters.RESULT_NUMBERS)

    def work(self, job: Job) -> None:
        from ...gwr_engine import pipeline
        from ..analysis import Run

        run = Run(job)
        model, name = run.load_model()
        if job.given("SENSITIVITY"):
            model.settings = replace(model.settings, sensitivity=job.number("SENSITIVITY"))
        if run.causes:
            model = pipeline.with_causes(model, run.causes, job.progress.part(0, 0.3))
        run.write(model, name, job.progress.part(0.3, 1), kept=model)
