"""A new kind of candidate or of adjustment needs one class and one line in a list."""

import ast
import pickle
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from cases import monthly, noise, panel, quick, widths

import sktime_splice
from sktime_splice._format import saved
from sktime_splice.adjustments import _kinds as adjustments
from sktime_splice.adjustments._adjustment import Adjustment
from sktime_splice.candidates import _kinds as candidates
from sktime_splice.candidates._candidate import QUANTILES, Candidate, Model

PACKAGE = Path(sktime_splice.__file__).parent
CYCLE = 17  # longer than any lag of a regression with sp=12


@saved("toy_replay", "count residuals updates")
@dataclass(frozen=True, eq=False)
class Replay(Candidate, Model):
    """The value 17 steps before, with uniform noise. It has no regression."""

    name, reach = "replay", CYCLE
    count: int = 0
    residuals: np.ndarray = None
    updates: int = 0

    @classmethod
    def propose(cls, series):
        return [cls()]

    def from_origins(self, series, origins):
        times = origins + np.arange(series.steps)[:, None] - CYCLE
        centres = np.where(times < 0, np.nan, series.data.y[times])
        return self, centres + (6 * QUANTILES - 3)[:, None, None]

    def fit(self, series, share):
        y = series.whole.y
        return Replay(share.replicates, y[CYCLE:] - y[:-CYCLE])

    def plugin(self, data):
        return np.resize(data.y[-CYCLE:], len(data.exog) - len(data.y))[:, None]

    def paths(self, data, draws):
        centres, random = self.plugin(data), np.random.default_rng(draws.keys[0, 0])
        return centres + random.uniform(-3, 3, (len(centres), draws.keys.size))

    def past(self, data, times, picks):
        centres = np.where(times < CYCLE, np.nan, data.y[times - CYCLE])[:, None]
        return centres if picks is None else centres + self.noise.values[picks]

    def moved_on(self, data):
        return replace(self, updates=self.updates + 1)

    def words(self, seasons):
        return f"a replay, after {self.updates} updates"


@pytest.fixture
def replay(monkeypatch):
    monkeypatch.setattr(candidates, "KINDS", [*candidates.KINDS, Replay.propose])


def cyclic(n, spread=1.0, seed=0):
    return monthly(100 + np.resize(10 * noise(CYCLE, 1), n) + spread * noise(n, seed))


def fit(y):
    return quick(n_replicates=100, boxcox=None, sp=12).fit(y)


def text(fitted, details=False):
    return " ".join(fitted.summary(details).split())


def test_a_new_candidate_is_tried_updated_saved_and_summarised(replay):
    y = cyclic(125)
    fitted = fit(y[:120])
    assert "The forecast comes from a replay, after 0 updates." in text(fitted, True)
    np.testing.assert_allclose(fitted.predict(6), y[103:109], atol=0.4)
    assert widths(fitted.predict_interval(6)) == pytest.approx(0.9 * 6, rel=0.05)
    assert fitted.predict([0]).item() == pytest.approx(y.iloc[119 - CYCLE])
    fitted.update(y[120:], update_params=False)
    np.testing.assert_allclose(fitted.predict(6), y[108:114], atol=0.4)
    loaded = pickle.loads(stored := pickle.dumps(fitted))
    assert b"Replay" not in stored and "after 1 updates" in text(loaded)
    assert loaded.sample_paths(6).equals(fitted.sample_paths(6))
    # These still describe the leading regression.
    columns, target = loaded.design_matrix()
    assert columns.shape[1] >= len(loaded.lags_) > 0
    assert len(loaded.regressor_.predict(columns)) == len(target)


def test_a_new_candidate_is_mixed_by_its_past_errors(replay):
    def share(y):
        mixture = fit(y)._only().mixture
        return sum(model.count for model in mixture if isinstance(model, Replay))

    shares = [share(cyclic(120, spread)) for spread in (1, 2, 3, 4, 5, 6, 30)]
    assert shares[0] == 100 and shares[-1] == 0
    assert any(0 < each < 100 for each in shares)


def test_a_new_candidate_serves_a_panel_its_totals_and_its_effects(replay):
    y = panel(a=cyclic(120), b=monthly(50 + noise(120, 3).cumsum()))
    X = monthly(noise(123, 4)).to_frame("x")
    fitted = quick(sp=12, boxcox=None, reconcile="bottom_up").fit(y, X)
    paths = fitted.sample_paths(3, X)
    np.testing.assert_allclose(paths.loc["a"] + paths.loc["b"], paths.loc["__total"])
    np.testing.assert_allclose(paths.loc["a"].T.mean(), y.loc["a", "y"][103:106], 0.01)
    assert fitted.effects().loc[("a", "x"), "estimate"] == 0


@saved("toy_bonus", "size")
@dataclass(frozen=True, eq=False)
class Bonus(Adjustment):
    """Every 17th value has a bonus, which is as large as the last one was."""

    name, title = "the bonus", "Bonus"
    size: float

    @classmethod
    def find(cls, data, context):
        return cls(data.y[::CYCLE][-1] - np.median(data.y))

    def moved_on(self, data, context):
        return self.find(data, context)

    def remove(self, data, context):
        return data._replace(y=data.y - self._on(np.arange(len(data.y))))

    def restore(self, paths, rows, context):
        return paths + self._on(rows.times)[:, None]

    def words(self, data, context):
        return f"{self.size:.0f} every {CYCLE} steps"

    def _on(self, times):
        return self.size * (times % CYCLE == 0)


@pytest.fixture
def bonus(monkeypatch):
    monkeypatch.setattr(adjustments, "KINDS", [Bonus, *adjustments.KINDS])


def test_a_new_adjustment_is_tried_updated_saved_and_summarised(bonus):
    mean = monthly(100 + 50.0 * (np.arange(140) % CYCLE == 0))
    y = mean + 0.1 * noise(140)
    fitted = fit(y[:115])
    assert "Bonus: 50 every 17 steps" in text(fitted)
    np.testing.assert_allclose(fitted.predict(12), mean[115:127], atol=0.5)
    assert widths(fitted.predict_interval(12)).max() < 1
    y.iloc[119] += 2
    loaded = pickle.loads(pickle.dumps(fitted.update(y[115:125], update_params=False)))
    assert "Bonus: 52 every 17 steps" in text(loaded)
    assert loaded.predict([12]).item() == pytest.approx(152, abs=1)
    assert loaded.sample_paths(12).equals(fitted.sample_paths(12))


def test_past_errors_reject_a_new_adjustment_that_is_wrong(bonus):
    y = monthly(100 + 50.0 * (np.arange(140) == 102) + 0.1 * noise(140))  # only once
    fitted = fit(y[:115])
    assert "without the adjustment for the bonus" in text(fitted)
    np.testing.assert_allclose(fitted.predict(12), 100, atol=0.5)
    fitted = pickle.loads(pickle.dumps(fitted)).update(y[115:], update_params=False)
    assert "Bonus:" not in text(fitted)


def test_no_code_outside_the_candidates_asks_for_their_kind():
    def below(kind):
        return [name for sub in kind.__subclasses__() for name in (sub, *below(sub))]

    kinds = {kind.__name__ for kind in (*below(Model), *below(Candidate))}
    assert {"Lumps", "Regression", "Plain", "OnLags"} <= kinds
    found = []
    for path in PACKAGE.rglob("*.py"):
        if path.relative_to(PACKAGE).parts[0] in ("candidates", "saving"):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            call = ast.unparse(node.func) if isinstance(node, ast.Call) else None
            if call in ("isinstance", "issubclass") or isinstance(node, ast.Compare):
                names = {n.id for n in ast.walk(node) if isinstance(n, ast.Name)}
                found += [(path.name, name) for name in names & kinds]
            if getattr(node, "attr", None) in ("law", "curves", "profile", "hinged"):
                found.append((path.name, node.attr))
    assert found == []
