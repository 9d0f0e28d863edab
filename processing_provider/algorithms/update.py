from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingParameterBoolean

from ...gwr_engine.errors import InputError
from ...gwr_engine.settings import Settings
from ...qgis_support.compat import tr
from .. import parameters
from ..base import Algorithm
from ..job import Job

_REMEMBERED = {"TIME_ZONE": "time_zone", "DAY_START": "day_start", "ENDPOINT": "destinations"}


class Update(Algorithm):
    GROUP = "keep"

    def name(self) -> str:
        return "update"

    def displayName(self) -> str:
        return tr("Update with new trips")

    def shortHelpString(self) -> str:
        return tr(
            "Adds new trips to a model file, and gives the result for the whole history.\n"
            "Trips that the model has seen are not counted again, so a growing layer is safe. The "
            "time zone and the other settings come from the model. The new model may be written "
            "over the old one.\n"
            "Give the earlier events to keep their ids, verdicts and notes."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        parameters.add_model_in(self)
        parameters.add_trips(self, from_model=True)
        parameters.add_earlier_events(self)
        self.add(
            QgsProcessingParameterBoolean("FROZEN", tr("Score only, without learning"), False),
            tr("New days are scored against the model as it is, and the model stays unchanged."),
        )
        parameters.add_sensitivity(self, default=None)
        parameters.add_naming(self)
        parameters.add_result(self)
        parameters.add_model_out(self, by_default=True)
        self.add_numbers()

    def work(self, job: Job) -> None:
        from ...gwr_engine import pipeline
        from ...gwr_engine.storage.model_file import load_model
        from ..projection import definition_of
        from ..reading.trip_reader import read_trips
        from ..writing.result_writer import ResultWriter

        old, frozen = load_model(job.text("MODEL_IN") or ""), job.flag("FROZEN")
        settings = self._settings(job, old.settings)
        trips, source = read_trips(job, settings, job.progress.part(0, 0.2))
        model = replace(old, settings=settings, crs=definition_of(source.crs))
        model = pipeline.update(model, trips, job.project, job.progress.part(0.2, 0.5), frozen)
        writer = ResultWriter(job, model, source.name)
        writer.write_counts()
        writer.write_all(job.progress.part(0.5, 1), old if frozen else model)

    def _settings(self, job: Job, stored: Settings) -> Settings:
        given = parameters.read_settings(job)
        for parameter, name in _REMEMBERED.items():
            if job.given(parameter) and getattr(given, name) != getattr(stored, name):
                raise InputError(
                    tr(
                        "{} differs from what the model was made with. Leave it empty, or "
                        "analyse all trips afresh."
                    ).format(parameter)
                )
        return (
            replace(stored, sensitivity=given.sensitivity) if job.given("SENSITIVITY") else stored
        )
