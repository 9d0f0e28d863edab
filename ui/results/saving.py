"""Moving temporary layers into a GeoPackage, so that they are there next time."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsDataProvider, QgsProject, QgsVectorFileWriter, QgsVectorLayer

from ...gwr_engine.errors import InputError
from ...qgis_support.compat import tr


def move_to_geopackage(layers: dict[str, QgsVectorLayer], path: Path) -> None:
    """Write each layer under its key, and point it there. Other tables in the file stay."""
    actions = QgsVectorFileWriter.ActionOnExistingFile
    if any(layer.isEditable() for layer in layers.values()):
        raise InputError(tr("A layer of this result is being edited. Stop editing it first."))
    if any(Path(layer.source().partition("|")[0]) == path for layer in layers.values()):
        raise InputError(tr("The result is being read from {}. Choose another file.").format(path))
    for table, layer in layers.items():
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName = "GPKG", table
        options.actionOnExistingFile = (
            actions.CreateOrOverwriteLayer if path.exists() else actions.CreateOrOverwriteFile
        )
        options.saveMetadata, options.layerMetadata = (
            bool(layer.metadata().history()),
            layer.metadata(),
        )
        error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
            layer, str(path), QgsProject.instance().transformContext(), options
        )
        if error != QgsVectorFileWriter.WriterError.NoError:
            raise InputError(
                tr("{} could not be written: {} Choose another place.").format(path, message)
            )
    for table, layer in layers.items():
        layer.setDataSource(
            f"{path}|layername={table}", layer.name(), "ogr", QgsDataProvider.ProviderOptions()
        )
