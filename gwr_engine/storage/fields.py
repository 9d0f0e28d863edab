"""A model file's values and arrays, each checked as it is taken."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .network_fields import Arrays


class Damage(ValueError):
    """A field is missing or cannot be right."""


def require(holds: object, name: str) -> None:
    if not holds:
        raise Damage(f"{name} cannot be right")


def packed(values: np.ndarray) -> np.ndarray:
    """Whole numbers from 0 up, in the smallest type that holds them."""
    return values.astype(np.min_scalar_type(int(values.max(initial=0))).newbyteorder("<"))


@dataclass(frozen=True)
class Fields:
    """Names are paths such as `settings/time_zone`. In a shape, None is any length."""

    header: dict[str, Any]
    arrays: Arrays

    def value(self, name: str, *kinds: type | None) -> Any:
        found: Any = self.header
        for step in name.split("/"):
            if not isinstance(found, dict) or step not in found:
                raise Damage(f"{name} is missing")
            found = found[step]
        require((None if found is None else type(found)) in kinds, name)
        return found

    def number(self, name: str) -> float:
        return self.value(name, int, float)

    def mapping(self, name: str, kind: type) -> dict[str, Any]:
        found = self.value(name, dict)
        require(all(type(value) is kind for value in found.values()), name)
        return found

    def floats(self, name: str, *shape: int | None, gaps: bool = False) -> np.ndarray:
        values = self._array(name, "f", shape).astype(np.float64, copy=False)
        require(not np.isinf(values).any() and (gaps or not np.isnan(values).any()), name)
        return values

    def integers(
        self, name: str, *shape: int | None, least: int | None = 0, below: int | None = None
    ) -> np.ndarray:
        values = self._array(name, "iu", shape).astype(np.int64, copy=False)
        if values.size:
            require(least is None or values.min() >= least, name)
            require(below is None or values.max() < below, name)
        return values

    def hashes(self, name: str, *shape: int | None) -> np.ndarray:
        return self._array(name, "u", shape).astype(np.uint64, copy=False)

    def sums(self, keys_name: str, values_name: str) -> tuple[np.ndarray, np.ndarray]:
        """Sorted distinct keys, and the trips of each."""
        keys = self.rising(keys_name)
        return keys, self.integers(values_name, len(keys), least=1)

    def rising(self, name: str, least: int | None = 0) -> np.ndarray:
        values = self.integers(name, None, least=least)
        require((values[1:] > values[:-1]).all(), name)
        return values

    def group(self, name: str) -> Arrays:
        prefix = f"{name}/"
        return {k.removeprefix(prefix): v for k, v in self.arrays.items() if k.startswith(prefix)}

    def _array(self, name: str, kinds: str, shape: tuple[int | None, ...]) -> np.ndarray:
        if name not in self.arrays:
            raise Damage(f"{name} is missing")
        values = self.arrays[name]
        require(values.dtype.kind in kinds and values.ndim == len(shape), name)
        require(all(wanted in (None, got) for wanted, got in zip(shape, values.shape)), name)
        return values
