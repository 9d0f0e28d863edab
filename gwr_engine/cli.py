"""The `patterns-of-life` command."""

from __future__ import annotations

import argparse
import glob
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from tqdm import tqdm

from . import pipeline
from .errors import InputError, PatternsOfLifeError
from .geometry.proj import is_geographic, project
from .geometry.projection import WGS84
from .model import Model
from .progress import Progress
from .reading.folders import read_files
from .reading.options import FileOptions, SourceCrs
from .reading.survey import find_trips
from .reading.time_zones import check_zone
from .results.tables import Result
from .settings import Settings
from .storage.atomic import replacing
from .storage.model_file import load_model, save_model
from .trips.batches import Batches

_COLUMNS = {
    "--time-field": ("time", "the column with the start time"),
    "--time-of-day-field": ("time_of_day", "the column with the time of day, if it is apart"),
    "--time-format": ("time_format", "a strptime pattern, for what the values cannot tell"),
    "--x-field": ("x", "the column with the longitude or x"),
    "--y-field": ("y", "the column with the latitude or y"),
    "--geometry-field": ("geometry", "a column of WKT or of [[x, y], ...]"),
    "--station-field": ("station", "the trips' column that names the station"),
    "--station-key": ("station_key", "the stations' column that it matches"),
    "--id-field": ("trip_id", "the trip id, to count repeats once; - for none"),
    "--weight-field": ("weight", "trips per row, for summed tables"),
    "--encoding": ("encoding", "of files that are neither Unicode nor Windows-1252"),
}


def _parser() -> argparse.ArgumentParser:
    shared = argparse.ArgumentParser(add_help=False)
    add = shared.add_argument
    add("files", nargs="+", metavar="FILES", help="files or folders of trips")
    add("--model", required=True, type=Path, help="the model file to write")
    add("--days", type=Path, help="the daily table to write (default: MODEL's name with .days.csv)")
    add("--sensitivity", type=float, help="higher flags more days (default 1)")
    add("--quiet", action="store_true", help="print only warnings and errors")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    add("--workers", type=int, help="run on a local Dask cluster of this many processes")
    reading = shared.add_argument_group("reading; columns are found by themselves unless named")
    reading.add_argument("--stations", type=Path, help="a table that locates stations or zones")
    reading.add_argument("--crs", default=WGS84, help="of the positions (default %(default)s)")
    for flag, (name, text) in _COLUMNS.items():
        reading.add_argument(flag, dest=name, help=text)

    parser = argparse.ArgumentParser(
        prog="patterns-of-life", description="Find the unusual days in taxi, bike or scooter trips."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    add = commands.add_parser("analyze", parents=[shared], help="learn from trips").add_argument
    add("--time-zone", help="IANA name, such as Europe/Lisbon")
    add("--day-start", type=int, default=Settings.day_start, help="the hour at which a day begins")
    add(
        "--region-size",
        type=float,
        default=Settings.region_size,
        help="metres (default %(default)g)",
    )
    add("--online", action="store_true", help="count each trip as it arrives")
    add("--keep-strays", action="store_true", help="keep (0, 0) and isolated fixes")
    add(
        "--sample-cap",
        type=int,
        default=Settings.sample_cap,
        help="most trips to learn regions from",
    )
    add = commands.add_parser("update", parents=[shared], help="add trips to a model").add_argument
    add("--model-in", type=Path, help="the model to go on from (default: MODEL)")
    add("--frozen", action="store_true", help="score the new days; learn nothing, write no model")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    layout = "{percentage:3.0f}%|{bar}| {elapsed}"
    try:
        with tqdm(total=1.0, disable=args.quiet, bar_format=layout, leave=False) as bar:

            def advance(fraction: float) -> None:
                bar.update(max(fraction - bar.n, 0))

            say = partial(tqdm.write, file=sys.stderr)
            info = (lambda _: None) if args.quiet else say
            summary = _run(args, Progress(advance, info, lambda text: say(f"Warning: {text}")))
    except (PatternsOfLifeError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Cancelled.", file=sys.stderr)
        return 130
    if not args.quiet:
        print(
            summary.encode(sys.stdout.encoding or "ascii", "replace").decode(
                sys.stdout.encoding or "ascii"
            )
        )
    return 0


def _run(args: argparse.Namespace, progress: Progress) -> str:
    model = load_model(args.model_in or args.model) if args.command == "update" else None
    settings = model.settings if model else _settings(args)
    if args.sensitivity is not None:
        settings = replace(settings, sensitivity=args.sensitivity)
    check_zone(settings.time_zone)
    days_path = args.days or args.model.with_suffix(".days.csv")
    with ExitStack() as stack:
        batches = _read(args, settings, days_path, stack, progress.part(0, 0.4))
        job = progress.part(0.4, 0.98)
        if model is None:
            model = pipeline.analyze(batches, settings, args.crs, project, job)
        else:
            model = pipeline.update(
                replace(model, settings=settings), batches, project, job, args.frozen
            )
    model.rows.log(progress)
    return _write(model, args.model, days_path, progress.part(0.98, 1))


def _settings(args: argparse.Namespace) -> Settings:
    names = ("time_zone", "day_start", "region_size", "online", "keep_strays", "sample_cap")
    return Settings(**{name: getattr(args, name) for name in names})


def _read(
    args: argparse.Namespace,
    settings: Settings,
    days_path: Path,
    stack: ExitStack,
    progress: Progress,
) -> Batches:
    crs = SourceCrs(args.crs, is_geographic(args.crs))
    options = FileOptions(crs=crs, **{n: getattr(args, n) for n, _ in _COLUMNS.values()})
    # Windows shells leave wildcards to the program.
    paths = [
        p for f in args.files for p in ([f] if Path(f).exists() else sorted(glob.glob(f)) or [f])
    ]
    files, zone = [Path(path).absolute() for path in paths], settings.time_zone
    sources, options = find_trips(
        files, args.stations, options, zone, project, progress, [days_path]
    )
    if not (args.scheduler or args.workers):
        return read_files(sources, options, settings.time_zone, project, progress)
    if settings.online:
        raise InputError("The online mode takes one trip at a time, so it cannot use a cluster.")
    from .cluster import connect, read_files_on

    client = stack.enter_context(connect(args.scheduler, args.workers))
    return read_files_on(client, sources, options, settings.time_zone, project, progress)


def _write(model: Model, model_path: Path, days_path: Path, progress: Progress) -> str:
    days = Result(model, project, progress=progress).days
    with replacing(days_path) as file:
        file.write(days.to_csv(index=False).replace("\r\n", "\n").encode("utf-8"))
    written = [days_path]
    if model.frozen_from is None:
        save_model(model, model_path)
        written.append(model_path)
    anomalies = days[days["is_anomaly"]].sort_values("score", ascending=False)
    lines = [f"{row.score:5.1f}  {row.explanation}" for row in anomalies.head(10).itertuples()]
    summary = f"{len(anomalies):,} of {len(days):,} days are anomalies."
    return "\n".join([summary, *lines, *(f"Wrote {path}" for path in written)])
