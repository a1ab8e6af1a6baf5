"""The package's one numba decorator."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(
    *, reorder_sums: bool = False, inner: bool = False
) -> Callable[[_Function], _Function]:
    """Compile a function on first use, as serial code that releases the GIL.

    Parameters
    ----------
    reorder_sums : bool
        Let the compiler reorder additions, which vectorises a dot product. No
        flag that assumes finite values is ever set.
    inner : bool
        Only other kernels call it, so skip the Python wrapper and its compile time.
    """
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"contract", "reassoc"} if reorder_sums else {"contract"},
        "no_cfunc_wrapper": True,
        "no_cpython_wrapper": inner,
    }

    def decorate(function: _Function) -> Any:
        try:
            return numba.njit(cache=not inner, **options)(function)
        except RuntimeError:  # nowhere to write a cache: compile in each process
            return numba.njit(**options)(function)

    return decorate
