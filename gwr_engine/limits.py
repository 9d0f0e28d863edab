"""Sizes far above real use, past which a job is refused before it can exhaust the machine."""

MAX_LINE_CHARACTERS = 16_000_000
MAX_UNPACKED_BYTES = 200 * 10**9
MAX_PACKING_RATIO = 300  # trip tables pack about 5 to 30 times
PACKING_RATIO_FROM_BYTES = 32 * 10**6
MAX_ZIP_DEPTH = 3
MAX_FILES = 100_000
MAX_JSON_DEPTH = 32
MAX_COLUMNS = 16_384
MAX_STATIONS = 1_000_000  # in a list that locates them
MAX_DAYS = 15_000
MAX_REGIONS = 20_000
MAX_NAMES = 100_000  # of the stations that are counted
MAX_DAYS_TIMES_REGIONS = 20_000_000
MAX_ONLINE_TRIPS = 100_000_000
MAX_WEIGHT = 1_000_000_000

OUT_OF_MEMORY = (
    "The computer ran out of memory. Use fewer trips or larger regions, or add the trips in parts "
    "with an update."
)
