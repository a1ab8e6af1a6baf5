"""Read a file, forecast its series, and write the table."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor

from sktime_splice._advice import worded
from sktime_splice._notices import listed
from sktime_splice.command._options import read_options
from sktime_splice.command._output import Warnings, say
from sktime_splice.command._packed import bytes_of
from sktime_splice.command._series import FileTable, read_table
from sktime_splice.command._tasks import run
from sktime_splice.command._wording import IN_OPTIONS


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options, raised = read_options(arguments), Warnings()
    notes: list[str] = []
    try:
        with warnings.catch_warnings(), worded(IN_OPTIONS):
            warnings.showwarning = raised.keep
            try:
                table = read_table(bytes_of(options.file), options, notes)
                table = _with_values(table, options, notes)
            finally:
                say(*notes)
            run(table, options, raised)
            raised.say()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        sys.stdout = None
    except KeyboardInterrupt:
        say("sktime-splice: stopped.")
        return 130
    except (BrokenExecutor, MemoryError):
        say(
            "sktime-splice: a process was killed or ran out of memory. "
            "Use fewer --jobs."
        )
        return 1
    except (OSError, ValueError, TypeError, ImportError) as error:
        raised.say()
        say(f"sktime-splice: {options.file}: {error}")
        return 1
    return 0


def _with_values(table: FileTable, options: Namespace, notes: list[str]) -> FileTable:
    """Leave out the series that have no value, unless a total needs them."""
    y = table.y
    if y.index.nlevels == 1 or options.totals:
        return table
    counts = y.groupby(level=[*range(y.index.nlevels - 1)]).transform("count")
    short = (counts == 0).any(axis=1)
    if short.all() or not short.any():
        return table
    names = [*map(repr, y.index[short].droplevel(-1).unique())]
    notes.append(f"Skipped, as they have no values: {listed(names)}.")
    return table._replace(y=y[~short])
