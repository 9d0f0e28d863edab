"""A run's outputs. All are written as drafts, and put in place together when it has succeeded."""

from __future__ import annotations

import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from ...gwr_engine.errors import InputError
from ...gwr_engine.storage.transaction import Transaction, explained
from ...qgis_support import result_file
from ...qgis_support.compat import flush, tr
from ...qgis_support.table_writer import (
    Content,
    Row,
    Style,
    features_of,
    fill,
    save_metadata,
    write_table,
)
from .destinations import TEMPORARY, Place, check_places
from .foreign_sinks import Appending, TableSwap
from .loading import Loading, Look, load

# What a run makes if it is given no destination at all, beside what a dialog makes by default.
_USUAL = ("REGIONS", "DAYS", "DEVIATIONS", "PATTERNS", "EVENTS", "HOTSPOTS", "CHANGES")


class Outputs:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        trips_id: str,
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self.results: dict[str, Any] = {}
        self.places: dict[str, Place] = {}  # of the outputs that are wanted
        self.transaction, self.loading = Transaction(), Loading(trips_id)
        self._layers: list[tuple[str, Look]] = []
        self._swaps: dict[str, TableSwap] = {}
        self._is_committed = False
        definitions = algorithm.destinationParameterDefinitions()
        if not any(self._destination(definition.name()) for definition in definitions):
            usual = [
                d.name()
                for d in definitions
                if (d.type() == "sink" or d.name() == "RESULT")
                and (d.createByDefault() or d.name() in _USUAL)
            ]
            self._parameters = {**parameters, **dict.fromkeys(usual, TEMPORARY)}

    def check(self, inputs: list[tuple[str, Place]], edited: list[tuple[str, Place]]) -> None:
        """Before any work. `edited` are the project's layers that have unsaved edits."""
        for definition in self._algorithm.destinationParameterDefinitions():
            if self._destination(name := definition.name()):
                self.places[name] = self._place(name, definition.type() == "sink")
        replacing = {name: place for name, place in self.places.items() if not self._appends(name)}
        check_places(replacing, inputs)
        for layer, source in edited:
            is_part = source.table in (*result_file.own_tables(), "")
            if any(p.overlaps(source) and (n != "RESULT" or is_part) for n, p in replacing.items()):
                raise InputError(
                    tr(
                        "The layer '{}' has unsaved edits, and this run would replace it. Save or "
                        "discard them first."
                    ).format(layer)
                )

    def wanted(self, name: str) -> bool:
        return name in self.places

    @property
    def result_path(self) -> Path | None:
        return self.places["RESULT"].path if self.wanted("RESULT") else None

    def file(self, name: str) -> Path | None:
        """The draft to write."""
        path = self.places[name].path if self.wanted(name) else None
        if path is None:
            return None
        self.results[name] = str(path)
        if name != "RESULT":
            return self.transaction.file(path)
        self._note_replaced(path, result_file.all_tables())
        return self.transaction.tables(path, drop=result_file.own_tables())

    def write(
        self,
        name: str,
        fields: QgsFields,
        wkb_type: Any,
        crs: QgsCoordinateReferenceSystem,
        rows: Iterable[Row],
        title: str | None = None,
        style: Style | None = None,
    ) -> None:
        self.write_layer(name, Content(fields, wkb_type, crs, rows), Look(title, style))

    def write_layer(self, name: str, content: Content, look: Look) -> None:
        if not self.wanted(name):
            raise InputError(self._algorithm.invalidSinkError(self._parameters, name))
        place = self.places[name]
        with explained(f"{name} ({place.path})" if place.path else name):
            if self._appends(name):
                self._append(name, content)
            elif place.path is None:
                self._write_elsewhere(name, place, content)
            elif place.is_geopackage:
                self._write_table(name, place, place.path, content)
            else:
                self._write_file(name, place, place.path, content)
        self._layers.append((name, look))

    def will_load(self, name: str) -> bool:
        value = self._parameters.get(name)
        return isinstance(value, QgsProcessingOutputLayerDefinition) and bool(
            value.destinationProject
        )

    def is_in_memory(self, name: str) -> bool:
        return self.wanted(name) and self.places[name].provider == "memory"

    def commit(self) -> None:
        self.transaction.commit()
        self._is_committed = True
        for path in {path for path, _ in self.loading.replaced}:
            result_file.forget_cached(path)
        for name in self._swaps:
            layer = result_file.open_layer(self.places[name].uri, self.places[name].provider)
            self.results[name] = self._context.temporaryLayerStore().addMapLayer(layer).id()
        for name, look in self._layers:
            source, usual = (
                self.results[name],
                self._algorithm.parameterDefinition(name).description(),
            )
            if layer := self._context.temporaryLayerStore().mapLayer(source):
                for key, value in self.loading.properties.items():
                    layer.setCustomProperty(key, value)
            if self.will_load(name) and not self._appends(name):
                value = self._parameters[name]
                load(self._context, source, value.destinationName, value.destinationProject, name)
                self.loading.dress(self._context, source, name, look, usual)

    def close(self) -> None:
        """Remove the drafts, and the temporary layers of a run that failed."""
        self.transaction.close()
        for swap in self._swaps.values():
            swap.clean_up(self._is_committed)
        for name in self.results:
            if self.is_in_memory(name) and not self._is_committed:
                self._context.temporaryLayerStore().removeMapLayer(self.results[name])

    @property
    def has_earlier(self) -> bool:
        """Whether anything lay where the outputs go."""
        return any(
            place.uri or (place.path and place.path.exists()) for place in self.places.values()
        )

    def _write_table(self, name: str, place: Place, path: Path, content: Content) -> None:
        table, present = place.table or path.stem, list(result_file.tables_in(path))
        # A bare file name replaces the file's one layer, but spares a collection of them.
        is_alone = not place.table and len(present) <= 1
        draft = self.transaction.tables(path, drop=present if is_alone else [])
        write_table(draft, table, content, geometry=place.geometry)
        self.results[name] = str(path) if is_alone else result_file.uri_of(path, table)
        self._note_replaced(path, [table.lower()])

    def _write_file(self, name: str, place: Place, path: Path, content: Content) -> None:
        draft = self.transaction.file(path, place.sidecars)
        target = str(draft)
        if place.table:
            if path.exists() and not draft.exists():  # for its other tables
                shutil.copyfile(path, draft)
            quoted = draft.as_posix().replace("'", "\\'")
            target = f"ogr:dbname='{quoted}' table=\"{place.table}\" ({place.geometry})"
        self._fill(name, target, content)
        if content.history and draft.is_file():
            save_metadata(replace(place, path=draft).source, content)
        self.results[name] = place.source
        self._note_replaced(path, None)

    def _write_elsewhere(self, name: str, place: Place, content: Content) -> None:
        swap = TableSwap(place) if place.table else None
        if swap is None or not swap.is_possible:
            self._fill(name, self._destination(name), content)
        else:
            self._swaps[name] = swap
            self._fill(name, swap.draft, content)
            self._context.temporaryLayerStore().removeMapLayer(self.results[name])
            self.transaction.add(swap)
        layer = self._context.temporaryLayerStore().mapLayer(self.results[name])
        if layer is not None and content.history:
            layer.setMetadata(content.metadata)

    def _append(self, name: str, content: Content) -> None:
        whole = replace(content, rows=list(content.rows))

        def append() -> None:
            with explained(name):
                self._fill(name, self._parameters[name], whole, None)

        self.transaction.add(Appending(self.places[name], append))

    def _fill(
        self, name: str, target: Any, content: Content, flush: Callable[[Any], bool] | None = flush
    ) -> None:
        given = self._parameters[name]
        if isinstance(target, str) and isinstance(given, QgsProcessingOutputLayerDefinition):
            target = QgsProcessingOutputLayerDefinition(target)  # which is not loaded
            target.createOptions = given.createOptions
        layout = content.fields, content.wkb_type, content.crs
        try:
            sink, self.results[name] = self._algorithm.parameterAsSink(
                {name: target}, name, self._context, *layout
            )
        except QgsProcessingException as error:
            raise OSError(str(error)) from None
        if sink is None:
            raise InputError(self._algorithm.invalidSinkError(self._parameters, name))
        try:
            fill(sink, features_of(content), flush)
        except BaseException as error:
            raise error.with_traceback(None) from None  # whose frames would hold the file open
        finally:
            del sink  # closes the file

    def _note_replaced(self, path: Path, tables: list[str] | None) -> None:
        if path.exists() and (path, tables) not in self.loading.replaced:
            self.loading.replaced.append((path, tables))

    def _place(self, name: str, is_sink: bool) -> Place:
        if is_sink:
            return Place.of_sink(self._destination(name))
        path = Path(self._algorithm.parameterAsFileOutput(self._parameters, name, self._context))
        is_bare = name == "RESULT" and not path.suffix and not path.is_dir()
        return Place(path.with_suffix(".gpkg") if is_bare else path)

    def _appends(self, name: str) -> bool:
        value = self._parameters.get(name)
        return isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()

    def _destination(self, name: str) -> str:
        value: Any = self._parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._context.expressionContext())[0]
        return str(value or "")
