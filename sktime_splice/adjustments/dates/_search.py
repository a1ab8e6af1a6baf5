"""Find the calendar rules that explain the days or weeks which stand out.

Every rule is weighed against chance, under which a few values are wild anyway. The
likeliest is taken first, and the others are weighed again on what it leaves. So Easter
is not mistaken for the date on which it last fell.
"""

import heapq
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import beta, expit

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice.autoregression._least_squares import with_hinges, without_exog
from sktime_splice.autoregression._robust import FEWEST, deviation, sorted_in_groups
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._date_rules import (
    FAMILIES,
    WEEK,
    Days,
    named_steps,
    weekdays,
)
from sktime_splice.preparation._timeline import Timeline

# A value is compared with the median of so many days, or weeks, around it. A break of
# under half that stands out whole.
DAYS_AROUND, WEEKS_AROUND = 29, 9
# The odds, before the data, that a rule holds: for a widely kept feast, and any other.
FEAST_ODDS, RULE_ODDS = 0.3, 0.002
VARIES = 0.15  # an effect is expected to differ from time to time by this share of it
WILD = 4.0  # deviations; both a wild value and an effect are of about this size
TAILS = 8.0  # the degrees of freedom of the usual noise


@saved("date_effect", "family key size error spread chance day_off")
class DateEffect(NamedTuple):
    """What one rule adds to the steps that it names."""

    family: str
    key: int
    size: float
    error: float  # the standard error of that size
    spread: float  # its standard deviation from one time to the next
    chance: float  # that the rule is real
    day_off: bool  # whether a weekday feels it only as far as it is usually busy


class Surprises(NamedTuple):
    """How far each day or week lies from those around it. Hours count by their day."""

    days: Days  # the first day of each unit
    values: Floats  # NaN for a gap
    units: Ints  # the unit of each step of the series
    heights: Floats  # (weekday,): from 0 for the quietest to 1 for the busiest
    noise: float

    @classmethod
    def of(cls, levels: Floats, data: Data, timeline: Timeline) -> "Surprises":
        """Take out X, the level around each unit, and the weekdays around it."""
        n, known = len(levels), ~np.isnan(levels)
        firsts = timeline.first_days(data.start + np.arange(n))
        days, units = np.unique(firsts, return_inverse=True)
        left = without_exog(levels[known], with_hinges(data.exog[:n][known]))
        if len(days) < n and data.phases.size:  # part of a day must stand for it all
            places = data.phases[:n, 0][known]
            left = (
                left - (np.bincount(places, left) / np.bincount(places).clip(1))[places]
            )
        seen, counts = np.unique(units[known], return_counts=True)
        left = np.bincount(units[known], left)[seen] / counts
        heights = np.ones(WEEK)
        if timeline.days_in_step > 1:
            left = left - _median_around(left, WEEKS_AROUND)
        else:
            places = weekdays(days[seen])
            groups = {day: places == day for day in np.unique(places)}
            profile, rough = np.zeros(WEEK), left - _median_around(left, DAYS_AROUND)
            for day, rows in groups.items():
                profile[day] = np.median(rough[rows])
            left = left - profile[places]
            left -= _median_around(left, DAYS_AROUND)
            for rows in groups.values():
                left[rows] -= _median_around(left[rows], 2 * WEEKS_AROUND - 1)
            heights = (profile - profile.min()) / (np.ptp(profile) or 1.0)
        values = np.full(len(days), np.nan)
        values[seen] = left
        # With no other noise, a date's effect is still known only to rounding.
        noise = max(deviation(left), 1e-6 * np.abs(left).max())
        return cls(days, values, units, heights, noise)


def search_dates(found: Surprises, span: int) -> list[DateEffect]:
    """Return the rules that are likelier than not, the clearest first."""
    if not found.noise or np.isfinite(found.values).sum() < 2 * FEWEST:
        return []
    rules = _rules(found.days.tobytes(), span)
    left = found.values / found.noise
    wild = (np.count_nonzero(np.abs(left) > WILD) + 1) / np.isfinite(left).sum()
    shares = np.where(
        rules.day_off[rules.owners],
        found.heights[weekdays(found.days)][rules.units],
        1.0,
    )
    first = _weigh(left[rules.units], shares, rules.owners, rules.log_odds, wild)[0]
    queue = [(-first[rule], rule) for rule in np.flatnonzero(first > 0)]
    heapq.heapify(queue)
    effects = []
    while queue:
        rule = heapq.heappop(queue)[1]
        rows = slice(*np.searchsorted(rules.owners, [rule, rule + 1]))
        units, own = rules.units[rows], shares[rows]
        odds, size, error, spread = np.ravel(
            _weigh(left[units], own, 0 * units, rules.log_odds[rule, None], wild)
        )
        if odds > 0 and queue and odds < -queue[0][0] - 1e-9:
            heapq.heappush(queue, (-odds, rule))
        elif odds > 0:
            left[units] -= own * size
            # What is left of a date that varies must not pass for another rule.
            left[units] /= np.sqrt(1 + (own * spread) ** 2)
            size, error, spread = found.noise * np.array([size, error, spread])
            effects.append(
                DateEffect(
                    *rules.names[rule],
                    float(size),
                    float(error),
                    float(spread),
                    float(expit(odds)),
                    bool(rules.day_off[rule]),
                )
            )
    return effects


class _Rules(NamedTuple):
    names: list[tuple[str, int]]
    log_odds: Floats  # (rule, 2): if it has come once, and if more often
    day_off: Any
    owners: Ints  # for each time that a rule names a unit, the rule; these ascend
    units: Ints


@lru_cache(2)  # the series of a panel mostly share their dates
def _rules(first_days: bytes, span: int) -> _Rules:
    days = np.frombuffer(first_days, "datetime64[D]")
    names: list[tuple[str, int]] = []
    odds: list[Any] = []
    day_off: list[Any] = []
    owners: list[Any] = []
    units: list[Any] = []
    kinds = [(name, False) for name in FAMILIES] + [("date", True)] * (span == 1)
    for name, off in kinds:
        steps, keys = named_steps(name, days, span)
        order = np.argsort(keys, kind="stable")
        distinct, numbers = np.unique(keys[order], return_inverse=True)
        owners.append(len(names) + numbers)
        units.append(steps[order])
        names += [(name, key) for key in distinct.tolist()]
        feast = np.isin(distinct, FAMILIES[name].widely_kept)[:, None]
        # Any other day that has come once cannot be told from a wild value.
        own = np.where(feast, np.log(FEAST_ODDS), [-np.inf, np.log(RULE_ODDS)])
        odds.append(own - 1e-7 * len(odds))  # in a tie, the earlier family wins
        day_off.append(np.full(len(distinct), off))
    return _Rules(names, *map(np.concatenate, (odds, day_off, owners, units)))


def _weigh(
    values: Floats, shares: Floats, owners: Ints, priors: Floats, wild: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each rule's log odds, its size, that size's error, and its spread."""
    seen = np.isfinite(values) & (shares > 1 / 2)
    values, shares, owners = values[seen], shares[seen], owners[seen]

    def total(terms: Any) -> Any:
        return np.bincount(owners, terms, len(priors))

    counts, own = total(None), values / shares
    # The size is the median, from which one wild year cannot pull it.
    ordered = np.append(sorted_in_groups(own, owners), 0)
    firsts = counts.cumsum() - counts
    size = (ordered[firsts + (counts - 1) // 2] + ordered[firsts + counts // 2]) / 2
    size *= counts > 0
    scale = np.sqrt(1 + (VARIES * size) ** 2)
    misses = values - shares * size[owners]
    misses = misses.clip(-WILD * scale[owners], WILD * scale[owners])
    size += total(misses * shares) / np.maximum(total(shares**2), 1e-9)
    misses = values - shares * size[owners]
    gain = _log_density(misses, scale[owners], wild) - _log_density(values, 1, wild)
    error = scale / np.sqrt(np.maximum(total(shares**2), 1e-9))
    odds = np.where(counts > 1, priors[:, 1], priors[:, 0]) + total(gain)
    odds += np.log(np.minimum(_cauchy(size) * error * np.sqrt(2 * np.pi), 1))
    squares = total(np.minimum(misses**2, (WILD * scale[owners]) ** 2))
    variance = (squares + scale**2) / np.maximum(counts, 1)
    spread = np.sqrt(np.maximum(variance - 1, 0))
    error = np.sqrt((1 + spread**2) / np.maximum(counts, 1))
    return np.where(counts > 0, odds, -np.inf), size, error, spread


def _cauchy(values: Floats) -> Floats:
    return np.asarray(WILD / np.pi / (WILD**2 + values**2))


def _log_density(values: Floats, scale: Any, wild: float) -> Floats:
    """Return it for Student's t, with a share of wild values."""
    peak = 1 / (np.sqrt(TAILS) * beta(TAILS / 2, 1 / 2) * scale)
    usual = peak * (1 + (values / scale) ** 2 / TAILS) ** (-(TAILS + 1) / 2)
    return np.asarray(np.log((1 - wild) * usual + wild * _cauchy(values)))


def _median_around(values: Floats, count: int) -> Floats:
    """Return running medians; near either end, that of the first or last so many."""
    if len(values) <= count:
        return np.full(len(values), np.median(values))
    found = median_filter(values, count)
    inside = np.arange(len(values)).clip(count // 2, len(values) - 1 - count // 2)
    return np.asarray(found[inside])
