from pathlib import Path
from types import SimpleNamespace

import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtCore import QDate

from layers import (
    FAIR,
    TRIPS,
    analyze,
    assert_same_layers,
    districts,
    memory_layer,
    run,
    table,
    trip_layer,
)
from patterns_of_life.qgis_support.result_file import add_to_project
from support import city, joined, surge


def run_model(name, load=False, **inputs):
    """Every output, by its label."""
    model = QgsApplication.processingRegistry().algorithmById(f"patternsoflife:{name}")
    assert model.group() == "Example models"
    assert model.validate() == (True, [])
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
    found = run(model, outputs.values(), load=load, time_field="start_time", **inputs)
    return {label: found[name] for label, name in outputs.items()}


def test_trips_to_a_day_map(result):
    found = run_model("Trips to a day map", trips=trip_layer())
    assert_same_layers({"DAYS": found["Days"]}, result, ["DAYS"])
    assert len(table(found["Anomalous days"])) == 2
    assert set(table(found["Day map"])["date"]) == {"2025-02-05"}


def test_your_own_districts():
    found = run_model(
        "Your own districts", trips=trip_layer(), districts=districts(), district_id="name"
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
    found = run_model("Origins against destinations", trips=lines, date=QDate(2025, 2, 5))
    net = table(found["To rebalance"])["net_inflow"]
    assert net.iloc[0] < -70 and net.iloc[-1] > 70
    assert table(found["Flows"]).eval("observed - expected").max() > 70


def test_weekly_update_is_in_place_keeps_the_verdicts_and_says_so(tmp_path, monkeypatch):
    bar = QgsMessageBar()
    monkeypatch.setattr(qgis.utils, "iface", SimpleNamespace(messageBar=lambda: bar))
    path = str(tmp_path / "result.gpkg")
    analyze(trip_layer(TRIPS[:7900]), (), RESULT=path)
    layers = add_to_project(QgsProject.instance(), path)
    events = layers["EVENTS"]
    verdict = {events.fields().indexOf("verdict"): "confirmed"}
    events.dataProvider().changeAttributeValues({f.id(): verdict for f in events.getFeatures()})
    found = run_model("Weekly update", load=True, result=path, trips=trip_layer())
    assert table(found["To review"])["start_date"].tolist() == ["2025-02-11"]
    assert "Verdict: confirmed" in Path(found["Report"]).read_text(encoding="utf-8")
    assert layers["DAYS"].featureCount() == 45
    assert "New layers: To review." in bar.currentItem().text()
    assert "Open the report" in bar.currentItem().text()
