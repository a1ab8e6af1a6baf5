"""Whatever the operators compose equals a plain loop over the paths."""

import numpy as np
import pandas as pd
import pytest
from cases import linear, monthly, noise, quick, random_walk, widths
from hypothesis import given, settings
from hypothesis import strategies as st
from sktime.forecasting.compose import ForecastingPipeline, MultiplexForecaster
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import SingleWindowSplitter
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.compose import (
    FitInTransform,
    InvertTransform,
    MultiplexTransformer,
    OptionalPassthrough,
    TransformerPipeline,
)
from sktime.transformations.detrend import Deseasonalizer, Detrender, STLTransformer
from sktime.transformations.difference import Differencer
from sktime.transformations.exponent import ExponentTransformer
from sktime.transformations.fourier import FourierFeatures
from sktime.transformations.func_transform import FunctionTransformer

from sktime_splice import PathwisePipeline, TradingDayFeatures
from sktime_splice.composition._pathwise import map_paths

Y = monthly(50 + 4 * np.sin(np.arange(72) * np.pi / 6) + noise(72).cumsum()).rename("y")
STEPS = {
    "difference": Differencer(),
    "seasonal": Differencer(4),
    "trend": Detrender(),
    "season": Deseasonalizer(12),
    "negate": FunctionTransformer(np.negative, np.negative),
    "squash": FunctionTransformer(np.arcsinh, np.sinh),
}
WRAPPERS = [
    lambda step: step,
    OptionalPassthrough,
    lambda step: MultiplexTransformer([("a", LogTransformer()), ("b", step)], "b"),
    lambda step: TransformerPipeline([step]),
]
AROUND = {
    "plain": lambda f: f,
    "or": lambda f: f | NaiveForecaster(),
    "multiplexer": lambda f: MultiplexForecaster(
        [("n", NaiveForecaster()), ("f", f)], "f"
    ),
    "tuner": lambda f: ForecastingGridSearchCV(
        f, SingleWindowSplitter(1), {"lags": [1]}
    ),
}


def by_hand(names, calendar, fitted_to, seen):
    """Transform, forecast, and invert one path at a time."""
    undo = []
    for name in names:
        if isinstance(step := STEPS[name].clone(), Differencer):
            lag, last = step.lags, seen[-step.lags :].tolist()

            def inverse(path, lag=lag, last=last):
                values = list(last)
                for change in path:
                    values.append(values[-lag] + change)
                return pd.Series(values[lag:], path.index, name="y")

            fitted_to, seen = (y.diff(lag)[lag:] for y in (fitted_to, seen))
        else:
            inverse = step.fit(fitted_to).inverse_transform
            fitted_to, seen = step.transform(fitted_to), step.transform(seen)
        undo.insert(0, inverse)
    core = linear(n_replicates=5, calendar=calendar).fit(fitted_to)
    paths = core.update(seen, update_params=False).sample_paths(6).iloc[:, ::9]
    for inverse in undo:
        paths = paths.apply(lambda path, inverse=inverse: inverse(path.rename("y")))
    return paths


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.sampled_from([*STEPS]), st.sampled_from(WRAPPERS)), max_size=3
    ),
    st.integers(-1, 3),
    st.sampled_from([*AROUND]),
    st.integers(0, 3),
    st.sampled_from([[1, 2, 3], [2, 6]]),
    st.booleans(),
)
def test_any_composition_equals_a_loop(
    steps, calendar_at, around, around_at, fh, refit
):
    forecaster, calendar = linear(n_replicates=5), None
    for depth in range(len(steps) + 1):
        if depth == calendar_at:
            forecaster, calendar = TradingDayFeatures() ** forecaster, True
        if depth == len(steps):
            break
        name, wrap = steps[-1 - depth]
        step = wrap(STEPS[name].clone())
        if (depth == around_at and around != "tuner") or (depth == 0 and not calendar):
            forecaster = AROUND[around](forecaster)
        ours = hasattr(forecaster, "sample_paths")
        forecaster = step * forecaster if ours else PathwisePipeline([step, forecaster])
    names, rows = [name for name, _ in steps], np.subtract(fh, 1)
    found = forecaster.fit(Y[:66]).sample_paths(fh).iloc[:, ::9]
    np.testing.assert_allclose(
        found, by_hand(names, calendar, Y[:66], Y[:66]).iloc[rows], 1e-6
    )
    found = forecaster.update(Y[66:], update_params=refit).sample_paths(fh)
    expected = by_hand(names, calendar, Y if refit else Y[:66], Y)
    np.testing.assert_allclose(found.iloc[:, ::9], expected.iloc[rows], 1e-6)
    totals = found.cumsum().quantile([0.05, 0.95], axis=1).T
    np.testing.assert_allclose(forecaster.predict_total(fh), totals)
    assert forecaster.predict_band(fh).shape == (len(fh), 2)


@pytest.mark.parametrize(
    "forecaster",
    [
        Differencer() * TradingDayFeatures() ** linear(),
        PathwisePipeline(
            [Differencer(), ForecastingPipeline([TradingDayFeatures(), linear()])]
        ),
    ],
)
def test_a_difference_around_a_calendar_has_the_true_width(forecaster):
    fitted = forecaster.fit(monthly(random_walk(1500).to_numpy(), "1900-01"))
    assert widths(fitted.predict_interval([12])) == pytest.approx(11.4, rel=0.08)


def test_columns_from_dates_fill_a_gapped_horizon(airline):
    X = pd.DataFrame(
        {"x": noise(156)}, pd.period_range("1949-01", periods=156, freq="M")
    )
    fitted = (FourierFeatures([12], [2]) ** quick()).fit(airline, X[:144])
    np.testing.assert_allclose(
        fitted.predict([2, 9], X.iloc[[145, 152]]), fitted.predict(9, X).iloc[[1, 8]]
    )
    kept = FourierFeatures([12], [2], keep_original_columns=True) ** quick()
    with pytest.raises(ValueError, match="lacks the date 1961-01"):
        kept.fit(airline, X[:144]).predict([2, 9], X.iloc[[145, 152]])


@pytest.mark.parametrize(
    "step", [STLTransformer(sp=12), FitInTransform(Detrender(), False)]
)
def test_a_step_that_cannot_invert_the_future_is_refused_by_name(step, airline):
    with pytest.raises(TypeError, match=type(step).__name__):
        (step * quick()).fit(airline)


def test_a_step_that_only_cleans_or_is_inverted_is_taken(airline):
    capped = FunctionTransformer(lambda y: y.clip(upper=450), check_inverse=False)
    expected = quick().fit(airline.clip(upper=450)).predict(2)
    np.testing.assert_allclose((capped * quick()).fit(airline).predict(2), expected)
    rooted = (InvertTransform(ExponentTransformer(2)) * linear()).fit(airline)
    np.testing.assert_allclose(
        rooted.sample_paths(2), linear().fit(airline**0.5).sample_paths(2) ** 2
    )


def test_a_shortcut_is_right_for_the_rarest_path():
    paths, index = noise((6, 3000)), pd.RangeIndex(6)

    def rare(path):
        return path.mask((path.index == 2) & (path > 2.9), 0.0)

    expected = pd.DataFrame(paths).apply(rare)
    assert (expected != paths).any(axis=None)
    np.testing.assert_allclose(map_paths(rare, paths, index), expected)


def test_the_tags_tell_the_truth(airline):
    pipeline = LogTransformer() * TradingDayFeatures() ** quick(random_state=None)
    assert pipeline.get_tag("property:randomness") != "deterministic"
    assert pipeline.get_tag("capability:pred_int")
    one, other = (
        pipeline.clone().set_random_state(1).fit(airline).predict(2) for _ in "ab"
    )
    assert one.equals(other)
