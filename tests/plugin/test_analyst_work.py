import datetime as dt
import os
import shutil
import time
from pathlib import Path

import pytest
from qgis.core import (
    QgsField,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
)

from layers import (
    PARK,
    RESULT,
    TRIPS,
    Feedback,
    analyze,
    as_layer,
    districts,
    geometries,
    run,
    table,
    trip_layer,
)
from patterns_of_life.qgis_support import saving, schema
from patterns_of_life.qgis_support.compat import TEXT
from results import EARLY, NOTE, assert_reviewed, part, review, update, write_on
from support import city, day_numbers, joined, surge


@pytest.fixture(scope="module")
def original(provider, tmp_path_factory):
    path = tmp_path_factory.mktemp("original") / "r.gpkg"
    analyze(trip_layer(EARLY), (), RESULT=str(path))
    review(part(path, "events"))
    return path


@pytest.fixture
def path(original, tmp_path):
    return Path(shutil.copy(original, tmp_path))


def test_it_survives_update_after_update(path):
    update(path)
    first = table(part(path, "events"))
    update(path)
    assert_reviewed(part(path, "events"))
    assert table(part(path, "events"))["event_id"].equals(first["event_id"])


@pytest.mark.parametrize("size", [500, 2500])
def test_it_survives_an_analysis_with_other_regions_over_the_earlier_result(path, size):
    analyze(trip_layer(), (), RESULT=str(path), REGION_SIZE=size)
    assert_reviewed(part(path, "events"))


def test_it_follows_earlier_events_onto_zones_and_into_another_crs(path):
    moved = run("native:reprojectlayer", ["OUTPUT"], INPUT=trip_layer(), TARGET_CRS="EPSG:3857")
    zones = {"ZONES": districts(), "ZONE_ID_FIELD": "name", "EVENTS_IN": str(path)}
    events = analyze(moved["OUTPUT"], algorithm="scoredays", **zones)["EVENTS"]
    rows = table(events)
    assert rows[rows["note"] == NOTE]["explanation"].str.startswith("Wed 5 Feb").tolist() == [True]
    assert all(shape.intersects(moved["OUTPUT"].extent()) for shape in geometries(events))


@pytest.mark.parametrize("how", ["filter", "selection", "filter in memory"])
def test_what_a_filter_or_a_selection_hides_survives(path, how):
    events = part(path, "events")
    if how == "filter in memory":
        events = run("native:fixgeometries", ["OUTPUT"], INPUT=events)["OUTPUT"]
    given = QgsProject.instance().addMapLayer(events)
    if how == "selection":
        given = QgsProcessingFeatureSourceDefinition(events.id(), True)
    else:
        assert events.setSubsetString("verdict = 'rejected'")
    assert_reviewed(analyze(trip_layer(), EVENTS_IN=given)["EVENTS"])
    assert events.featureCount() == 0 or how == "selection"


def test_unsaved_edits_of_the_earlier_events_count(path):
    events = part(path, "events")
    events.startEditing()
    fair = next(events.getFeatures("ticket = 4711")).id()
    events.changeAttributeValue(fair, events.fields().indexOf("verdict"), "rejected")
    rows = table(analyze(trip_layer(), EVENTS_IN=events)["EVENTS"])
    events.rollBack()
    assert rows[rows["note"] == NOTE]["verdict"].tolist() == ["rejected"]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
@pytest.mark.parametrize("is_given", [True, False])
def test_it_survives_in_a_file_of_events_that_is_written_over(path, suffix, is_given):
    file = str(path.with_name(f"events{suffix}"))
    run("openmodel", MODEL_IN=str(path), EVENTS=file)
    found = analyze(trip_layer(), (), EVENTS=file, EVENTS_IN=file if is_given else None)
    assert_reviewed(found["EVENTS"])
    assert as_layer(file).fields().count() == len(schema.EVENTS.types) + 1 + (suffix == ".gpkg")


def test_an_event_added_by_hand_does_not_stop_a_report(path):
    inputs = {name: f"{path}|layername={name.lower()}" for name in RESULT}
    run("report", REPORT=str(report := path.with_name("r.html")), **inputs)
    assert "Ask Zoë" in report.read_text(encoding="utf-8")


def test_an_event_that_is_gone_keeps_its_row_and_comes_back(path):
    analyze(trip_layer(city()), (), RESULT=str(path))
    rows = table(part(path, "events"))
    assert rows[rows["note"] == NOTE]["explanation"].item().startswith("No longer flagged. Wed")
    analyze(trip_layer(), (), RESULT=str(path), REGION_SIZE=700)
    assert_reviewed(part(path, "events"))


def test_it_survives_a_save_over_the_earlier_file_beside_the_new_work(path):
    found = analyze(trip_layer(), REGION_SIZE=700)
    write_on(found["EVENTS"], "start_date = to_date('2025-02-11') AND observed > 40", note="new")
    saving.save({name: found[name] for name in RESULT}, path)
    assert_reviewed(part(path, "events"))
    assert "new" in table(part(path, "events"))["note"].tolist()


def test_columns_added_to_days_and_regions_survive_too(path):
    at_park = "intersects($geometry, make_point({}, {}))".format(*PARK)
    for name, where in (("days", "date = to_date('2025-01-07')"), ("regions", at_park)):
        layer = part(path, name)
        assert layer.dataProvider().addAttributes([QgsField("remark", TEXT)])
        layer.updateFields()
        write_on(layer, where, remark=name)
    update(path)
    analyze(trip_layer(), (), RESULT=str(path), REGION_SIZE=400)
    assert table(part(path, "days"))["remark"].dropna().to_dict() == {6: "days"}
    assert [region["remark"] for region in part(path, "regions").getFeatures(at_park)] == [
        "regions"
    ]


def test_a_verdict_given_while_an_update_runs_is_never_lost(path):
    def at(percent, **values):
        log, todo = Feedback(), [values]
        log.progressChanged.connect(
            lambda done: done >= percent
            and todo
            and write_on(part(path, "events"), "ticket = 4711", **todo.pop())
        )
        return log

    with pytest.raises(QgsProcessingException, match="was changed while this run was at work"):
        update(path, feedback=at(95, note="late"))
    assert "late" in table(part(path, "events"))["note"].tolist()
    update(path, feedback=at(10, note=NOTE))
    assert_reviewed(part(path, "events"))


def test_a_hotspot_s_name_and_a_change_s_verdict_survive_other_regions(tmp_path):
    trips, path = city(days=130), tmp_path / "r.gpkg"
    games = [surge(day, 70) for day in (33, 38, 46, 51, 62, 71, 80, 89)]
    opening = [surge(day, 25, -32.97, 33.02, (7, 20)) for day in range(85, 130)]
    trips = joined(trips, *games, *opening)
    analyze(trip_layer(trips[day_numbers(trips) < 120]), (), RESULT=str(path))
    write_on(part(path, "hotspots"), "lon < -33.04", name="The arena")
    write_on(part(path, "changes"), "lon > -32.98", verdict="confirmed", note=NOTE)
    found = analyze(
        trip_layer(trips),
        ["EVENTS", "HOTSPOTS", "CHANGES"],
        REGION_SIZE=700,
        EVENTS_IN=part(path, "events"),
    )
    hotspots, changes, events = (table(found[n]) for n in ("HOTSPOTS", "CHANGES", "EVENTS"))
    (arena,) = hotspots[hotspots["name"] == "The arena"].to_dict("records")
    assert (events["hotspot_id"] == arena["hotspot_id"]).sum() == arena["events"] >= 6
    assert changes[changes["note"] == NOTE]["verdict"].tolist() == ["confirmed"]
    assert not any(t["explanation"].str.contains("No longer").any() for t in (hotspots, changes))
    assert (found["HOTSPOT_COUNT"], found["CHANGE_COUNT"]) == (len(hotspots), len(changes))


@pytest.fixture
def in_new_york():
    before = os.environ.get("TZ")
    os.environ["TZ"] = "America/New_York"
    time.tzset()
    yield
    os.environ.pop("TZ") if before is None else os.environ.update(TZ=before)
    time.tzset()


@pytest.mark.parametrize("suffix", [None, ".gpkg", ".shp"])
def test_an_event_in_an_hour_that_the_computer_skips_keeps_its_time(tmp_path, in_new_york, suffix):
    trips = joined(TRIPS, surge(38, 150, hours=(2, 4)))
    trips["start_time"] += dt.timedelta(days=29)  # to 9 March, when its clocks jump from 2 to 3
    target = str(tmp_path / f"events{suffix}") if suffix else "TEMPORARY_OUTPUT"
    events = as_layer(analyze(trip_layer(trips), (), EVENTS=target)["EVENTS"])
    rows = schema.EVENTS.rows(events, events.fields(), ["start_time", "end_time"])
    assert [dt.datetime(2025, 3, 9, hour) for hour in (2, 4)] in [times for _, times in rows]
