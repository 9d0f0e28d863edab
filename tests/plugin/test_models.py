from pathlib import Path

from qgis.core import QgsProcessingModelAlgorithm
from qgis.PyQt.QtCore import QDate

from layers import FAIR, TRIPS, analyze, districts, memory_layer, run, table, trip_layer
from support import ROOT, city, joined, surge


def run_model(name, **inputs):
    """Every output, by its label."""
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "models" / f"{name}.model3"))
    assert model.validate()[0]
    assert any(c.algorithmId().startswith("native:") for c in model.childAlgorithms().values())
    needed = {
        f"{s.outputChildId()}:{s.outputName()}".lower()
        for child in model.childAlgorithms().values()
        for sources in child.parameterSources().values()
        for s in sources
    }
    for (
        definition
    ) in model.destinationParameterDefinitions():  # or skipping it would break a later step
        optional = definition.flags() & type(definition).Flag.FlagOptional
        assert not (optional and definition.name().lower() in needed)
    outputs = {d.description(): d.name() for d in model.destinationParameterDefinitions()}
    found = run(model, outputs.values(), time_field="start_time", **inputs)
    return {label: found[name] for label, name in outputs.items()}


def test_trips_to_a_day_map(result):
    found = run_model("trips_to_a_day_map", trips=trip_layer())
    assert table(found["Days"]).equals(table(result["DAYS"]))
    assert len(table(found["Anomalous days"])) == 2
    assert set(table(found["Day map"])["date"]) == {"2025-02-05"}


def test_your_own_districts():
    found = run_model(
        "your_own_districts", trips=trip_layer(), districts=districts(), district_id="name"
    )
    assert (
        table(found["Day map"]).nlargest(1, "deviation")["region_id"].item().startswith("<b>West")
    )


def test_origins_against_destinations():
    # Every trip ends at the mirror image of its start.
    rows = [
        (f"LINESTRING({t.lon} {t.lat}, {t.lon} {66 - t.lat})", t.start_time.isoformat())
        for t in joined(city(), surge(FAIR, 150, -33.01, 33.03)).itertuples()
    ]
    lines = memory_layer("LineString?crs=EPSG:4326&field=start_time:string", rows)
    found = run_model("origins_against_destinations", trips=lines, date=QDate(2025, 2, 5))
    net = table(found["Comparison"])["net_inflow"]
    assert net.min() < -70 and net.max() > 70


def test_weekly_update(tmp_path):
    model = str(tmp_path / "m.lifemodel")
    events = analyze(trip_layer(TRIPS[:7900]), MODEL=model)["EVENTS"]
    events.dataProvider().changeAttributeValues(
        {1: {events.fields().indexOf("verdict"): "confirmed"}}
    )
    found = run_model("weekly_update", model=model, trips=trip_layer(), earlier_events=events)
    assert table(found["To review"])["event_id"].tolist() == [2]
    assert "confirmed" in Path(found["Report"]).read_text(encoding="utf-8")
    assert len(table(run("openmodel", ["DAYS"], MODEL_IN=found["Updated model"])["DAYS"])) == 45
