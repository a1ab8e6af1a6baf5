import numpy as np
import pandas as pd
import pytest
from cases import linear, quick, random_walk, widths
from sklearn.preprocessing import StandardScaler
from sktime.forecasting.naive import NaiveForecaster
from sktime.transformations.adapt import TabularToSeriesAdaptor
from sktime.transformations.boxcox import BoxCoxTransformer, LogTransformer
from sktime.transformations.compose import OptionalPassthrough
from sktime.transformations.detrend import Deseasonalizer, Detrender
from sktime.transformations.difference import Differencer
from sktime.transformations.exponent import ExponentTransformer
from sktime.transformations.impute import Imputer

from sktime_splice import PathwisePipeline
from sktime_splice.composition._pathwise import map_paths


@pytest.mark.parametrize(
    ("steps", "settings"),
    [
        (Differencer(), {"d": 1}),
        (Differencer(12), {"D": 1}),
        (Differencer([1, 12], na_handling="drop_na"), {"d": 1, "D": 1}),
        (OptionalPassthrough(Differencer(12)), {"D": 1}),
        (
            LogTransformer() * Differencer(12) * Differencer(),
            {"boxcox": 0, "d": 1, "D": 1},
        ),
    ],
)
@pytest.mark.parametrize("fh", [[1], [2, 5], [1, 6, 30]])
@pytest.mark.parametrize("update", [None, False, True])
def test_equals_the_forecasters_own_transforms(airline, steps, settings, fh, update):
    pair = steps * linear(n_replicates=20), linear(n_replicates=20, **settings)
    assert type(pair[0]) is PathwisePipeline
    for forecaster in pair:
        forecaster.fit(airline[:120])
        if update is not None:
            forecaster.update(airline[110:], update_params=update)
    for method in ("sample_paths", "predict_var", "predict_total", "predict_band"):
        pd.testing.assert_frame_equal(*(getattr(f, method)(fh) for f in pair))


@pytest.mark.parametrize(
    "transformer",
    [
        BoxCoxTransformer(),
        Deseasonalizer(12, "multiplicative"),
        Detrender(),
        TabularToSeriesAdaptor(StandardScaler()),
        ExponentTransformer(-1),
        LogTransformer() * Detrender() * Deseasonalizer(12),
    ],
)
@pytest.mark.parametrize("update", [False, True])
def test_equals_inverting_one_path_at_a_time(airline, transformer, update):
    pipeline = PathwisePipeline([transformer, linear(d=1, n_replicates=20)]).fit(
        airline[:125]
    )
    if update:
        pipeline.update(airline[125:], update_params=False)
    alone = transformer.clone().fit(airline[:125])
    inner = linear(d=1, n_replicates=20).fit(alone.transform(airline[:125]))
    if update:
        inner.update(alone.transform(airline), update_params=False)
    expected = (
        inner.sample_paths(5)
        .iloc[:, ::37]
        .apply(lambda path: alone.inverse_transform(path.rename(airline.name)))
    )
    paths = pipeline.sample_paths([2, 5])
    np.testing.assert_allclose(paths.iloc[:, ::37], expected.iloc[[1, 4]])
    assert (widths(pipeline.predict_interval([2, 5])) > 0).all()
    np.testing.assert_allclose(
        pipeline.predict_proba([2, 5]).mean().squeeze(), paths.mean(axis=1)
    )


@pytest.mark.parametrize("freq", ["MS", "ME", "QS-FEB", "QE"])
def test_timestamps_give_the_numbers_that_periods_do(airline, freq):
    pipeline = Detrender() * Deseasonalizer(12) * linear(n_replicates=20)
    y = airline.set_axis(pd.date_range("1949-01-01", periods=144, freq=freq))
    expected = pipeline.fit(airline).predict_interval(3), pipeline.transform(airline)
    np.testing.assert_allclose(pipeline.fit(y).predict_interval(3), expected[0])
    np.testing.assert_allclose(pipeline.transform(y), expected[1], atol=1e-8)
    assert pipeline.inverse_transform(pipeline.transform(y)).index.equals(y.index)


def test_a_differenced_random_walk_has_the_true_width():
    pipeline = (Differencer() * linear()).fit(random_walk(3000))
    steps = np.array([1, 6, 12])
    assert widths(pipeline.predict_interval(steps)) == pytest.approx(
        3.29 * steps**0.5, rel=0.08
    )


@pytest.mark.parametrize(
    ("function", "most_calls"),
    [
        (np.exp, 13),
        (lambda path: path * (path.index - 99), 13),
        (pd.Series.cumsum, 250),
        (pd.Series.cummax, 250),
    ],
)
def test_a_shortcut_is_taken_only_where_it_is_right(function, most_calls):
    paths, index, calls = (
        np.random.default_rng(0).normal(size=(4, 200)),
        pd.RangeIndex(100, 104),
        [],
    )
    result = map_paths(lambda path: calls.append(1) or function(path), paths, index)
    np.testing.assert_allclose(
        result, pd.DataFrame(paths, index).apply(function), atol=1e-9
    )
    assert len(calls) <= most_calls


def test_products_stay_pathwise_on_both_sides(airline):
    pipeline = StandardScaler() * (Differencer() * quick()) * LogTransformer()
    assert type(pipeline) is PathwisePipeline
    before = (StandardScaler() * (Differencer() * quick())).fit(airline).sample_paths(3)
    np.testing.assert_allclose(pipeline.fit(airline).sample_paths(3), np.log(before))
    changes = (quick() * Differencer()).fit(airline).predict_total(3)
    levels = quick().fit(airline).predict_interval(3)
    np.testing.assert_allclose(changes, levels - airline.iloc[-1])


def test_an_imputer_may_fill_gaps(airline):
    holed = airline.mask(airline.index == airline.index[50])
    forecast = (Imputer("linear") * quick()).fit(holed).predict(3)
    np.testing.assert_allclose(forecast, quick().fit(holed.interpolate()).predict(3))


def test_arguments_of_steps_can_be_set(airline):
    pipeline = PathwisePipeline([("log", LogTransformer()), ("splice", quick())])
    assert pipeline.set_params(splice__lags=2).fit(airline).forecaster_.lags_ == [1, 2]


def test_a_forecaster_without_paths_is_refused():
    with pytest.raises(TypeError, match="sample paths"):
        PathwisePipeline([Differencer(), NaiveForecaster()])
