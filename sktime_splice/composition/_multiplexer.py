"""What ``forecaster | other`` returns: a multiplexer that passes on the paths."""

from typing import Any

import pandas as pd
from sktime.forecasting import compose

from sktime_splice.composition._composite import with_paths
from sktime_splice.forecasting._cloning import CatBoostCloner
from sktime_splice.forecasting._operators import Operators, counterpart


# It has the name of sktime's class, as a step's parameters are named after its class.
class MultiplexForecaster(
    Operators, compose.MultiplexForecaster, replaces=compose.MultiplexForecaster
):
    """Stands for one of several forecasters, and has its paths if it is one of ours."""

    @classmethod
    def _get_clone_plugins(cls) -> list[type]:
        return [CatBoostCloner, *super()._get_clone_plugins()]

    def __ror__(self, other: Any) -> Any:
        return counterpart(super().__ror__(other))

    def sample_paths(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the selected forecaster's ``sample_paths``."""
        return self._ask("sample_paths", fh, X)

    def predict_total(
        self, fh: Any = None, X: Any = None, coverage: Any = 0.9
    ) -> pd.DataFrame:
        """Return the selected forecaster's ``predict_total``."""
        return self._ask("predict_total", fh, X, coverage)

    def predict_band(
        self, fh: Any = None, X: Any = None, coverage: Any = 0.9
    ) -> pd.DataFrame:
        """Return the selected forecaster's ``predict_band``."""
        return self._ask("predict_band", fh, X, coverage)

    def predict_table(
        self,
        fh: Any = None,
        X: Any = None,
        coverage: Any = (0.8, 0.95),
        per: str | None = None,
        quantiles: Any = (),
        above: Any = None,
        change: str | None = None,
    ) -> pd.DataFrame:
        """Return the selected forecaster's ``predict_table``."""
        return self._ask(
            "predict_table", fh, X, coverage, per, quantiles, above, change
        )

    def components(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the selected forecaster's ``components``."""
        return self._ask("components", fh, X)

    def assume(
        self, values: Any = None, totals: Any = None, factors: Any = None
    ) -> Any:
        """Return a copy of the selected forecaster that obeys these assumptions."""
        return self._ask("assume", values, totals, factors)

    def anomalies(self, y: Any, X: Any = None, coverage: float = 0.99) -> pd.DataFrame:
        """Return the selected forecaster's ``anomalies``."""
        return self._ask("anomalies", y, X, coverage)

    def doubts(self) -> pd.DataFrame:
        """Return the selected forecaster's ``doubts``."""
        return self._ask("doubts")

    def summary(self, details: bool = False) -> str:
        """Return the selected forecaster's ``summary``."""
        self.check_is_fitted()
        return str(with_paths(self).summary(details))

    def _drawn(self) -> Any:
        return with_paths(self)

    def _ask(self, method: str, *arguments: Any) -> pd.DataFrame:
        self.check_is_fitted()
        return getattr(with_paths(self), method)(*arguments)
