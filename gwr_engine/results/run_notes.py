"""A run's rows and settings as lines of "label: value", for layer metadata and the report."""

from __future__ import annotations

from dataclasses import asdict

from ..model import Model
from ..settings import Settings

ROWS = "Rows"  # begins the label of every line that is about rows


def run_notes(model: Model) -> list[str]:
    settings = model.settings
    notes: dict[str, object] = {
        f"{ROWS} used in the latest run": f"{model.rows.used:,}",
        f"{ROWS} skipped": f"{model.rows.skipped_total:,}",
        **{f"{ROWS} skipped, {reason}": f"{n:,}" for reason, n in model.rows.skipped.items()},
        "Time zone": settings.time_zone or "as written in the data",
        "A day begins at": f"{settings.day_start:02d}:00",
        "Trips count at their": "destination" if settings.destinations else "origin",
        "Sensitivity": f"{settings.sensitivity:g} (flags scores from {settings.threshold:.3g})",
        "Regions": "given polygons",
        "Distances are measured in": model.metric_crs,
    }
    if model.regions is not None:
        mode = "online" if settings.online else "settled"
        notes["Regions"] = f"learned, {mode}, size {settings.region_size:g} m"
        notes["Stray positions"] = "kept" if settings.keep_strays else "left out"
        if settings.exact_regions:
            notes["Regions"] = f"{notes['Regions']}, without thinning"
    if model.flows is not None:
        notes.update({f"Ends skipped, {why}": f"{n:,}" for why, n in model.flows.skipped.items()})
    defaults = Settings(region_size=settings.region_size)
    for network in ("region_network", "day_network"):
        usual = asdict(getattr(defaults, network))
        for name, value in asdict(getattr(settings, network)).items():
            if value != usual[name]:
                notes[f"{network} {name}".replace("_", " ").capitalize()] = value
    return [f"{label}: {value}" for label, value in notes.items()]
