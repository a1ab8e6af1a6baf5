"""Read a file, forecast its series, and write the table."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence

from sktime_splice._limits import MAX_FILE_BYTES
from sktime_splice._notices import listed
from sktime_splice.command._options import parser
from sktime_splice.command._output import say
from sktime_splice.command._series import FileTable, read_table
from sktime_splice.command._tasks import run_backtest, run_forecast

# Advice for Python, and what a user of the command does in its place.
_ADVICE = {
    'errors="skip"': "--skip",
    "add them first, as with y.reindex(all_dates, fill_value=0)": "give --zeros",
    "Resample to one regular frequency.": (
        "If the file is a list of sales, add them up with --sum day, or by another "
        "period."
    ),
    'use point="mean"': "give --mean",
    "use grouping='crossed'": "give --crossed",
    "use grouping='nested'": "drop --crossed",
    "Use per='running'": "Use --per running",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = parser().parse_args(arguments)
    if options.backtest and (
        options.per or options.quantile or options.above is not None
    ):
        parser().error(
            "--backtest scores single steps: drop --per, --quantile and --above"
        )
    if options.crossed:
        options.totals = options.totals or "bottom_up"
    notes: list[str] = []
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: say(
                f"Warning: {_in_options(message)}"
            )
            try:
                table = read_table(_bytes(options), options, notes)
                table = _with_values(table, options, notes)
            finally:
                say(*notes)
            (run_backtest if options.backtest else run_forecast)(table, options)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        sys.stdout = None
    except (OSError, ValueError, TypeError, ImportError) as error:
        say(f"sktime-splice: {options.file}: {_in_options(error)}")
        return 1
    return 0


def _in_options(message: object) -> str:
    text = str(message)
    for python, option in _ADVICE.items():
        text = text.replace(python, option)
    return text


def _bytes(options: Namespace) -> bytes:
    if str(options.file) == "-":
        return sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
    with options.file.open("rb") as file:
        return bytes(file.read(MAX_FILE_BYTES + 1))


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
