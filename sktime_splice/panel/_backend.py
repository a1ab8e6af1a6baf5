"""Run work on many series, in chunks, on sktime's parallel backends."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from joblib import Parallel, delayed, effective_n_jobs

from sktime_splice._advice import WORDING, call_worded
from sktime_splice._batch import Batch
from sktime_splice._notices import listed
from sktime_splice._progress import Progress
from sktime_splice.mixture._fit import Together
from sktime_splice.panel._keys import Key, describe_all
from sktime_splice.panel._parcel import Parcel, parcel_slices, run_parcel

_MOST_IN_CHUNK = 24  # a few tenths of a second of default fits
_ROUND = 64  # parcels sent at once to a backend that returns them only together
_FAILURES = "series_errors"
_JOBLIB = ("loky", "multiprocessing", "threading", "joblib")

Tasks = Mapping[Key, Callable[[], Any]]


class Backend(NamedTuple):
    """sktime's ``backend:parallel`` settings, and whether to show progress."""

    name: str | None = None
    options: dict[str, Any] | None = None
    verbose: int | None = 0


class Failure(NamedTuple):
    """What a task raised."""

    error: Exception


class SeriesRunner(NamedTuple):
    """Runs the tasks of a fit on a backend."""

    backend: Backend
    named: bool  # whether an error names its series, even if it is the only task

    def run(self, tasks: Tasks, together: Together = dict) -> dict[Key, Any]:
        """Return every result, or raise an error that names the series that failed."""
        return run_each(tasks, self.backend, "Series", self.named, together)

    def attempt(self, tasks: Tasks) -> dict[Key, Any]:
        """Return the results of the tasks that do not fail."""
        return {
            key: result
            for chunk in run_chunks(attempt_each, tasks, self.backend, "Sample")
            for key, result in chunk.items()
            if not isinstance(result, Failure)
        }


def run_each(
    tasks: Tasks,
    backend: Backend,
    label: str,
    named: bool = False,
    together: Together = dict,
) -> dict[Key, Any]:
    """Return the result of each series' task, or raise an error that names them."""
    results: dict[Key, Any] = {}
    for chunk in run_chunks(partial(_finished, together), tasks, backend, label):
        results |= chunk
    raise_failures(results, named)
    return results


def _finished(together: Together, tasks: Tasks) -> dict[Key, Any]:
    results = attempt_each(tasks)
    done = {key: own for key, own in results.items() if not isinstance(own, Failure)}
    return results | together(done)


def attempt_each(tasks: Tasks) -> dict[Key, Any]:
    """Run the tasks here, and return any error as a :class:`Failure`."""
    results = {}
    for key, task in tasks.items():
        try:
            results[key] = task()
        except Exception as error:
            results[key] = Failure(error)
    return results


def raise_failures(results: dict[Key, Any], named: bool = False) -> None:
    """Raise the first error, with the names of all the series that failed."""
    failed = [key for key, result in results.items() if isinstance(result, Failure)]
    if not failed:
        return
    error = results[failed[0]].error
    if len(results) == 1 and not failed[0][0] and not named:
        raise error
    first, *others = describe_all(failed, results)
    also = f" These failed too: {listed(others)}." if others else ""
    kinds = (TypeError, NotImplementedError, ImportError, MemoryError)
    kind = next((kind for kind in kinds if isinstance(error, kind)), ValueError)
    whole = kind(f"Series {first}: {error}{also}")
    vars(whole)[_FAILURES] = {key: results[key].error for key in failed}
    raise whole from error


def failures_in(error: Exception) -> dict[Key, Exception]:
    """Return each series' own error, if this one came from :func:`raise_failures`."""
    return dict(vars(error).get(_FAILURES, {}))


def run_chunks(
    function: Callable[[Tasks], Any], tasks: Tasks, backend: Backend, label: str
) -> Iterator[Any]:
    """Yield ``function`` of each chunk of the tasks, in order.

    The chunks depend only on the number of tasks, so sums over them round alike on
    every backend. Those of one parcel are a batch, as are all that run here.
    """
    if len(tasks) <= 1:
        yield Batch().run(function, tasks)
        return
    items, size = list(tasks.items()), min(math.ceil(len(tasks) / 32), _MOST_IN_CHUNK)
    chunks = [dict(items[start : start + size]) for start in range(0, len(items), size)]
    with Progress(label, backend.verbose, len(tasks)) as progress:
        for result, chunk in zip(
            _mapped(function, chunks, backend), chunks, strict=True
        ):
            progress.advance(len(chunk))
            yield result


def _mapped(
    function: Callable[[Tasks], Any], chunks: Sequence[Tasks], backend: Backend
) -> Iterator[Any]:
    name, options = backend.name, dict(backend.options or {})
    if name in (None, "None"):
        yield from map(partial(Batch().run, function), chunks)
        return

    def calls(workers: int | None) -> Iterator[Parcel]:
        call = partial(call_worded, WORDING.get())
        return (
            Parcel(partial(call, Batch().run, _each, function, chunks[own]))
            for own in parcel_slices(len(chunks), workers)
        )

    if name in _JOBLIB:
        if name != "joblib":
            options["backend"] = name
        options = {"n_jobs": -1, "batch_size": 1, "max_nbytes": None} | options
        lazy = options.get("backend") != "multiprocessing"
        options["return_as"] = "generator" if lazy else "list"
        local = options.get("backend", "loky") in _JOBLIB
        parcels = calls(effective_n_jobs(options["n_jobs"]) if local else None)
        for result in Parallel(**options)(map(delayed(run_parcel), parcels)):
            yield from result.open()
    else:
        from sktime.utils.parallel import parallelize

        name = "dask" if name == "dask_lazy" else name
        parcels = calls(_dask_threads() if name == "dask" else None)
        while sent := list(islice(parcels, _ROUND)):
            for result in parallelize(run_parcel, sent, None, name, options):
                yield from result.open()


def _each(function: Callable[[Tasks], Any], chunks: Sequence[Tasks]) -> list[Any]:
    return [function(chunk) for chunk in chunks]


def _dask_threads() -> int | None:
    """Return how many tasks Dask's cluster runs at once, or None if there is none."""
    with suppress(ImportError, ValueError):
        from distributed import default_client

        return sum(default_client().nthreads().values()) or None
    return None
