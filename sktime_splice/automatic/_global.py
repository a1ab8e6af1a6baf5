"""Fit one regressor to all the series of a panel, on a common scale."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn.linear_model import Ridge

from sktime_splice._arrays import Floats, Ints
from sktime_splice._limits import MAX_VALUES, check_size
from sktime_splice.automatic._component import Component
from sktime_splice.automatic._few_values import plain_fit
from sktime_splice.automatic._fit import Fit, Job, Runner
from sktime_splice.automatic._given import (
    feed_of,
    for_its_loss,
    in_own_period,
    transform_weights,
    with_codes,
    with_lags,
    with_whole_categories,
)
from sktime_splice.automatic._global_columns import common_encodings, key_columns
from sktime_splice.automatic._mixture import plan_for
from sktime_splice.automatic._settings import PAPER_LAGS, Settings
from sktime_splice.automatic._width import Width, width_of_given
from sktime_splice.automatic.describe._description import Description, describe
from sktime_splice.automatic.describe._robust import FEWEST
from sktime_splice.automatic.regression._autoregression import without_exog
from sktime_splice.bootstrap._method import Bootstrap, fit_bootstrap
from sktime_splice.bootstrap._noise import FEWEST_RESIDUALS, Noise, make_noise
from sktime_splice.preparation._columns import raw_data
from sktime_splice.preparation._lags import Lagged, paper_lags
from sktime_splice.preparation._recipe import CommonScale, Data, Recipe
from sktime_splice.preparation._transform import Transform, difference
from sktime_splice.regressors._inspection import variance_power

VOTERS = 16  # the longest series, which choose the differences and the lags
PRIOR_VALUES = 20  # that the panel's usual spread counts as, beside a series' own
LENT_RESIDUALS = 500  # for a series with too few of its own


class _Member(NamedTuple):
    """One series of the panel."""

    job: Job
    series: Description
    data: Data  # with the common columns
    recipe: Recipe


def fit_global_regressor(
    panel: Mapping[Any, Job], unchanged: Mapping[Any, Width | None], runner: Runner
) -> dict[Any, Fit]:
    """Fit to all the series; the ``unchanged`` ones only lend their rows."""
    keys = sorted(panel, key=lambda key: panel[key].stream)
    settings = panel[keys[0]].settings
    settings = settings._replace(regressor=_or_default(settings.regressor))
    described = runner.run(
        {key: partial(_described, panel[key], settings) for key in keys}
    )
    fits = {key: plain_fit(described[key]) for key in keys if described[key].too_short}
    if keys := [key for key in keys if key not in fits]:
        members = _members(
            [panel[k] for k in keys], [described[k] for k in keys], settings
        )
        fits |= zip(keys, _fitted(members, settings), strict=True)
    return {key: fit for key, fit in fits.items() if key not in unchanged}


def _or_default(regressor: Any) -> Any:
    return Ridge() if regressor is None else regressor


def _described(job: Job, settings: Settings) -> Description:
    """Describe a series, which need not be long enough for the lags by itself."""
    one_lag = settings._replace(lags=np.array([1]))
    series = describe(
        job.history, one_lag, for_its_loss(one_lag), job.in_panel, columns_are_free=True
    )
    return series._replace(settings=settings)


def _members(
    jobs: list[Job], described: list[Description], settings: Settings
) -> list[_Member]:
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
        members.append(_Member(job, series, series.whole._replace(exog=exog), recipe))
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

    def under(slopes: Floats | None) -> list[_Member]:
        return [
            each._replace(recipe=recipe._replace(common=scale, exog_filter=slopes))
            for each, scale in zip(members, scales, strict=True)
        ]

    if exog.shape[1]:
        recipe = in_own_period(
            recipe, lambda slopes: _end_to_end(under(slopes))[0], settings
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
    members: list[_Member],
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


def _end_to_end(members: Sequence[_Member]) -> tuple[Lagged, Ints]:
    """Return the series as one, and where each ends. No row reaches across an end."""
    parts = [each.recipe.regression(each.data)[0] for each in members]
    p, usable = parts[0].p, []
    for part in parts:
        own = np.ones(len(part.z) - p, bool) if part.usable is None else part.usable
        usable += [np.zeros(p, bool), own]
    z, exog = (np.concatenate([part[field] for part in parts]) for field in (0, 1))
    ends = np.cumsum([len(part.z) for part in parts])
    return Lagged(z, exog, parts[0].lags, np.concatenate(usable)[p:]), ends


def _fitted(members: list[_Member], settings: Settings) -> list[Fit]:
    """Bootstrap the panel, and give each series its own residuals."""
    (observed, ends), (job, series, _, recipe) = _end_to_end(members), members[0]
    if (rows := len(observed.target)) < len(recipe.lags) + 2:
        raise ValueError(
            f"The lags and differences leave the panel {rows} rows, and need at least "
            f"{len(recipe.lags) + 2}. Give longer series, or use fewer lags."
        )
    # Series mostly end together, so the steps back from the end stand for the dates.
    dates = (np.arange(ends[-1]) - np.repeat(ends, np.diff(ends, prepend=0)))[
        observed.p :
    ]
    plan = plan_for(settings, recipe)._replace(
        feed=feed_of(
            recipe, series.encoding, job.history, series.start, settings.regressor
        ),
        dates=dates[observed.rows],
        volatility=None,
    )
    with job._replace(series_count=1).workers() as workers:
        shared = fit_bootstrap(settings.regressor, observed, plan, workers)
    starts = np.append(0, ends[:-1])
    return [
        _own_fit(each, shared, shared.residuals[start : end - observed.p])
        for each, start, end in zip(members, starts, ends, strict=True)
    ]


def _own_fit(member: _Member, shared: Bootstrap, residuals: Floats) -> Fit:
    _, series, data, recipe = member
    if (count := np.isfinite(residuals).sum()) < FEWEST:
        values, residuals = shared.noise.values, residuals * np.nan
        lent = np.quantile(values, (np.arange(LENT_RESIDUALS) + 1 / 2) / LENT_RESIDUALS)
        noise = Noise(lent, sample_size=max(count, FEWEST_RESIDUALS))
    else:
        rows = slice(len(data.y) - len(residuals), None)
        phases, sp = data.phases[rows, :1].ravel(), series.seasons.first
        noise = make_noise(
            residuals, series.settings.volatility, phases, sp, data.drivers(rows)
        )
    own = shared._replace(
        residuals=residuals, noise=noise, own_residuals=np.empty((0, 0))
    )
    mixture = [Component(recipe, series.settings.n_replicates, own)]
    return Fit.of(series, mixture, width_of_given(own))
