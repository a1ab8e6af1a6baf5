"""Coverage and accuracy where the truth is known, or the series is a classic.

python examples/benchmarks/calibration.py [totals] [differencer] [edge] [mars]
"""

import sys
import warnings
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.linear_model import LinearRegression
from sktime.datasets import load_airline, load_lynx
from sktime.transformations.difference import Differencer
from statsmodels.datasets import sunspots
from true_models import TrueModel, ar, setar

from sktime_splice import MARSRegressor, SpliceBootstrapForecaster, ThresholdRegressor


def classics():
    """Return the airline, log10 lynx and yearly sunspot series."""
    spots = sunspots.load_pandas().data["SUNACTIVITY"]
    return {"airline": load_airline(), "lynx": np.log10(load_lynx()), "sunspots": spots}


def over_seeds(trial, count):
    """Return the mean result of a trial over some seeds."""
    return np.mean(Parallel(-1)(map(delayed(trial), range(count))), axis=0).round(3)


def sample(model, seed, n=200, steps=12, futures=2000):
    """Return a series, and many of its true futures as (step, future)."""
    rng = np.random.default_rng(seed)
    y = model.simulate(n, rng)
    paths = [np.full(futures, y[-1])]
    for _ in range(steps):
        paths.append(model.mean(paths[-1]) + model.scale * rng.normal(size=futures))
    return pd.Series(y), np.array(paths[1:])


def inside(bounds, values):
    """Mark the values (step, future) that lie within their step's bounds."""
    low, high = bounds.to_numpy().T[:, :, None]
    return (low <= values) & (values <= high)


def totals():
    """Print the coverage of the 90% total and band over 12 steps."""
    cases = {
        "AR(1), defaults": (ar(slope=0.7), {}),
        "AR(1), linear": (ar(slope=0.7), {"regressor": LinearRegression(), "lags": 1}),
        "SETAR, defaults": (setar(), {}),
        "SETAR, threshold": (setar(), {"regressor": ThresholdRegressor(), "lags": 1}),
    }
    for name, (model, settings) in cases.items():

        def trial(seed, model=model, settings=settings):
            y, future = sample(model, seed)
            fitted = SpliceBootstrapForecaster(random_state=seed, **settings).fit(y)
            total = inside(fitted.predict_total(12), future.cumsum(axis=0))[-1]
            band = inside(fitted.predict_band(12), future).all(axis=0)
            return total.mean(), band.mean(), fitted.d_ == 0

        print(f"{name}: total, band, share left undifferenced", over_seeds(trial, 300))


def differencer():
    """Print the coverage of ``Differencer() * forecaster`` on a random walk."""

    def trial(seed):
        y, future = sample(TrueModel(lambda y: y, 1.0), seed)
        pipeline = Differencer() * SpliceBootstrapForecaster(random_state=seed)
        bounds = pipeline.fit(y).predict_interval([1, 6, 12])
        return inside(bounds, future[[0, 5, 11]]).mean(axis=1)

    print("Differencer, steps 1, 6 and 12:", over_seeds(trial, 300))


def pinball(y, regressor, steps=5):
    """Return the pinball loss from every origin in the later half of a series."""
    levels = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    losses = []
    for n in range(len(y) // 2, len(y) - steps + 1):
        fitted = SpliceBootstrapForecaster(regressor, random_state=n).fit(y.iloc[:n])
        quantiles = fitted.predict_quantiles(steps, alpha=list(levels)).to_numpy()
        error = y.to_numpy()[n : n + steps, None] - quantiles
        losses.append(np.maximum(levels * error, (levels - 1) * error).mean())
    return np.mean(losses)


def edge():
    """Print the defaults' backtested pinball loss beside LinearRegression's."""
    for name in ("lynx", "sunspots"):
        y = classics()[name]
        ours, linear = pinball(y, None), pinball(y, LinearRegression())
        print(f"{name}: pinball {ours:.4f}, {ours / linear:.3f} x linear")


def mars():
    """Print how degree-3 MARS fares at each form, with the last 12 values held out."""
    warnings.simplefilter("ignore", UserWarning)
    forms, rows = ["variables", "interactions", "terms", None], {}
    for (name, y), form in product(classics().items(), forms):
        train, actual, runs = y.iloc[:-12], y.to_numpy()[-12:, None], []
        for seed in range(20):
            fitted = SpliceBootstrapForecaster(
                MARSRegressor(max_degree=3), form=form, random_state=seed
            ).fit(train)
            bounds, counts = (
                fitted.predict_interval(12, coverage=0.95),
                fitted.diagnostics_,
            )
            ends = bounds.to_numpy()
            covered = inside(bounds, actual).mean()
            runs.append(
                [ends.min(), ends.max(), covered, counts.accepted / counts.attempted]
            )
        low, high, covered, accepted = np.array(runs).T
        rows[name, str(form)] = [
            y.min(),
            y.max(),
            low.min(),
            high.max(),
            covered.mean(),
            accepted.mean(),
        ]
    columns = ["data min", "data max", "lowest", "highest", "coverage", "accepted"]
    print(pd.DataFrame(rows, columns).T.round(2).to_string())


if __name__ == "__main__":
    for study in (totals, differencer, edge, mars):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
