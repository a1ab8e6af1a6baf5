"""Test error and fit time of MARSRegressor beside R's earth, on the same draws.

    python examples/benchmarks/mars_vs_earth.py

It needs ``Rscript`` and earth (Debian: ``r-cran-earth``).
"""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import make_friedman1
from threadpoolctl import threadpool_limits

from sktime_splice import MARSRegressor

EARTH = """
suppressMessages(library(earth))
a <- commandArgs(TRUE); n <- as.integer(a[2]); repeats <- as.integer(a[4])
for (file in sort(list.files(a[1], full.names = TRUE))) {
  d <- matrix(readBin(file, "double", file.size(file) / 8), ncol = as.integer(a[5]))
  x <- d[1:n, -1]; y <- d[1:n, 1]
  fit <- function() earth(x, y, degree = as.integer(a[3]), nk = 21)
  model <- fit()
  used <- system.time(for (i in 1:repeats) fit())
  error <- mean((predict(model, d[-(1:n), -1]) - d[-(1:n), 1])^2)
  cat(error, (used[[1]] + used[[2]]) / repeats, "\\n")
}
"""
TEST_ROWS = 5000


def friedman(n, seed):
    """Return Friedman's first problem; the test rows, which come last, lack noise."""
    X, y = make_friedman1(n + TEST_ROWS, 10, random_state=seed)
    y[:n] += np.random.default_rng(seed).normal(size=n)
    return X, y


def lagged(n, seed):
    """Return five lags of a threshold autoregression; the test rows lack noise."""
    noise = np.random.default_rng(seed).normal(size=n + TEST_ROWS + 5)
    z = noise.copy()
    for t in range(5, len(z)):
        z[t] += (0.7 if z[t - 1] <= 0 else -0.3) * z[t - 1] - 0.3 * z[t - 2]
    y = z[5:].copy()
    y[n:] -= noise[5 + n :]
    return np.column_stack([z[5 - lag : -lag] for lag in range(1, 6)]), y


def compare(problem, n, degree, draws, repeats):
    """Return both sides' mean test error and CPU time."""
    ours = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(draws):
            X, y = problem(n, seed)
            np.vstack([y, X.T]).tofile(Path(folder, f"{seed:03}"))
            model = MARSRegressor(max_degree=degree, max_terms=21).fit(X[:n], y[:n])
            start = time.process_time()
            for _ in range(repeats):
                model.fit(X[:n], y[:n])
            seconds = (time.process_time() - start) / repeats
            ours.append([np.mean((model.predict(X[n:]) - y[n:]) ** 2), seconds])
        arguments = map(str, [folder, n, degree, repeats, X.shape[1] + 1])
        output = subprocess.check_output(["Rscript", "-e", EARTH, *arguments])
    error, seconds = np.mean(ours, axis=0)
    their_error, their_seconds = np.loadtxt(output.splitlines()).mean(axis=0)
    return {
        "mse": error,
        "earth_mse": their_error,
        "error_ratio": error / their_error,
        "ms": 1e3 * seconds,
        "earth_ms": 1e3 * their_seconds,
        "times_faster": their_seconds / seconds,
    }


if __name__ == "__main__":
    with threadpool_limits(1):
        table = {
            "5 lags, n=250, degree 3": compare(lagged, 250, 3, 20, 30),
            "Friedman, n=200": compare(friedman, 200, 2, 20, 20),
            "Friedman, n=2,000": compare(friedman, 2000, 2, 20, 5),
            "Friedman, n=20,000": compare(friedman, 20000, 2, 20, 1),
        }
    print(pd.DataFrame(table).T.round(3).to_string())
