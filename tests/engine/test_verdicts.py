import datetime as dt

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from gwr_engine.results.verdicts import CHANGE, EVENT, GEOMETRY, HOTSPOT, carry_over, merge_work
from support import seeded

START = dt.datetime(2025, 3, 1)


def event(hour, hours=2, regions=(1,), kind="local surge", **more):
    start, end = (START + dt.timedelta(hours=h) for h in (hour, hour + hours))
    return {
        "start_date": start.date(),
        "end_date": (end - dt.timedelta(hours=1)).date(),
        "start_time": start,
        "end_time": end,
        "kind": kind,
        "score": 7.0,
        "explanation": f"at {hour}",
        "region_ids": list(regions),
        **more,
    }


def earlier(*rows, key="event_id"):
    return pd.DataFrame([{key: 10 + n, **row} for n, row in enumerate(rows)], dtype=object)


def summary(rows, *names):
    return [tuple(row.get(name) for name in names) for row in rows]


def test_with_nothing_earlier_rows_are_numbered_in_order():
    rows = carry_over([event(9), event(3)], None, EVENT)
    assert summary(rows, "event_id", "explanation", "verdict") == [
        (1, "at 9", None),
        (2, "at 3", None),
    ]


def test_an_event_is_its_earlier_self_only_in_the_same_hours_place_and_direction():
    old = earlier(event(20, 3, (1, 2), verdict="confirmed"))
    others = [event(8), event(20, regions=(5,)), event(20, kind="local drop")]
    rows = carry_over([*others, event(21, 4, (2, 3))], old, EVENT)
    assert summary(rows, "event_id", "verdict") == [
        (10, "confirmed"),
        (11, None),
        (12, None),
        (13, None),
    ]
    assert rows[0]["explanation"] == "at 21"


def test_an_event_with_dates_alone_goes_to_the_one_that_holds_its_peak_hour():
    old = event(0, 24, note="the match", peak_hour=21, start_time=None, end_time=None)
    rows = carry_over([event(8), event(20), event(44)], earlier(old), EVENT)
    assert summary(rows, "explanation", "note")[0] == ("at 20", "the match")


def test_without_a_polygon_positions_overrule_the_ids_of_other_regions():
    old = earlier(event(20, regions=(1,), lon=10.0, lat=50.0, note="here"))
    new = [
        event(20, regions=(1,), lon=10.1, lat=50.0),
        event(20, regions=(8,), lon=10.002, lat=50.0),
    ]
    assert summary(carry_over(new, old, EVENT), "region_ids", "note")[0] == ([8], "here")


def test_of_two_that_grow_into_one_the_judged_one_lives_on_and_no_note_is_lost():
    old = earlier(event(10, 5), event(16, 1, note="small"), event(18, 1, note="other"))
    rows = carry_over([event(10, 9)], old, EVENT)
    assert summary(rows, "event_id", "note", "explanation") == [
        (11, "small", "at 10"),
        (12, "other", "No longer flagged. at 18"),
    ]


def test_a_verdict_does_not_jump_to_a_neighbour_that_has_not_changed():
    old = earlier(event(10, 4, (1, 2), verdict="rejected"), event(12, 6, (2, 3)))
    rows = carry_over([event(12, 6, (2, 3))], old, EVENT)
    assert summary(rows, "event_id", "verdict") == [(10, "rejected"), (11, None)]


def test_a_copied_row_is_the_analyst_s_own_from_then_on():
    old = earlier(event(20), event(50, event_id=10))
    for _ in range(2):
        old = pd.DataFrame(carry_over([event(20), event(50)], old, EVENT), dtype=object)
    assert sorted(old["explanation"]) == ["Added by hand. at 50", "at 20", "at 50"]
    assert old["event_id"].is_unique


def test_a_table_that_went_through_a_csv_file_still_matches(tmp_path):
    old = earlier(event(20, note="kept", region_id=1)).drop(columns="region_ids")
    old.to_csv(tmp_path / "events.csv", index=False)
    rows = carry_over([event(20)], pd.read_csv(tmp_path / "events.csv"), EVENT)
    assert summary(rows, "event_id", "note") == [(10, "kept")]


def test_a_hotspot_keeps_its_name_by_place():
    def hotspot(*regions, **more):
        return {"region_ids": list(regions), "events": 4, "explanation": "often", **more}

    old = earlier(hotspot(3, 4, name="Arena"), hotspot(9, name="Pier"), key="hotspot_id")
    rows = carry_over([hotspot(1), hotspot(4, 5)], old, HOTSPOT)
    assert summary(rows, "hotspot_id", "name", "region_ids") == [
        (10, "Arena", [4, 5]),
        (11, "Pier", [9]),
        (12, None, [1]),
    ]


def test_a_change_keeps_its_verdict_if_its_start_moves_a_little():
    def change(day, after, **more):
        start = START.date() + dt.timedelta(day)
        usual = {"place": "Pier", "region_ids": [1], "score": 9.0, "explanation": "a step"}
        return {"start_date": start, "before": 20, "after": after, **usual, **more}

    old = earlier(change(0, 40, verdict="confirmed"), key="change_id")
    new = [change(0, 5), change(0, 40, place="citywide"), change(60, 40), change(3, 38)]
    assert summary(carry_over(new, old, CHANGE), "after", "verdict")[0] == (38, "confirmed")


def test_merging_keeps_both_notes_and_doubles_nothing():
    own = {"event_id": None, "score": None, "place": "Road works", GEOMETRY: "a polygon"}
    mine, other = ([event(20, event_id=1, note=note), own] for note in ("mine", "theirs"))
    merged = merge_work(merge_work(mine, other, EVENT), other, EVENT)
    assert summary(merged, "event_id", "note") == [(1, "mine | theirs"), (2, None)]


EVENTS = st.lists(
    st.builds(
        event,
        st.integers(0, 400),
        st.integers(1, 60),
        st.sets(st.integers(0, 4), min_size=1),
        st.sampled_from(["local surge", "local drop", "quiet day"]),
    ),
    max_size=8,
)


@seeded(100)
@given(EVENTS, st.lists(EVENTS, min_size=1, max_size=3))
def test_whatever_later_runs_find_each_remark_stays_once_under_its_id(first, runs):
    rows = [{**row, "event_id": n, "remark": n} for n, row in enumerate(first, 1)]
    for found in runs:
        rows = carry_over(found, pd.DataFrame(rows, dtype=object), EVENT)
        assert len({row["event_id"] for row in rows}) == len(rows) >= len(found)
        remarks = [(row["event_id"], row["remark"]) for row in rows if row.get("remark")]
        assert remarks == [(n, n) for n in range(1, len(first) + 1)]
