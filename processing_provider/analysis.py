"""What the algorithms that make a result share: checking the inputs first, and writing it all."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Callable

from ..gwr_engine import pipeline
from ..gwr_engine.errors import ModelFileError
from ..gwr_engine.expectation.causes import Causes
from ..gwr_engine.model import Model
from ..gwr_engine.progress import Progress
from ..gwr_engine.settings import Settings
from ..gwr_engine.storage.model_file import load_model
from ..gwr_engine.storage.result_store import MODEL_TABLE, is_result, read_notes
from ..gwr_engine.trips.batches import Batches
from ..gwr_engine.trips.strays import Census
from ..qgis_support.compat import tr
from ..qgis_support.projection import definition_of
from .job import Job
from .parameters import read_settings
from .polygons import read_boundary
from .reading.causes import read_causes
from .reading.context_layers import Context
from .reading.earlier_work import check_given
from .reading.trip_reader import read_trips
from .writing.destinations import Place
from .writing.keeping import keep
from .writing.result_writer import ResultWriter, Zones

# Gives the trips, the definition of their CRS, and a name for them.
Reader = Callable[[Settings, Progress], tuple[Batches, str, str]]
# How a layer of trips was read, which its result remembers for the next update.
LAYER_FIELDS = (
    "TIME_FIELD", "TIME_OF_DAY_FIELD", "WEIGHT_FIELD", "NAME_FIELD", "END_X_FIELD", "END_Y_FIELD",
    "END_TIME_FIELD",
)  # fmt: skip


class Run:
    """Making one reads every input but the trips, so that a bad one is found before any work."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.model_path = Path(job.text("MODEL_IN") or "") if job.declares("MODEL_IN") else None
        self.model_in = self.model_path if self.model_path and is_result(self.model_path) else None
        self.notes = read_notes(self.model_in) if self.model_in else {}
        check_given(job)
        self.causes = read_causes(job)
        self._context = Context.read(job, self.model_in)

    def load_model(self) -> tuple[Model, str]:
        """MODEL_IN, and the name that its result goes on under."""
        path, outputs = self.model_path or Path(), self._job.outputs
        if self.model_in and Place(path).overlaps(outputs.places.get("RESULT", Place())):
            outputs.transaction.guard(path, [MODEL_TABLE])  # against two updates at once
        return load_model(path), self.notes.get("name") or path.stem

    def causes_for(self, trips: Batches) -> Causes:
        """For a new analysis: those given, and else those of the city's result that it replaces."""
        causes, earlier = self.causes, self._replaced_model()
        if earlier is None or not earlier.causes:
            return causes
        census, stored = Census().plus(trips.collect(Census.of)), earlier.causes
        if census.share_within(earlier.census) < 0.5:
            return causes
        if len(stored.weather_days) and not len(causes.weather_days):
            self._job.progress.info(tr("The weather of the earlier result is used again."))
            causes = replace(causes, weather_days=stored.weather_days, weather=stored.weather)
        if (stored.holidays or stored.country) and not (causes.holidays or causes.country):
            self._job.progress.info(tr("The holidays of the earlier result are used again."))
            causes = replace(stored, weather_days=causes.weather_days, weather=causes.weather)
        return causes

    def _replaced_model(self) -> Model | None:
        path = self._job.outputs.result_path
        with suppress(ModelFileError):  # a new analysis is the cure for a damaged one
            return load_model(path) if path and is_result(path) else None
        return None

    def write(
        self,
        model: Model,
        name: str,
        progress: Progress,
        kept: Model | None,
        zones: Zones | None = None,
    ) -> None:
        """`kept` is the model for later updates, if there is one."""
        writer = ResultWriter(self._job, model, name)
        if self._job.algorithm.outputDefinition("TRIPS_USED") is not None:
            writer.write_counts()
        writer.write_all(self._context, self.model_in, zones, progress)
        notes = {
            "new_events": [],  # rather than those of a result that is overwritten
            **self.notes,
            **self._job.notes,
            "name": name,
            "day_start": model.settings.day_start,
        }
        keep(self._job, kept, self._context, notes)


def run_analysis(job: Job, read: Reader) -> None:
    settings, boundary, run = read_settings(job), read_boundary(job), Run(job)
    trips, crs, name = read(settings, job.progress.part(0, 0.2))
    causes, learning = run.causes_for(trips), job.progress.part(0.2, 0.8)
    model = pipeline.analyze(trips, settings, crs, job.project, learning, boundary, causes)
    del trips
    run.write(model, name, job.progress.part(0.8, 1), kept=model)


def read_layer(job: Job, settings: Settings, progress: Progress) -> tuple[Batches, str, str]:
    trips, source = read_trips(job, settings, progress)
    names = [name for name in (*LAYER_FIELDS, "TIME_FORMAT") if job.declares(name)]
    job.notes["layer"] = {name: job.text(name) for name in names if job.text(name)}
    return trips, definition_of(source.crs), source.name
