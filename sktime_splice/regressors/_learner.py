"""Fit copies of the user's regressor: seeded, quiet, and fed as it expects."""

import copy
import inspect
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from sktime_splice._arrays import Floats
from sktime_splice.regressors._feed import Feed
from sktime_splice.regressors._flatten import Opaque
from sktime_splice.regressors._inspection import (
    arguments_of,
    library_of,
    parts,
    takes_frames,
    uses_names,
    variance_power,
)


class Learner(NamedTuple):
    """An unfitted regressor, and how its copies are to be fitted."""

    regressor: Any
    feed: Feed | None = None  # None for arrays
    floor: float = -np.inf  # the least target that its loss can take

    def fit(self, design: Floats, target: Floats, key: int) -> Opaque:
        """Fit a copy, with all that is random in it seeded from the key."""
        fresh = _seeded(unfitted_copy(self.regressor), key)
        if (target < self.floor).any():  # noise took it there; keep the mean
            raised = np.maximum(target, self.floor)
            share = max(target.sum(), raised.sum() / 10) / raised.sum()
            target = raised * share
        # It may work in place, as with copy_X=False.
        fresh.fit(
            self.feed.frame(design) if self.feed else design.copy(), target.copy()
        )
        return Opaque(fresh, self.feed)

    def on_one_thread(self, even_if_set: bool) -> "Learner":
        """Return it without threads of its own, which small refits do not repay."""
        fresh = unfitted_copy(self.regressor)
        for part in parts(fresh):
            threads = arguments_of(part).get("n_jobs", 1)
            if threads is None or (even_if_set and threads != 1):
                part.set_params(n_jobs=1)
        return self._replace(regressor=fresh)


def unfitted_copy(regressor: Any) -> Any:
    """Clone it. CatBoost copies its lists, which scikit-learn's check refuses."""
    if any(library_of(part) == "catboost" for part in parts(regressor)):
        if library_of(regressor) == "catboost":
            return type(regressor)(**regressor.get_params())
        return copy.deepcopy(regressor)
    return clone(regressor, safe=False)


def first_fit(
    regressor: Any, design: Floats, target: Floats, key: int, feed: Feed | None
) -> tuple[Opaque, Learner]:
    """Fit to the data, and find out how the refits are to be fed.

    The user's own code gets arrays, unless it fails on them. A library's gets names,
    which show in its importances; its refits get them only if they need them.
    """
    learner = Learner(_quiet(regressor), None, _floor(regressor, target))
    if feed is None:
        return learner.fit(design, target, key), learner
    needed = bool(feed.labels or feed.dtypes) or uses_names(regressor, feed.names)
    named = learner._replace(feed=feed)
    first, second = (
        (named, learner) if needed or takes_frames(regressor) else (learner, named)
    )
    try:
        return first.fit(design, target, key), first if needed else learner
    except Exception as error:
        try:
            return second.fit(design, target, key), second
        except Exception as other:
            cause = error if first is named else other
            cause.add_note(f"The regressor's columns are {feed.names}.")
            if first is named or "column" in str(other):
                raise cause from None
            raise error from None


def _floor(regressor: Any, target: Floats) -> float:
    if (power := variance_power(regressor)) < 1:
        return -np.inf
    if target.min() < 0 or (power >= 2 and target.min() == 0):
        raise ValueError(
            "The regressor's loss needs values "
            f"{'above' if power >= 2 else 'of at least'}"
            " 0, and after any transform and differences y goes down to "
            f"{target.min():g}. Leave boxcox, d and D at 'auto', or use another loss."
        )
    return float(target.min() / 2) if power >= 2 else 0.0


def _quiet(regressor: Any) -> Any:
    """Keep boosters from logging every refit, unless the user has set their level."""
    fresh = unfitted_copy(regressor)
    for part in parts(fresh):
        arguments = arguments_of(part) if library_of(part) == "lightgbm" else {}
        if arguments and not {"verbose", "verbosity"} & set(arguments):
            part.set_params(verbose=-1)
        if library_of(part) == "catboost":
            given = arguments_of(part)
            if not {"verbose", "silent", "logging_level", "verbose_eval"} & set(given):
                part.set_params(verbose=False)
            if not {"allow_writing_files", "train_dir"} & set(given):
                part.set_params(allow_writing_files=False)
    return fresh


def _seeded(fresh: Any, key: int) -> Any:
    """Set each unset ``random_state``: of estimators, splitters and score functions."""
    for number, part in enumerate(list(parts(fresh))):
        seed = (int(key) + number) % 2**31
        changes: dict[str, Any] = {}
        for name, value in arguments_of(part).items():
            if name == "random_state" and value is None:
                changes[name] = seed
            elif _wants_seed(value):
                changes[name] = partial(value, random_state=seed)
        if library_of(part) == "catboost" and not {"random_seed", "random_state"} & set(
            arguments_of(part)
        ):
            changes["random_seed"] = seed  # it lists only the arguments that were set
        if changes and hasattr(part, "set_params"):
            part.set_params(**changes)
        elif hasattr(part, "split") and getattr(part, "random_state", 0) is None:
            part.random_state = seed
        elif _wants_seed(getattr(part, "_score_func", None)):  # from make_scorer
            part._kwargs = {"random_state": seed} | part._kwargs
    return fresh


def _wants_seed(value: Any) -> bool:
    if not (inspect.isfunction(value) or isinstance(value, partial)):
        return False
    parameter = inspect.signature(value).parameters.get("random_state")
    return parameter is not None and parameter.default is None
