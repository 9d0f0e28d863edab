"""The paper's findings on Porto, as we find them in both modes."""

from __future__ import annotations

import pandas as pd

from cities import PORTO
from gwr_engine import Settings, analyze

DAYS = ("2014-01-01", "2014-06-01", "2014-06-06", "2014-06-07", "2014-06-08", "2014-06-24")


def measure(online: bool) -> None:
    result = analyze(PORTO.trips(), settings=Settings(online=online))
    days = result.days.query("status == 'ok'").astype({"date": str}).set_index("date")
    days["rank"] = days["activity"].rank().astype(int)
    queima = days[days.index.to_series().between("2014-05-04", "2014-05-11")]
    print(
        f"\n{'Online' if online else 'Settled'}: {len(result.regions)} regions, "
        f"{result.patterns['pattern_id'].nunique()} patterns, {days['is_anomaly'].sum()} days "
        f"flagged. Of Queima's 8 days, {(queima['rank'] <= 20).sum()} are among the 20 lowest in "
        f"activity and {queima['is_anomaly'].sum()} are flagged."
    )
    with pd.option_context("display.width", 250, "display.max_colwidth", 150):
        shown = days.loc[list(DAYS), ["activity", "rank", "score", "explanation"]]
        print(shown.round(3).to_string())


if __name__ == "__main__":
    measure(online=False)
    measure(online=True)
