"""Read the attributes of an object that an earlier release saved."""

from functools import partial
from typing import Any

from sktime_splice._format import OLD_READERS, State, typed
from sktime_splice.forecasting._splice_forecaster import SpliceBootstrapForecaster
from sktime_splice.preparation._calendar import TradingDayFeatures
from sktime_splice.preparation._calendar_columns import Calendar
from sktime_splice.saving._format1 import from_format1
from sktime_splice.saving._format4 import upgraded
from sktime_splice.saving._old_kinds import WesternCalendar, with_coded_closures

# The arguments that a forecaster saved before there was a choice had, in effect.
_ARGUMENTS = {"errors": "raise", "X_lags": None, "unknown_X": None, "pooling": "auto"}
_ARGUMENTS |= {"trees": "auto"}  # which acts only at a refit
_ARGUMENTS |= {"signs": None, "grouping": "nested"}
_ARGUMENTS |= {"extra_models": None, "extra_share": "auto"}


def _read(version: int, owner: Any, state: State) -> State:
    state = {name: upgraded(value, version, {}) for name, value in state.items()}
    # Format 1 kept a series' models apart from it, and they are still to be joined.
    state = {k: value if k == "_pool" else typed(value) for k, value in state.items()}
    if isinstance(owner, SpliceBootstrapForecaster):
        state = _ARGUMENTS | state
        if panel := state.get("_series"):
            state["_series"] = {k: with_coded_closures(own) for k, own in panel.items()}
    if isinstance(owner, TradingDayFeatures) and "_timeline" in state:
        kind = Calendar if state.pop("_local", False) else WesternCalendar
        state["_calendar"] = kind(*(state[name] for name in Calendar._fields))
    return from_format1(owner, state) if version == 1 else state


OLD_READERS.update({version: partial(_read, version) for version in range(1, 5)})
# The fields that came after format 5 have defaults.
OLD_READERS.update(dict.fromkeys(range(5, 7), lambda owner, state: typed(state)))
