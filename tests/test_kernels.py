"""numba's cache, and the shapes that kernels are handed."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sktime_splice
from sktime_splice.bootstrap._simulation import noisy_buffers, run
from sktime_splice.candidates.regression._smoother import Smoother
from sktime_splice.preparation._lags import Lagged
from sktime_splice.regressors._terms import linear_models

CALLER = """from sktime_splice._jit import kernel
from sktime_splice._callee import inner
@kernel()
def outer():
    return inner()
"""
CALLEE = """from sktime_splice._jit import kernel
@kernel(inner=True)
def inner():
    return {}
"""


def test_an_upgrade_of_a_callee_is_never_served_from_the_cache(tmp_path):
    (package := tmp_path / "sktime_splice").mkdir()
    shutil.copy(Path(sktime_splice.__file__).with_name("_jit.py"), package)
    (package / "__init__.py").touch()
    (package / "_caller.py").write_text(CALLER)
    code = "from sktime_splice._caller import outer as f"
    code += "; print(f(), len(f.stats.cache_hits))"
    found = []
    for version in (1, 1, 22):
        (package / "_callee.py").write_text(CALLEE.format(version))
        found.append(
            subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).split()
        )
    assert found == [[b"1", b"0"], [b"1", b"1"], [b"22", b"0"]]


@pytest.mark.parametrize(
    ("slopes", "exog", "buffers"),
    [
        (2, (4, 1), (1, 7, 2)),
        (3, (4, 2), (1, 7, 2)),
        (3, (0, 1), (1, 7, 2)),
        (3, (4, 1), (2, 7, 2)),
        (3, (4, 1), (1, 2, 2)),
    ],
)
def test_a_simulation_refuses_arrays_that_do_not_match(slopes, exog, buffers):
    observed = Lagged(np.ones(9), np.ones((9, 1)), np.array([1, 3]))
    with pytest.raises(ValueError, match="does not fit"):
        run(
            linear_models(0, np.ones(slopes)), observed, np.ones(exog), np.ones(buffers)
        )


def test_no_noise_to_draw_and_a_place_outside_the_season_are_refused():
    with pytest.raises(ValueError, match="no residuals"):
        noisy_buffers(np.ones((1, 1)), 3, np.empty(0), np.ones((1, 2), np.uint64))
    for phases in (np.full((9, 1), 3), np.zeros((5, 1), int)):
        with pytest.raises(ValueError, match="places"):
            Smoother(0.5, 0.5, short_period=3).errors(np.ones((9, 1)), phases)
