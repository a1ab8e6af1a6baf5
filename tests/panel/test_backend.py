import tracemalloc
from functools import partial

import pandas as pd
import pytest
from cases import hierarchy, linear, noise, quick
from sktime.transformations.difference import Differencer

from sktime_splice.panel._backend import Backend, run_each


@pytest.mark.parametrize("backend", ["loky", "threading", "dask"])
@pytest.mark.parametrize("wrap", [lambda f: f, lambda f: Differencer() * f])
def test_every_backend_gives_the_same_numbers(backend, wrap):
    forecaster = wrap(quick(reconcile="bottom_up"))
    expected = forecaster.clone().fit(hierarchy()).predict_interval(3)
    options = {} if backend == "dask" else {"n_jobs": 2}
    forecaster.set_config(
        **{"backend:parallel": backend, "backend:parallel:params": options}
    )
    assert forecaster.fit(hierarchy()).predict_interval(3).equals(expected)


def test_what_the_series_share_is_not_sent_with_every_chunk():
    journeys = []

    class Forest:
        def __reduce__(self):
            journeys.append(1)
            return int, (100,)

    shared = Forest()
    tasks = {((), n): partial(sum, [shared, n]) for n in range(64)}  # in 32 chunks
    found = run_each(tasks, Backend("loky", {"n_jobs": 2}), "Series")
    assert list(found.items()) == [(((), n), 100 + n) for n in range(64)]
    assert 2 <= len(journeys) < 16


def test_a_panel_has_one_bar_that_counts_series(capsys):
    quick(verbose=True).fit(hierarchy())
    shown = capsys.readouterr().err
    assert "5/5" in shown and "Refits" not in shown


def test_intervals_hold_the_paths_of_only_a_few_series():
    fitted = linear(reconcile="bottom_up").fit(pd.DataFrame(noise((30, 100))))
    fitted.predict_interval(1)
    tracemalloc.start()
    fitted.predict_interval(20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * 20 * 4800 * 8 / 4
