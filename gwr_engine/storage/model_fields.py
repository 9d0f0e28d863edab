"""A model as the named values and arrays of the current format. See docs/model-format.md."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..expectation.causes import WEATHER_FIELDS, Causes
from ..model import Model
from ..networks.regions import Regions
from ..settings import NetworkSettings, Settings
from ..trips.batches import RowAccount
from ..trips.online_ends import Morning
from .count_fields import count_fields, read_counts
from .fields import Fields, packed, require
from .history_fields import history_arrays, read_history
from .network_fields import Arrays, network_arrays, read_network

_NUMBER = (int, float)
_SETTINGS: dict[str, tuple[type | None, ...]] = {
    "time_zone": (str, None),
    "day_start": (int,),
    "destinations": (bool,),
    "region_size": _NUMBER,
    "online": (bool,),
    "keep_strays": (bool,),
    "sample_cap": _NUMBER,
    "sensitivity": _NUMBER,
    "exact_regions": (bool,),
}
_NETWORKS = ("region_network", "day_network")
_NETWORK_SETTINGS: dict[str, tuple[type | None, ...]] = {
    "radius": _NUMBER,
    "tau_best": _NUMBER,
    "tau_neighbour": _NUMBER,
    "neuron_death": (bool,),
    "firing_threshold": _NUMBER,
    "epsilon_best": _NUMBER,
    "epsilon_neighbour": _NUMBER,
    "kappa": _NUMBER,
    "max_age": _NUMBER,
}


def model_fields(model: Model, regions: Regions) -> Fields:
    counted, causes, morning = count_fields(model), model.causes, model.morning
    learned = history_arrays(model.history)
    header = {
        "settings": _settings_values(model.settings),
        "crs": model.crs,
        "epsg": model.epsg,
        "rows": {"used": model.rows.used, "skipped": model.rows.skipped},
        "boundary_rings": None if regions.boundary is None else len(regions.boundary),
        "morning": None if morning is None else morning.day,
        "causes": {
            "holidays": causes.holidays,
            "country": causes.country,
            "country_holidays": causes.country_holidays,
        },
        **counted.header,
        "learned": _shapes(learned),
    }
    arrays = {
        **{f"regions/{name}": v for name, v in network_arrays(regions.network).items()},
        "regions/radii": regions.radii,
        "regions/borders": model.borders,
        **{f"boundary/{index}": ring for index, ring in enumerate(regions.boundary or [])},
        **border_arrays(model.daily_borders),
        **({} if morning is None else {"morning/centres": morning.centres}),
        "weather/days": causes.weather_days,
        "weather/values": causes.weather,
        **counted.arrays,
        **{f"learned/{name}": v for name, v in learned.items()},
    }
    return Fields(header, arrays)


def read_model(fields: Fields) -> Model:
    settings = _read_settings(fields)
    regions = _read_regions(fields, settings.region_network)
    width, epsg = len(regions.network), fields.value("epsg", int)
    require(epsg // 100 in (326, 327) and 1 <= epsg % 100 <= 60, "epsg")
    learned = fields.group("learned")
    is_whole = fields.value("learned", dict) == _shapes(learned)
    return Model(
        settings=settings,
        crs=fields.value("crs", str),
        epsg=epsg,
        rows=RowAccount(fields.value("rows/used", int), fields.mapping("rows/skipped", int)),
        region_ids=list(range(width)),
        borders=fields.integers("regions/borders", None, 2, below=width),
        history=read_history(learned if is_whole else {}, settings.day_network),
        regions=regions,
        daily_borders=_read_daily_borders(fields, width),
        causes=_read_causes(fields),
        morning=_read_morning(fields, width),
        **read_counts(fields, width),
    )


def _shapes(arrays: Arrays) -> dict[str, str]:
    return {name: str(values.shape) for name, values in arrays.items()}


def border_arrays(daily_borders: dict[int, np.ndarray]) -> Arrays:
    days = sorted(daily_borders)
    pairs = [daily_borders[day] for day in days]
    return {
        "daily_borders/days": np.array(days, dtype=np.int64),
        "daily_borders/lengths": np.array([len(part) for part in pairs], dtype=np.int64),
        "daily_borders/pairs": packed(np.concatenate([np.empty((0, 2), np.int64), *pairs])),
    }


def _read_daily_borders(fields: Fields, width: int) -> dict[int, np.ndarray]:
    days = fields.rising("daily_borders/days")
    lengths = fields.integers("daily_borders/lengths", len(days))
    pairs = fields.integers("daily_borders/pairs", int(lengths.sum()), 2, below=width)
    return dict(zip(days.tolist(), np.split(pairs, np.cumsum(lengths))))


def _settings_values(settings: Settings) -> dict[str, Any]:
    def values(owner: object, kinds: dict[str, tuple[type | None, ...]]) -> dict[str, Any]:
        # Python takes 1 for True and NumPy's numbers for its own, but the format does not.
        given = {name: getattr(owner, name) for name in kinds}
        return {
            n: v if type(v) in kinds[n] or v is None else _cast(v, kinds[n])
            for n, v in given.items()
        }

    networks = {name: values(getattr(settings, name), _NETWORK_SETTINGS) for name in _NETWORKS}
    return {**values(settings, _SETTINGS), **networks}


def _cast(value: Any, kinds: tuple[type | None, ...]) -> Any:
    return [kind for kind in kinds if kind][-1](value)


def _read_settings(fields: Fields) -> Settings:
    def values(group: str, kinds: dict[str, tuple[type | None, ...]]) -> dict[str, Any]:
        return {name: fields.value(f"{group}/{name}", *kinds[name]) for name in kinds}

    networks: dict[str, Any] = {
        n: NetworkSettings(**values(f"settings/{n}", _NETWORK_SETTINGS)) for n in _NETWORKS
    }
    settings = Settings(**values("settings", _SETTINGS), **networks)
    require(settings.region_size, "settings/region_size")
    return settings


def _read_regions(fields: Fields, settings: NetworkSettings) -> Regions:
    weights = fields.floats("regions/weights", None, 2)
    width = len(weights)
    network = {
        "weights": weights,
        "habituation": fields.floats("regions/habituation", width),
        "wins": fields.integers("regions/wins", width),
        "dead": fields.integers("regions/dead", None, below=width),
        "synapses": fields.integers("regions/synapses", None, 3),
    }
    require(len(network["dead"]) < width, "regions/dead")
    require((network["synapses"][:, :2] < width).all(), "regions/synapses")
    radii = fields.floats("regions/radii", width)
    require((radii > 0).all(), "regions/radii")
    rings = fields.value("boundary_rings", int, None)
    boundary = rings and [fields.floats(f"boundary/{index}", None, 2) for index in range(rings)]
    return Regions(read_network(network, settings), radii, boundary or None)


def _read_morning(fields: Fields, width: int) -> Morning | None:
    day = fields.value("morning", int, None)
    if day is None:
        return None
    centres = fields.floats("morning/centres", None, 2, gaps=True)
    require(len(centres) <= width and not np.isnan(centres).all(), "morning/centres")
    return Morning(day, centres)


def _read_causes(fields: Fields) -> Causes:
    def by_day(name: str) -> dict[int, str]:
        return {int(day): text for day, text in fields.mapping(f"causes/{name}", str).items()}

    days = fields.rising("weather/days", least=None)
    return Causes(
        weather_days=days,
        weather=fields.floats("weather/values", len(days), len(WEATHER_FIELDS), gaps=True),
        holidays=by_day("holidays"),
        country=fields.value("causes/country", str, None),
        country_holidays=by_day("country_holidays"),
    )
