"""The package's one numba decorator."""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

_ROOT = Path(__file__).parents[1]
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(
    *, reorder_sums: bool = False, inner: bool = False, in_place: bool = False
) -> Callable[[_Function], _Function]:
    """Compile a function on first use, as serial code that releases the GIL.

    Parameters
    ----------
    reorder_sums : bool
        Let the compiler reorder additions, which vectorises a dot product. No
        flag that assumes finite values is ever set.
    inner : bool
        Only other kernels call it, so skip the Python wrapper and its compile time.
    in_place : bool
        It makes and returns no array, so its slices need no reference counts.
    """
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"contract", "reassoc"} if reorder_sums else {"contract"},
        "_nrt": not in_place,
        "no_cfunc_wrapper": True,
        "no_cpython_wrapper": inner,
    }

    def decorate(function: _Function) -> Any:
        try:
            if not inner:
                # numba names a cache after the function, and notices a change only to
                # its own file, not to what it takes from another.
                function.__qualname__ += f"_{_fingerprint(function.__module__)}"
            return numba.njit(cache=not inner, **options)(function)
        except (RuntimeError, OSError):  # nowhere to keep a cache: compile every time
            return numba.njit(**options)(function)

    return decorate


@cache
def _fingerprint(module: str) -> str:
    """Hash a module's source, that of its imports from the package, and flags."""
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) not in sources:
            sources[name] = _source(name)
            imports = re.findall(
                rb"^from (sktime_splice\S+) import", sources[name], re.M
            )
            waiting += [found.decode() for found in imports]
    checks = os.environ.get("NUMBA_BOUNDSCHECK", "").encode()
    return hashlib.sha256(checks + b"".join(sources.values())).hexdigest()[:12]


@cache
def _source(module: str) -> bytes:
    return (_ROOT / f"{module.replace('.', '/')}.py").read_bytes()
