"""Well-known binary geometries, with ISO's or PostGIS's marks for Z, M and a CRS."""

from __future__ import annotations

import struct

import numpy as np

POINT, POLYGON = 1, 3  # a line is between them
_COLLECTION = 7  # the kinds after it are curves

Part = tuple[int, list[np.ndarray]]  # its kind, and its runs of x and y: a polygon's are its rings


def parts_of(data: bytes) -> list[Part]:
    """Its points, lines and polygons. Raises ValueError for curves, and for what is no WKB."""
    parts, at = [], 0

    def number() -> int:
        nonlocal at
        at += 4
        return int(struct.unpack_from(f"{order}I", data, at - 4)[0])

    try:
        while at < len(data):  # the parts of a collection simply follow its header
            order, at = "<" if data[at] else ">", at + 1
            code = number()
            at += 4 if code & 0x20000000 else 0
            more, kind = divmod(code & 0xFFFF, 1000)
            if not POINT <= kind <= _COLLECTION:
                raise ValueError(f"geometry type {kind}")
            size, runs = 2 + (0, 1, 1, 2)[more] + bin(code >> 30).count("1"), []
            if kind > POLYGON:
                number()
                continue
            for _ in range(number() if kind == POLYGON else 1):
                count = 1 if kind == POINT else number()
                run = np.frombuffer(data, f"{order}f8", count * size, at)
                runs.append(run.reshape(-1, size)[:, :2])
                at += run.nbytes
            parts.append((kind, runs))
    except (IndexError, struct.error) as error:
        raise ValueError(str(error)) from error
    return parts
