"""Limits on sizes, checked before any memory is taken."""

MAX_LAG = 10_080  # a week of minutes
MAX_STEPS = 10_000_000  # for each of burn_in, search_length and the horizon
MAX_PATHS = 10_000_000
PATHS_AT_ONCE = 10_000  # where each needs a few hundred draws of its own
MAX_REPLICATES = 1_000_000
MAX_VALUES = 200_000_000  # in one array or answer: 1.6 GB
MAX_COLUMNS = 1_000
MAX_REFIT_BYTES = 8_000_000_000  # of all the kept refits
AUTO_COLUMNS, USUAL_COLUMNS = 80, 40  # what lags="auto" counts as: at most, and usually
MAX_MINT_SERIES = 5_000
MAX_ASSUMPTIONS = 3_000
MAX_CROSSED_LEVELS = 6
MAX_FILE_BYTES = 100_000_000
MAX_CELLS = 20_000_000


def check_size(size: float, limit: int, what: str, remedy: str) -> None:
    """Refuse a size over its limit."""
    if size > limit:
        raise ValueError(f"{what} is {size:,.0f}, and the limit is {limit:,}. {remedy}")
