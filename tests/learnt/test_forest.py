import numpy as np
import pytest
from cases import noise
from scipy.stats import norm

from sktime_splice.learnt._forest import FOLDS, grow_forest

pytestmark = pytest.mark.kernels
LEVELS = np.array([0.1, 0.5, 0.9])


def table(n, seed):
    """Return a move, the log of the step, and a state."""
    random = np.random.default_rng(seed)
    columns = [random.uniform(-1, 1, n), np.zeros(n), random.integers(2, size=n)]
    return np.column_stack(columns).astype(np.float32)


def test_the_quantiles_are_those_of_the_true_law():
    def law(columns):
        return 2 * columns[:, :1], np.where(columns[:, 2:], 1.0, 0.3)

    past, later = table(12_000, 0), table(300, 1)
    centre, spread = law(past)
    targets = (centre + spread * noise((12_000, 1)))[:, 0]
    forest = grow_forest(past, 1, targets, np.arange(12_000) % FOLDS, 0)
    found, true = forest.quantiles(later, LEVELS), norm.ppf(LEVELS, *law(later))
    assert np.mean(np.abs(found - true) / law(later)[1]) < 0.2
    assert np.mean(np.ptp(found, axis=1) / np.ptp(true, axis=1)) == pytest.approx(
        1, 0.08
    )


def test_a_fold_is_forecast_by_trees_that_have_not_seen_it():
    columns, folds = table(4000, 0), np.arange(4000) % FOLDS
    forest = grow_forest(columns, 1, 5.0 * (folds == 2), folds, 0)
    own = forest.quantiles(columns[folds == 2], LEVELS, folds[folds == 2])
    assert own.max() < 0.5 and forest.quantiles(columns, LEVELS)[:, 2].mean() > 3
