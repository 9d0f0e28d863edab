"""Made-up trips with ends and names, for the tests of counting and storing them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gwr_engine import Columns

ENDS = Columns(end_x="end_lon", end_y="end_lat", end_time="end_time")
ALL = replace(ENDS, name="station")


def with_ends_and_names(trips):
    random = np.random.RandomState(1)
    others = trips.iloc[random.permutation(len(trips))]
    return trips.assign(
        end_lon=others["lon"].to_numpy(),
        end_lat=others["lat"].to_numpy(),
        end_time=trips["start_time"] + pd.to_timedelta(random.randint(60, 5000, len(trips)), "s"),
        station=[
            f"=Café {lon:.2f} & '{lat:.2f}' Street" for lon, lat in zip(trips["lon"], trips["lat"])
        ],
    )
