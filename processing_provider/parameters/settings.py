"""The engine's settings from a run's parameters."""

from __future__ import annotations

from typing import Any

from ...gwr_engine.settings import (
    DAY_NETWORK,
    REGION_NETWORK,
    Settings,
)
from ..job import Job
from .networks import read_network


def read_settings(job: Job) -> Settings:
    """From whichever of the shared parameters the algorithm has."""
    readers = {
        "time_zone": ("TIME_ZONE", lambda name: (job.text(name) or "").strip() or None),
        "day_start": ("DAY_START", job.whole),
        "destinations": ("ENDPOINT", lambda name: job.whole(name) == 1),
        "region_size": ("REGION_SIZE", job.number),
        "online": ("REGION_MODE", lambda name: job.whole(name) == 1),
        "exact_regions": ("EXACT_REGIONS", job.flag),
        "keep_strays": ("KEEP_STRAYS", job.flag),
        "sample_cap": ("SAMPLE_CAP", job.whole),
        "sensitivity": ("SENSITIVITY", job.number),
    }
    values: dict[str, Any] = {
        key: read(name)
        for key, (name, read) in readers.items()
        if job.declares(name) and job.given(name)
    }
    networks = (
        read_network(job, "REGION", REGION_NETWORK),
        read_network(job, "PATTERN", DAY_NETWORK),
    )
    return Settings(region_network=networks[0], day_network=networks[1], **values)
