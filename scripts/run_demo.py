"""The main job on the demo city, through `qgis_process`, with a project and a report to open."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from clean_profile import Profile
from headless import import_plugin, leave, start_qgis, table_in


def analyse(folder: Path, profile: Profile) -> None:
    trips, result = folder / "demo-trips.gpkg", folder / "demo.gpkg"
    for old in (trips, result):
        old.unlink(missing_ok=True)
    print("Making a year of trips in the demo city...", flush=True)
    city = profile.run(
        "demotrips",
        {
            "OUTPUT": table_in(trips, "trips"),
            "EVENTS": table_in(trips, "planted"),
            "PLACES": table_in(trips, "places"),
        },
    )
    print("Analysing them...", flush=True)
    profile.run(
        "analyze",
        {
            "INPUT": city["OUTPUT"],
            "TIME_FIELD": "start_time",
            "PLACES": city["PLACES"],
            "RESULT": result,
            "REPORT": folder / "demo.html",
        },
    )


def write_project(folder: Path) -> None:
    start_qgis(with_plugin=False)
    import_plugin()
    from qgis.core import QgsProject, QgsReferencedRectangle

    from patterns_of_life.qgis_support.result_file import add_to_project

    project = QgsProject.instance()
    layers = add_to_project(project, folder / "demo.gpkg", "Demo city (synthetic)")
    project.setCrs(layers["REGIONS"].crs())
    extent = QgsReferencedRectangle(layers["REGIONS"].extent(), project.crs())
    project.viewSettings().setDefaultViewExtent(extent)
    if not project.write(str(folder / "demo.qgz")):
        raise SystemExit(f"The project could not be written: {project.error()}")
    anomalies = sorted(layers["DAYS"].getFeatures('"is_anomaly"'), key=lambda day: -day["score"])
    print("\nThe strangest days:\nscore")
    for day in anomalies:
        print(f"{day['score']:5.1f}  {day['explanation']}")
    print(f"\nOpen {folder / 'demo.qgz'} in QGIS, or {folder / 'demo.html'} in a browser.")


if __name__ == "__main__":
    output = Path(sys.argv[1]).resolve()
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        analyse(output, Profile(Path(scratch)).link_checkout())
    write_project(output)
    leave()
