"""The options of the command."""

import argparse
from pathlib import Path

from sktime_splice._limits import MAX_FILE_BYTES
from sktime_splice.command._dates import FREQUENCIES

_ABOUT = (
    "Forecast the series in a CSV file or a workbook, with prediction intervals. The "
    "table goes to standard output, and what was read to standard error."
)


def parser() -> argparse.ArgumentParser:
    """Return the parser."""
    made = argparse.ArgumentParser("sktime-splice", description=_ABOUT)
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
    add("--calendar", action="store_true", help="allow for trading days and Easter")
    add("--country", help="and for its holidays, as in IE or AU-VIC")
    add(
        "--totals",
        nargs="?",
        const="bottom_up",
        choices=["bottom_up", "mint"],
        help="add totals of the series",
    )
    add("--seed", type=int, default=0, help="default: 0")
    add("--jobs", type=_count, default=1, help="processes, for many series")

    add = made.add_argument_group("output").add_argument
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
    add("--date-format", help="such as %%d/%%m/%%Y")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark")
    add("--encoding", help="such as cp1250")
    add("--sheet", metavar="NAME", help="of a workbook")
    return made


def _count(text: str) -> int:
    if not text.isdigit() or not int(text):
        raise argparse.ArgumentTypeError(f"give a whole number from 1; got {text!r}")
    return int(text)


def _percent(text: str) -> float:
    if not 0 < (value := float(text.rstrip("%"))) < 100:
        raise argparse.ArgumentTypeError(f"give a percentage such as 95; got {text!r}")
    return value if value < 1 else value / 100


def _frequency(text: str) -> str:
    return {"daily": "day", "annual": "year"}.get(
        text.lower(), text.lower().removesuffix("ly")
    )
