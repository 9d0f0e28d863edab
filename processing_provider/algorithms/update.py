from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterBoolean

from ...gwr_engine.errors import InputError
from ...gwr_engine.settings import Settings
from ...qgis_support.compat import tr
from .. import parameters
from ..base import Algorithm
from ..job import Job
from ..parameters.files import add_files

if TYPE_CHECKING:
    from ...gwr_engine.trips.batches import Batches

_REMEMBERED = {"TIME_ZONE": "time_zone", "DAY_START": "day_start", "ENDPOINT": "destinations"}


class Update(Algorithm):
    GROUP = "keep"

    def name(self) -> str:
        return "update"

    def displayName(self) -> str:
        return tr("Update with new trips")

    def shortHelpString(self) -> str:
        return tr(
            "Adds new trips, from a layer or from files, to a result or a model file, and gives "
            "the result for the whole history. The log lists the new events.\n"
            "Choose the same file for the model and the result to update it in place. It keeps its "
            "name, places, calendar, weather and verdicts, and remembers the settings and fields.\n"
            "Trips that the model has seen are not counted again, so a growing layer is safe."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        parameters.add_model_in(self)
        parameters.add_trips(self, from_model=True)
        add_files(self, "FILES")
        self.add(
            QgsProcessingParameterBoolean("FROZEN", tr("Score only, without learning"), False),
            tr("New days are scored against the model as it is, and the model stays unchanged."),
        )
        parameters.add_sensitivity(self, default=None)
        parameters.add_context(self)
        parameters.add_analysis_outputs(self)
        self.add_numbers("NEW_EVENT_COUNT")

    def work(self, job: Job) -> None:
        from ...gwr_engine import pipeline
        from ...gwr_engine.trips.batches import Batches
        from ..analysis import Run

        run, frozen = Run(job), job.flag("FROZEN")
        old, name = run.load_model()
        settings = self._settings(job, old.settings)
        trips, crs = self._read(job, settings, run.notes) or (Batches.empty(), old.crs)
        # A result's layers may be loaded, and must not change their CRS under the project.
        model = replace(old, settings=settings, crs=old.crs if run.model_in else crs)
        model = pipeline.update(
            model, trips, job.project, job.progress.part(0.2, 0.5), frozen, run.causes
        )
        del trips
        run.write(model, name, job.progress.part(0.5, 1), kept=old if frozen else model)
        places = [job.outputs.places.get(output) for output in ("RESULT", "MODEL")]
        if not frozen and not any(place and place.is_lasting for place in places):
            job.progress.warn(
                tr(
                    "The new model is not kept, so the next update would lack these trips. Set {} "
                    "to a lasting file, such as {}."
                ).format("RESULT" if run.model_in else "MODEL", run.model_path)
            )

    def _read(
        self, job: Job, settings: Settings, notes: dict[str, Any]
    ) -> tuple[Batches, str] | None:
        """The trips and their CRS. None for an hour without any, which has no fields to go by."""
        from ...gwr_engine.reading.files.many_files import NoRows
        from ..analysis import LAYER_FIELDS, read_layer
        from ..reading.file_import import has_files, read_trip_files

        reading, layer = job.progress.part(0, 0.2), job.optional_source("INPUT")
        if has_files(job) == (layer is not None):
            raise InputError(
                tr("Give the new trips in one way: as a layer (INPUT) or as files (FILES).")
            )
        if layer is None:
            try:
                return read_trip_files(job, settings, reading, notes.get("files"))[:2]
            except NoRows:
                return None
        if not layer.count and next(layer.getFeatures(), None) is None:
            return None
        remembered = {
            name: value
            for name, value in notes.get("layer", {"TIME_FIELD": "start_time"}).items()
            if name in LAYER_FIELDS and not job.given(name) and value in layer.fields.names()
        }
        if "TIME_FIELD" in remembered and not job.given("TIME_FORMAT"):
            remembered["TIME_FORMAT"] = notes.get("layer", {}).get("TIME_FORMAT")
        job.parameters = {**job.parameters, **remembered}
        return read_layer(job, settings, reading)[:2]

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
