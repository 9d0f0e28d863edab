"""Weather and holidays through Processing. Every fetch names a server that the test has started."""

import datetime as dt
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer

from layers import Feedback, analyze, run, table, trip_layer

EXTENT = "-8.71,-8.55,41.10,41.22 [EPSG:4326]"
UNITS = {
    "precipitation_sum": "mm",
    "temperature_2m_mean": "°C",
    "temperature_2m_max": "°C",
    "snowfall_sum": "cm",
}


def archive(query, until=None):
    """As documented: lists by variable, snowfall in centimetres, and nulls for the latest days."""
    days = pd.date_range(query["start_date"], query["end_date"]).strftime("%Y-%m-%d").tolist()
    daily = {
        name: [value if day <= (until or day) else None for day in days]
        for name, value in zip(UNITS, (2.5, 8.0, 11.5, 0.7))
    }
    return 200, {"daily_units": UNITS, "daily": {"time": days, **daily}}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.queries.append(dict(parse_qsl(urlsplit(self.path).query)))
        status, body = self.server.answer(self.server.queries[-1])
        if status:  # or else the line goes dead
            data = body if isinstance(body, bytes) else json.dumps(body).encode()
            self.send_response(status)
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            self.wfile.write(data)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.queries, server.answer = [], archive
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def fetch(server, feedback=None, key="", **parameters):
    given = {"EXTENT": EXTENT, "FROM": "2025-01-01", "TO": "2025-02-14", **parameters}
    url = f"http://127.0.0.1:{server.server_port}/v1/archive{key}"
    return run("fetchweather", ["OUTPUT"], feedback, URL=url, **given)["OUTPUT"]


def test_only_a_rounded_position_and_the_dates_are_sent_and_the_source_is_credited(server):
    feedback = Feedback()
    weather = table(fetch(server, feedback))
    asked = {"latitude": "41.2", "longitude": "-8.6", "daily": ",".join(UNITS), "timezone": "auto"}
    assert server.queries == [{**asked, "start_date": "2025-01-01", "end_date": "2025-02-14"}]
    assert len(weather) == 45
    assert weather.iloc[0, 1:].tolist() == [2.5, 8.0, 11.5, 7.0, "Open-Meteo.com, CC BY 4.0"]
    assert "non-commercial" in feedback.text
    assert "Weather data by Open-Meteo.com" in feedback.text


def test_an_extent_in_metres_and_a_subscriber_s_key_are_passed_on(server):
    fetch(server, key="?apikey=abc", EXTENT="526000,534000,4552000,4562000 [EPSG:32629]")
    assert [server.queries[0][name] for name in ("latitude", "longitude", "apikey")] == [
        "41.2",
        "-8.6",
        "abc",
    ]


def test_days_that_the_archive_has_not_reached_are_left_out_and_counted(server):
    today, feedback = dt.date.today(), Feedback()
    limit, last = (str(today - dt.timedelta(days)) for days in (4, 6))
    reason = f"Parameter 'end_date' is out of allowed range from 1940-01-01 to {limit}"
    server.answer = lambda query: (
        (400, {"error": True, "reason": reason})
        if query["end_date"] > limit
        else archive(query, last)
    )
    weather = table(fetch(server, feedback, FROM=str(today - dt.timedelta(20)), TO=str(today)))
    assert len(weather) == 15
    assert f"6 days have no weather; the last that has is {last}" in feedback.text


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((400, {"error": True, "reason": "Latitude is wrong"}), "HTTP 400: Latitude is wrong"),
        ((429, {"error": True, "reason": "Daily limit exceeded."}), "too many calls.*Daily limit"),
        ((503, b"<html>down</html>"), "HTTP 503.*Try again later"),
        ((200, b"<html>sign in</html>"), "not Open-Meteo's daily weather"),
        ((200, {"daily": {"time": ["2025-01-01"], "snowfall_sum": [1, 2]}}), "not Open-Meteo's"),
        ((200, {"daily": {"time": ["2025-01-01"], "snowfall_sum": [None]}}), "has no weather"),
        ((0, b""), "could not be reached"),
    ],
)
def test_a_failure_of_the_service_is_told_plainly(server, answer, message):
    server.answer = lambda query: answer
    with pytest.raises(QgsProcessingException, match=message):
        fetch(server)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"FROM": "2025-03-01"}, "Swap them"),
        ({"FROM": "1930-01-01"}, "runs from 1940"),
        ({"EXTENT": "526000,534000,4552000,4562000 [EPSG:4326]"}, "not a place on Earth"),
    ],
)
def test_a_hopeless_question_is_not_asked(server, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        fetch(server, **parameters)
    assert not server.queries


def test_a_fetched_table_serves_as_weather(server):
    feedback = Feedback()
    analyze(trip_layer(), ["DAYS"], WEATHER=fetch(server), feedback=feedback)
    assert "'precip_mm' in mm, 'tmean_c' in °C, 'tmax_c' in °C, 'snow_mm' in mm" in feedback.text


@pytest.mark.parametrize(
    "as_given", [str, lambda path: QgsVectorLayer(path.as_uri(), "", "delimitedtext")]
)
def test_a_publisher_s_file_and_holidays_are_read_as_paths_and_as_layers(tmp_path, as_given):
    weather, holidays = tmp_path / "weather.csv", tmp_path / "holidays.csv"
    rows = [f"2025-02-{day:02d},{'T' if day == 9 else '0.00'},41" for day in range(1, 15)]
    weather.write_text("\n".join(["DATE,PRCP,TMAX", *rows]), "utf-8")
    holidays.write_text("date,name\n2025-02-11,Fête <du> port\n", "utf-8")
    given = {"WEATHER": as_given(weather), "HOLIDAYS": as_given(holidays)}
    with pytest.raises(QgsProcessingException, match="Set WEATHER_UNITS"):
        analyze(trip_layer(), ["DAYS"], **given)
    feedback = Feedback()
    days = table(
        analyze(trip_layer(), ["DAYS"], feedback=feedback, WEATHER_UNITS=2, **given)["DAYS"]
    )
    assert "'PRCP' in inches, 'TMAX' in °F" in feedback.text
    assert "days have no weather" in feedback.text
    assert days["explanation"].str.contains("a holiday (Fête <du> port)", regex=False).sum() == 1


@pytest.mark.parametrize("parameter", ["HOLIDAYS", "CALENDAR"])
@pytest.mark.parametrize(
    ("encoding", "as_layer"), [("cp1252", False), ("cp1252", True), ("utf-16", True)]
)
def test_a_table_of_days_need_not_be_utf_8(tmp_path, parameter, encoding, as_layer):
    path = tmp_path / "days.csv"
    path.write_text("date,name\n2025-02-11,Fête du port\n2025-02-12,Noël\n", encoding)
    given = QgsVectorLayer(path.as_uri(), "", "delimitedtext") if as_layer else str(path)
    days = table(analyze(trip_layer(), ["DAYS"], **{parameter: given})["DAYS"])
    assert "Fête du port" in days["explanation"][41]
