"""The Box-Cox scale on which a series' changes are most even."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice._format import saved
from sktime_splice._notices import Doubt
from sktime_splice.adjustments._adjustment import Adjustment, Context, Rows, form_in
from sktime_splice.autoregression._robust import CLIP
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._transform import BoxCox

# The latest changes, or a week of hours: the noise of long ago says little of today's.
COMPARED = 72
# The log likelihood that a scale must gain. A log turns a noisy or fast-growing series
# into wild upper bounds, and a calm series is left as it is without clear evidence.
HANDICAP = 8.0


@saved("scale", "box_cox")
@dataclass(frozen=True, eq=False)
class Scale(Adjustment):
    """Turns y into the levels that the models see."""

    name, title, by_hand = "scale", "Transform", True
    box_cox: BoxCox

    @classmethod
    def find(cls, data: Data, context: Context) -> Self:
        """Return the user's Box-Cox, or the likeliest."""
        form, settings = (
            context.once(form_in, data),
            context.allowed or context.settings,
        )
        if not (form.too_short or settings.boxcox == "auto"):
            return cls(BoxCox(settings.boxcox, settings.offset))
        # A value that stays must come back from the scale unrounded.
        if form.too_short or form.exact or form.resting[1]:
            return cls(BoxCox(None, settings.offset))
        return cls(likeliest_scale(data, context, form.calm))

    def rival(self, data: Data, context: Context) -> Adjustment | None:
        """Return no transform, unless the user has given one."""
        if self.box_cox.power is None or context.settings.boxcox != "auto":
            return None
        return Scale(self.box_cox._replace(power=None))

    def remove(self, data: Data, context: Context) -> Data:
        """Return the levels. A new value that it cannot take is brought within it."""
        return data._replace(y=self.box_cox.levels(self.box_cox.within(data.y)))

    def restore(self, paths: Floats, rows: Rows, context: Context) -> Floats:
        return self.box_cox.restore(paths)

    def words(self, data: Data, context: Context) -> str:
        names = {None: "none", 0: "log", 1 / 2: "square root"}
        return names.get(self.box_cox.power) or f"Box-Cox {self.box_cox.power:g}"

    def warnings(self, raw: Data, context: Context) -> Iterator[Doubt]:
        """Yield one if an update has brought a value that it cannot take."""
        if (bad := self.box_cox.refuses(raw.y)).any():
            date = context.history.timeline.labels([raw.start + bad.argmax()])[0]
            yield Doubt(
                "y out of range",
                f"y is {raw.y[bad][0]:g} at {date}, which the fitted Box-Cox transform "
                "cannot take, so half the least other value stands in for it. Refit, "
                "with update_params=True.",
            )


def scale_of(adjustments: list[Adjustment]) -> BoxCox:
    """Return the Box-Cox of a series' adjustments, of which it is the last."""
    assert isinstance(adjustments[-1], Scale)
    return adjustments[-1].box_cox


def likeliest_scale(data: Data, context: Context, calm: bool = False) -> BoxCox:
    """Return the user's Box-Cox, or the likeliest of none, the root and the log."""
    settings = context.settings
    if settings.boxcox != "auto":
        return BoxCox(settings.boxcox, settings.offset)
    found = dict(context.once(_likelihoods, data))
    found[None] += calm * HANDICAP
    return BoxCox(max(found, key=found.__getitem__), settings.offset)


def _likelihoods(data: Data, context: Context) -> dict[float | None, float]:
    """Return, for each power, the log likelihood of the latest changes."""
    y, seasons = data.y + context.settings.offset, context.seasons
    pairs, lowest = np.flatnonzero(data.known[1:] & data.known[:-1]), np.fmin.reduce(y)
    if lowest < 0 or len(pairs) < 2 or not (seen := y[data.known]).any():
        return {None: 0.0}
    # The longest season, short of a year of days, that has come more than twice.
    usable = [p for p in seasons.periods if len(pairs) > 2 * p]
    usable = usable[: 1 if seasons.year else None]
    seasonal, count = bool(usable), max([COMPARED, *usable])
    # The changes fall into runs of that many, each with noise of a size of its own.
    runs = max(len(pairs) // count, 1) if lowest > 0 else 1
    own = pairs[-runs * count :].reshape(runs, -1)
    size = np.log(np.maximum(y[own] + y[own + 1], seen[seen > 0].min()) / 2).sum(axis=1)
    places = data.phases[pairs, len(usable) - 1] if seasonal else 0 * pairs
    counts = np.maximum(np.bincount(places), 1)

    def likelihoods(values: Floats, power: float) -> Floats:
        changes = values[pairs + 1] - values[pairs]
        changes -= (np.bincount(places, changes) / counts)[places]
        sizes = changes[-own.size :].reshape(own.shape)
        # Outliers are sought on this scale, so they must not choose it.
        sizes = np.abs(sizes - sizes.mean(axis=1, keepdims=True))
        sizes = np.minimum(sizes, CLIP * sizes.mean(axis=1, keepdims=True))
        squares = (sizes**2).sum(axis=1)
        exact = ~(squares > 1e-24 * (values[own] ** 2).sum(axis=1))
        found = (power - 1) * size - own.shape[1] * np.log(squares + exact) / 2
        return np.where(exact, np.inf if power == 1 else -np.inf, found)

    plain, root = likelihoods(y, 1), likelihoods(2 * np.sqrt(y), 1 / 2)
    found = {None: plain[-1], 1 / 2: root[-1]}
    if lowest > 0:  # a season tells the scales apart more surely than growth does
        log = likelihoods(np.log(y), 0)
        found[0.0] = log[-1] - HANDICAP / (1 + seasonal)
        # Earlier runs say less of today, but can show that it has long been a log.
        # Unless the level has doubled or halved, they would only pile up what X does.
        if np.ptp(size) > count * np.log(2):
            earlier = np.array([plain, root, log])[:, :-1]
            *others, lead = earlier[:, np.isfinite(earlier).all(axis=0)].sum(axis=1)
            found[0.0] += min(max(lead - max(others), 0), HANDICAP)
    return found
