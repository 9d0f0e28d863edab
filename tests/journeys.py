"""Made-up trips with ends, between four stations."""

import numpy as np
import pandas as pd

from support import FIRST_DAY

NAMES = np.array(["Harbour", "<i>Market</i>", "Park", "Station"])
EAST, NORTH = np.array([-0.03, 0.03, -0.03, 0.03]), np.array([0, 0, 0.05, 0.05])  # degrees
FAIR = 45  # on this day's evening, crowds leave the park for the station and the harbour


def journeys(lon=-33.0, lat=33.0, days=50):
    """On weekdays trips go on to the next station, and at weekends many come back to their own."""
    random = np.random.RandomState(4)
    day = np.repeat(np.arange(days), 120)
    start, hour = random.randint(4, size=len(day)), random.uniform(0, 24, len(day))
    is_weekend = (FIRST_DAY.weekday() + day) % 7 >= 5
    end = np.where(random.rand(len(day)) < np.where(is_weekend, 0.7, 0.1), start, (start + 3) % 4)
    day, hour = np.append(day, [FAIR] * 90), np.append(hour, random.uniform(20, 22, 90))
    start, end = np.append(start, [2] * 90), np.append(end, [3] * 60 + [0] * 30)
    times = FIRST_DAY + pd.to_timedelta(((24 * day + hour) * 3600).astype(int), "s")
    lons = (lon + EAST + 180) % 360 - 180
    trips = pd.DataFrame(
        {
            "start_time": times,
            "lon": lons[start],
            "lat": lat + NORTH[start],
            "end_x": lons[end],
            "end_y": lat + NORTH[end],
            "place": NAMES[start],
            "end_place": NAMES[end],
        }
    )
    return trips[day < days].sort_values("start_time").reset_index(drop=True)
