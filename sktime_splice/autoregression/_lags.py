"""The lags that a series can afford."""

from collections.abc import Sequence

import numpy as np

from sktime_splice._arrays import Bools, Ints

MAX_SEASONAL_COLUMNS = 53  # one for each week; a longer season would need too many
LONGEST_LAG = 400  # a longer one would make every simulation slow
LENGTH_PER_LAG = 2.5  # the longest lag leaves most of the values as rows
# Without a season, there is a lag for every so many values, between these two counts.
# With one, the lags after the second count are only those next to it.
VALUES_PER_LAG, FEWEST_LAGS, MOST_LAGS = 10, 3, 12


def longest_lags(n: int, sp: int) -> Ints:
    """Return the most lags for ``n`` values, up to a season and one step."""
    most = max(int(n / LENGTH_PER_LAG), 1)
    if not 1 < sp < most:
        count = max(n // VALUES_PER_LAG, FEWEST_LAGS)
        return np.arange(1, min(count, MOST_LAGS, most) + 1)
    lags = np.arange(1, sp + 2)
    return lags[(lags <= MOST_LAGS) | (lags >= sp - 1)]


def usable_rows(known: Bools, spans: Sequence[int], first: int) -> Bools | None:
    """Mark the times from ``first`` whose target owes nothing to a filled value.

    ``spans`` are the differences behind the target. None stands for all the times.
    """
    if np.count_nonzero(known) == len(known):
        return None
    rows = known
    for span in spans:
        rows = rows[span:] & rows[:-span]
    if 1 not in spans:  # a filled value leans on the one after it
        apart = rows & np.concatenate([[True], known[:-1]])[len(known) - len(rows) :]
        rows = apart if 2 * np.count_nonzero(apart) > np.count_nonzero(rows) else rows
    return rows[first - sum(spans) :]


def spare_rows(known: Bools, spans: Sequence[int], first: int, columns: int) -> int:
    """Return the rows beyond the two more than its columns that a fit needs."""
    rows = len(known) - first
    if rows > 0 and (usable := usable_rows(known, spans, first)) is not None:
        rows = int(np.count_nonzero(usable))
    return int(rows - columns - 2)
