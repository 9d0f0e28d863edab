"""Making a result file of layers that are loaded."""

from __future__ import annotations

import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsGeometry, QgsProject, QgsVectorLayer

from ..gwr_engine.errors import InputError
from ..gwr_engine.results.verdicts import GEOMETRY
from ..gwr_engine.storage import geopackage
from ..gwr_engine.storage.atomic import same_file
from ..gwr_engine.storage.result_store import MODEL_TABLE
from ..gwr_engine.storage.transaction import Transaction, explained
from . import result_file, schema
from .analyst_work import KINDS, SCHEMAS, RegionFinder, Work, qt_value
from .compat import TEXT, has_type, tr
from .result_file import file_of, read_notes, tables_in, uri_of
from .table_writer import Content, write_table
from .whole_layers import stored_features


def save(
    layers: Mapping[str, QgsVectorLayer], path: str | os.PathLike[str], name: str | None = None
) -> None:
    """Write layers, given by output name, as a result. It all happens, or nothing does.

    The model, places and calendar of their run come along, if they can still be found. What the
    analyst wrote in an earlier result at `path` is kept, as are the file's other tables.
    """
    path, project = Path(path), QgsProject.instance()
    _check(layers, path, project)
    origin, earlier = result_file.origin_of(layers["DAYS"]), read_notes(path)
    own = read_notes(origin) if origin else {"new_events": []}
    notes = {**earlier, **own, "written": uuid.uuid4().hex}
    notes["name"] = name or notes.get("name") or path.stem
    notes["context"] = sorted({*earlier.get("context", []), *notes.get("context", [])})
    with Transaction() as transaction, explained(path):
        draft = transaction.tables(path, drop=result_file.own_tables())
        finder = _finder(layers["REGIONS"], project)
        for output, part in result_file.parts().items():
            content = _content(output, layers, path, origin, finder)
            if content is not None:
                write_table(draft, part.kind.table, content, part.style)
        if origin is not None:
            _copy_rest(origin, draft, path, earlier)
        result_file.write_notes(draft, notes)
        transaction.commit()
    result_file.forget_cached(path)
    result_file.refresh(project, path, result_file.all_tables())


def _check(layers: Mapping[str, QgsVectorLayer], path: Path, project: QgsProject) -> None:
    replaced = [
        layer
        for layer, table in result_file.layers_from(project, path)
        if table in result_file.own_tables()
    ]
    if any(layer.isEditable() for layer in (*layers.values(), *replaced)):
        raise InputError(tr("A layer of this result is being edited. Stop editing it first."))
    files = [file for layer in layers.values() if (file := file_of(layer)[0])]
    if any(same_file(file, path) for file in files):
        raise InputError(tr("The result is being read from {}. Choose another file.").format(path))
    result_file.refuse_strangers(path)


def _finder(regions: QgsVectorLayer, project: QgsProject) -> RegionFinder:
    index = schema.field_index(regions.dataProvider().fields(), "region_id")
    shapes = {
        schema.region_id(feature[index]) if index >= 0 else feature.id(): feature.geometry()
        for feature in stored_features(regions)
    }
    return RegionFinder(shapes, regions.crs(), project.transformContext())


def _content(
    output: str,
    layers: Mapping[str, QgsVectorLayer],
    path: Path,
    origin: Path | None,
    finder: RegionFinder,
) -> Content | None:
    table, layer = output.lower(), layers.get(output)
    if layer is None and origin is not None and table in tables_in(origin):
        layer = result_file.open_layer(uri_of(origin, table))
    if output in KINDS:
        mine = Work.of(output, layer) if layer is not None else None
        theirs = Work.at(output, uri_of(path, table)) if table in tables_in(path) else None
        if mine is None and (theirs is None or theirs.is_untouched):
            return None
        work = finder.merged(output, [mine or Work(output), theirs or Work(output)])
        fields = layers["REGIONS"].fields()
        index = schema.field_index(fields, "region_id")
        return _content_of(work, index >= 0 and has_type(fields[index], TEXT))
    return None if layer is None else _copy_of(layer)


def _content_of(work: Work, text_ids: bool) -> Content:
    kind, fields = SCHEMAS[work.name], work.fields(text_ids)
    rows = [
        (
            [qt_value(row.get(name), kind.types.get(name)) for name in fields.names()],
            row[GEOMETRY] or QgsGeometry(),
        )
        for row in work.rows
    ]
    return Content(fields, kind.geometry, work.crs, rows)


def _copy_of(layer: QgsVectorLayer) -> Content:
    fields = layer.dataProvider().fields()
    rows = ((feature.attributes(), feature.geometry()) for feature in stored_features(layer))
    return Content(fields, layer.wkbType(), layer.crs(), rows, history=layer.metadata().history())


def _copy_rest(origin: Path, draft: Path, path: Path, earlier: dict[str, Any]) -> None:
    present, context = tables_in(path), read_notes(origin).get("context", [])
    for table in context:
        if table in present and table not in earlier.get("context", []):
            raise result_file.stranger(path, table)
    with geopackage.changing(draft, origin) as database:
        geopackage.take_tables(database, [MODEL_TABLE, *context])
