"""Keep sample paths through sktime's operators ``*``, ``**`` and ``|``."""

from typing import Any

from sktime.transformations.adapt import TabularToSeriesAdaptor
from sktime.utils.sklearn import is_sklearn_transformer

# For each composite of sktime's, ours that stands in for it. Ours are forecasters with
# these operators themselves, so they enter here when they are defined.
_COUNTERPARTS: dict[type, type] = {}


class Operators:
    """Lets sktime compose, and then swaps its composite for one that has paths."""

    def __init_subclass__(cls, replaces: type | None = None, **options: Any) -> None:
        super().__init_subclass__(**options)
        if replaces is not None:
            _COUNTERPARTS[replaces] = cls

    def __mul__(self, other: Any) -> Any:
        return self._composed("__mul__", other)

    def __rmul__(self, other: Any) -> Any:
        return self._composed("__rmul__", other)

    def __rpow__(self, other: Any) -> Any:
        return self._composed("__rpow__", other)

    def __or__(self, other: Any) -> Any:
        return self._composed("__or__", other)

    def _composed(self, operator: str, other: Any) -> Any:
        if is_sklearn_transformer(other):  # sktime's pipelines do not multiply by one
            other = TabularToSeriesAdaptor(other)
        return counterpart(getattr(super(), operator)(other))


def counterpart(composite: Any) -> Any:
    """Return ours in place of a plain composite of sktime's, or else the same."""
    if (ours := _COUNTERPARTS.get(type(composite))) is None:
        return composite
    return ours(**composite.get_params(deep=False))
