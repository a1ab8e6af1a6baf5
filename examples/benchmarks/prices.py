"""What a price does: beyond the range that was seen, and on real sales.

python examples/benchmarks/prices.py [beyond] [dearer]

``dearer`` needs ``--data DIR``, the folder of the real sets.
"""

import numpy as np
import pandas as pd
from studies import run_studies

from sktime_splice import SpliceBootstrapForecaster

DEMAND = {
    "linear": lambda price: 200 * (1 - 1.2 * (price / 5 - 1)),
    "constant elasticity": lambda price: 200 * (price / 5) ** -2,
    "saturating": lambda price: 80 + 240 / (1 + np.exp(1.5 * (price - 5))),
}
ASKED = {"-40%": 0.6 * 4, "-20%": 0.8 * 4, "+20%": 1.2 * 6, "+40%": 1.4 * 6}


def beyond_trial(seed, demand, noise=0.1, replicates=300):
    """Return the coverage of 90% intervals, their width and the median, at each price.

    Prices of 120 weeks lie from 4 to 6. The last two are over the true mean.
    """
    random, weeks = (
        np.random.default_rng(seed),
        pd.period_range("2020", periods=124, freq="W"),
    )
    price = np.append(random.uniform(4, 6, 120), list(ASKED.values()))
    y = demand(price)[:, None] * random.lognormal(0, noise, (124, 200))
    X = pd.DataFrame({"price": price}, weeks)
    forecaster = SpliceBootstrapForecaster(n_replicates=replicates, random_state=seed)
    fitted = forecaster.fit(pd.Series(y[:120, 0], weeks[:120]), X)
    found = []
    for step in range(120, 124):
        asked = X[120:121].assign(price=price[step])
        low, middle, high = fitted.predict_quantiles(1, asked, [0.05, 0.5, 0.95]).iloc[
            0
        ]
        inside, mean = (low <= y[step]) & (y[step] <= high), demand(price[step])
        found.append([100 * inside.mean(), (high - low) / mean, middle / mean])
    return np.array(found)


def beyond(_):
    """Print the means of those over 40 series."""
    for name, demand in DEMAND.items():
        for noise in (0.05, 0.15):
            found = np.mean([beyond_trial(s, demand, noise) for s in range(40)], axis=0)
            table = pd.DataFrame(found.T, ["covers", "width", "median"], list(ASKED))
            print(f"{name}, noise of {noise:.0%}", table.round(2), sep="\n", flush=True)


def dearer(data):
    """Print the most that a dearer price adds to any forecast of orange juice."""
    rows = pd.read_csv(data / "orange_juice.csv.gz", parse_dates=["date"])
    rows = rows.set_index(["series", "date"])
    dates = rows.index.get_level_values("date")
    past, X = dates <= dates.unique().sort_values()[-9], rows.drop(columns="value")
    fitted = SpliceBootstrapForecaster(random_state=0).fit(rows.loc[past, ["value"]], X)
    usual = rows["price"].groupby("series").transform("median")
    plain = X[~past].assign(deal=0.0, feat=0.0)
    sold = {by: fitted.predict(8, plain.assign(price=usual * by)) for by in (1, 1.2, 2)}
    for by in (1.2, 2):
        ratios = (sold[by] / sold[1])["value"]
        print(f"{by} times the price: {ratios.describe().round(3).to_dict()}")


if __name__ == "__main__":
    run_studies(__doc__, beyond, dearer)
