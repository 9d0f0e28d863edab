import datetime as dt
import html
import re
from dataclasses import replace

import pandas as pd
import pytest

from gwr_engine import Columns, analyze
from gwr_engine.errors import InputError
from gwr_engine.report.contents import Contents
from gwr_engine.report.page import save_report
from journeys import journeys

FEBRUARY = dt.date(2025, 2, 1), dt.date(2025, 2, 14)
NEW_FIELDS = ["expected_low", "expected_high", "weather_effect", "holiday_effect", "family"]


@pytest.fixture(scope="module")
def contents():
    weather = pd.DataFrame({"date": pd.date_range("2025-01-01", periods=50), "precip_mm": 0.0})
    weather.loc[35, "precip_mm"] = 24
    holidays = {dt.date(2025, 2, 10): "<u>Founders'</u> Day"}
    columns = Columns(name="place", end_x="end_x", end_y="end_y")
    return Contents.of(analyze(journeys(), columns, weather=weather, holidays=holidays))


@pytest.fixture
def written(tmp_path):
    def write(contents, *period):
        """The words of the first page and of the rest, and the markup."""
        save_report(tmp_path / "r.html", "<b>Bikes</b>", contents, *period)
        page = (tmp_path / "r.html").read_text(encoding="utf-8")
        assert not re.search(r"<(u|script|img)\b|<b>Bikes|<i>Market|\b(nan|None)\b", page)
        pages = page.partition("<section")[2].split("</section>")
        return *(html.unescape(re.sub("<[^>]*>", "", part)) for part in pages), page

    return write


def test_the_first_page_answers_a_manager_s_questions(contents, written):
    first, rest, page = written(contents)
    for words in (
        "<b>Bikes</b>",
        "Wed 1 Jan 2025 to Wed 19 Feb 2025",
        "6,090 trips",
        "mostly to Station",
        "No place had repeated events",
        "<u>Founders'</u> Day, Mon 10 Feb 2025",
        "expected range",
        "rain",
        "<i>Market</i>",
        "2 km",
    ):
        assert words in first
    assert "Where trips went" in rest
    assert re.search(r'id="starts">.*M-?\d+ -?\d+h', page)


def test_a_period_leaves_out_what_lies_outside_it(contents, written):
    first, rest, _ = written(contents, *FEBRUARY)
    assert "Sat 1 Feb 2025 to Fri 14 Feb 2025" in first
    assert "1,680 trips" in first and "+0% on the period before" in first
    assert "15 Feb" not in first + rest
    with pytest.raises(InputError, match="Choose dates from 2025-01-01 to 2025-02-19"):
        written(contents, dt.date(2026, 1, 1))


def test_what_the_weather_did_is_counted_against_days_without_it(contents, written):
    days = contents.days.assign(weather_effect=1.0)
    days.loc[35, ["trips", "expected_trips", "weather_effect"]] = 70, 60, 0.5
    first = written(replace(contents, days=days))[0]
    assert "lowered demand on 1 day, with 50 fewer trips (-42%)" in first
    assert "Wed 5 Feb 2025 (24 mm" in first


def test_a_hotspot_takes_one_place_among_the_top_events_and_a_rejected_one_none(contents, written):
    event = contents.events.nlargest(1, "score").iloc[0].to_dict()
    events = [
        {**event, "score": 50 - n, "explanation": f"game {n}.", "hotspot_id": 1} for n in range(20)
    ]
    events[0]["verdict"], events[19]["note"] = "rejected", "the derby"
    hotspots = pd.DataFrame([{"hotspot_id": 1, "name": "The Arena", "explanation": "20 surges"}])
    change = {"start_date": FEBRUARY[0], "explanation": "Harbour closed", "place": "Harbour"}
    tables = {"events": pd.DataFrame(events), "changes": pd.DataFrame([change])}
    first, rest, page = written(replace(contents, hotspots=hotspots, **tables))
    assert re.findall(r"game \d+", first) == ["game 1"]
    assert "The Arena. 20 surges" in first and "Harbour closed" in first
    assert 'class="change"' in page
    assert "the derby" in rest and "Verdict: rejected" in rest and "not shown: 6" in rest


def test_a_crowd_comes_before_a_few_riders_and_both_before_routine(contents, written):
    events = pd.DataFrame(
        [(9, 300, 0.1, "routine"), (7, 5, 1, "riders"), (5, -40, 1, "drop"), (5, 90, 1, "crowd")],
        columns=["score", "excess", "novelty", "explanation"],
    )
    first = written(replace(contents, events=events))[0]
    assert re.findall("routine|riders|drop|crowd", first) == ["crowd", "drop", "riders", "routine"]


def test_older_tables_and_an_event_added_by_hand_are_reported(contents, written):
    events = pd.DataFrame([{"event_id": 9, "note": "roadworks"}, {"start_date": FEBRUARY[0]}])
    days = contents.days.drop(columns=NEW_FIELDS)
    old = Contents(days, contents.deviations, events, contents.shapes, ())
    first, rest, _ = written(old)
    assert "roadworks" in first and "No weather was given" in first
    assert "Commonest patterns" in rest and "Not recorded" in rest
    assert "roadworks" not in written(old, *FEBRUARY)[0]


def test_years_are_shown_by_the_week_and_then_day_by_day(contents, written):
    days = pd.concat([contents.days] * 10, ignore_index=True)
    days["date"] = pd.date_range("2025-01-01", periods=len(days)).date
    first, rest, page = written(replace(contents, days=days))
    assert "each week's mean" in first and "Day by day" in rest
    assert page.count('aria-label="Trips against the expected range"') == 3


def test_a_hotspot_counts_no_rejected_event(contents, written):
    verdicts = {1: ["rejected"] * 3, 2: ["rejected", "confirmed", None]}
    events = pd.DataFrame(
        {"hotspot_id": hotspot, "verdict": verdict, "start_date": FEBRUARY[0]}
        for hotspot in verdicts
        for verdict in verdicts[hotspot]
    )
    hotspots = pd.DataFrame({"hotspot_id": [1, 2], "name": ["Depot", "Arena"]})
    reviewed = replace(contents, events=events, hotspots=hotspots)
    assert "Depot" not in "".join(written(reviewed))
    assert "Arena. 2 events in this period" in written(reviewed, *FEBRUARY)[0]
