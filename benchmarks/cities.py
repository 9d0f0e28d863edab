"""The real cities that benchmarks and tests measure on. The data is not part of the project."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

DATA = Path(
    os.environ.get("PATTERNS_OF_LIFE_DATA")
    or Path(__file__).resolve().parents[2] / "shared" / "data"
)
ABSENT = f"no real trips in {DATA}; set PATTERNS_OF_LIFE_DATA"


@dataclass(frozen=True)
class City:
    name: str
    time_field: str = "start_time"
    time_zone: str | None = None

    @property
    def folder(self) -> Path:
        if not (DATA / self.name).is_dir():
            raise SystemExit(f"Skipped: {ABSENT}.")
        return DATA / self.name

    def trips(self) -> pd.DataFrame:
        """`start_time` as a date-time, `lon` and `lat`."""
        table = pd.read_csv(self.folder / "trips.csv.gz")
        times = table[self.time_field]
        if self.time_zone:
            times = pd.to_datetime(times, unit="s", utc=True).dt.tz_convert(self.time_zone)
        return table[["lon", "lat"]].assign(start_time=pd.to_datetime(times))

    def events(self) -> pd.DataFrame:
        table = pd.read_csv(self.folder / "events.csv")
        return table.assign(date=pd.to_datetime(table["date"]).dt.date)

    def geopackage(self, path: Path, copies: int = 1) -> str:
        """The trips as a layer. Further copies follow in time, a whole number of weeks apart."""
        from osgeo import gdal

        table, text = pd.read_csv(self.folder / "trips.csv.gz"), path.with_suffix(".csv")
        table = table[[self.time_field, "lon", "lat"]]
        for copy in range(copies):
            table.to_csv(text, index=False, header=not copy, mode="a" if copy else "w")
            if copy + 1 < copies:
                times = pd.to_datetime(table[self.time_field])
                weeks = (times.max() - times.min()).days // 7 + 1
                table = table.assign(**{self.time_field: times + pd.Timedelta(weeks=weeks)})
        time_type = "Integer64" if self.time_zone else "DateTime"
        text.with_suffix(".csvt").write_text(f"{time_type},CoordX,CoordY", encoding="ascii")
        options = f"-f GPKG -a_srs EPSG:4326 -nln trips -select {self.time_field}"
        options += " -lco SPATIAL_INDEX=NO" * (copies > 1)  # slow to build, and nothing reads it
        gdal.VectorTranslate(str(path), str(text), options=options).FlushCache()
        text.unlink()
        return str(path)


PORTO = City("porto", "timestamp", "Europe/Lisbon")
BAY_AREA, UBER_NYC = City("bay_area"), City("uber_nyc")
PITTSBURGH, NYC_GREEN = City("pittsburgh"), City("nyc_green")
CITIES = (PORTO, BAY_AREA, UBER_NYC)  # those with known events
