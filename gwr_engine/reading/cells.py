"""Cells of any type as text or as numbers."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

_SPACE = re.compile(r"(?<!\d)\s+|\s+(?!\d\d?(?!\d))")  # but not in "51 30.04", which is an angle
_NO_NAME = {"NULL", "null", "NaN", "nan", "None", "NA", "N/A", "#N/A", "\\N"}  # as exports write it


def as_text(values: Any) -> np.ndarray:
    """Trimmed strings in an object array. What is missing becomes the empty string."""
    cells = values.tolist() if hasattr(values, "tolist") else values
    text = np.empty(len(cells), dtype=object)
    text[:] = [cell.strip() if type(cell) is str else _spell(cell) for cell in cells]
    return text


def as_names(values: Any) -> np.ndarray:
    """As `as_text`, for cells that repeat: equal ones share one string, which saves memory."""
    codes, distinct = pd.factorize(values if hasattr(values, "dtype") else as_text(values))
    # JSON can hold half of a character, which nothing else can store.
    names = [name.encode(errors="replace").decode() for name in as_text(distinct)]
    return as_text([*("" if name in _NO_NAME else name for name in names), ""])[codes]


def or_none(values: np.ndarray, known: np.ndarray) -> list[Any]:
    return [value if there else None for value, there in zip(values.tolist(), known.tolist())]


def _spell(cell: Any) -> str:
    if isinstance(cell, bytes):
        return cell.decode("utf-8", "replace").strip()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None or pd.isna(cell) is True else str(cell).strip()


def as_numbers(values: Any) -> np.ndarray:
    """Floats, NaN where a cell is no number. A decimal comma is a decimal point."""
    if getattr(values, "dtype", np.dtype(object)).kind in "iuf":
        return pd.Series(values, copy=False).to_numpy(dtype=float, na_value=np.nan)
    try:
        return np.array(values, dtype=object).astype(float)
    except (TypeError, ValueError):
        return np.array([_number(cell) for cell in as_text(values)], dtype=float)


def _number(text: str) -> float:
    text = _SPACE.sub("", unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-"))
    if "," in text and "." in text:  # the later mark is the decimal one
        text = text.replace("," if text.rfind(",") < text.rfind(".") else ".", "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan
