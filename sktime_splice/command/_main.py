"""Read a file, forecast its series, and write the table."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from sktime_splice._limits import MAX_FILE_BYTES
from sktime_splice._notices import listed
from sktime_splice.command._options import parser
from sktime_splice.command._series import FileTable, read_table
from sktime_splice.forecasting._splice_forecaster import SpliceBootstrapForecaster
from sktime_splice.panel._keys import is_total
from sktime_splice.preparation._calendar import TradingDayFeatures
from sktime_splice.reporting._charts import new_figure, tidied
from sktime_splice.reporting._fan import plot_fan

_STEPS = 12
_MOST_CHARTS = 12


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = parser().parse_args(arguments)
    notes: list[str] = []
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _say(f"Warning: {message}")
            try:
                table = read_table(_bytes(options), options, notes)
                table = _with_values(table, options, notes)
            finally:
                _say(*notes)
            _forecast(table, options)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        sys.stdout = None
    except (OSError, ValueError, TypeError, ImportError) as error:
        _say(f"sktime-splice: {options.file}: {error}")
        return 1
    return 0


def _say(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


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


def _forecast(table: FileTable, options: Namespace) -> None:
    y, X = table
    steps = options.steps or _STEPS
    if X is not None:
        dates = X.index.get_level_values(-1).unique()
        if not (later := int((dates > y.index.get_level_values(-1).max()).sum())):
            raise ValueError(
                "--x needs its columns for the dates to forecast. Add rows for those "
                "dates, and leave their values empty."
            )
        steps = options.steps or later
    wanted = options.calendar or options.country
    forecaster = SpliceBootstrapForecaster(
        calendar=TradingDayFeatures(country=options.country) if wanted else None,
        random_state=options.seed,
        reconcile=options.totals,
    )
    if options.totals and y.shape[1] == y.index.nlevels == 1:
        raise ValueError("--totals needs several series, and the file holds one.")
    if options.jobs > 1:
        backend = {"": "loky", ":params": {"n_jobs": options.jobs}}
        forecaster.set_config(**{f"backend:parallel{k}": v for k, v in backend.items()})
    found = forecaster.fit(y, X).predict_table(steps, X, options.coverage)
    if options.chart:
        _draw(forecaster, steps, X, options)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    if options.text:
        print(found.to_string(index=False, float_format="{:.6g}".format), end="\n\n")
        print(forecaster.summary())
    else:
        _say(*_doubts(forecaster.doubts()))
        _as_text(found).to_csv(
            sys.stdout, index=False, float_format="%.10g", lineterminator="\n"
        )


def _doubts(table: pd.DataFrame) -> Iterator[str]:
    """Yield a line for each kind of doubt, with the series that have it."""
    for kind, rows in table.groupby("kind", sort=False):
        names = ["/".join(map(str, keys)) for keys in rows.iloc[:, :-2].to_numpy()]
        about = f" about {listed(names)}" if names[0] else ""
        first = f"For {names[0]}: " if len(names) > 1 else ""
        yield f"Doubt{about} ({kind}). {first}{rows['message'].iloc[0]}"


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Keep a spreadsheet from taking a name for a formula."""

    def quoted(cell: Any) -> Any:
        formula = isinstance(cell, str) and cell.startswith(
            ("=", "+", "-", "@", "\t", "\r")
        )
        return f"'{cell}" if formula else cell

    names = {
        name: table[name].map(quoted)
        for name in table.select_dtypes(["object", "string"])
    }
    return table.assign(**names).rename(columns=quoted)


def _draw(forecaster: Any, steps: int, X: Any, options: Namespace) -> None:
    keys = sorted(forecaster._seen(), key=lambda key: not is_total(key))
    if len(keys) > _MOST_CHARTS:
        _say(f"The chart shows the first {_MOST_CHARTS} of {len(keys):,} series.")
    keys, across = keys[:_MOST_CHARTS], 1 + (len(keys) > 3)
    down = -(-len(keys) // across)
    figure = new_figure("--chart", (6 + 3 * across, 1 + 3 * down))
    for number, (rows, column) in enumerate(keys, 1):
        ax = figure.add_subplot(down, across, number)
        plot_fan(
            forecaster,
            steps,
            X,
            coverage=options.coverage,
            ax=ax,
            series=(*rows, column),
        )
        tidied(ax, pd.Index(ax.lines[0].get_xdata()))
    figure.savefig(options.chart)
