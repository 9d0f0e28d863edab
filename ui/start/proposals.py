"""What the dialog fills in by itself: an earlier analysis, where to save, the zone and country."""

from __future__ import annotations

import os
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingUtils, QgsProject, QgsVectorLayer

from ...gwr_engine.errors import PatternsOfLifeError
from ...qgis_support import result_file
from ...qgis_support.world import country_at
from ..results.saving import unused_path
from ..widgets import file_stem
from .inputs import FileInput, LayerInput, Values

if TYPE_CHECKING:
    from ...gwr_engine.reading.files.preview import Preview

NOTE = "start"  # the dialog's own, among a result's notes


def result_path(trips: FileInput | LayerInput) -> Path:
    return unused_path(_folder(trips), _stem(trips))


def _stem(trips: FileInput | LayerInput) -> str:
    return f"{file_stem(trips.name)}-result"


def _folder(trips: FileInput | LayerInput) -> Path:
    """Beside the trips, or else the project, or else in the analyst's home."""
    passing = Path(QgsProcessingUtils.tempFolder())
    folders = map(Path, filter(None, (trips.folder, QgsProject.instance().homePath())))
    lasting = (f for f in folders if passing not in (f, *f.parents) and os.access(f, os.W_OK))
    return next(lasting, Path.home())


def earlier_result(trips: FileInput | LayerInput) -> tuple[Path, Values] | None:
    """The latest result of the same trips, in the project or where one would be saved, with the
    settings that it was made with."""
    layers = QgsProject.instance().mapLayers().values()
    paths = {result_file.file_of(x)[0] for x in layers if isinstance(x, QgsVectorLayer)}
    with suppress(OSError):
        paths |= {p for p in _folder(trips).iterdir() if p.name.startswith(_stem(trips))}
    results = [path for path in paths if path and result_file.is_result(path)]
    for path in sorted(results, key=os.path.getmtime, reverse=True):
        with suppress(PatternsOfLifeError):
            notes = result_file.read_notes(path)
            own = notes.get(NOTE, {})
            keys = [*own.get("trips", ()), *notes.get("files", {}).get("paths", ())]
            if any(_overlap(Path(a), Path(b)) for a in keys for b in trips.keys):
                return path, own.get("settings", {})
    return None


def _overlap(one: Path, other: Path) -> bool:
    return one == other or one in other.parents or other in one.parents


def events_of(path: Path) -> str:
    """The loaded layer if there is one, since it may hold verdicts that are not yet saved."""
    loaded = result_file.layers_from(QgsProject.instance(), path)
    ids = (str(layer.id()) for layer, table in loaded if table == "events")
    return next(ids, result_file.uri_of(path, "events"))


def by_place(preview: Preview) -> tuple[dict[str, Any], str]:
    """The settings that follow from where the trips lie, and their country's name."""
    from ...gwr_engine.reading.files.preview import OFFSETS
    from ...gwr_engine.reading.times.zones import zone_at

    if preview.middle is None:
        return {}, ""
    code, name = country_at(*preview.middle) or ("", "")
    # Times that state their own offsets know better than a map does.
    zone = zone_at(*preview.middle, code) if name and preview.clock != OFFSETS else None
    return {"TIME_ZONE": zone, "COUNTRY": code if code and _has_holidays(code) else None}, name


def _has_holidays(country: str) -> bool:
    if not find_spec("holidays"):
        return False
    import holidays

    return hasattr(holidays, country)
