"""Write a forecast as one file that can be sent on."""

import os
import secrets
from pathlib import Path
from typing import Any

from sktime_splice.publishing._contents import contents_of
from sktime_splice.reporting._charts import ours_in


def report(
    forecaster: Any,
    path: Any,
    fh: Any,
    X: Any = None,
    *,
    previous: Any = None,
    backtest: Any = None,
    **options: Any,
) -> None:
    """Write a web page or a workbook for those who will act on a forecast.

    It leads with what needs attention, and then has the totals and each series. If
    there are totals, its forecasts are means, as those add up. It needs the ``report``
    extra.

    Parameters
    ----------
    forecaster : fitted forecaster of this package
        A pipeline or a tuner will do.
    path : str or path
        It ends in ``.html`` or ``.xlsx``. If the write fails, an earlier file stays
        whole.
    fh, X
        As for the forecaster's ``predict_table``.
    previous : pd.DataFrame, optional
        An earlier result of ``predict_table``, with the same options. The report lists
        the largest changes on the dates that both have.
    backtest : result of :func:`backtest`, optional
        Its verdict is included.
    **options
        They go to ``predict_table``, as ``per="M"`` does.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from sktime.datasets import load_airline
    >>> from sktime_splice import SpliceBootstrapForecaster, report
    >>> forecaster = SpliceBootstrapForecaster(random_state=0).fit(load_airline())
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     report(forecaster, path := pathlib.Path(folder, "forecast.html"), fh=12)
    ...     print("1961-12" in path.read_text(encoding="utf-8"))
    True
    """
    write = writer_for(path := Path(path))
    core = ours_in(forecaster, "report")
    data = write(contents_of(core, fh, X, previous, backtest, options))
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        draft.write_bytes(data)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def writer_for(path: Path) -> Any:
    """Return what makes a report's bytes, once it is sure that they can be written."""
    if (kind := path.suffix.lower()) not in (".html", ".htm", ".xlsx"):
        raise ValueError(
            f"A report's name must end in .html or .xlsx; got {path.name!r}."
        )
    if not path.resolve().parent.is_dir():
        raise FileNotFoundError(
            f"There is no folder {str(path.parent)!r} for the report."
        )
    try:
        if kind == ".xlsx":
            from sktime_splice.publishing._workbook import workbook_of

            return workbook_of
        from sktime_splice.publishing._page import page_of
    except ImportError as error:
        raise ImportError(
            f"A report needs {error.name}, which the extra 'report' installs: pip "
            "install jinja2 xlsxwriter"
        ) from error
    return page_of
