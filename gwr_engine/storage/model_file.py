"""The model file: a zip of one JSON document and plain NumPy arrays. See docs/model-format.md."""

from __future__ import annotations

import dataclasses
import json
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ..counting.counts import Counts
from ..errors import InputError, ModelFileError
from ..model import Model
from ..networks.regions import Regions
from ..settings import NetworkSettings, Settings
from ..trips.batches import RowAccount
from ..trips.ledger import Ledger
from ..trips.strays import Census
from .atomic import replacing
from .history_fields import history_arrays, read_history
from .network_fields import Arrays, network_arrays, read_network

FORMAT, VERSION = "patterns-of-life-model", 2
_HEADER = "model.json"
_MAX_BYTES = 8 * 10**9
_LEDGER_VALUES = ("last_second", "last_input", "has_twins")


def save_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Write the whole file or, whatever happens, leave the old one as it was."""
    if model.regions is None or model.frozen_from is not None:
        raise ModelFileError("A frozen run, or one on your own zones, gives no model to save.")
    header = {
        "format": FORMAT,
        "version": VERSION,
        "settings": dataclasses.asdict(model.settings),
        "crs": model.crs,
        "epsg": model.epsg,
        "rows": dataclasses.asdict(model.rows),
        "ledger": {name: getattr(model.ledger, name) for name in _LEDGER_VALUES},
        "boundary_rings": None if model.regions.boundary is None else len(model.regions.boundary),
        "daily_borders": sorted(model.daily_borders),
    }
    try:
        with replacing(Path(path)) as file, zipfile.ZipFile(file, "w") as archive:
            # A ZipInfo has a fixed date, so the same model is the same bytes.
            archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, indent=1))
            for name, values in _arrays(model, model.regions).items():
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                    np.lib.format.write_array(
                        member, np.ascontiguousarray(values), allow_pickle=False
                    )
    except OSError as error:
        raise ModelFileError(
            f"The model could not be written to {path}: {error.strerror or error}. Any file that "
            "was there is unchanged. Free some space, or choose another folder."
        ) from error


def load_model(path: str | os.PathLike[str]) -> Model:
    foreign = (
        f"{path} is not a Patterns of Life model file. Choose the MODEL output of an analysis."
    )
    try:
        with open(path, "rb") as file:
            if _HEADER.encode() not in file.read(64):
                raise ModelFileError(foreign)
            with zipfile.ZipFile(file) as archive:
                if sum(member.file_size for member in archive.infolist()) > _MAX_BYTES:
                    raise ModelFileError(foreign)
                header = json.loads(archive.read(_HEADER))
                if not isinstance(header, dict) or header.get("format") != FORMAT:
                    raise ModelFileError(foreign)
                if header["version"] > VERSION:
                    raise ModelFileError(
                        f"{path} has model format {header['version']}, newer than the format "
                        f"{VERSION} that this release reads. Update Patterns of Life."
                    )
                return _model(header, _read_arrays(archive))
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise ModelFileError(
            f"The model file {path} cannot be opened: {error.strerror}."
        ) from error
    except (
        zipfile.BadZipFile, zlib.error, OSError, EOFError, LookupError, TypeError, ValueError,
        NotImplementedError, RuntimeError, MemoryError, InputError,
    ) as error:  # fmt: skip
        raise ModelFileError(
            f"The model file {path} is cut off or damaged ({error}). "
            "Restore a copy, or analyse the trips afresh."
        ) from error


def _read_arrays(archive: zipfile.ZipFile) -> Arrays:
    arrays = {}
    for name in (name for name in archive.namelist() if name.endswith(".npy")):
        with archive.open(name) as member:
            arrays[name.removesuffix(".npy")] = np.lib.format.read_array(member, allow_pickle=False)
            member.read()  # the checksum is tested at the member's end
    return arrays


def _arrays(model: Model, regions: Regions) -> Arrays:
    groups: dict[str, dict[Any, np.ndarray]] = {
        "regions": {
            **network_arrays(regions.network),
            "radii": regions.radii,
            "borders": model.borders,
        },
        "boundary": dict(enumerate(regions.boundary or [])),
        "daily_borders": model.daily_borders,
        "counts": vars(model.counts),
        "census": vars(model.census),
        "ledger": {k: v for k, v in vars(model.ledger).items() if k not in _LEDGER_VALUES},
        "learned": history_arrays(model.history),
    }
    return {f"{group}/{name}": v for group, arrays in groups.items() for name, v in arrays.items()}


def _model(header: dict[str, Any], arrays: Arrays) -> Model:
    def group(name: str) -> dict[str, Any]:
        return {k.partition("/")[2]: v for k, v in arrays.items() if k.startswith(f"{name}/")}

    stored = header["settings"]
    networks = {name: NetworkSettings(**stored[name]) for name in ("region_network", "day_network")}
    settings = Settings(**{**stored, **networks})
    rings = header["boundary_rings"]
    boundary = None if rings is None else [arrays[f"boundary/{index}"] for index in range(rings)]
    network = read_network(group("regions"), settings.region_network)
    history = read_history(group("learned"), settings.day_network)
    counts = Counts(**group("counts"))
    if len(counts.keys) != len(counts.values) or counts.regions.max() >= len(network):
        raise ValueError("its parts do not fit together")
    return Model(
        settings=settings,
        crs=header["crs"],
        epsg=header["epsg"],
        rows=RowAccount(**header["rows"]),
        counts=counts,
        region_ids=list(range(len(network))),
        borders=arrays["regions/borders"],
        history=history,
        regions=Regions(network, arrays["regions/radii"], boundary),
        census=Census(**group("census")),
        ledger=Ledger(**group("ledger"), **header["ledger"]),
        daily_borders={day: arrays[f"daily_borders/{day}"] for day in header["daily_borders"]},
    )
