"""Workbooks and Parquet, through whichever reader is installed. QGIS always brings GDAL."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import islice
from typing import Any

import numpy as np

from ..errors import InputError, PatternsOfLifeError
from ..trips.batches import BATCH_ROWS
from .delimited import Rows
from .sources import Source, check_unpacked

Columns = tuple[list[Any], np.ndarray, float]  # with their row numbers and the fraction read


def workbook_sheets(source: Source) -> Iterator[tuple[str, Iterator[Rows]]]:
    with source.open() as (stream, _):
        content = io.BytesIO(stream.read())
        with zipfile.ZipFile(content) as archive:
            check_unpacked(
                source.name, sum(m.file_size for m in archive.infolist()), source.packed_size
            )
    if not find_spec("openpyxl"):
        dataset = _open_with_gdal(source, "XLSX", "openpyxl", ["HEADERS=DISABLE"])
        for layer in map(dataset.GetLayer, range(dataset.GetLayerCount())):
            yield layer.GetName(), _blocks(source, _gdal_rows(layer), layer.GetFeatureCount())
        return
    import openpyxl

    with _damage_reported(source):
        workbook = openpyxl.load_workbook(content, read_only=True, data_only=True)
    for sheet in workbook.worksheets:
        size = sheet.max_row or 0
        sheet.reset_dimensions()  # some writers state a size of one cell
        yield sheet.title, _blocks(source, sheet.iter_rows(values_only=True), size)


def parquet_columns(source: Source) -> tuple[list[str], Iterator[Columns]]:
    if not find_spec("pyarrow"):
        dataset = _open_with_gdal(source, "Parquet", "pyarrow", [])
        return [field.name for field in dataset.GetLayer(0).schema], _gdal_columns(source, dataset)
    from pyarrow import parquet

    with source.open() as (stream, _), _damage_reported(source):
        header = parquet.ParquetFile(stream).schema_arrow.names

    def batches() -> Iterator[Columns]:
        with source.open() as (stream, _), _damage_reported(source):
            file, done = parquet.ParquetFile(stream), 0
            for batch in file.iter_batches(BATCH_ROWS):
                lines = np.arange(done, done + len(batch)) + 1
                done += len(batch)
                # Whole numbers with gaps must not become floats, which would round long ids.
                columns = [column.to_pandas(integer_object_nulls=True) for column in batch.columns]
                yield columns, lines, done / file.metadata.num_rows

    return header, batches()


@contextmanager
def _damage_reported(source: Source) -> Iterator[None]:
    try:
        yield
    except (PatternsOfLifeError, MemoryError):
        raise
    except Exception as error:  # these readers raise a dozen unrelated types on a damaged file
        raise InputError(
            f"{source.name} cannot be read: {error}. Save it again, or as CSV."
        ) from error


def _blocks(source: Source, rows: Iterable[Sequence[Any]], size: int) -> Iterator[Rows]:
    rows, done = iter(rows), 0
    with _damage_reported(source):
        while cells := list(islice(rows, 8192)):
            yield Rows(cells, np.arange(done, done + len(cells)) + 1, done / max(size, 1))
            done += len(cells)


def _open_with_gdal(source: Source, driver: str, package: str, options: list[str]) -> Any:
    if find_spec("osgeo"):
        from osgeo import gdal

        if gdal.GetDriverByName(driver):
            path = f"/vsizip/{source.path}/{source.member}" if source.member else str(source.path)
            with _damage_reported(source):
                dataset = gdal.OpenEx(path, gdal.OF_VECTOR, [driver], options)
                if dataset is None:
                    raise ValueError(f"it is not {driver}")
            return dataset
    raise InputError(
        f"{source.name} needs the Python package {package}, which is not installed. "
        f"Install it with 'pip install {package}', or save the file as CSV."
    )


def _gdal_rows(layer: Any) -> Iterator[list[str]]:
    fields = range(layer.GetLayerDefn().GetFieldCount())
    return ([feature.GetFieldAsString(index) for index in fields] for feature in layer)


def _gdal_columns(source: Source, dataset: Any) -> Iterator[Columns]:
    layer = dataset.GetLayer(0)
    for rows in _blocks(source, _gdal_rows(layer), layer.GetFeatureCount()):
        yield list(np.array(rows.cells, dtype=object).T), rows.lines, rows.fraction
