"""Files and layers as inputs: how each is previewed, and which parameters it makes."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from ...gwr_engine.geometry.projection import WGS84
from ...gwr_engine.progress import Progress
from ...gwr_engine.reading.options import NONE, TEXTS, FileOptions, SourceCrs, name_of
from ...qgis_support import result_file
from ...qgis_support.compat import to_python
from ...qgis_support.projection import Projection, definition_of

if TYPE_CHECKING:
    from ...gwr_engine.reading.files.preview import Preview

Values = dict[str, Any]  # by parameter name
Look = Callable[[Progress, bool], "Preview"]  # runs in any thread; True asks for a thorough one
_X, _Y, _END_X, _END_Y = "geometry x", "geometry y", "geometry end x", "geometry end y"
_QUICK_FEATURES, _MOST_FEATURES = 2_000, 100_000
_LAYER_FIELDS = (
    "TIME_FIELD", "TIME_OF_DAY_FIELD", "TIME_FORMAT", "NAME_FIELD", "WEIGHT_FIELD",
    "END_TIME_FIELD", "END_X_FIELD", "END_Y_FIELD",
)  # fmt: skip


class FileInput:
    algorithm = "analyzefiles"
    settings = (*TEXTS.values(), "STATIONS", "CRS", "AXIS_ORDER")

    def __init__(self, paths: list[str]) -> None:
        self.paths = [str(Path(path).absolute()) for path in paths]
        self.name, self.folder = name_of(self.paths), Path(self.paths[0]).parent
        self.keys = self.paths

    def look(self, values: Values, updated: Path | None) -> Look:
        crs = QgsCoordinateReferenceSystem(values.get("CRS", WGS84))
        options = replace(
            _options(values, crs), lat_first=(None, False, True)[values.get("AXIS_ORDER", 0)]
        )
        stations = Path(values["STATIONS"]) if "STATIONS" in values else None
        notes, project = _notes(updated, "files"), _projector()

        def look(progress: Progress, thorough: bool) -> Preview:
            from ...gwr_engine.reading.files.memory import recalled
            from ...gwr_engine.reading.files.preview import preview_files

            known, zone = recalled(options, notes), _zone(values, updated)
            return preview_files(self.paths, stations, known, zone, project, progress, thorough)

        return look

    def parameters(self, _found: Values, updating: bool) -> Values:
        return {"FILES" if updating else "INPUT": self.paths}


class LayerInput:
    algorithm = "analyze"
    settings = _LAYER_FIELDS

    def __init__(self, layer: QgsVectorLayer) -> None:
        self._layer, self.layer_id, self.name = layer, layer.id(), layer.name()
        file = result_file.file_of(layer)[0]
        self.folder = file.parent if file and file.exists() else None
        # A source may hold a password, which has no place in a result.
        self.keys = [hashlib.sha256(layer.source().encode()).hexdigest()]

    def look(self, values: Values, updated: Path | None) -> Look:
        layer, project = self._layer, _projector()
        source, fields = QgsVectorLayerFeatureSource(layer), layer.fields().names()
        count, earlier = layer.featureCount(), _notes(updated, "layer")
        options = replace(
            _options({"TIME_FORMAT": earlier.get("TIME_FORMAT"), **values}, layer.crs()),
            x=_X,
            y=_Y,
            trip_id=NONE,
            is_layer=True,
            earlier_columns={
                role: earlier[name] for role, name in TEXTS.items() if name in earlier
            },
        )

        has_lines = layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
        if has_lines and not options.end_x:
            options = replace(options, end_x=_END_X, end_y=_END_Y)

        def look(progress: Progress, thorough: bool) -> Preview:
            from ...gwr_engine.reading.files.preview import preview_table
            from ...gwr_engine.reading.formats.tables import Rows, Table, as_blocks

            step = max(count, 0) // _MOST_FEATURES + 1 if thorough else 1
            most = _MOST_FEATURES if thorough else _QUICK_FEATURES
            cells = list(islice(_rows(source, step, has_lines, progress), most))
            header = [*fields, _X, _Y] + [_END_X, _END_Y] * has_lines
            blocks = as_blocks(Rows(cells, np.arange(len(cells)), 1.0), len(header))
            whole = step == 1 and len(cells) < most
            table, zone = Table(self.name, header, blocks), _zone(values, updated)
            preview = preview_table(table, whole, options, zone, project, progress)
            preview.header = fields
            return preview

        return look

    def parameters(self, found: Values, _updating: bool) -> Values:
        """An analysis of a layer finds no fields by itself, so it is told the preview's."""
        fields = self._layer.fields().names()
        known = {name: found[name] for name in _LAYER_FIELDS if found.get(name) in fields}
        if "END_X_FIELD" not in found:  # an end's time is of no use without its place
            known.pop("END_TIME_FIELD", None)
        return {"INPUT": self.layer_id, **known}


def _options(values: Values, crs: QgsCoordinateReferenceSystem) -> FileOptions:
    texts: Values = {role: values.get(name) for role, name in TEXTS.items()}
    return FileOptions(crs=SourceCrs(definition_of(crs), crs.isGeographic()), **texts)


def _notes(result: Path | None, kind: str) -> dict[str, Any]:
    return result_file.read_notes(result).get(kind, {}) if result else {}


def _zone(values: Values, updated: Path | None) -> str | None:
    return _stored_zone(updated, updated.stat().st_mtime) if updated else values.get("TIME_ZONE")


@lru_cache(maxsize=1)
def _stored_zone(result: Path, _changed: float) -> str | None:
    from ...gwr_engine.storage.model_file import load_model

    return load_model(result).settings.time_zone


def _rows(
    source: QgsVectorLayerFeatureSource, step: int, lines: bool, progress: Progress
) -> Iterator[list[Any]]:
    for feature in islice(source.getFeatures(), 0, None, step):
        progress.report(0)
        shape = feature.geometry()
        last = 0 if shape.isEmpty() else shape.constGet().nCoordinates() - 1
        start, end = shape.vertexAt(0), shape.vertexAt(last)
        ends = [end.x(), end.y()] if lines else []
        yield [*map(to_python, feature.attributes()), start.x(), start.y(), *ends]


def _projector() -> Projection:
    return Projection(QgsProject.instance().transformContext())
