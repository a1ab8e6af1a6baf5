"""Put the series of a panel on one scale, with one recipe, and stack their rows."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._limits import MAX_VALUES, check_size
from sktime_splice.automatic._fit import Job
from sktime_splice.automatic._given import (
    in_own_period,
    transform_weights,
    with_codes,
    with_lags,
    with_whole_categories,
)
from sktime_splice.automatic._global_columns import common_encodings, key_columns
from sktime_splice.automatic._settings import PAPER_LAGS, Settings
from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.regression._autoregression import without_exog
from sktime_splice.preparation._columns import raw_data
from sktime_splice.preparation._lags import Lagged, paper_lags
from sktime_splice.preparation._recipe import CommonScale, Data, Recipe
from sktime_splice.preparation._transform import Transform, difference
from sktime_splice.regressors._inspection import variance_power

VOTERS = 16  # the longest series, which choose the differences and the lags
PRIOR_VALUES = 20  # that the panel's usual spread counts as, beside a series' own


class Member(NamedTuple):
    """One series of the panel."""

    job: Job
    series: Description
    data: Data  # with the common columns
    recipe: Recipe


def members_of(
    jobs: list[Job], described: list[Description], settings: Settings
) -> list[Member]:
    """Give every series the same recipe, but for its scale and its keys."""
    if len({series.seasons.periods for series in described}) > 1:
        raise ValueError(
            "pooling='global' needs series with the same seasons. Resample them to "
            "one frequency, or fit each frequency apart."
        )
    regressor, members = settings.regressor, []
    recipe = _voted_recipe(described, settings)
    for job, series, encoding in zip(
        jobs, described, common_encodings(jobs, described), strict=True
    ):
        series = series._replace(
            encoding=with_whole_categories(encoding, job.history, regressor)
        )
        raw = raw_data(job.history, series.start, series.seasons, series.encoding)
        exog = (series.life.visible(raw, future=False) if series.life else raw).exog
        members.append(Member(job, series, series.whole._replace(exog=exog), recipe))
    exog, first = np.vstack([each.data.exog for each in members]), members[0]
    size = len(exog) * (exog.shape[1] + len(recipe.lags))
    check_size(
        size, MAX_VALUES, "The panel's values x its columns", "Use fewer of either."
    )
    recipe = with_codes(
        recipe, exog, first.series.encoding, first.job.history, regressor
    )
    constant = ~np.any([np.ptp(each.data.exog, axis=0) for each in members], axis=0)
    if constant.any():  # they describe the series, and a difference would erase them
        raw_columns = (
            constant if recipe.raw_columns is None else constant | recipe.raw_columns
        )
        echoes = tuple(echo for echo in recipe.echoes if not constant[echo[0]])
        recipe = recipe._replace(raw_columns=raw_columns, echoes=echoes)
    recipe = recipe._replace(
        borrowed=("one regressor",),
        X_range=np.array([exog.min(axis=0), exog.max(axis=0)]),
    )
    scales = _scales(members, recipe.transform, key_columns(jobs, regressor), regressor)

    def under(slopes: Floats | None) -> list[Member]:
        return [
            each._replace(recipe=recipe._replace(common=scale, exog_filter=slopes))
            for each, scale in zip(members, scales, strict=True)
        ]

    if exog.shape[1]:
        recipe = in_own_period(
            recipe, lambda slopes: end_to_end(under(slopes))[0], settings
        )
    return under(recipe.exog_filter)


def _voted_recipe(described: list[Description], settings: Settings) -> Recipe:
    """Return most series' scale, and the longest ones' differences and lags."""
    voters = sorted(described, key=lambda series: -len(series.data.y))[:VOTERS]
    shortest = min(len(series.whole.y) for series in described)
    votes: Counter[Any] = Counter()
    for series in voters:
        own = series._replace(settings=settings._replace(lags="auto"))
        votes.update({(t.d, t.D): w for t, w in transform_weights(own).items()})
    shapes = [voters[0].scale._replace(d=d, D=D) for (d, D), _ in votes.most_common()]
    # Every series must keep a value, so a young one rules a seasonal difference out.
    shapes += [described[np.argmin([len(s.whole.y) for s in described])].differences[0]]
    shape = next(each for each in shapes if each.warm_up < shortest)
    powers = [
        power for power, _ in Counter(s.scale.boxcox for s in described).most_common()
    ]
    shape = next(
        each
        for each in (shape._replace(boxcox=power) for power in (*powers, None))
        if not any(each.refuses(series.whole.y).any() for series in described)
    )
    if isinstance(settings.lags, str) and settings.lags == PAPER_LAGS:
        return Recipe(shape, paper_lags(shape.sp))
    found = [with_lags(s.data, shape, s.seasons, settings).lags for s in voters]
    # The panel affords more lags than one series does, so a quarter's votes are enough.
    lags, counts = np.unique(np.concatenate(found), return_counts=True)
    return Recipe(shape, lags[4 * counts >= min(len(found), counts.max())])


def _scales(
    members: list[Member],
    transform: Transform,
    keys: list[CommonScale],
    regressor: Any,
) -> list[CommonScale]:
    """Centre each series, and divide it by its spread."""
    if variance_power(regressor) >= 1:  # such a loss needs the level
        return [
            own._replace(unit=float(each.data.y.mean()) or 1.0)
            for each, own in zip(members, keys, strict=True)
        ]
    rows = []
    for _, series, data, _ in members:
        z = transform.apply(data.y)
        left = without_exog(z, difference(series.whole.exog, transform.spans))
        power = 1 if transform.boxcox is None else transform.boxcox
        size = np.abs(data.y + transform.offset).mean() ** power or 1.0
        rows.append(
            [
                0.0 if transform.warm_up else z.mean(),
                z.std() / size,
                left.std() / size,
                size,
                len(z),
            ]
        )
    centres, spreads, lefts, sizes, counts = np.transpose(rows)
    # A series whose X has been still gets room for what X does to the others.
    spreads = np.sqrt(
        np.maximum(spreads**2, lefts**2 + np.median(spreads**2 - lefts**2))
    )
    # A short series' spread is unsure, so it leans on the panel's, for its size.
    usual = np.median(spreads[spreads > 0]) if spreads.any() else 1.0
    own = (spreads > 0) * counts / (counts + PRIOR_VALUES)
    units = sizes * spreads**own * usual ** (1 - own)
    return [
        scale._replace(centre=float(centre), unit=float(unit))
        for scale, centre, unit in zip(keys, centres, units, strict=True)
    ]


def end_to_end(members: Sequence[Member]) -> tuple[Lagged, Ints]:
    """Return the series as one, and where each ends. No row reaches across an end."""
    parts = [each.recipe.regression(each.data)[0] for each in members]
    p, usable = parts[0].p, []
    for part in parts:
        own = np.ones(len(part.z) - p, bool) if part.usable is None else part.usable
        usable += [np.zeros(p, bool), own]
    z, exog = (np.concatenate([part[field] for part in parts]) for field in (0, 1))
    ends = np.cumsum([len(part.z) for part in parts])
    return Lagged(z, exog, parts[0].lags, np.concatenate(usable)[p:]), ends
