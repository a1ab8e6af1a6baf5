"""Limits on sizes, checked before any memory is taken."""

from sktime_splice.bootstrap._attempts import MAX_REFIT_BYTES

MAX_LAG = 10_000
MAX_STEPS = 10_000_000  # for each of burn_in, search_length and the horizon
MAX_PATHS = 10_000_000
MAX_REPLICATES = 1_000_000
MAX_VALUES = 200_000_000  # in one array: 1.6 GB
MAX_COLUMNS = 1_000
MAX_REFIT_VALUES = int(MAX_REFIT_BYTES) // 8  # floats in all the kept refits


def check_size(size: float, limit: int, what: str, remedy: str) -> None:
    """Refuse a size over its limit."""
    if size > limit:
        raise ValueError(f"{what} is {size:,.0f}, and the limit is {limit:,}. {remedy}")
