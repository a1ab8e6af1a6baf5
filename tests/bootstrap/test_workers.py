import sys
import threading
import time

import pytest
from cases import ar_series, quick

from sktime_splice import _progress
from sktime_splice.bootstrap import _workers


@pytest.mark.parametrize(
    ("verbose", "terminal", "long_fit", "shown"),
    [
        (True, False, False, True),
        (False, True, True, False),
        (None, True, True, True),
        (None, True, False, False),
        (None, False, True, False),
    ],
)
def test_the_bar_shows_when_asked_or_watched(
    verbose, terminal, long_fit, shown, capsys, monkeypatch
):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(_progress, "LONG_WAIT", 0.0 if long_fit else 1e9)
    quick(verbose=verbose).fit(ar_series())
    assert ("Refits: 100%" in capsys.readouterr().err) == shown


def test_an_interrupt_stops_the_other_threads():
    started, running = [], threading.Event()

    def task(number):
        started.append(number)
        if number == 0:
            running.wait()
            raise KeyboardInterrupt
        for _ in range(10_000):
            running.set()
            workers.advance(1)
            time.sleep(0.001)
        started.append("finished")

    with pytest.raises(KeyboardInterrupt), _workers.Workers(2) as workers:
        workers.map(task, range(50))
    assert "finished" not in started
    assert len(started) < 50
