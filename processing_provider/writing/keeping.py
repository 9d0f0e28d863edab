"""Keeping what the next run needs: the model, the places, the calendar and some notes."""

from __future__ import annotations

import tempfile
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils

from ...gwr_engine.errors import ModelFileError
from ...gwr_engine.model import Model
from ...gwr_engine.storage.model_file import save_model
from ...gwr_engine.storage.result_store import read_notes, write_model, write_notes
from ...gwr_engine.storage.transaction import explained
from ...qgis_support import schema
from ...qgis_support.table_writer import write_table
from ..job import Job
from ..reading.context_layers import Context
from .rows import content_of


def keep(job: Job, model: Model | None, context: Context, notes: Mapping[str, Any]) -> None:
    """They go into RESULT. A run that only loads layers puts them in a temporary file, from which
    the panel's Save can still make a whole result."""
    outputs = job.outputs
    model_file = outputs.file("MODEL")
    if model_file and model:
        save_model(model, model_file)
    if draft := outputs.file("RESULT"):
        path = outputs.results["RESULT"]
    elif outputs.will_load("DAYS") or outputs.is_in_memory("DAYS"):
        path = QgsProcessingUtils.generateTempFilename("kept.gpkg")
        draft = Path(path)
    else:
        return
    outputs.loading.properties[schema.KEPT_PROPERTY] = path
    earlier = read_notes(path)
    notes = {**earlier, **notes, "written": uuid.uuid4().hex}
    notes["context"] = sorted({*earlier.get("context", []), *context.tables})
    with explained(path):
        if context.places is not None:
            notes["place_field"] = context.places.field if "places" in context.settled else "name"
            if "places" not in context.settled:
                write_table(draft, "places", context.places.content)
        if context.calendar is not None and "calendar" not in context.settled:
            write_table(draft, "calendar", content_of(schema.CALENDAR, context.calendar))
        draft.touch()
        if model is not None:
            write_model(draft, model_file.read_bytes() if model_file else _bytes_of(model, draft))
    write_notes(draft, notes)


def _bytes_of(model: Model, beside: Path) -> bytes:
    with tempfile.TemporaryDirectory(dir=beside.parent) as folder:
        try:
            save_model(model, path := Path(folder, "model"))
        except ModelFileError as error:
            raise OSError(getattr(error.__cause__, "strerror", None) or str(error)) from error
        return path.read_bytes()
