"""Fit one regressor to all the series of a panel, on a common scale."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from sklearn.linear_model import Ridge

from sktime_splice._arrays import Floats, Ints, midpoints
from sktime_splice.autoregression._robust import FEWEST
from sktime_splice.bootstrap._method import Bootstrap, fit_bootstrap
from sktime_splice.bootstrap._noise import FEWEST_RESIDUALS, Noise, make_noise
from sktime_splice.candidates.regression._model import Regression
from sktime_splice.given._global_recipe import (
    Member,
    described_alone,
    end_to_end,
    members_of,
)
from sktime_splice.given._local import sole_plan
from sktime_splice.mixture._fit import Fit, Job, Runner, plain_fit
from sktime_splice.mixture._width import SIMULATED, Width, width_of_given
from sktime_splice.preparation._settings import Settings


def fit_global_regressor(
    panel: Mapping[Any, Job], unchanged: Mapping[Any, Width | None], runner: Runner
) -> dict[Any, Fit]:
    """Fit to all the series; the ``unchanged`` ones only lend their rows."""
    keys = sorted(panel, key=lambda key: panel[key].stream)
    settings = panel[keys[0]].settings
    settings = settings._replace(regressor=_or_default(settings.regressor))
    described = runner.run(
        {key: partial(described_alone, panel[key], settings) for key in keys}
    )
    fits = {
        key: plain_fit(described[key]) for key in keys if described[key].form.too_short
    }
    if keys := [key for key in keys if key not in fits]:
        members = members_of(
            [panel[k] for k in keys], [described[k] for k in keys], settings
        )
        fits |= zip(keys, _fitted(members, settings), strict=True)
    return {key: fit for key, fit in fits.items() if key not in unchanged}


def _or_default(regressor: Any) -> Any:
    return Ridge() if regressor is None else regressor


def _fitted(members: list[Member], settings: Settings) -> list[Fit]:
    """Bootstrap the panel, and give each series its own residuals."""
    (observed, ends), (job, series, recipe) = end_to_end(members), members[0]
    if (rows := len(observed.target)) < len(recipe.lags) + 2:
        raise ValueError(
            f"The lags and differences leave the panel {rows} rows, and need at least "
            f"{len(recipe.lags) + 2}. Give longer series, or use fewer lags."
        )
    plan = sole_plan(recipe, series.context, series.whole.start)._replace(
        dates=_dates(members, ends)[observed.p :][observed.rows],
        volatility=None,
    )
    with job._replace(series_count=1).workers() as workers:
        shared = fit_bootstrap(settings.regressor, observed, plan, workers)
    starts = np.append(0, ends[:-1])
    return [
        _own_fit(each, shared, shared.residuals[start : end - observed.p])
        for each, start, end in zip(members, starts, ends, strict=True)
    ]


def _dates(members: list[Member], ends: Ints) -> Ints:
    """Return a number for each stacked value, the same for those of one date."""
    each = []
    for (job, series, _), count in zip(members, np.diff(ends, prepend=0), strict=True):
        positions = series.whole.start + len(series.whole.y) + np.arange(-count, 0)
        each.append(job.history.timeline.labels(positions))
    return np.asarray(each[0].append(each[1:]).factorize(sort=True)[0])


def _own_fit(member: Member, shared: Bootstrap, residuals: Floats) -> Fit:
    (_, series, recipe), data = member, member.series.whole
    if (count := np.isfinite(residuals).sum()) < FEWEST:
        values, residuals = shared.noise.values, residuals * np.nan
        lent = np.quantile(values, midpoints(SIMULATED))
        noise = Noise(lent, sample_size=max(count, FEWEST_RESIDUALS))
    else:
        rows = slice(len(data.y) - len(residuals), None)
        phases, sp = data.phases[rows, :1].ravel(), series.seasons.first
        noise = make_noise(
            residuals,
            series.settings.volatility,
            phases,
            sp,
            data.learnable_drivers(rows),
        )
    own = shared._replace(
        residuals=residuals, noise=noise, own_residuals=np.empty((0, 0))
    )
    model = Regression(
        series.settings.n_replicates, recipe, own, series.settings.predictive
    )
    return Fit.of(series, [model], width_of_given(own))
