import re
from html.parser import HTMLParser
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from headless import table_in
from layers import (
    NETWORK,
    RESULT,
    SECOND_FAIR,
    TRIPS,
    Feedback,
    analyze,
    as_layer,
    assert_same_layers,
    memory_layer,
    run,
    table,
    trip_layer,
)
from support import day_numbers

EARLY = TRIPS[:7900]
NOTE = '<script>alert("x")</script> & «más»'


@pytest.fixture
def model(tmp_path):
    return str(tmp_path / "città 1.lifemodel")


def judge(output):
    events = as_layer(output)
    fields, first = events.fields(), next(events.getFeatures()).id()
    values = {fields.indexOf("verdict"): "confirmed", fields.indexOf("note"): NOTE}
    assert events.dataProvider().changeAttributeValues({first: values})


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def test_a_settled_update_is_scoredays_on_all_trips_in_the_same_regions(model):
    first = analyze(trip_layer(EARLY), MODEL=model)
    updated = analyze(trip_layer(), algorithm="update", MODEL_IN=model, MODEL=model)
    scored = analyze(trip_layer(), algorithm="scoredays", ZONES=first["REGIONS"])
    assert_same_layers(updated, scored, RESULT[1:])
    assert table(updated["REGIONS"])["area_km2"].equals(table(first["REGIONS"])["area_km2"])
    assert updated["TRIPS_USED"] + updated["TRIPS_SKIPPED"] == len(TRIPS)
    assert_same_layers(run("openmodel", RESULT, MODEL_IN=model), updated)


def test_an_online_update_is_one_run(model):
    analyze(trip_layer(EARLY), MODEL=model, REGION_MODE=1)
    updated = analyze(trip_layer(TRIPS[len(EARLY) :]), RESULT + NETWORK, "update", MODEL_IN=model)
    assert_same_layers(
        updated, analyze(trip_layer(), RESULT + NETWORK, REGION_MODE=1), RESULT + NETWORK
    )


def test_verdicts_survive_an_update_written_over_the_earlier_result(model, tmp_path):
    outputs = {name: table_in(tmp_path / "r.gpkg", name) for name in RESULT}
    earlier = analyze(trip_layer(EARLY), MODEL=model, **outputs)["EVENTS"]
    judge(earlier)
    updated = analyze(
        trip_layer(), algorithm="update", MODEL_IN=model, EVENTS_IN=earlier, **outputs
    )
    events = table(updated["EVENTS"]).fillna("")
    assert events[["event_id", "verdict", "note"]].to_numpy().tolist() == [
        [1, "confirmed", NOTE],
        [2, "", ""],
    ]


def test_a_frozen_update_leaves_the_model_as_it_was(model):
    analyze(trip_layer(EARLY), MODEL=model)
    before = Path(model).read_bytes()
    found = analyze(trip_layer(), algorithm="update", MODEL_IN=model, MODEL=model, FROZEN=True)
    assert table(found["DAYS"])["is_anomaly"][SECOND_FAIR]
    assert Path(model).read_bytes() == before


def test_a_cancelled_update_leaves_the_model_as_it_was(model):
    analyze(trip_layer(EARLY), MODEL=model)
    before, log = Path(model).read_bytes(), Feedback()
    log.progressChanged.connect(lambda done: done >= 90 and log.cancel())
    with pytest.raises(QgsProcessingException):
        analyze(trip_layer(), algorithm="update", MODEL_IN=model, MODEL=model, feedback=log)
    assert Path(model).read_bytes() == before


def test_another_day_start_than_the_model_s_is_refused(model):
    analyze(trip_layer(EARLY), MODEL=model, DAY_START=4)
    with pytest.raises(QgsProcessingException, match="DAY_START differs"):
        analyze(trip_layer(), algorithm="update", MODEL_IN=model, DAY_START=0)


@pytest.mark.parametrize("suffix", [None, ".gpkg", ".shp"])
def test_the_report_is_whole_self_contained_and_keeps_text_as_text(tmp_path, suffix):
    places = memory_layer(
        "Point?crs=EPSG:4326&field=name:string", [("POINT(-33.05 33)", "<img src=x>")]
    )
    names = ("REGIONS", "DAYS", "DEVIATIONS", "EVENTS")
    outputs = {name: str(tmp_path / f"{name}{suffix}") for name in names} if suffix else {}
    found = analyze(trip_layer(more=[(None, "2025-01-09")]), PLACES=places, **outputs)
    judge(found["EVENTS"])
    inputs = {name: found[name] for name in names}
    if suffix == ".shp":  # a table without geometry is a .dbf alone
        inputs.update({n: inputs[n].replace(".shp", ".dbf") for n in ("DAYS", "DEVIATIONS")})
    run("report", REPORT=str(tmp_path / "r.html"), **inputs)
    page = Page(tmp_path / "r.html")
    assert not {"script", "img", "link"} & set(page.tags)
    assert all(link.startswith("#") for link in page.links)
    assert page.tags.count("svg") >= 6
    for text in (NOTE, "near <img src=x>", "Verdict: confirmed", "Commonest patterns"):
        assert text in page.text
    if suffix != ".shp":
        assert re.search(r"empty geometry\)1.*size 1000 m", page.text, re.DOTALL)


def test_analyze_writes_a_report_even_of_a_short_warm_up(tmp_path):
    analyze(trip_layer(TRIPS[day_numbers(TRIPS) < 4]), (), REPORT=str(tmp_path / "r.html"))
    assert "No events were found" in Page(tmp_path / "r.html").text


def test_a_wrong_layer_for_the_report_is_named(result, tmp_path):
    inputs = {name: result[name] for name in ("REGIONS", "DEVIATIONS", "EVENTS")}
    with pytest.raises(QgsProcessingException, match="Choose the DAYS output"):
        run("report", REPORT=str(tmp_path / "r.html"), DAYS=result["PATTERNS"], **inputs)
