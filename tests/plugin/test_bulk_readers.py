"""Every bulk reader gives the general one's trips, or gives way to it."""

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsGeometry

from patterns_of_life.processing_provider.reading import bulk_ogr, bulk_text, feature_reader
from patterns_of_life.processing_provider.reading.chunks import end_vertices
from reading import read_both_ways, stored, text_layer
from support import city

TYPES = "CoordX,CoordY,Integer,String,Real,Real,String"
EVERY_FIELD = {"WEIGHT_FIELD": "riders"}  # the others are found by their names


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    for module in (bulk_ogr, bulk_text, feature_reader):
        monkeypatch.setattr(module, "BATCH_ROWS", 64)
    monkeypatch.setattr(feature_reader, "_STRETCH", 32)
    monkeypatch.setattr(bulk_text, "_BLOCK", 500)


def untidy(times=str):
    trips = city()[["start_time", "lon", "lat"]][:200]
    trips = trips.assign(
        start_time=[times(t) for t in trips["start_time"]],
        lon=trips["lon"] + 1e-7 / 3,
        riders=np.arange(200) % 3 + 1,
        place=["Praça", 'The "Arms", north', "007", "NA", None] * 40,
        end_x=trips["lon"][::-1].to_numpy(),
        end_y=trips["lat"][::-1].to_numpy(),
        end_time=[str(t + pd.Timedelta(minutes=9)) for t in trips["start_time"]],
    ).astype(object)
    trips.loc[0, ["lon", "lat"]] = trips.loc[7, "start_time"] = None
    trips.loc[11, "riders"] = trips.loc[12, "end_x"] = trips.loc[13, "end_time"] = None
    return trips


TIMES = {
    "local": ("DateTime", str),
    "milliseconds": ("DateTime", lambda t: f"{t}.250"),
    "utc": ("DateTime", lambda t: f"{t.isoformat()}Z"),
    "offsets": ("DateTime", lambda t: t.isoformat() + ("+05:30" if t.second % 2 else "-01:00")),
    "dates": ("Date", lambda t: str(t.date())),
    "text": ("String", lambda t: t.strftime("%d %b %Y %H:%M")),
    "epochs": ("Integer64", lambda t: int(t.timestamp()) * 1000),
    "fractions": ("Real", lambda t: t.timestamp() + 0.25),
}


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("kind", ["gpkg", "shp", "csv"])
def test_any_kind_of_time_with_names_ends_and_gaps(tmp_path, kind, times):
    time_type, spell = TIMES[times]
    path = tmp_path / f"días 1.{kind}"
    if kind == "csv":
        untidy(spell).to_csv(path, index=False)
        layer = text_layer(path)
    else:
        options = "-mapFieldType DateTime=String -lco ENCODING=UTF-8" * (kind == "shp")
        layer = stored(untidy(spell), path, f"{time_type},{TYPES}", options)
    trips = read_both_ways(layer, **EVERY_FIELD)
    assert len(trips) == 197
    assert set(trips["place"]) == {"Praça", 'The "Arms", north', "007", ""}
    assert trips["end_lon"].isna().sum() == 1


@pytest.mark.parametrize("kind", ["gpkg", "shp"])
@pytest.mark.parametrize("subset, rows", [("riders = 2", 66), ("\"place\" IN ('007', 'NA')", 79)])
def test_a_filter_on_any_field(tmp_path, kind, subset, rows):
    layer = stored(untidy(), tmp_path / f"t.{kind}", f"String,{TYPES}")
    assert layer.setSubsetString(subset)
    assert len(read_both_ways(layer)) == rows


def test_a_shapefile_is_read_in_the_encoding_that_its_layer_is_given(tmp_path):
    layer = stored(untidy(), tmp_path / "t.shp", f"String,{TYPES}", "-lco ENCODING=UTF-8")
    layer.setProviderEncoding("windows-1252")
    assert "PraÃ§a" in set(read_both_ways(layer)["place"])


@pytest.mark.parametrize("kind", ["gpkg", "shp"])
def test_lines(tmp_path, kind):
    trips = untidy()[1:].assign(end_x=-33.5)
    wkt = [f"LINESTRING({t.lon} {t.lat}, {'1 1, ' * t.Index}-33.5 33)" for t in trips.itertuples()]
    table = trips[["start_time"]].assign(wkt=wkt)
    found = read_both_ways(stored(table, tmp_path / f"t.{kind}", "String,WKT", "-nlt LINESTRING"))
    assert set(found["end_lon"]) == {-33.5}


@pytest.mark.parametrize(
    "wkt, first, last",
    [
        ("POINT(1 2)", (1, 2), (1, 2)),
        ("POINT ZM(1 2 3 4)", (1, 2), (1, 2)),
        ("MULTIPOINT Z((1 2 3))", (1, 2), (1, 2)),
        ("MULTIPOINT((1 2), (3 4))", (1, 2), (3, 4)),
        ("LINESTRING M(1 2 9, 0 0 9, 3 4 9)", (1, 2), (3, 4)),
        ("MULTILINESTRING((1 2, 3 4))", (1, 2), (3, 4)),
        ("MULTILINESTRING((1 2, 0 0), (0 0, 3 4))", (1, 2), (3, 4)),
        ("COMPOUNDCURVE(CIRCULARSTRING(1 2, 2 4, 3 4))", (1, 2), (3, 4)),
        ("LINESTRING EMPTY", (np.nan,) * 2, (np.nan,) * 2),
        ("", (np.nan,) * 2, (np.nan,) * 2),
    ],
)
def test_the_end_vertices_of_any_geometry(wkt, first, last):
    blob = QgsGeometry.fromWkt(wkt).asWkb().data()
    np.testing.assert_array_equal(end_vertices([blob] * 2), [[first] * 2, [last] * 2])


@pytest.mark.parametrize(
    "written, options",
    [
        ({"sep": ";", "decimal": ","}, "&type=csv&delimiter=;&decimalPoint=,"),
        ({"sep": "\t"}, "&delimiter=%5Ct&detectTypes=no"),
        ({"quoting": 1, "encoding": "utf-8-sig"}, "&maxFields=10000&watchFile=no&geomType=point"),
    ],
)
def test_dialects_of_text(tmp_path, written, options):
    untidy().infer_objects().to_csv(tmp_path / "t.csv", index=False, **written)
    content = (tmp_path / "t.csv").read_bytes()
    (tmp_path / "t.csv").write_bytes(content.replace(b"\n", b"\r\n") + b"\r\n")
    assert len(read_both_ways(text_layer(tmp_path / "t.csv", options))) == 198


@pytest.mark.parametrize(
    "row, options",
    [
        ('2025-01-02 10:00:00,-33,33,1, "a,b",-33,33,', ""),
        ('2025-01-02 10:00:00,-33,33,1,5" tyres,-33,33,', ""),
        ("2025-01-02 10:00:00,-33,,1,a,-33,33,", ""),
        ("2025-01-02 10:00:00,west,33,1,a,-33,33,", ""),
        (",,,,,,,", ""),
        ("2025-01-02 10:00:59.999900,-33,33,1,a,-33,33,", ""),
        ("", "&encoding=ISO-8859-1"),
        ("", "&subset=riders%20%3D%202"),
    ],
)
def test_text_that_qgis_may_read_in_its_own_way_is_left_to_it(tmp_path, row, options):
    (tmp_path / "t.csv").write_text(untidy().to_csv(index=False) + row + "\n", encoding="utf-8")
    read_both_ways(text_layer(tmp_path / "t.csv", options), in_bulk=False, **EVERY_FIELD)
