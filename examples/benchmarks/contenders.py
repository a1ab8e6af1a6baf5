"""The peers. Each takes a batch of cases, and returns quantiles as (case, level, step).

As we are, each is floored at zero for a series that was never negative.
"""

from functools import cache

import numpy as np
from real_sets import LEVELS, filled
from sklearn.linear_model import LinearRegression

WIDTHS = [20, 40, 60, 80, 95]  # of the intervals whose ends are the scored quantiles
CONTEXT = 2048  # the latest values, which Chronos-2 gets


def floored(case, quantiles):
    """Return quantiles that are not negative, unless the series has been."""
    return np.clip(quantiles, 0 if case.train.min() >= 0 else -np.inf, None)


def classical(cases, design, name):
    """Run a model of statsforecast."""
    from statsforecast import models

    keys = [*(f"lo-{w}" for w in WIDTHS[::-1]), "mean", *(f"hi-{w}" for w in WIDTHS)]
    first, found = design.seasons[0], []
    for case in cases:
        if name == "MSTL":
            seen = [p for p in design.seasons if 1 < p < len(case.train) / 2]
            model = models.MSTL(seen) if seen else models.AutoETS()
        else:
            period = 1 if name == "AutoETS" and first > 24 else first
            model = getattr(models, name)(season_length=period)
        y = filled(case.train, design).to_numpy()
        result = model.forecast(y, design.steps, level=WIDTHS)
        found.append(floored(case, [result[key] for key in keys]))
    return found


def skforecast(cases, design):
    """Run LinearRegression on a season of lags after a difference, with 999 paths."""
    from skforecast.recursive import ForecasterRecursive

    found = []
    for case in cases:
        model = ForecasterRecursive(
            LinearRegression(), design.seasons[0], differentiation=1
        )
        model.fit(case.train.reset_index(drop=True), store_in_sample_residuals=True)
        paths = model.predict_bootstrapping(design.steps, n_boot=999)
        found.append(floored(case, np.quantile(paths, LEVELS, axis=1)))
    return found


def conformal(cases, design):
    """Run sktime's ConformalIntervals around ThetaForecaster."""
    from sktime.forecasting.conformal import ConformalIntervals
    from sktime.forecasting.theta import ThetaForecaster

    found, steps = [], np.arange(1, design.steps + 1)
    for case in cases:
        sp = design.seasons[0] if len(case.train) >= 4 * design.seasons[0] else 1
        # Each calibration origin is a refit, so keep to the horizon plus 24 of them.
        window = max(len(case.train) - design.steps - 24, 2 * sp + 1)
        model = ConformalIntervals(
            ThetaForecaster(sp=sp), method="conformal", initial_window=window
        )
        model.fit(case.train, fh=steps)
        ends = (
            model.predict_interval(coverage=[w / 100 for w in WIDTHS]).to_numpy(float).T
        )
        found.append(floored(case, [*ends[-2::-2], model.predict(), *ends[1::2]]))
    return found


@cache
def _pipeline():
    from chronos import BaseChronosPipeline

    return BaseChronosPipeline.from_pretrained("amazon/chronos-2", device_map="cpu")


def chronos(cases, design, across=False):
    """Run Chronos-2 with the same X; with ``across``, it learns across the batch."""
    inputs = []
    for case in cases:
        past = case.train.tail(CONTEXT)
        inputs.append({"target": past.to_numpy()})
        if case.X is not None:
            X = case.X.loc[past.index[0] :]
            parts = {"past": X[: len(past)], "future": X[len(past) :][: design.steps]}
            for when, part in parts.items():
                inputs[-1][f"{when}_covariates"] = {c: part[c].to_numpy() for c in X}
    found, _ = _pipeline().predict_quantiles(
        inputs, design.steps, list(LEVELS), cross_learning=across
    )
    return [
        floored(case, np.sort(own[0].numpy().T, axis=0))
        for case, own in zip(cases, found, strict=True)
    ]
