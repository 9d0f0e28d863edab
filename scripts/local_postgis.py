"""A throwaway PostgreSQL with PostGIS on this machine's loopback, for tests and benchmarks."""

from __future__ import annotations

import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PROGRAMS = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
ABSENT = "no PostgreSQL; scripts/test installs it"


@contextmanager
def database(script: str, time_zone: str = "UTC") -> Iterator[str]:
    """The address of a new database in which psql has run `script`."""
    if PROGRAMS is None:
        raise SystemExit(f"Skipped: {ABSENT}.")
    user = "postgres" if os.geteuid() == 0 else None  # the server refuses to run as root
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"host=127.0.0.1 port={port} dbname=postgres user=tester"

    with tempfile.TemporaryDirectory() as folder:

        def call(program: str, *arguments: str, text: bytes = b"") -> None:
            command, quiet = [f"{PROGRAMS}/{program}", *arguments], subprocess.DEVNULL
            subprocess.run(command, input=text, user=user, cwd=folder, stdout=quiet, check=True)

        if user:
            shutil.chown(folder, user)
        call("initdb", "-D", "data", "-U", "tester", "-A", "trust", "-E", "UTF8", "--no-sync")
        options = f"-h 127.0.0.1 -p {port} -k '' -F -c timezone={time_zone}"
        call("pg_ctl", "-D", "data", "-l", "log", "-o", options, "start")
        try:
            text = f"CREATE EXTENSION postgis;\n{script}".encode()
            call("psql", address, "-v", "ON_ERROR_STOP=1", text=text)
            yield address
        finally:
            call("pg_ctl", "-D", "data", "-m", "immediate", "stop")
