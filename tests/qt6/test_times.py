"""Our conversions between Qt's times and Python's, on a computer whose zone skips an hour."""

import datetime as dt
import time
from unittest.mock import patch

import pandas as pd
import pytest
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QTimeZone

from patterns_of_life.processing_provider.reading import feature_reader
from patterns_of_life.qgis_support import compat
from patterns_of_life.qgis_support.schema import clock_time, qt_time

SKIPPED, REPEATED = dt.datetime(2025, 3, 9, 2, 30), dt.datetime(2025, 11, 2, 1, 30)
NO_MIDNIGHT = dt.datetime(2025, 9, 7)  # in Santiago


@pytest.fixture(autouse=True, params=["America/New_York", "America/Santiago", "UTC"])
def computer_zone(request, monkeypatch):
    monkeypatch.setenv("TZ", request.param)
    time.tzset()
    yield request.param
    monkeypatch.undo()
    time.tzset()


def test_qt_6_moves_a_skipped_time_so_files_are_asked_for_theirs(computer_zone):
    moved = QDateTime(QDate(2025, 3, 9), QTime(2, 30)).time() != QTime(2, 30)
    assert moved == (computer_zone == "America/New_York")
    assert compat.MOVES_SKIPPED_TIMES


@pytest.mark.parametrize(
    "moment", [SKIPPED, REPEATED, NO_MIDNIGHT, dt.datetime(2025, 6, 1, 23, 59)]
)
def test_a_result_s_time_keeps_its_clock_and_its_date(moment):
    assert clock_time(qt_time(moment)) == moment
    assert compat.to_date(qt_time(moment)) == compat.to_date(QDate(moment.date())) == moment.date()


def test_a_layer_s_values_keep_their_offsets():
    date, clock = QDate(2025, 3, 9), QTime(2, 30)
    values = [
        QDateTime(date, clock, QTimeZone.utc()),
        QDateTime(date, clock, QTimeZone(19_800)),
        QDateTime.fromString("2025-11-02T01:30:00", Qt.DateFormat.ISODate),
        date,
        clock,
        QDateTime(),
        None,
    ]
    assert list(map(compat.to_python, values)) == [
        "2025-03-09T02:30:00.000+00:00",
        "2025-03-09T02:30:00.000+05:30",
        "2025-11-02T01:30:00.000",
        "2025-03-09",
        "02:30:00.000",
        None,
        None,
    ]


@patch.object(feature_reader, "has_type", lambda *_: True)
def test_a_column_of_local_times_is_read_by_its_clock():
    moments = [REPEATED, dt.datetime(2025, 6, 1, 23, 59)]
    values = feature_reader._values([QDateTime(moment) for moment in moments], None)
    assert values.tolist() == list(map(pd.Timestamp, moments))
