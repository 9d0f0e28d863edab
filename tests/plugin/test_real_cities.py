import pytest
from qgis.core import QgsFeatureRequest, QgsProcessingException, QgsProject
from qgis.PyQt.QtCore import QDate

from cities import BAY_AREA, DATA, PORTO, UBER_NYC
from layers import (
    NETWORK,
    RESULT,
    Feedback,
    analyze,
    colour_at,
    geometries,
    is_deep_red,
    is_pale,
    run,
    table,
    wait_until,
)
from support import km_between, needs_cities

pytestmark = needs_cities
SERRALVES, CITY_PARK, DOWNTOWN = (-8.659, 41.160), (-8.684, 41.173), (-8.612, 41.146)
QUEIMA = [f"2014-05-{day:02}" for day in range(4, 12)]


def analyse(city, folder, **parameters):
    trips = city.geopackage(folder / "trips.gpkg")
    found = analyze(trips, TIME_FIELD=city.time_field, TIME_ZONE=city.time_zone, **parameters)
    return {"trips": trips, **found}


@pytest.fixture(scope="module")
def porto(provider, tmp_path_factory):
    return analyse(PORTO, tmp_path_factory.mktemp("porto"), outputs=RESULT + NETWORK)


def km_to(porto, region, place):
    centre = next(porto["NEURONS"].getFeatures(f"region_id = {region}")).geometry().asPoint()
    return km_between(centre.x(), centre.y(), *place)


def test_porto_reproduces_the_paper(porto):
    days = table(porto["DAYS"]).set_index("date")
    lowest = days.query("status == 'ok'").nsmallest(20, "activity").index
    assert 0.85 < days["activity"]["2014-06-01"] < 0.90
    assert "2014-06-01" in lowest[:3]
    assert "2014-06-24" in lowest
    assert lowest.isin(QUEIMA).sum() >= 5
    assert days["status"]["2014-07-01"] == "partial"
    top = table(porto["DEVIATIONS"]).query("date == '2014-06-01'").nlargest(1, "deviation")
    assert km_to(porto, top["region_id"].item(), SERRALVES) < 1


def test_porto_s_counts_agree_with_qgis_s_own(porto):
    counted = run(
        "native:countpointsinpolygon", ["OUTPUT"], POLYGONS=porto["REGIONS"], POINTS=porto["trips"]
    )
    regions = table(counted["OUTPUT"]).set_index("region_id")
    observed = table(porto["DEVIATIONS"]).groupby("region_id")["observed"].sum()
    for ours in (regions["trips"], observed):
        assert ours.sub(regions["NUMPOINTS"], fill_value=0).abs().sum() <= 0.001 * 334_832
    assert porto["TRIPS_USED"] + porto["TRIPS_SKIPPED"] == 334_832


def test_porto_s_festivals_are_flagged_at_their_places(porto):
    days = table(porto["DAYS"]).set_index("date")
    flagged = days[days["is_anomaly"]]["top_region_id"].astype(int)
    places = {"06-01": SERRALVES, "06-24": DOWNTOWN, **{f"06-0{d}": CITY_PARK for d in (6, 7, 8)}}
    for day, place in places.items():
        assert km_to(porto, flagged[f"2014-{day}"], place) < 1.5
    assert sum(km_to(porto, region, CITY_PARK) < 1.5 for region in flagged.filter(QUEIMA)) >= 7
    assert len(flagged) <= 0.1 * len(days)
    events = table(porto["EVENTS"]).query("kind == 'local surge' and excess > 50")
    at_the_park = events[km_between(events["lon"], events["lat"], *CITY_PARK) < 1.5]
    assert sorted(at_the_park["end_date"][at_the_park["end_date"].isin(QUEIMA)]) == QUEIMA


def test_the_dock_shows_one_deep_red_cell_at_serralves_and_a_pale_tuesday(porto, dock):
    QgsProject.instance().addMapLayers(
        [porto[name].materialize(QgsFeatureRequest()) for name in RESULT]
    )
    wait_until(lambda: dock.session.data)
    centres = [point.asPoint() for point in geometries(porto["NEURONS"])]

    def colours(*date):
        dock.browser.navigation.date.setDate(QDate(*date))
        return [colour_at(dock.day_layer.layer, centre.x(), centre.y()) for centre in centres]

    (red,) = [c for c, colour in zip(centres, colours(2014, 6, 1)) if is_deep_red(colour)]
    assert km_between(red.x(), red.y(), *SERRALVES) < 1
    assert all(map(is_pale, colours(2014, 3, 18)))


def test_the_bay_area_keeps_its_five_towns_and_is_told_a_size(tmp_path):
    log = Feedback()
    found = analyse(BAY_AREA, tmp_path, feedback=log)
    assert (found["TRIPS_USED"], found["TRIPS_SKIPPED"]) == (326_339, 0)
    assert "Try 400 m" in log.text


def test_new_york_s_festival_and_ballparks_are_found(tmp_path):
    found = analyse(UBER_NYC, tmp_path, outputs=["DAYS", "EVENTS", "HOTSPOTS"])
    assert found["TRIPS_USED"] + found["TRIPS_SKIPPED"] == 1_880_795
    assert table(found["DAYS"])["trips"].sum() == found["TRIPS_USED"]
    events, hotspots = table(found["EVENTS"]).query("excess > 100"), table(found["HOTSPOTS"])
    near_the_island = events[km_between(events["lon"], events["lat"], -73.922, 40.793) < 2.5]
    assert {"2014-06-06", "2014-06-07", "2014-06-08"} <= set(near_the_island["start_date"])
    assert len(hotspots) <= 36
    for ballpark in ((-73.9262, 40.8296), (-73.8458, 40.7571)):
        there = hotspots[km_between(hotspots["lon"], hotspots["lat"], *ballpark) < 1]
        assert there["events"].item() >= 18


def imported(path, **parameters):
    found = run("importtrips", ["OUTPUT"], INPUT=str(DATA / path), **parameters)
    return found["OUTPUT"].featureCount(), found["TRIPS_SKIPPED"]


def test_the_publishers_own_files_import():
    assert imported("porto/raw_slice.csv") == (998, 1)
    assert imported("bay_area/raw_head.csv", STATIONS=str(DATA / "bay_area/stations.csv")) == (
        299,
        0,
    )
    with pytest.raises(QgsProcessingException, match="TIME_FORMAT"):
        imported("uber_nyc/raw_head.csv")
    assert imported("uber_nyc/raw_head.csv", TIME_FORMAT="%m/%d/%Y %H:%M:%S") == (299, 0)
