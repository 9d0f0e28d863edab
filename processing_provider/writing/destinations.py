"""Where an output goes, where an input lies, and whether one would destroy another."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from osgeo import ogr
from qgis.core import QgsDataSourceUri, QgsProcessingUtils, QgsVectorFileWriter

from ...gwr_engine.errors import InputError
from ...gwr_engine.storage.atomic import same_file
from ...gwr_engine.storage.geopackage import is_geopackage
from ...qgis_support import result_file
from ...qgis_support.compat import tr
from ..layer_access import LayerAccess

TEMPORARY = "TEMPORARY_OUTPUT"
_PROVIDER = re.compile(r"([A-Za-z]\w{2,}):(?://)?(.*)", re.DOTALL)  # longer than a drive's letter
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx", ".qmd")
_SIDECARS = {".shp": _SHAPEFILE, ".dbf": _SHAPEFILE, ".gml": (".gfs",), ".csv": (".qmd",)}
# A run reads these whole before it writes, and takes them over into what it writes.
_IN_PLACE = {
    "MODEL": ("MODEL_IN",),
    "EVENTS": ("EVENTS_IN",),
    "HOTSPOTS": ("HOTSPOTS_IN",),
    "CHANGES": ("CHANGES_IN",),
    "RESULT": ("EVENTS_IN", "HOTSPOTS_IN", "CHANGES_IN"),
}
_CONTEXT = ("PLACES", "CALENDAR", "WEATHER", "HOLIDAYS", "BOUNDARY")


@dataclass(frozen=True)
class Place:
    """A file, a table in a file, or a table in a database. With neither, it is in memory."""

    path: Path | None = None
    table: str = ""
    provider: str = "ogr"
    uri: str = ""  # for a database
    geometry: str = "geom"

    @classmethod
    def of_sink(cls, text: str) -> Place:
        """Reads a destination as Processing does."""
        if text == TEMPORARY or text.startswith("memory:"):
            return cls(provider="memory")
        if match := _PROVIDER.fullmatch(text):
            provider, text = "postgres" if match[1] == "postgis" else match[1], match[2]
            uri = QgsDataSourceUri(text)
            if provider != "ogr":
                return cls(None, uri.table(), provider, text)
            if uri.database():
                return cls(
                    Path(uri.database()), uri.table(), geometry=uri.geometryColumn() or "geom"
                )
        if text.startswith("/vsi"):
            return cls(uri=text)
        name, _, table = text.partition("|layername=")
        if not QgsVectorFileWriter.driverForExtension(Path(name).suffix):
            name += f".{QgsProcessingUtils.defaultVectorExtension()}"
        return cls(Path(name), table)

    @classmethod
    def of_layer(cls, access: LayerAccess) -> Place:
        if access.provider in ("postgres", "mssql", "oracle", "hana"):
            return cls(None, QgsDataSourceUri(access.uri).table(), access.provider, access.uri)
        path = access.parts.get("path")
        return cls(Path(path), access.parts.get("layerName") or "") if path else cls()

    @property
    def is_geopackage(self) -> bool:
        return self.path is not None and self.path.suffix.lower() == ".gpkg"

    @property
    def sidecars(self) -> tuple[str, ...]:
        return _SIDECARS.get(self.path.suffix.lower(), ()) if self.path else ()

    @property
    def is_lasting(self) -> bool:
        temporary = Path(QgsProcessingUtils.tempFolder()).resolve()
        return self.path is not None and temporary not in self.path.resolve().parents

    @property
    def source(self) -> str:
        """As a layer opens it."""
        if self.path is None:
            return self.uri
        return result_file.uri_of(self.path, self.table) if self.table else str(self.path)

    def shares_file_with(self, other: Place) -> bool:
        if self.path is None or other.path is None:
            return False
        suffixes = {self.path.suffix.lower(), other.path.suffix.lower()}
        if len(suffixes) == 2 and suffixes <= set(_SHAPEFILE):
            return same_file(self.path.with_suffix(".dbf"), other.path.with_suffix(".dbf"))
        return same_file(self.path, other.path)

    def overlaps(self, other: Place) -> bool:
        if self.uri and other.uri:
            return self._address == other._address
        tables = self.table.lower(), other.table.lower()
        return self.shares_file_with(other) and (not all(tables) or tables[0] == tables[1])

    @property
    def _address(self) -> tuple[str, ...]:
        uri = QgsDataSourceUri(self.uri)
        where = uri.service(), uri.host(), uri.port() or "5432", uri.database()
        return self.provider, *where, uri.schema() or "public", uri.table() or self.uri


def check_places(outputs: Mapping[str, Place], inputs: list[tuple[str, Place]]) -> None:
    seen: list[tuple[str, Place]] = []
    for name, place in outputs.items():
        for other, earlier in seen:
            if _reaches(name, place, earlier) and _reaches(other, earlier, place):
                raise InputError(
                    tr(
                        "{} and {} would overwrite each other in {}. Give each its own file, "
                        "or choose 'Save to GeoPackage' and a layer name for each."
                    ).format(other, name, place.path or place.table)
                )
        seen.append((name, place))
        for other, source in inputs:
            if _destroys(name, place, other, source):
                raise InputError(
                    tr("{} would overwrite the input {} in {}. Give it another place.").format(
                        name, other, place.path or place.table
                    )
                )
        if place.path is not None:
            _check_file(name, place, place.path)


def _reaches(name: str, place: Place, other: Place) -> bool:
    """A result takes only its own tables of its file."""
    tables = (*result_file.all_tables(), "")
    return place.overlaps(other) and (name != "RESULT" or other.table.lower() in tables)


def _destroys(name: str, place: Place, other: str, source: Place) -> bool:
    if place.path is not None and source.path is not None and source.path.is_dir():
        is_inside = source.path.resolve() in place.path.resolve().parents
        is_ours = place.path.suffix.lower() in (".gpkg", ".html", ".lifemodel")
        return is_inside and place.path.exists() and not is_ours
    is_result = (
        source.path is not None and place.overlaps(source) and result_file.is_result(source.path)
    )
    if other == "MODEL_IN" and is_result:
        return name != "RESULT" and not place.table
    if other in _IN_PLACE.get(name, ()):
        return False
    if name == "RESULT" and (is_result or other in _CONTEXT):
        return place.overlaps(source) and source.table.lower() in result_file.own_tables()
    if place.table and not source.table and source.path is not None and place.overlaps(source):
        return place.table.lower() == _first_table(source.path)
    return place.overlaps(source)


def _first_table(path: Path) -> str:
    """The one that a layer shows if its source names none."""
    file = ogr.Open(str(path))
    return str(file.GetLayer(0).GetName()).lower() if file and file.GetLayerCount() else ""


def _check_file(name: str, place: Place, path: Path) -> None:
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    needed = [folder, path] if path.exists() else [folder]
    if path.is_dir() or not folder.is_dir() or not all(os.access(p, os.W_OK) for p in needed):
        raise InputError(
            tr("{} cannot be written to {}. Choose a file in a folder that you may change.").format(
                name, path
            )
        )
    if name == "RESULT" and not place.is_geopackage:
        raise InputError(tr("RESULT is a GeoPackage. End its name with .gpkg."))
    has_content = path.is_file() and path.stat().st_size > 0
    if name in ("MODEL", "REPORT") and has_content and is_geopackage(path):
        raise InputError(
            tr("{} would overwrite the GeoPackage {}. Give it another file.").format(name, path)
        )
    if place.is_geopackage and has_content and not is_geopackage(path):
        raise InputError(
            tr(
                "{} is damaged or no GeoPackage, so {} is not written to it. Delete it, or choose "
                "another file."
            ).format(path, name)
        )
    if name == "RESULT":
        result_file.refuse_strangers(path)
