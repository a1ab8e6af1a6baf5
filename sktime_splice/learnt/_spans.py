"""The lengths of time by which the trees look back and ahead."""

from typing import NamedTuple

from sktime_splice._format import saved
from sktime_splice.preparation._date_rules import WEEK
from sktime_splice.preparation._seasons import Seasons

RATIO = 4  # each window of past values is so many times as long as the one before
REACH = 13  # short spans: a quarter of a year of days
MOST_REACH = 400  # steps; the rows would be spread too thinly over more


@saved("spans", "short long reach")
class Spans(NamedTuple):
    """Two cycles, and the furthest step that is learnt. All are in steps."""

    short: int
    long: int
    reach: int

    @classmethod
    def of(cls, seasons: Seasons) -> "Spans":
        """Take the seasons, and make up a span for any that is lacking."""
        if len(seasons.periods) < 2:
            long = max(seasons.first, RATIO)
            return cls(max(round(long / REACH), 2), long, min(REACH, 2 * long))
        short, long = seasons.first, seasons.periods[-1]
        reach = REACH * short if seasons.yearly else WEEK * short
        reach = reach if reach <= MOST_REACH else min(short, MOST_REACH)
        return cls(short, long - long % short, reach)  # a year keeps the weekday

    @property
    def windows(self) -> list[int]:
        """The lengths of the running means."""
        short, long = self.short, self.long
        shorter = [max(short // RATIO, 2), short, RATIO * short, RATIO**2 * short]
        return sorted({*shorter, long, RATIO * long})
