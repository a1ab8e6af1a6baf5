"""Columns of X that are not known ahead, or that mean nothing.

python examples/benchmarks/columns.py --data DIR [STUDY ...]

The studies are unknown and idle.
"""

import numpy as np
import pandas as pd
from calibration import over_seeds
from real_sets import LEVELS, fit_ours, measure, ours, quantiles_of
from scipy.signal import lfilter
from studies import run_studies

from sktime_splice import SpliceBootstrapForecaster


def _unknown(cases, design):
    fitted, X = fit_ours(cases, unknown_X=["temperature"])
    return quantiles_of(fitted, X.assign(temperature=np.nan), cases, design)


def _without(cases, design):
    return ours([case._replace(X=None) for case in cases], design)


def unknown(data):
    """Score the zones' load with the temperature known, unknown and left out."""
    models = {"known": ours, "unknown": _unknown, "left out": _without}
    means = {name: measure(m, "zone_load", data).mean() for name, m in models.items()}
    print(pd.DataFrame(means).T.round(3).to_string())


def idle(_):
    """Print the loss with five columns of noise, over that with none."""
    designs = {
        "M": (120, 12, 12),
        "W": (156, 1, 13),
        "D": (730, 7, 28),
        "h": (1344, 24, 48),
    }
    for freq, (n, period, steps) in designs.items():

        def trial(seed, freq=freq, n=n, period=period, steps=steps):
            random, size = np.random.default_rng(seed), n + steps
            slope, dates = (
                (0.5, 0.9, 1.0)[seed % 3],
                pd.period_range("2015", periods=size, freq=freq),
            )
            level = lfilter([1], [1, -slope], random.normal(size=size))
            y = pd.Series(
                300 + level + np.resize(random.normal(0, 4, period), size), dates
            )
            X, losses = pd.DataFrame(random.normal(size=(size, 5)), dates), []
            for given in (X, None):
                fitted = SpliceBootstrapForecaster(random_state=seed).fit(y[:n], given)
                found = fitted.predict_quantiles(steps, given, list(LEVELS[1:-1]))
                errors = y.to_numpy()[n:, None] - found.to_numpy()
                losses.append(np.mean(errors * (LEVELS[1:-1] - (errors < 0))))
            return losses

        with_noise, without = over_seeds(trial, 90)
        print(f"{freq}: {with_noise / without:.3f}", flush=True)


if __name__ == "__main__":
    run_studies(__doc__, unknown, idle)
