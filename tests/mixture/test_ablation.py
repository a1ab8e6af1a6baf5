"""Each row of the ablation switches its own rule off, and no other."""

import ablation
import pytest
from cases import monthly, noise, quick

from sktime_splice.adjustments.dates import _special_dates
from sktime_splice.bootstrap import _noise
from sktime_splice.candidates import _lumps


def shared_numbers():
    return _special_dates.FEWEST_VALUES, _lumps.CALM_PRIOR, _noise.BEST_SAMPLE


@pytest.mark.parametrize("rule", [*ablation.RULES, "lumps + curves + outliers"])
def test_a_row_runs_and_leaves_the_other_rules_their_numbers(rule):
    before = shared_numbers()
    with ablation.switched_off(rule):
        assert shared_numbers() == before
        found = quick().fit(monthly(100 + noise(60))).predict(3)
    assert found.between(97, 103).all()
