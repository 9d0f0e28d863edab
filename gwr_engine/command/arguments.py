"""The command's arguments. Each flag is named after the algorithms' parameter."""

from __future__ import annotations

import argparse
import datetime as dt
from pathlib import Path

from ..geometry.projection import WGS84
from ..reading.weather_units import SYSTEMS
from ..settings import Settings
from ..storage.table_files import JUDGED, TABLES

# For each flag: its field in `FileOptions`, and its help.
COLUMNS = {
    "--time-field": ("time", "the column with the start time"),
    "--time-of-day-field": ("time_of_day", "the column with the time of day, if it is apart"),
    "--time-format": ("time_format", "a strptime pattern, for what the values cannot tell"),
    "--x-field": ("x", "the column with the longitude or x"),
    "--y-field": ("y", "the column with the latitude or y"),
    "--geometry-field": ("geometry", "a column of WKT or of [[x, y], ...]"),
    "--station-field": ("station", "the trips' column that names the station"),
    "--station-key": ("station_key", "the stations' column that it matches"),
    "--name-field": ("name", "the name of the start's station, stand or zone; - for none"),
    "--end-x-field": ("end_x", "the end's longitude or x; - to count no ends"),
    "--end-y-field": ("end_y", "the end's latitude or y"),
    "--end-field": ("end", "the end's station or geometry"),
    "--end-time-field": ("end_time", "the column with the end time"),
    "--id-field": ("trip_id", "the trip id, to count repeats once; - for none"),
    "--weight-field": ("weight", "trips per row, for summed tables"),
    "--encoding": ("encoding", "of files that are neither Unicode nor Windows-1252"),
}
SETTINGS = (
    "time_zone", "day_start", "destinations", "region_size", "online", "keep_strays", "sample_cap",
    "exact_regions",
)  # fmt: skip
LAT_FIRST = {"xy": False, "yx": True}


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="patterns-of-life",
        description="Find the unusual days and events in taxi, bike or scooter trips.",
    )
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str) -> argparse.ArgumentParser:
        made = commands.add_parser(name, help=text, description=text)
        made.add_argument("--quiet", action="store_true", help="print only warnings and errors")
        return made

    analyze = command("analyze", "learn from trips")
    _add_trips(analyze)
    _add_settings(analyze)
    _add_result(analyze)

    update = command("update", "add trips to a model")
    _add_trips(update)
    add = update.add_argument
    add("--model-in", type=Path, help="the model or result to go on from (default: MODEL)")
    add("--frozen", action="store_true", help="score the new days; learn nothing, write no model")
    _add_result(update)

    opened = command("open", "write a model's tables, or add weather and holidays to it")
    _add_model_in(opened)
    opened.add_argument("--model", type=Path, help="the model file to write; it may be MODEL_IN")
    _add_result(opened)

    compare = command("compare", "compare each region's trips a day in two periods")
    _add_model_in(compare)
    for flag in ("--first-from", "--first-to", "--second-from", "--second-to"):
        compare.add_argument(flag, required=True, type=_date, metavar="DATE")
    compare.add_argument("--output", required=True, type=Path, help="the CSV file to write")

    flow_map = command("flowmap", "one day's flows, observed and expected")
    _add_model_in(flow_map)
    add = flow_map.add_argument
    add("--date", type=_date, help="default: the day with the highest score")
    add("--region-id", type=int, help="only the trips from this region")
    add("--output", required=True, type=Path, help="the CSV file to write")
    return parser


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"'{text}' is no date like 2014-12-31") from error


def _add_model_in(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model_in", type=Path, metavar="MODEL_IN", help="a model file, or a result's GeoPackage"
    )


def _add_trips(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILES", help="files or folders of trips")
    add("--model", required=True, type=Path, help="the model file to write")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    add("--workers", type=int, help="run on a local Dask cluster of this many processes")
    add = parser.add_argument_group("reading; columns are found unless named").add_argument
    add("--stations", type=Path, help="a table that locates stations or zones")
    add("--crs", default=WGS84, help="of the positions (default %(default)s)")
    add("--axis-order", choices=LAT_FIRST, help="yx where the latitude comes first")
    for flag, (name, text) in COLUMNS.items():
        add(flag, dest=name, help=text)


def _add_settings(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("settings, which the model keeps").add_argument
    add("--time-zone", help="IANA name, such as Europe/Lisbon")
    add("--day-start", type=int, default=Settings.day_start, help="the hour at which a day begins")
    add("--destinations", action="store_true", help="count trips where they end")
    add(
        "--region-size",
        type=float,
        default=Settings.region_size,
        help="metres, or 0 to choose it from the trips (default %(default)g)",
    )
    add("--online", action="store_true", help="count each trip as it arrives")
    add("--keep-strays", action="store_true", help="keep (0, 0) and isolated fixes")
    add("--sample-cap", type=int, default=Settings.sample_cap, help="most trips to learn from")
    add("--exact-regions", action="store_true", help="learn from all of them, without thinning")


def _add_result(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("context").add_argument
    add("--sensitivity", type=float, help="higher flags more days (default 1)")
    add("--weather", type=Path, help="a table with a row a day; the model keeps it")
    add("--weather-units", choices=SYSTEMS, help="where the table cannot tell")
    add("--holidays", type=Path, help="a table of dates and names; the model keeps it")
    add("--country", help="an ISO code such as US or DE-BY, for its holidays")
    add("--calendar", type=Path, help="known days: date, name, and perhaps lon, lat, start_local")
    for table in JUDGED:
        add(
            f"--{table}-in",
            type=Path,
            help=f"earlier {table}, to keep ids and what you wrote (default: {table.upper()})",
        )

    add = parser.add_argument_group("outputs; tables are CSV files").add_argument
    for table in TABLES:
        default = "default with trips: MODEL's name with .days.csv"
        add(f"--{table}", type=Path, help=default if table == "days" else None)
    add("--report", type=Path, help="an HTML page")
    add("--title", help="of the report")
    add("--from", dest="first", type=_date, metavar="DATE", help="the report's first day")
    add("--to", dest="last", type=_date, metavar="DATE", help="the report's last day")
