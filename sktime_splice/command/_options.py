"""The options of the command."""

import argparse
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sktime_splice._limits import MAX_FILE_BYTES
from sktime_splice.command._dates import FREQUENCIES
from sktime_splice.command._sums import UNITS

_ABOUT = (
    "Forecast the series in a CSV, Parquet or .xlsx file, with prediction intervals. "
    "The table goes to standard output, and what was read to standard error."
)


# In the order of their releases. An abbreviation keeps the meaning that it first had.
_ADDED_LATER = (
    {
        "--no-calendar",
        "--no-trees",
        "--sign",
        "--crossed",
        "--report",
        "--components",
        "--change",
        "--year-ends",
        "--together",
        "--previous",
        "--assume",
    },
)


_CLASHES = {
    "backtest": {"above", "change", "components", "assume"},
    "components": {"per", "quantile", "above", "change"},
    "together": {"by", "totals", "crossed"},
}


class _Parser(argparse.ArgumentParser):
    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        words = list(sys.argv[1:] if args is None else args)
        stop = words.index("--") if "--" in words else len(words)
        words[:stop] = map(self._in_full, words[:stop])
        return super().parse_known_args(words, namespace)

    def _in_full(self, word: str) -> str:
        start, equals, value = word.partition("=")
        names = {name for action in self._actions for name in action.option_strings}
        if not start.startswith("--") or start in names:
            return word
        found = {name for name in names if name.startswith(start)}
        for added in reversed(_ADDED_LATER):
            found = found - added or found
        return found.pop() + equals + value if len(found) == 1 else word


def parser() -> argparse.ArgumentParser:
    """Return the parser."""
    made = _Parser("sktime-splice", description=_ABOUT)
    limit = f"at most {MAX_FILE_BYTES // 10**6} MB; - for standard input"
    made.add_argument("file", type=Path, metavar="FILE", help=limit)

    add = made.add_argument_group("forecast").add_argument
    add("--steps", type=_count, help="default: 12, or as many as X has rows for")
    add(
        "--coverage",
        type=_percent,
        nargs="+",
        default=[0.8, 0.95],
        metavar="PERCENT",
        help="default: 80 95",
    )
    add(
        "--x",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="columns that explain the values; rows with no value give their future",
    )
    add(
        "--x-lags",
        type=_lags,
        nargs="+",
        action="extend",
        metavar="LAGS",
        help="earlier values of X: 1 2 for every column, or NAME=0,3 for one",
    )
    add(
        "--unknown-x",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="such columns that are not known ahead, and are simulated",
    )
    add(
        "--sign",
        type=_sign,
        nargs="+",
        action="extend",
        metavar="NAME=SIGN",
        help="the direction of a column's effect, as in price=- adverts=+",
    )
    add(
        "--calendar",
        action="store_true",
        help="always allow for trading days and Easter",
    )
    add("--country", help="and for its holidays, as in IE or AU-VIC")
    add("--no-calendar", action="store_true", help="do not look for trading days")
    add("--no-trees", action="store_true", help="do not try the learnt candidate")
    add(
        "--totals",
        nargs="?",
        const="bottom_up",
        choices=["bottom_up", "mint"],
        help="add totals of the series",
    )
    add(
        "--crossed",
        action="store_true",
        help="add totals for every choice of key columns, such as items over all shops",
    )
    add(
        "--pooling",
        choices=["auto", "local", "global"],
        default="auto",
        help="what the series learn from one another; default: auto",
    )
    add("--assume", type=Path, metavar="FILE", help="future values, totals and factors")
    add("--skip", action="store_true", help="leave out series that cannot be forecast")
    add(
        "--backtest",
        type=_count,
        nargs="?",
        const=5,
        metavar="ORIGINS",
        help="score forecasts from so many past dates; default: 5",
    )
    add("--seed", type=int, default=0, help="default: 0")
    add("--jobs", type=_count, default=1, help="processes, for many series")

    add = made.add_argument_group("output").add_argument
    add(
        "--per",
        type=_frequency,
        choices=[*list(UNITS)[2:], "running"],
        help="give totals by period, or running totals",
    )
    add(
        "--quantile",
        type=_percent,
        nargs="+",
        action="extend",
        metavar="PERCENT",
        help="add the value that is not passed with this chance",
    )
    add("--year-ends", type=_month, metavar="MONTH", help="for --per, as in MAR")
    add(
        "--above",
        type=_limit,
        metavar="VALUE",
        help="add the chance to pass a value, or the limits in a file",
    )
    add(
        "--change",
        choices=["step", "year"],
        help="give the percent change from the row before, or from a year before",
    )
    add(
        "--components",
        action="store_true",
        help="give the trend, season and other parts",
    )
    add(
        "--report", type=Path, metavar="FILE", help="also write a .html or .xlsx report"
    )
    add(
        "--previous", type=Path, metavar="FILE", help="an earlier table, for the report"
    )
    add("--mean", action="store_true", help="forecast the mean, and not the median")
    add("--chart", type=Path, metavar="IMAGE", help="draw up to 12 series")
    add("--text", action="store_true", help="print a table to read, and the summary")

    add = made.add_argument_group("reading, where the file leaves it open").add_argument
    add("--column", nargs="+", action="extend", metavar="NAME", help="the values")
    add("--date", metavar="NAME", help="the column of dates")
    add(
        "--by",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="the columns that name the series, the coarsest first",
    )
    add(
        "--frequency",
        type=_frequency,
        choices=FREQUENCIES,
        help="the rows to read, if they are dated in several ways",
    )
    add("--zeros", action="store_true", help="take a date with no row as 0")
    add(
        "--sum",
        type=_frequency,
        choices=list(UNITS),
        help="add a list of sales up by period, with 0 where there are none",
    )
    add("--together", action="store_true", help="forecast one sum of all the rows")
    add("--date-format", help="such as %%d/%%m/%%Y")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark")
    add("--encoding", help="such as cp1250")
    add("--sheet", metavar="NAME", help="of a workbook")
    return made


def read_options(arguments: Sequence[str] | None) -> Namespace:
    """Parse them, and refuse any that do not go together."""
    options = (made := parser()).parse_args(arguments)
    given = {
        name
        for name, value in vars(options).items()
        if value is not None and value is not False
    }
    for one, others in _CLASHES.items():
        for other in sorted(given & others) if one in given else ():
            if not (
                one == "backtest"
                and options.report
                and other in ("above", "change", "assume")
            ):
                made.error(f"--{one} does not go with --{other}: drop either")
    if options.previous and not options.report:
        made.error("--previous is for a report: give --report too")
    if options.year_ends and not (options.per in ("quarter", "year") or options.assume):
        made.error("--year-ends is for --per quarter or --per year")
    if options.crossed:
        options.totals = options.totals or "bottom_up"
    return options


def _limit(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        return Path(text)


def _month(text: str) -> str:
    names = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905
    if text.isdecimal() and 1 <= int(text) <= len(names):
        return names[int(text) - 1]
    if text[:3].upper() not in names:
        raise argparse.ArgumentTypeError(f"give a month such as MAR; got {text!r}")
    return text[:3].upper()


def _count(text: str) -> int:
    if not text.isdigit() or not int(text):
        raise argparse.ArgumentTypeError(f"give a whole number from 1; got {text!r}")
    return int(text)


def _lags(text: str) -> tuple[str, list[int]]:
    name, _, lags = text.rpartition("=")
    if not all(lag.strip().isdecimal() for lag in lags.split(",")):
        raise argparse.ArgumentTypeError(
            f"give lags such as 2, or price=0,2; got {text!r}"
        )
    return name, [int(lag) for lag in lags.split(",")]


def _sign(text: str) -> tuple[str, int]:
    name, _, sign = text.rpartition("=")
    if not name or sign not in ("+", "-", "1", "+1", "-1"):
        raise argparse.ArgumentTypeError(f"give price=- or adverts=+; got {text!r}")
    return name, -1 if sign[0] == "-" else 1


def _percent(text: str) -> float:
    if not 0 < (value := float(text.rstrip("%"))) < 100:
        raise argparse.ArgumentTypeError(f"give a percentage such as 95; got {text!r}")
    return value if value < 1 else value / 100


def _frequency(text: str) -> str:
    letters = {letter.lower(): unit for unit, letter in UNITS.items()}
    return ({"daily": "day", "annual": "year"} | letters).get(
        text.lower(), text.lower().removesuffix("ly")
    )
