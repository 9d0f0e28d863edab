"""Our own parsers against independent writers, on seeded random values."""

import csv
import datetime as dt
import io
import json
import struct
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gwr_engine import InputError
from gwr_engine.reading.cells import as_text
from gwr_engine.reading.formats import read_sheets, read_tables, text
from gwr_engine.reading.formats.finding import find_sources
from gwr_engine.reading.positions import notations
from support import seeded
from trip_files import saved

LON, LAT = st.floats(-180, 180), st.floats(-90, 90)
ROUTES = st.lists(st.tuples(LON, LAT), min_size=2, max_size=5)
WORDS = st.text("aZ9 ,;\"'é駅<&[{\\", max_size=8).map(str.strip)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("parsers")


def parsed(cell):
    cells = as_text([cell])
    return notations.notation_of(cells).read(cells)[0].tolist()


def rows_of(path):
    return [list(row) for s in read_sheets(find_sources([path])[0], None, str) for row in s.rows()]


@seeded(100)
@given(ROUTES, st.sampled_from("<>"), st.sampled_from([(0, 0), (1000, 1), (3000, 2), (1 << 31, 1)]))
def test_a_route_has_the_same_ends_in_every_notation(route, order, dimensions):
    code, more = dimensions
    values = [value for point in route for value in (*point, *[7.0] * more)]
    line = struct.pack(f"{order}BII{len(values)}d", order == "<", code + 2, len(route), *values)
    wkt = ", ".join(f"{x!r} {y!r}" + " 7" * more for x, y in route)
    for cell in (
        line.hex(),
        (struct.pack("<BII", 1, 5, 2) + line + line).hex(),
        f"LINESTRING ({wkt})",
        f"MultiLineString(({wkt}),({wkt}))",
        json.dumps([[*point, *[7] * more] for point in route]),
        json.dumps({"coordinates": route, "type": "LineString", "bbox": [1, 2, 3, 4]}),
        json.dumps([{"lat": y, "lng": x} for x, y in route]),
    ):
        assert parsed(cell) == [*route[0], *route[-1]], cell


@seeded(100)
@given(LON, LAT, st.integers(5, 12))
def test_a_geohash_gives_the_middle_of_the_cell_that_holds_the_point(lon, lat, length):
    spans, bits = [[-180.0, 180.0], [-90.0, 90.0]], ""
    for step in range(5 * length):
        span = spans[step % 2]
        upper = (lon, lat)[step % 2] >= sum(span) / 2
        span[not upper] = sum(span) / 2
        bits += "01"[upper]
    digits = (int(bits[at : at + 5], 2) for at in range(0, len(bits), 5))
    cell = "".join("0123456789bcdefghjkmnpqrstuvwxyz"[digit] for digit in digits)
    for point in notations.GEOHASH.read([cell, cell.upper()])[:, :2]:
        assert point == pytest.approx(np.mean(spans, axis=1), abs=1e-9)


@seeded(100)
@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 599), st.sampled_from("NSEW"))
def test_degrees_minutes_and_seconds(degrees, minutes, tenths, letter):
    angle = (degrees + minutes / 60 + tenths / 36_000) * (-1 if letter in "SW" else 1)
    cells = [
        f"{degrees}°{minutes:02d}'{tenths / 10}\"{letter}",
        f"{letter} {degrees} {minutes} {tenths / 10}".replace(".", ","),
        f"{'-' * (letter in 'SW')}{degrees}º {minutes}' {tenths / 10}''",
    ]
    assert notations.as_coordinates(as_text(cells)) == pytest.approx([angle] * 3)


@seeded(100)
@given(st.integers(1, 8), st.integers(1, 9), st.booleans())
def test_a_zone_s_point_lies_inside_it_though_its_centroid_may_not(thickness, depth, listed):
    inner = 10 - thickness / 2
    ring = [(0, 0), (10, 0), (10, 10), (inner, 10), (inner, depth), (10 - inner, depth)]
    ring += [(10 - inner, 10), (0, 10), (0, 0)]  # a U
    wkt = "POLYGON (({}))".format(",".join(f"{x} {y}" for x, y in ring))
    x, y = parsed(json.dumps({"type": "Polygon", "coordinates": [ring]}) if listed else wkt)[:2]
    assert 0 < x < 10 and 0 < y < 10 and (y <= depth or not 10 - inner < x < inner)


@seeded(300)
@given(
    st.lists(
        st.sampled_from(
            [*"()[]{},;:'\"° .-+eNW019", "POLYGON", "coordinates", "lat", "01000000", "03"]
        )
    )
)
def test_no_cell_breaks_a_notation(parts):
    for notation in notations._NOTATIONS:
        assert notation.read(["".join(parts)]).shape == (1, 4)


@seeded(60)
@given(st.lists(st.tuples(WORDS, WORDS), min_size=1, max_size=6), st.sampled_from(",;\t|"))
def test_delimited_text_comes_back_as_written(folder, cells, separator):
    rows = [["id", "a", "b"]] + [[str(number), *row] for number, row in enumerate(cells * 3)]
    content = io.StringIO()
    csv.writer(content, delimiter=separator, quoting=csv.QUOTE_ALL).writerows(rows)
    assert rows_of(saved(folder, content.getvalue())) == rows


@seeded(60)
@given(
    st.lists(st.tuples(WORDS, st.integers()), min_size=2, max_size=6),
    st.integers(4, 60),
    st.booleans(),
)
def test_json_records_come_back_wherever_the_blocks_end(folder, rows, block, lines):
    records = [{"a": word, "b": {"c": number}} for word, number in rows]
    content = "\r\n".join(map(json.dumps, records)) if lines else json.dumps({"trips": records})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "_FIRST_BLOCK", block)
        patch.setattr(text, "_BLOCK", block)
        found = rows_of(saved(folder, content, "a.json"))
    assert found == [["a", "b.c"], *([word, str(number)] for word, number in rows)]


@seeded(200)
@given(
    st.recursive(
        st.none() | st.integers() | WORDS,
        lambda inner: st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["data", "columns", "features", "text", "0"]), inner),
        max_leaves=8,
    ),
    st.integers(1, 200),
)
def test_any_json_is_a_table_or_a_clear_error(folder, value, length):
    (source,) = find_sources([saved(folder, json.dumps(value)[:length], "a.json")])
    with suppress(InputError):
        for table in read_tables(source, None, str):
            assert all(len(block.columns) == len(table.header) for block in table.blocks)


@seeded(25)
@given(
    st.lists(
        st.tuples(st.datetimes(dt.datetime(1971, 1, 1), dt.datetime(2099, 1, 1)), LON, WORDS),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from(["yyyy-mm-dd", "m/d/yyyy h:mm", "mm:ss.0", "[$-409]d\\-mmm;@"]),
    st.booleans(),
)
def test_a_workbook_s_values_come_back_whatever_their_format(folder, rows, shown, from_1904):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    book.epoch = dt.datetime(1904, 1, 1) if from_1904 else book.epoch
    for line, (time, number, word) in enumerate(rows, 1):
        book.active.append([time.replace(microsecond=0), None, number, f"x{word}"])
        book.active.cell(line, 1).number_format = shown
        book.active.cell(line, 3).number_format = '0.0" days"'
    book.save(folder / "a.xlsx")
    for found, (time, number, word) in zip(rows_of(folder / "a.xlsx"), rows):
        assert found[:2] + found[3:] == [str(time.replace(microsecond=0)), "", f"x{word}"]
        assert float(found[2]) == pytest.approx(number)
