"""Two periods of a result compared, as a table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from ..dates import to_date
from .periods import WHOLE_STATUSES, Period, compare_periods

if TYPE_CHECKING:
    from .tables import Result


def compare(result: Result, first: Period, second: Period) -> pd.DataFrame:
    """A row for each region with trips. `attrs["sentence"]` says what the city did."""
    model = result.model
    observed = model.counts.by_day_and_region(len(model.region_ids))
    dates = [to_date(model.counts.first_day + index) for index in range(len(observed))]
    whole = result.days["status"].isin(WHOLE_STATUSES).to_numpy()
    found = compare_periods(dates, observed, whole, first, second)
    names = [place.name for place in result.places]
    table = pd.DataFrame({"region_id": model.region_ids, "name": names, **found.columns()})
    table = table[observed.any(axis=0)].reset_index(drop=True)
    table.attrs["sentence"] = found.sentence()
    return table
