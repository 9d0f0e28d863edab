"""The `patterns-of-life` command."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from tqdm import tqdm

from . import pipeline
from .command.arguments import COLUMNS, LAT_FIRST, SETTINGS, make_parser
from .command.places import Places
from .command.summary import news, summary
from .errors import InputError, PatternsOfLifeError
from .geometry.proj import is_geographic, project
from .limits import OUT_OF_MEMORY
from .model import Model
from .networks.sizing import refuse_tiny
from .progress import Progress
from .reading.causes import make_causes
from .reading.files.many_files import NoRows, read_files
from .reading.files.memory import recalled
from .reading.files.survey import find_trips
from .reading.options import FileOptions, SourceCrs
from .reading.result_context import calendar_with, stored_places
from .report.contents import Contents
from .report.page import save_report, title_for
from .results.flows import day_flows
from .results.period_table import compare
from .results.periods import Period
from .results.tables import Result
from .settings import Settings
from .storage.model_file import load_model, save_model
from .storage.result_store import read_notes
from .storage.table_files import JUDGED, TABLES, earlier_tables, write_csv
from .storage.transaction import Transaction, explained
from .trips.batches import Batches


def main(argv: Sequence[str] | None = None) -> int:
    args = make_parser().parse_args(argv)
    layout = "{percentage:3.0f}%|{bar}| {elapsed}"
    try:
        with tqdm(total=1.0, disable=args.quiet, bar_format=layout, leave=False) as bar:

            def advance(fraction: float) -> None:
                bar.update(max(fraction - bar.n, 0))

            say = partial(tqdm.write, file=sys.stderr)
            info = (lambda _: None) if args.quiet else say
            lines = _run(args, Progress(advance, info, lambda text: say(f"Warning: {text}")))
    except (PatternsOfLifeError, OSError, MemoryError) as error:
        problem = OUT_OF_MEMORY if isinstance(error, MemoryError) else error
        print(f"Error: {problem}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Cancelled.", file=sys.stderr)
        return 130
    if not args.quiet:
        encoding = sys.stdout.encoding or "ascii"
        print("\n".join(lines).encode(encoding, "replace").decode(encoding))
    return 0


def _run(args: Namespace, progress: Progress) -> list[str]:
    """Every output is put in place, or none. Returns the lines to print."""
    places = Places.of(args)
    places.refuse_overwriting()
    with Transaction() as transaction:
        drafts = {name: transaction.file(path) for name, path in places.outputs.items()}
        work = _one_table if args.command in ("compare", "flowmap") else _whole_result
        try:
            lines = work(args, places, drafts, progress)
        except PatternsOfLifeError as error:
            raise InputError(transaction.in_real_names(str(error))) from error
        transaction.commit()
    return [*lines, *(f"Wrote {path}" for path in places.outputs.values())]


def _one_table(
    args: Namespace, places: Places, drafts: dict[str, Path], progress: Progress
) -> list[str]:
    model = load_model(places.inputs["model_in"])
    if args.command == "flowmap":
        table = day_flows(model, project, args.date, args.region_id)
    else:
        periods = Period(args.first_from, args.first_to), Period(args.second_from, args.second_to)
        place_at = stored_places(places.inputs["model_in"], model.metric_crs, project)
        table = compare(Result(model, project, place_at, progress=progress), *periods)
    with explained(drafts["output"]):
        write_csv(table, drafts["output"])
    return [table.attrs["sentence"]] if "sentence" in table.attrs else []


def _whole_result(
    args: Namespace, places: Places, drafts: dict[str, Path], progress: Progress
) -> list[str]:
    model_in = places.inputs.get("model_in")
    given = {table: places.inputs.get(f"{table}_in") for table in JUDGED}
    earlier = earlier_tables(model_in, **given)
    calendar = calendar_with(args.calendar, model_in, project, progress.pause)
    if args.first and args.last:
        Period(args.first, args.last)  # refuses them the wrong way round, before any work
    model = _model(args, places, progress.part(0, 0.95))
    place_at = stored_places(model_in, model.metric_crs, project)
    result = Result(model, project, place_at, calendar, progress=progress.part(0.95, 1), **earlier)
    if "flows" in drafts and model.flows is None:
        progress.warn("The trips have no ends, so there are no flows. See --end-x-field.")
    for name, draft in drafts.items():
        with explained(draft):
            if name in TABLES:
                write_csv(getattr(result, name), draft)
            elif name == "model":
                save_model(model, draft)
            else:
                title = args.title or title_for((args.model or args.model_in).stem)
                save_report(draft, title, Contents.of(result), args.first, args.last)
    if args.quiet:  # the summary needs tables that may not have been asked for
        return []
    return summary(result) + (news(result) if args.command == "update" else [])


def _model(args: Namespace, places: Places, progress: Progress) -> Model:
    model = load_model(places.inputs["model_in"]) if "model_in" in places.inputs else None
    settings = model.settings if model else Settings(**{n: getattr(args, n) for n in SETTINGS})
    if args.sensitivity is not None:
        settings = replace(settings, sensitivity=args.sensitivity)
    causes = make_causes(
        args.weather, args.holidays, args.country, progress.pause, args.weather_units
    )
    if model is None:
        refuse_tiny(settings)
    else:
        model = replace(model, settings=settings)
        if args.command == "open":
            if causes and not args.model:
                progress.info("The weather and holidays are not kept. Give --model to keep them.")
            return pipeline.with_causes(model, causes, progress)
    with ExitStack() as stack:
        try:
            batches = _read(args, places, settings, stack, progress.part(0, 0.4))
        except NoRows:
            if model is None:
                raise
            batches = Batches.empty()  # an hour without trips
        job = progress.part(0.4, 1)
        if model is None:
            model = pipeline.analyze(batches, settings, args.crs, project, job, causes=causes)
        else:
            model = pipeline.update(model, batches, project, job, args.frozen, causes)
    model.rows.log(progress)
    return model


def _read(
    args: Namespace, places: Places, settings: Settings, stack: ExitStack, progress: Progress
) -> Batches:
    on_cluster, zone = args.scheduler or args.workers, settings.time_zone
    if on_cluster and settings.online:
        raise InputError("The online mode takes one trip at a time, so it cannot use a cluster.")
    options = FileOptions(
        crs=SourceCrs(args.crs, is_geographic(args.crs)),
        lat_first=LAT_FIRST.get(args.axis_order),
        destinations=settings.destinations,
        **{name: getattr(args, name) for name, _ in COLUMNS.values()},
    )
    if "model_in" in places.inputs:  # a result remembers how its files were read
        options = recalled(options, read_notes(places.inputs["model_in"]).get("files") or {})
    sources, options = find_trips(
        places.trips, args.stations, options, zone, project, progress, places.not_trips
    )
    if not on_cluster:
        return read_files(sources, options, zone, project, progress)
    from .cluster import connect, read_files_on

    client = stack.enter_context(connect(args.scheduler, args.workers))
    return read_files_on(client, sources, options, zone, project, progress)
