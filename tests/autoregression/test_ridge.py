import numpy as np
from cases import ar_series, noise
from hypothesis import given
from hypothesis import strategies as st

from sktime_splice.autoregression._ridge import RidgeForm, fit_ridge
from sktime_splice.preparation._lags import Lagged
from sktime_splice.regressors._algebra_kernels import solve_abreast


@given(st.sets(st.integers(1, 13), min_size=1), st.integers(0, 2), st.integers(0, 1))
def test_the_fits_to_the_first_rows_solve_the_normal_equations(lags, given, d):
    data = Lagged(
        np.array(ar_series(60)) + 0.3, 5 + noise((60, given)), np.array(sorted(lags))
    )
    fit, n = fit_ridge(data, RidgeForm(4, d)), len(data.target)
    basis = np.column_stack([np.ones(n), data.design()])
    found = [*fit.coefs_from(np.array([25, 40])), fit.coef]
    for rows, coef in zip((25, 40, n), found, strict=True):
        part, target = basis[:rows], data.target[:rows]
        expected = np.linalg.solve(part.T @ part + fit.penalty, part.T @ target)
        np.testing.assert_allclose(coef, expected, atol=1e-6)


@given(st.lists(st.tuples(*[st.sampled_from([0.1, 7.0])] * 2), min_size=1))
def test_each_penalty_is_solved_as_if_alone(grid):
    table = noise((6, 30))
    gram = table @ table.T
    strengths = np.array([[0, a, a, b, b, 0] for a, b in grid])
    coefs, pivots = solve_abreast(np.dstack([gram + np.diag(own) for own in strengths]))
    for own, logs, coef in zip(strengths, np.log(pivots.T), coefs.T, strict=True):
        determinant, rss = logs[:-1].sum(), logs[-1]
        penalty = np.diag(own[:5])
        np.testing.assert_allclose(
            coef, np.linalg.solve(gram[:5, :5] + penalty, gram[5, :5])
        )
        assert np.isclose(determinant, np.linalg.slogdet(gram[:5, :5] + penalty)[1])
        assert np.isclose(np.exp(rss), gram[5, 5] - coef @ gram[5, :5])


def test_only_a_long_boom_is_carried_on():
    def momentum(rows):
        growth = 1.05 ** np.linspace(0, 80, rows + 1) + 0.7 * noise(rows + 1)
        data = Lagged(growth, np.empty((rows + 1, 0)), np.array([1]))
        return fit_ridge(data, RidgeForm(1, True)).slopes[0]

    assert momentum(25) < 0.5
    assert momentum(150) > 0.96
