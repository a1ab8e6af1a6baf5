import numpy as np
from cases import ar_series, noise
from hypothesis import given
from hypothesis import strategies as st

from sktime_splice.automatic._backtest import backtest
from sktime_splice.automatic._ridge import Columns, fit_ridge
from sktime_splice.automatic._ridge_kernels import try_penalties
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._recipe import Data, Recipe
from sktime_splice.preparation._transform import Transform


@given(st.sets(st.integers(1, 13), min_size=1), st.integers(0, 2), st.booleans())
def test_the_errors_equal_leaving_each_row_out(lags, given, differenced):
    data = Lagged(
        np.array(ar_series(60)) + 0.3, 5 + noise((60, given)), np.array(sorted(lags))
    )
    fit = fit_ridge(data, Columns(given, 0), 4, differenced)
    basis = np.column_stack([np.ones(len(data.target)), data.design()])
    for row in (0, 17):
        rest, target = np.delete(basis, row, 0), np.delete(data.target, row)
        coef = np.linalg.solve(rest.T @ rest + fit.penalty, rest.T @ target)
        assert abs(fit.errors[row] - data.target[row] + basis[row] @ coef) < 1e-6


@given(st.lists(st.tuples(*[st.sampled_from([0.1, 7.0])] * 2), min_size=1))
def test_each_penalty_is_solved_as_if_alone(grid):
    table, precision = noise((6, 30)), np.array([[2.0, 1], [1, 3]])
    gram = table @ table.T
    strengths = np.array([[0, a, a, b, b, 0] for a, b in grid])
    pivots, coefs = np.empty((len(grid), 2)), np.empty((len(grid), 5))
    try_penalties(gram, precision, strengths, pivots, coefs)
    for own, (determinant, rss), coef in zip(strengths, pivots, coefs, strict=True):
        penalty = np.diag(own[:5])
        penalty[1:3, 1:3] = own[1] * precision
        np.testing.assert_allclose(
            coef, np.linalg.solve(gram[:5, :5] + penalty, gram[5, :5])
        )
        assert np.isclose(determinant, np.linalg.slogdet(gram[:5, :5] + penalty)[1])
        assert np.isclose(np.exp(rss), gram[5, 5] - coef @ gram[5, :5])


def test_a_random_walks_backtest_is_its_later_differences():
    y = noise(80).cumsum()
    data = Data(y, np.ones(80, bool), np.empty((80, 0)), np.empty((80, 0), int))
    recipe = Recipe(Transform(None, 0, 1, 0, 1), np.array([1]))
    found = backtest(recipe, data, np.zeros(1), np.diff(y), 4)
    np.testing.assert_allclose(
        found, [np.abs(y[h:] - y[:-h]).mean() for h in range(1, 5)]
    )


def test_only_a_long_boom_is_carried_on():
    def momentum(rows):
        growth = 1.05 ** np.linspace(0, 80, rows + 1) + 0.7 * noise(rows + 1)
        data = Lagged(growth, np.empty((rows + 1, 0)), np.array([1]))
        return fit_ridge(data, Columns(0, 0), 1, True).coef[0]

    assert momentum(25) < 0.5
    assert momentum(150) > 0.96
