"""A forecaster's arguments, checked and frozen, as the inner layers take them."""

from typing import Any, NamedTuple

from sktime_splice._format import saved
from sktime_splice.preparation._calendar_columns import Calendar

PAPER_LAGS = "paper"  # 1, 2, 3, s and s + 1, for whichever season s a series has


@saved(
    "settings",
    "regressor lags seasons boxcox offset d D calendar method predictive "
    "volatility form n_replicates paths_per_replicate burn_in search_length "
    "n_jobs seed outliers X_lags unknown_X pooling trees seeks_calendar signs "
    "extra_models extra_share",
)
class Settings(NamedTuple):
    """The same for every series. Any field that could be "auto" may still be."""

    regressor: Any
    lags: Any
    seasons: tuple[int, ...] | None  # None, to find them
    boxcox: Any
    offset: float
    d: Any
    D: Any
    calendar: Calendar | None
    method: str
    predictive: bool
    volatility: Any
    form: Any
    n_replicates: int
    paths_per_replicate: int
    burn_in: int
    search_length: int
    n_jobs: int | None
    seed: int
    outliers: Any = None
    X_lags: Any = None  # a tuple for every column, or a dict of tuples by column
    unknown_X: tuple[Any, ...] = ()
    pooling: str = "auto"
    trees: Any = "auto"
    seeks_calendar: bool = False  # whether calendar is "auto"
    signs: dict[Any, int] = {}  # by the name of the column
    extra_models: tuple[tuple[str, Any], ...] = ()
    extra_share: Any = "auto"

    @property
    def all_auto(self) -> bool:
        """Whether the regressor, the lags and the differences are all left to us."""
        auto = isinstance(self.lags, str) and self.d == self.D == "auto"
        return auto and self.regressor is None

    @property
    def by_hand(self) -> bool:
        """Whether the user has settled the transform, as in the paper."""
        return "auto" not in (self.boxcox, self.d, self.D)
