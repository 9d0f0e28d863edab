"""The settled mode on a Dask cluster. Trips stay on the workers, and only sums and the sample
come back. Dask recomputes whatever a lost worker held."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain
from typing import Any, Callable, TypeVar

from .errors import InputError
from .geometry.projection import Projector
from .heap import freed_memory_kept
from .progress import SILENT, Progress
from .reading.files.many_files import finish_reading, without_batches
from .reading.files.one_file import FileOptions, FileReading, read_source
from .reading.formats.finding import Source
from .trips.batches import Batches, Trips

T = TypeVar("T")
# By default a worker samples its own stack a hundred times a second, and every process wakes fifty.
_QUIET_WORKERS = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
}
# Dask would have large arguments scattered, but then it could not send them again to a new worker.
_LARGE_ARGUMENTS = {"distributed.admin.large-graph-warning-threshold": "10GB"}


@contextmanager
def connect(address: str | None, workers: int | None) -> Iterator[Any]:
    """A client of the scheduler at `address`, or else of a cluster started on this machine."""
    try:
        import dask
        from distributed import Client, KilledWorker, LocalCluster
    except ImportError as error:
        raise InputError(
            'A cluster needs Dask. In the project\'s folder, run: pip install ".[cluster]"'
        ) from error
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_QUIET_WORKERS | _LARGE_ARGUMENTS))
        target = address or stack.enter_context(
            LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # any free port will do
            )
        )
        try:
            client = stack.enter_context(Client(target, timeout=10, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address}. Check the address. ({error})"
            ) from error
        try:
            yield client
        except KilledWorker as error:
            raise InputError(
                "Several workers died on the same file, probably out of memory. Split the large "
                "files, or give the workers more memory."
            ) from error


class ClusterBatches(Batches):
    """Each file is one partition: a future that holds its batches."""

    def __init__(self, client: Any, partitions: list[Any]) -> None:
        self._client, self._partitions = client, partitions

    def collect(self, summarise: Callable[[Trips], T], progress: Progress = SILENT) -> list[T]:
        return list(chain.from_iterable(_results(self._client, self._map(summarise), progress)))

    def apply(self, step: Callable[[Trips], Trips], progress: Progress = SILENT) -> None:
        self._partitions = self._map(step)
        progress.report(0)

    def aside(self, work: Callable[[Progress], T], progress: Progress) -> Any:
        return self._client.submit(_Task(partial(work, SILENT)), pure=False)

    def _map(self, function: Callable[[Trips], Any]) -> list[Any]:
        return self._client.map(_Task(partial(_each, function)), self._partitions, pure=False)


class _Task:
    """Keeps a function's arguments from Dask, which would search them for tasks."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __call__(self, *arguments: Any) -> Any:
        with freed_memory_kept():
            return self._function(*arguments)


def _each(function: Callable[[Trips], Any], batches: list[Trips]) -> list[Any]:
    return [function(batch) for batch in batches]


def _read(
    sources: list[Source], options: FileOptions, project: Projector, number: int
) -> FileReading:
    return read_source(sources[number], number, options, project, SILENT)


def read_files_on(
    client: Any,
    sources: list[Source],
    options: FileOptions,
    time_zone: str | None,
    project: Projector,
    progress: Progress,
) -> Batches:
    """As `read_files`. Every worker must see the files under the same paths."""
    if not client.nthreads():
        progress.warn("The scheduler has no workers yet. Waiting for one.")
    read = _Task(partial(_read, sources, options, project))
    readings = client.map(read, range(len(sources)), pure=False)
    batches = ClusterBatches(client, client.map(_batches_of, readings, pure=False))
    notes = client.map(without_batches, readings, pure=False)
    notes = _results(client, notes, progress.part(0, 0.9))
    del readings  # frees the workers' first copy of the trips
    finish_reading(batches, sources, notes, options, time_zone, progress.part(0.9, 1))
    return batches


def _batches_of(reading: FileReading) -> list[Trips]:
    return reading.batches


def _results(client: Any, futures: list[Any], progress: Progress) -> list[Any]:
    """Fetched together, which takes half the time. An error is that of the first file with one."""
    for future in progress.steps(futures):
        if future.exception() is not None:
            future.result()
    return client.gather(futures)
