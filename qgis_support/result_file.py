"""A result as one GeoPackage, and its layers in a project. See docs/results.md."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsProviderRegistry, QgsVectorLayer

from ..gwr_engine.errors import InputError
from ..gwr_engine.storage import geopackage
from ..gwr_engine.storage.atomic import same_file
from ..gwr_engine.storage.result_store import (
    MODEL_TABLE,
    NOTES_TABLE,
    is_result,
    read_notes,
    reading,
    write_notes,
)
from . import flow_styles, schema, styles
from .compat import tr
from .table_writer import Style

__all__ = ["add_to_project", "is_result", "read_notes", "write_notes"]


@dataclass(frozen=True)
class Part:
    """One layer of a result."""

    kind: schema.Schema
    title: str
    style: Style | None = None
    is_loaded: bool = True
    is_shown: bool = True


def parts() -> dict[str, Part]:
    """By output name, in the order of the layer tree."""
    listed = (
        Part(schema.NEURONS, tr("Region centres"), styles.style_neurons, is_loaded=False),
        Part(schema.SYNAPSES, tr("Region links"), styles.style_synapses, is_loaded=False),
        Part(schema.EVENTS, tr("Events"), styles.style_events),
        Part(schema.HOTSPOTS, tr("Hotspots"), styles.style_hotspots),
        Part(schema.CHANGES, tr("Changes"), styles.style_changes, is_shown=False),
        Part(schema.FLOWS, tr("Flows"), flow_styles.style_flows, is_shown=False),
        Part(schema.REGIONS, tr("Regions"), styles.style_regions),
        Part(schema.DAYS, tr("Days")),
        Part(schema.DEVIATIONS, tr("Deviations")),
        Part(schema.PATTERNS, tr("Patterns")),
    )
    return {part.kind.name: part for part in listed}


def own_tables() -> list[str]:
    """Those that each run writes anew."""
    return [*(part.kind.table for part in parts().values()), MODEL_TABLE, NOTES_TABLE]


def all_tables() -> list[str]:
    """With those that a run writes only if it is given them."""
    return [*own_tables(), schema.PLACES.table, schema.CALENDAR.table]


def uri_of(path: str | os.PathLike[str], table: str) -> str:
    return f"{path}|layername={table}"


def tables_in(path: Path) -> dict[str, list[str]]:
    """Each table's columns, by its name in lower case. Empty if it is no GeoPackage."""
    if not geopackage.is_geopackage(path):
        return {}
    with reading(path) as database:
        tables = geopackage.tables_of(database)
        return {table.lower(): geopackage.columns_of(database, table) for table in tables}


def refuse_strangers(path: Path) -> None:
    """A result may share its file with other tables, unless they have the names of its own."""
    present = tables_in(path)
    for kind in (part.kind for part in parts().values() if part.kind.table in present):
        if not set(kind.marks or kind.types) <= set(present[kind.table]):
            raise stranger(path, kind.table)


def stranger(path: Path, table: str) -> InputError:
    return InputError(
        tr(
            "The result would overwrite the table '{}' in {}, which is no part of a result. "
            "Choose another file, or rename that table."
        ).format(table, path)
    )


def file_of(layer: QgsVectorLayer) -> tuple[Path | None, str]:
    """A layer's file, and its table in lower case if its source names one."""
    found = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = found.get("path")
    return Path(path) if path else None, str(found.get("layerName") or "").lower()


def origin_of(days: QgsVectorLayer) -> Path | None:
    """The file with the model and the notes of the run that made this DAYS layer."""
    places = file_of(days)[0], days.customProperty(schema.KEPT_PROPERTY)
    return next((Path(place) for place in places if place and is_result(place)), None)


def layers_from(project: QgsProject, path: Path) -> Iterator[tuple[QgsVectorLayer, str]]:
    """The project's layers that read this file, each with its table."""
    for layer in list(project.mapLayers().values()):
        if isinstance(layer, QgsVectorLayer):
            file, table = file_of(layer)
            if file is not None and same_file(file, path):
                yield layer, table


def loadable(path: Path) -> dict[str, Part]:
    present = tables_in(path)
    return {n: part for n, part in parts().items() if part.is_loaded and part.kind.table in present}


def add_to_project(
    project: QgsProject, path: str | os.PathLike[str], name: str | None = None
) -> dict[str, QgsVectorLayer]:
    """The layers by output name, in one named group. Those that are there already are reused."""
    path = Path(path)
    wanted = loadable(path)
    if "DAYS" not in wanted:
        raise InputError(
            tr("{} is no Patterns of Life result. Choose the RESULT of an analysis.").format(path)
        )
    loaded = {table: layer for layer, table in layers_from(project, path)}
    runs = (
        loaded[p.kind.table].customProperty(schema.RUN_PROPERTY)
        for p in wanted.values()
        if p.kind.table in loaded
    )
    run, layers = next(filter(None, runs), uuid.uuid4().hex), {}
    name = name or read_notes(path).get("name") or path.stem
    for output, part in wanted.items():
        layer = loaded.get(part.kind.table)
        if layer is None:
            layer = QgsVectorLayer(uri_of(path, part.kind.table), part.title, "ogr")
            if part.style and not is_result(path):  # layers of a run that stored no styles
                part.style(layer)
            layer.setCustomProperty(schema.RUN_PROPERTY, run)
            group = group_of(project, run, name)
            layer.setName(f"{part.title} ({group.name()})")
            put_in_group(group, project.addMapLayer(layer, False), output, part.is_shown)
        layers[output] = layer
    return layers


def group_of(project: QgsProject, run: str, name: str) -> QgsLayerTreeGroup:
    """A run's own group, made under a name that no other group has."""
    root = project.layerTreeRoot()
    groups = root.findGroups(True)
    for group in groups:
        if group.customProperty(schema.RUN_PROPERTY) == run:
            return group
    taken = {group.name() for group in groups}
    names = (name if n == 1 else f"{name} {n}" for n in count(1))
    group = root.insertGroup(0, next(name for name in names if name not in taken))
    group.setCustomProperty(schema.RUN_PROPERTY, run)
    return group


def put_in_group(group: QgsLayerTreeGroup, layer: QgsVectorLayer, output: str, shown: bool) -> None:
    key, rank = "patterns_of_life/rank", list(parts()).index(output)
    above = sum(int(node.customProperty(key, -1)) < rank for node in group.children())
    node = group.insertLayer(above, layer)
    node.setCustomProperty(key, rank)
    node.setExpanded(False)
    node.setItemVisibilityChecked(shown)


def open_layer(source: str, provider: str = "ogr") -> QgsVectorLayer:
    """For reading only: without its style, and without asking the user for a CRS."""
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    return QgsVectorLayer(source, "", provider, options)


def forget_cached(path: Path) -> None:
    """Layers of one GeoPackage share a connection, which knows only the tables that it first saw.

    QGIS drops it when the file is newer than its latest connection to a named table. So make one,
    make the file newer, and ask again.
    """
    table = next((name for name in tables_in(path) if name not in (MODEL_TABLE, NOTES_TABLE)), None)
    if table is None:
        return
    held = [open_layer(uri_of(path, table)) for _ in range(2)]
    for file in (path, Path(f"{path}-wal")):
        with suppress(OSError):
            times = file.stat()
            os.utime(file, ns=(times.st_atime_ns, times.st_mtime_ns + 2_000_000))
    open_layer(uri_of(path, table)).reload()
    held.clear()


def refresh(project: QgsProject, path: Path, tables: list[str] | None = None) -> None:
    """Have layers read a file again after these tables, or all of it, were replaced."""
    present = tables_in(path)
    changed = [
        (layer, table)
        for layer, table in layers_from(project, path)
        if tables is None or not table or table in tables
    ]
    # The days come last, since the panel opens the result again when they change.
    for layer, table in sorted(changed, key=lambda pair: pair[1] == schema.DAYS.table):
        if present and table and table not in present:
            project.removeMapLayer(layer)
            continue
        layer.removeSelection()  # feature ids may be other rows' now
        layer.reload()
        layer.updateFields()
        layer.updateExtents()
        if history := layer.dataProvider().layerMetadata().history():
            metadata = layer.metadata()
            metadata.setHistory(history)
            layer.setMetadata(metadata)
        layer.triggerRepaint()
