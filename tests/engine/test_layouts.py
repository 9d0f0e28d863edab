"""The same made-up rides, written in each layout of fixtures/layouts.ini."""

from configparser import ConfigParser
from datetime import datetime, timedelta, timezone
from random import Random
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from gwr_engine.reading.times.zones import city_of
from support import ROOT
from trip_files import read, saved

LAYOUTS = ConfigParser(interpolation=None)
LAYOUTS.read(ROOT / "tests" / "fixtures" / "layouts.ini", encoding="utf-8")
LATIN = "Pier 4|Mill & Oak St|Elm Gate|1 Ave & E 9 St|Café Sol|Zoo|St. Ann|North Yard"
NAMES = {
    "Asia/Seoul": "망원역 앞|합정역|시청 광장|서울숲|여의도 공원|국회의사당|한강 다리|도서관",
    "Asia/Taipei": "市政府站|國父紀念館|市民廣場|興雅國中|世貿二館|信義廣場|醫學大學|榮星花園",
    "Asia/Tokyo": "区役所|東京駅前|神田小川町|秋葉原公園|日比谷シティ|大手町ビル|市ヶ谷駅|九段下",
    "Asia/Shanghai": "人民广场|静安寺|徐家汇|中山公园|南京东路|陆家嘴|上海火车站|世纪大道",
    "Europe/Moscow": "Арбат|Тверская|Парк Горького|Сокольники|Таганская|Лужники|Динамо|Полянка",
}


class Station(SimpleNamespace):
    def __format__(self, spec):
        """`{a:lat}` has a decimal comma."""
        return str(getattr(self, spec)).replace(".", ",")


def stations_in(zone):
    lon, lat = city_of(zone)
    return [
        Station(
            id=31 + 7 * n,
            key=905 - 3 * n,  # the operator's other id
            twin=31 + 7 * ((n + 3) % 8),  # and one that is another station's `id`
            name=name,
            lat=round(lat + n % 3 * 0.00713 + n * 0.00011, 5),
            lon=round(lon + n * 0.00417, 5),
        )
        for n, name in enumerate(NAMES.get(zone, LATIN).split("|"))
    ]


def rides_among(stations, zone):
    random = Random(1)
    for i in range(90):
        s = datetime(2023, 5, 8, 0, 20) + timedelta(minutes=141 * i + random.randrange(60))
        u = s.replace(tzinfo=ZoneInfo(zone)).astimezone(timezone.utc)
        m, t = random.randrange(4, 50), int(u.timestamp())
        a, b = random.choices(stations, k=2)
        took = timedelta(minutes=m)
        times = {"s": s, "e": s + took, "u": u, "v": u + took, "t": t, "w": t + 60 * m}
        numbers = {"i": 700100 + i, "n": random.randrange(1, 30), "bike": 14000 + i * 37 % 41}
        yield {"a": a, "b": b, "m": m, "d": 60 * m, **times, **numbers}


def written(layout, name, rows):
    lines = layout[name].strip().split("\n")
    closing = [lines.pop()] if name.endswith(".json") else []
    body = (",\n" if closing else "\n").join(lines[-1].format(**row) for row in rows)
    for english, own in zip(("AM", "PM"), layout.get("halves", "").split()):
        body = body.replace(english, own)
    return "\n".join([*lines[:-1], body, *closing]).encode(layout.get("encoding", "utf-8"))


@pytest.mark.parametrize("title", LAYOUTS.sections())
def test_each_layout_gives_the_rides(tmp_path, title):
    layout, zone, listed = LAYOUTS[title], LAYOUTS[title]["zone"], None
    stations = stations_in(zone)
    rides = list(rides_among(stations, zone))
    for name in (key for key in layout if "." in key):
        if name.startswith("stations."):
            listed = saved(tmp_path, written(layout, name, [{"a": a} for a in stations]), name)
        else:
            saved(tmp_path, written(layout, name, rides), name)
    found = read(tmp_path, stations=listed, zone=zone)

    has = layout.get("has", "name end end_time").split()
    assert found["start_time"].dt.floor("s").tolist() == [ride["s"] for ride in rides]
    assert ("end_time" in found, "end_lon" in found) == ("end_time" in has, "end" in has)
    if "end_time" in has:
        assert found["end_time"].dt.floor("s").tolist() == [ride["e"] for ride in rides]
    for prefix, stop in [("", "a"), ("end_", "b")][: 1 + ("end" in has)]:
        points = [(ride[stop].lon, ride[stop].lat) for ride in rides]
        assert np.allclose(found[[f"{prefix}lon", f"{prefix}lat"]], points, rtol=0, atol=1e-6)
        names = [ride[stop].name for ride in rides] if "name" in has else []
        assert list(found.get(f"{prefix}place", [])) == names
