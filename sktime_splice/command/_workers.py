"""Start the command's worker processes so that Ctrl-C leaves no tracebacks."""

import signal
from typing import Any

from sktime_splice.panel._backend import Backend, run_each


def start_workers(forecaster: Any) -> None:
    """Start them with that signal held back, which they inherit, for later use."""
    config = forecaster.get_config()
    if config["backend:parallel"] is None or not hasattr(signal, "pthread_sigmask"):
        return
    from multiprocessing.resource_tracker import ensure_running

    from joblib.externals.loky.backend import resource_tracker

    ensure_running()  # starting either of these lets the signal through again
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        backend = Backend(config["backend:parallel"], config["backend:parallel:params"])
        run_each({((), number): int for number in range(2)}, backend, "Starting")
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
