"""Put the series of a panel on one scale, with one recipe, and stack their rows."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._limits import MAX_VALUES, check_size
from sktime_splice.adjustments._scale import Scale
from sktime_splice.autoregression._least_squares import without_exog
from sktime_splice.candidates._description import Description, context_of, describe
from sktime_splice.candidates.regression._recipe import CommonScale, Recipe
from sktime_splice.given._columns import with_codes, with_whole_categories
from sktime_splice.given._global_columns import (
    common_encodings,
    common_units,
    key_columns,
)
from sktime_splice.given._local import (
    difference_weights,
    for_its_loss,
    in_own_period,
    with_lags,
)
from sktime_splice.mixture._fit import Job
from sktime_splice.preparation._columns import Encoding
from sktime_splice.preparation._lags import Lagged, paper_lags
from sktime_splice.preparation._settings import PAPER_LAGS, Settings
from sktime_splice.preparation._transform import BoxCox, difference
from sktime_splice.regressors._inspection import variance_power

VOTERS = 16  # the longest series, which choose the differences and the lags
PRIOR_VALUES = 20  # that the panel's usual spread counts as, beside a series' own


class Member(NamedTuple):
    """One series of the panel."""

    job: Job
    series: Description  # on the common scale, with the common columns
    recipe: Recipe


def described_alone(
    job: Job, settings: Settings, encoding: Encoding | None = None
) -> Description:
    """Describe a series, which need not be long enough for the lags by itself."""
    one_lag = settings._replace(lags=np.array([1]))
    context = context_of(
        job.history,
        one_lag,
        allowed=for_its_loss(one_lag),
        in_panel=job.in_panel,
        columns_are_free=True,
    )
    series = describe(context.under(encoding=encoding or context.encoding))
    return series._replace(context=series.context.under(settings=settings))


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
    described = [
        series
        if own == series.context.encoding
        else described_alone(job, settings, own)
        for job, series, own in zip(
            jobs, described, common_encodings(jobs, described), strict=True
        )
    ]
    scale = _voted_scale(described)
    recipe = _voted_recipe(described, scale, settings)
    for job, series in zip(jobs, described, strict=True):
        series = with_whole_categories(series.under(scale), regressor)
        members.append(Member(job, series, recipe))
    columns, first = [each.series.whole.exog for each in members], members[0]
    exog = np.vstack(columns)
    size = len(exog) * (exog.shape[1] + len(recipe.lags))
    check_size(
        size, MAX_VALUES, "The panel's values x its columns", "Use fewer of either."
    )
    recipe = with_codes(
        recipe, exog, first.series.context.encoding, first.job.history, regressor
    )
    constant = ~np.any([np.ptp(each, axis=0) for each in columns], axis=0)
    if constant.any():  # they describe the series, and a difference would erase them
        raw_columns = (
            constant if recipe.raw_columns is None else constant | recipe.raw_columns
        )
        echoes = tuple(echo for echo in recipe.echoes if not constant[echo[0]])
        recipe = recipe._replace(raw_columns=raw_columns, echoes=echoes)
    recipe = recipe._replace(borrowed=("one regressor",))
    units = common_units([each.series for each in members])
    scales = _scales(members, recipe.filter, key_columns(jobs, regressor), regressor)

    def under(slopes: Floats | None) -> list[Member]:
        return [
            each._replace(
                recipe=recipe._replace(common=scale, exog_filter=slopes, **own)
            )
            for each, scale, own in zip(members, scales, units, strict=True)
        ]

    if exog.shape[1]:
        recipe = in_own_period(
            recipe, lambda slopes: end_to_end(under(slopes))[0], settings
        )
    return under(recipe.exog_filter)


def _voted_scale(described: list[Description]) -> Scale:
    """Return that of most series, among those that every series can take."""
    scales = [scale for scale, _ in Counter(s.scale for s in described).most_common()]
    fitting = (
        s for s in scales if not any(s.refuses(d.values).any() for d in described)
    )
    return Scale(next(fitting, BoxCox(None)))


def _voted_recipe(
    described: list[Description], scale: Scale, settings: Settings
) -> Recipe:
    """Return the differences and the lags that the longest series choose."""
    voters = sorted(described, key=lambda series: -len(series.data.y))[:VOTERS]
    shortest = min(described, key=lambda series: len(series.whole.y))
    votes: Counter[Any] = Counter()
    for series in voters:
        context = series.context.under(settings=settings._replace(lags="auto"))
        votes.update(difference_weights(series._replace(context=context)))
    # Every series must keep a value, so a young one rules a seasonal difference out.
    shapes = [
        *(shape for shape, _ in votes.most_common()),
        shortest.form.differences[0],
    ]
    shape = next(each for each in shapes if each.warm_up < len(shortest.whole.y))
    if isinstance(settings.lags, str) and settings.lags == PAPER_LAGS:
        return Recipe(shape, paper_lags(shape.sp), shape.sp)
    found = [
        with_lags(s.under(scale).data, shape, s.seasons, settings).lags for s in voters
    ]
    # The panel affords more lags than one series does, so a quarter's votes are enough.
    lags, counts = np.unique(np.concatenate(found), return_counts=True)
    return Recipe(shape, lags[4 * counts >= min(len(found), counts.max())], shape.sp)


def _scales(
    members: list[Member],
    shape: Any,
    keys: list[CommonScale],
    regressor: Any,
) -> list[CommonScale]:
    """Centre each series, and divide it by its spread."""
    if variance_power(regressor) >= 1:  # such a loss needs the level
        return [
            own._replace(unit=float(each.series.values.mean()) or 1.0)
            for each, own in zip(members, keys, strict=True)
        ]
    rows = []
    for _, series, _ in members:
        z, (power, offset) = shape.errors(series.whole.y), series.scale
        spread = series.stages[-1][1].exog  # with a column for each category
        left = without_exog(z, difference(spread, shape.spans))
        size = (
            np.abs(series.values + offset).mean() ** (1 if power is None else power)
            or 1.0
        )
        rows.append(
            [
                0.0 if shape.warm_up else z.mean(),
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
    parts = [each.recipe.regression(each.series.whole)[0] for each in members]
    p, usable = parts[0].p, []
    for part in parts:
        own = np.ones(len(part.z) - p, bool) if part.usable is None else part.usable
        usable += [np.zeros(p, bool), own]
    z, exog = (np.concatenate([part[field] for part in parts]) for field in (0, 1))
    ends = np.cumsum([len(part.z) for part in parts])
    return Lagged(z, exog, parts[0].lags, np.concatenate(usable)[p:]), ends
