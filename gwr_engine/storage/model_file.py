"""The model file: a zip of one JSON document and plain NumPy arrays. See docs/model-format.md."""

from __future__ import annotations

import io
import json
import os
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import BinaryIO

import numpy as np

from ..errors import InputError, ModelFileError
from ..model import Model
from .atomic import replacing
from .fields import Fields, require
from .format_1 import from_format_1
from .model_fields import model_fields, read_model
from .network_fields import Arrays
from .result_store import is_result, model_bytes

FORMAT, VERSION = "patterns-of-life-model", 2
_HEADER = "model.json"
_SQLITE = b"SQLite format 3"
_MAX_BYTES = 8 * 10**9


def save_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Write the whole file or, whatever happens, leave the old one as it was."""
    if not isinstance(model, Model):
        raise ModelFileError(f"A {type(model).__name__} is no model. Save result.model.")
    if model.regions is None or model.frozen_from is not None:
        raise ModelFileError("A frozen run, or one on your own zones, gives no model to save.")
    refuse_result(path)
    fields = model_fields(model, model.regions)
    header = json.dumps({"format": FORMAT, "version": VERSION, **fields.header}, indent=1)
    try:
        with replacing(Path(path)) as file, zipfile.ZipFile(file, "w") as archive:
            # A ZipInfo has a fixed date, so the same model is the same bytes.
            archive.writestr(zipfile.ZipInfo(_HEADER), header)
            for name, values in fields.arrays.items():
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                    np.lib.format.write_array(
                        member, np.ascontiguousarray(values), allow_pickle=False
                    )
    except OSError as error:
        raise ModelFileError(
            f"The model could not be written to {path}: {error.strerror or error}. Any file that "
            "was there is unchanged. Free some space, or choose another folder."
        ) from error


def refuse_result(path: str | os.PathLike[str]) -> None:
    if is_result(path):
        raise ModelFileError(
            f"{path} is a result with layers and verdicts, which this would wipe out. Write to "
            "another file, or update the result in QGIS."
        )


def load_model(path: str | os.PathLike[str]) -> Model:
    """From a model file of any format so far, or from a result's GeoPackage."""
    try:
        with open(path, "rb") as file:
            in_database = file.read(len(_SQLITE)) == _SQLITE
            fields = _read_fields(_within_result(path) if in_database else file, path)
        return read_model(from_format_1(fields) if fields.header["version"] == 1 else fields)
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise ModelFileError(
            f"The model file {path} cannot be opened: {error.strerror}."
        ) from error
    except MemoryError as error:
        raise ModelFileError(
            f"The model file {path} does not fit in memory, or is damaged. Close other programs, "
            "or restore a copy."
        ) from error
    except (
        zipfile.BadZipFile, zlib.error, OSError, EOFError, LookupError, TypeError, ValueError,
        ArithmeticError, SyntaxError, RuntimeError, TokenError, InputError,
    ) as error:  # fmt: skip
        raise ModelFileError(
            f"The model file {path} is cut off or damaged ({error}). "
            "Restore a copy, or analyse the trips afresh."
        ) from error


def _foreign(path: str | os.PathLike[str]) -> ModelFileError:
    return ModelFileError(
        f"{path} is not a Patterns of Life model file or result. Choose the RESULT or the MODEL "
        "output of an analysis."
    )


def _within_result(path: str | os.PathLike[str]) -> BinaryIO:
    content = model_bytes(path)
    if content is not None:
        return io.BytesIO(content)
    if not is_result(path):
        raise _foreign(path)
    raise ModelFileError(
        f"The result {path} has no model, since it was made on your own zones or saved from "
        "separate layers. Analyse the trips afresh."
    )


def _read_fields(file: BinaryIO, path: str | os.PathLike[str]) -> Fields:
    file.seek(0)
    if _HEADER.encode() not in file.read(64):
        raise _foreign(path)
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_BYTES:
            raise _foreign(path)
        header = json.loads(archive.read(_HEADER))
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise _foreign(path)
        version = Fields(header, {}).value("version", int)
        require(version >= 1, "version")
        if version > VERSION:
            raise ModelFileError(
                f"{path} has model format {version}, newer than the format {VERSION} that this "
                "release reads. Update Patterns of Life."
            )
        return Fields(header, _read_arrays(archive))


def _read_arrays(archive: zipfile.ZipFile) -> Arrays:
    arrays = {}
    for name in (name for name in archive.namelist() if name.endswith(".npy")):
        with archive.open(name) as member:
            arrays[name.removesuffix(".npy")] = np.lib.format.read_array(member, allow_pickle=False)
            member.read()  # the checksum is tested at the member's end
    return arrays
