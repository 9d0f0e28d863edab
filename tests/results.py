"""Writing on a result as an analyst would, and seeing what is left of it."""

import sqlite3
from contextlib import closing

import pytest
from qgis.core import QgsFeature, QgsField, QgsGeometry, QgsVectorLayer

from layers import TRIPS, as_layer, box, memory_layer, run, table, trip_layer
from patterns_of_life.qgis_support.compat import INTEGER

EARLY = TRIPS[TRIPS["start_time"] < "2025-02-10"]  # with the first fair, without the second
NEW_TRIPS = pytest.approx(len(TRIPS) - len(EARLY), abs=5)  # a few lie outside the regions
NOTE = 'Ask Zoë\'s <team> & "the police"'
OWN_AREA = f"MULTIPOLYGON({box(-33.01, 33.01, -33.0, 33.02)})"


def places():
    return memory_layer("Point?crs=EPSG:4326&field=n:string", [("POINT(-33.05 33)", "Parque")])


def calendar(*rows):
    rows = rows or [("2025-02-05", "Winter fair")]
    return memory_layer("None?field=date:string&field=name:string", [(None, *r) for r in rows])


def part(path, name):
    return QgsVectorLayer(f"{path}|layername={name}", name)


def update(path, trips=TRIPS, **parameters):
    """In place, with nothing but the trips."""
    usual = {"INPUT": trip_layer(trips), "MODEL_IN": str(path), "RESULT": str(path)}
    return run("update", **{**usual, **parameters})


def write_on(layer, where, **values):
    feature = next(layer.getFeatures(where))
    changes = {layer.fields().indexOf(name): value for name, value in values.items()}
    assert layer.dataProvider().changeAttributeValues({feature.id(): changes})


def review(events):
    """A verdict, a note and a column of one's own on the first fair, and an event by hand."""
    events = as_layer(events)
    assert events.dataProvider().addAttributes([QgsField("ticket", INTEGER)])
    events.updateFields()
    fair = "kind = 'local surge' AND to_date(start_date) = to_date('2025-02-05')"
    write_on(events, fair, verdict="confirmed", note=NOTE, ticket=4711)
    own = QgsFeature(events.fields())
    own["place"] = "Road works"
    own.setGeometry(QgsGeometry.fromWkt(OWN_AREA))
    assert events.dataProvider().addFeatures([own])[0]


def assert_reviewed(events):
    events = as_layer(events)
    rows = table(events).rename(columns={"explanatio": "explanation"})  # in a shapefile
    (fair,) = rows[rows["verdict"] == "confirmed"].to_dict("records")
    assert (fair["note"], int(fair["ticket"])) == (NOTE, 4711)
    assert fair["explanation"].startswith("Wed 5 Feb")
    (own,) = events.getFeatures("place = 'Road works'")
    assert own.geometry().isGeosEqual(QgsGeometry.fromWkt(OWN_AREA))
    assert rows["event_id"].is_unique


def contents(folder):
    """All that a folder holds. A GeoPackage's bytes may differ while its tables are the same."""
    found = {}
    for path in folder.rglob("*"):
        if path.suffix == ".gpkg" and path.is_file():
            found[path] = tables(path)
        elif not path.name.endswith(("-wal", "-shm")):
            found[path] = path.is_file() and path.read_bytes()
    return found


def tables(path):
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        query = "SELECT name FROM sqlite_master WHERE type = 'table'"
        names = [n for (n,) in database.execute(query) if not n.startswith(("rtree", "sqlite"))]
        renumbered = {"layer_styles": "f_table_name, styleQML", "gpkg_metadata": "metadata"}
        renumbered["gpkg_metadata_reference"] = "table_name"
        return {
            name: sorted(
                map(repr, database.execute(f'SELECT {renumbered.get(name, "*")} FROM "{name}"'))
            )
            for name in names
        }
