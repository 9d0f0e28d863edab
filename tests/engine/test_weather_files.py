import datetime as dt
import sys

import numpy as np
import pandas as pd
import pytest

from cities import DATA
from gwr_engine import InputError
from gwr_engine.dates import to_day
from gwr_engine.reading.causes import log_coverage, make_causes
from support import Log, needs_cities

NAN = np.nan
FIRST = to_day(dt.date(2024, 3, 13))


def read(tmp_path, text, name="weather", **options):
    path, log = tmp_path / "table.csv", Log()
    path.write_text(text.replace("|", "\n"), "utf-8")
    return make_causes(**{name: path}, progress=log.progress, **options), log


# Each gives 13 March 2024: precipitation, mean and high temperature, and snow.
@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("date,precip_mm,tmean_c,tmax_c,snow_mm|2024-03-13,2.5,4,9,10", (2.5, 4, 9, 10)),
        ("date,tmax_c|2024-03-13,9", (NAN, NAN, 9, NAN)),
        ("yr,mo,dy,tmax_c|24,3,13,9", (NAN, NAN, 9, NAN)),
        ("STATION,DATE,PRCP,SNOW,SNWD,TMAX,TMIN|X1,2024-03-13,1.0,2,9,59,41", (25.4, 10, 15, 50.8)),
        ("DATE,PRCP,PRCP_ATTRIBUTES,TMAX,TMIN|20240313,25,7,183,61", (2.5, 12.2, 18.3, NAN)),
        (
            "PDT,Max TemperatureF,Max Dew PointF,PrecipitationIn,Zip"
            "|3/13/2024,50,20,T,45001|3/13/2024,68,20,0.2,45002",
            (2.565, NAN, 15, NAN),
        ),
        (
            "latitude,longitude,timezone|52.5,13.4,GMT||"
            "time,temperature_2m_max (°C),rain_sum (mm),precipitation_sum (mm),snowfall_sum (cm)"
            "|2024-03-13,3.5,1,4,2.1",
            (4, NAN, 3.5, 21),
        ),
        (
            "Date/Time,Max Temp (°C),Max Temp Flag,Total Snow (cm),Total Precip (mm),"
            "Snow on Grnd (cm)|2024-03-13,-2,E,3,2.4,40",
            (2.4, NAN, -2, 30),
        ),
        ("Datum;Niederschlag [mm];Temperatur max [°C]|13.03.2024;1,5;-0,5", (1.5, NAN, -0.5, NAN)),
        ("Year,Month,Day,Rainfall amount (millimetres)|2024,3,13,7.2", (7.2, NAN, NAN, NAN)),
        ("day,high,precipitation|2024-03-13,41 °F,0.5 in", (12.7, NAN, 5, NAN)),
        ("date,precip_mm,tmax_c|2024-03-13,\uff11\uff12,\u22123", (12, NAN, -3, NAN)),
        (
            "time,temp_c,rain_mm"
            + "".join(f"|2024-03-13 {h:02d}:00,{h},1" for h in (0, 6, 12, 18)),
            (4, 9, 18, NAN),
        ),
    ],
)
def test_publishers_formats_come_to_millimetres_and_celsius(tmp_path, text, values):
    causes, log = read(tmp_path, text)
    assert causes.weather_days.tolist() == [FIRST]
    np.testing.assert_allclose(causes.weather[0], values, atol=0.01)
    assert "WEATHER is read with" in log.text
    assert not log.warnings


def test_units_that_cannot_be_told_are_asked_for(tmp_path):
    text = "date,prcp,tmax|2024-03-13,0.5,35"  # a hot day, or a cold one
    with pytest.raises(InputError, match="Set WEATHER_UNITS"):
        read(tmp_path, text)
    for units, values in (("metric", [0.5, 35]), ("us", [12.7, 1.67]), ("tenths", [0.05, 3.5])):
        assert read(tmp_path, text, weather_units=units)[0].weather[0, [0, 2]].tolist() == values


def test_codes_and_impossible_readings_are_missing_and_counted(tmp_path):
    cells = ["-9999,10", "1,999.9", "M,10", "wet,10", "1,85"]
    rows = "".join(f"|2024-03-{13 + n},{row}" for n, row in enumerate(cells))
    causes, log = read(tmp_path, f"date,precip_mm,tmax_c{rows}|total,3,")
    assert np.isnan(causes.weather[:, [0, 2]]).sum(axis=0).tolist() == [3, 2]
    assert "1 rows of WEATHER have no readable date" in log.text
    assert "2 values of 'precip_mm'" in log.text
    assert "2 values of 'tmax_c'" in log.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("date,precip_mm", "no rows"),
        ("date,wind|2024-03-13,3", "no field with numbers.*date, wind"),
        ("zip,precip_mm|45001,3", "no field of dates"),
        ("date,precip_mm|03/04/2024,3", "order of day and month"),
    ],
)
def test_a_table_that_cannot_serve_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@needs_cities
@pytest.mark.parametrize("city", ["nyc_green", "pittsburgh", "uber_nyc"])
def test_the_real_publishers_files_match_their_tidy_tables(city):
    raw, tidy = (make_causes(DATA / city / name) for name in ("raw_weather.csv", "weather.csv"))
    np.testing.assert_allclose(raw.weather, tidy.weather, atol=0.06)


def test_newer_weather_extends_and_corrects_the_older():
    dates = pd.date_range("2024-03-13", periods=3)
    old = make_causes(pd.DataFrame({"precip_mm": [1, 2], "tmax_c": [5, 6]}, dates[:2]))
    both = old.merged(make_causes({"date": dates[1:], "precip_mm": [9, 3]}))
    np.testing.assert_equal(both.weather[:, [0, 2]], [[1, 5], [9, 6], [3, NAN]])
    log = Log()
    log_coverage(both, FIRST, 10, log.progress)
    assert log.warnings == ["7 of 10 days have no weather, and are expected without it."]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("date,name|2024-03-13,Spring Day", "Spring Day"),
        ("2024-03-13,Spring Day", "Spring Day"),
        ("Days off||Datum;Tag;Feiertag|13.03.2024;Mi;Frühling", "Frühling"),
        ("name,date|A,2024-03-13|B,2024-03-13", "A; B"),
        ("2024-03-13", "holiday"),
    ],
)
def test_holiday_tables(tmp_path, text, name):
    assert read(tmp_path, text, "holidays")[0].holidays == {FIRST: name}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16", "utf-16-le"])
def test_holidays_in_other_encodings(tmp_path, encoding):
    (tmp_path / "h.csv").write_text("date;name\n2024-03-13;Fête\n", encoding)
    assert make_causes(holidays=tmp_path / "h.csv").holidays == {FIRST: "Fête"}


def test_holidays_from_python_and_a_table_of_every_day():
    assert make_causes(holidays={dt.date(2024, 3, 13): "Fair"}).holidays == {FIRST: "Fair"}
    assert make_causes(holidays=["2024-03-13"]).holidays == {FIRST: "holiday"}
    with pytest.raises(InputError, match="Keep only the rows of holidays"):
        make_causes(holidays=pd.DataFrame({"date": pd.date_range("2024", periods=99), "flag": 0}))


def test_a_country_s_holidays_outlive_the_package(monkeypatch):
    pytest.importorskip("holidays")
    bavaria, new_year = make_causes(country="de-by"), to_day(dt.date(2031, 1, 1))
    for code, message in (("Atlantis", "unknown"), ("DE-XX", "one of:.*BY")):
        with pytest.raises(InputError, match=message):
            make_causes(country=code)
    assert list(bavaria.merged(make_causes(country="DE")).holiday_names(new_year, 9)) == [0]
    monkeypatch.setitem(sys.modules, "holidays", None)
    assert bavaria.merged(make_causes()).holiday_names(new_year, 9)[5] == "Epiphany"
    with pytest.raises(InputError, match="pip install holidays"):
        make_causes(country="DE")
