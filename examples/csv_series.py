"""Read a dated series from a CSV file as people save them, and guess at nothing."""

import codecs
import csv
import io
import re
import unicodedata

import pandas as pd

_DAYS = ["%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y", "%Y%m%d"]
_NAMED = ["%d-%b-%Y", "%d-%B-%Y", "%b-%d-%Y", "%B-%d-%Y", "%d-%b-%y", "%b-%Y", "%B-%Y"]
DATE_FORMATS = [*_DAYS, *_NAMED, "%Y-%m", "%m-%Y", "%YM%m", "%Y", "%b-%y", "ISO8601"]
NUMBERS = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group} ']\d{{3}})+)(\{mark}\d*)?([eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def read_series(path, column=None, date_format=None, decimal=None, encoding=None):
    """Return the file's values by ascending date; raise ValueError if it is unclear."""
    rows = _rows(_decode(path.read_bytes(), encoding))
    dated = [i for i, (_, cells) in enumerate(rows) if _starts_with_date(cells)]
    if not dated:
        raise ValueError("no line has a date in its first column.")
    header = rows[dated[0] - 1][1] if dated[0] else []  # anything above it is a title
    rows = rows[dated[0] :]
    width = len(rows[0][1])
    if column is not None and column not in header[1:]:
        raise ValueError(f"there is no column {column!r}; the header is {header}.")
    if column is None and width > 2:
        raise ValueError(
            f"line {rows[0][0]} has {width} columns. Pick one with --column."
        )
    place = header.index(column) if column else 1
    for line, cells in rows:
        if len(cells) <= place or (column is None and len(cells) > 2):
            raise ValueError(
                f"line {line} is {cells}, not one date and one value. Fix it."
            )
    lines = [line for line, _ in rows]
    dates = _dates(pd.Series([cells[0] for _, cells in rows], lines), date_format)
    values = _numbers(pd.Series([cells[place] for _, cells in rows], lines), decimal)
    name = header[place] if len(header) > place else None
    return pd.Series(values, dates, name=name).sort_index()


def _decode(data, encoding):
    if encoding is None:
        marked = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        encoding = "utf-16" if marked else "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise ValueError(
            f"this is not {encoding} text. Name its --encoding, such as cp1252."
        )
    return unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")


def _rows(text):
    """Return (line number, trimmed cells) for each line that holds something."""

    def split(delimiter):
        lines = io.StringIO(text.rstrip("\x1a"), newline=None)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        for _, cells in rows:
            while cells and not cells[-1]:
                cells.pop()
        return [row for row in rows if row[1] and not row[1][0].startswith("#")]

    # In a tie the comma loses, since it may be a decimal mark.
    options = map(split, ";\t|,")
    return max(options, key=lambda rows: sum(len(cells) > 1 for _, cells in rows))


def _starts_with_date(cells):
    pattern = r"([A-Za-z]{3,9}\.?[ -])?\d.*\d|Q[1-4].\d{4}"
    return re.fullmatch(pattern, cells[0].rstrip("Z")) is not None


def _dates(texts, date_format):
    quarters = texts.str.replace(r"^(Q\d).(\d{4})$", r"\2\1", regex=True)
    if date_format is None and quarters.str.fullmatch(r"\d{4}[ -]?Q[1-4]").all():
        return pd.PeriodIndex(quarters.str.replace(r"[ -]", "", regex=True), freq="Q")
    plain = texts.str.replace(r"[ T]0?0:00(:00)?$", "", regex=True)
    plain = plain.str.replace(r"[/., ]+", "-", regex=True)
    readings = {
        form: pd.to_datetime(
            texts if date_format or form == "ISO8601" else plain,
            format=form,
            errors="coerce",
            utc=True,
        ).dt.tz_localize(None)
        for form in ([date_format] if date_format else DATE_FORMATS)
    }
    form = max(readings, key=lambda form: readings[form].count())
    if (unread := readings[form].isna()).any():
        line = unread.idxmax()
        raise ValueError(
            f"line {line} has the date {texts[line]!r}. Fix it, or give --date-format."
        )
    for other, dates in readings.items():
        if dates.notna().all() and (differs := dates != readings[form]).any():
            line = differs.idxmax()
            raise ValueError(
                f"{texts[line]!r} on line {line} reads as {form} or as {other}. "
                "Say which with --date-format, using the file's own separators."
            )
    return pd.DatetimeIndex(readings[form].to_numpy())


def _numbers(texts, decimal):
    readings = []
    for mark in decimal or NUMBERS:
        digits = texts.str.replace(rf"[^\d{mark}eE+-]", "", regex=True).str.replace(
            mark, "."
        )
        valid = texts.map(lambda text, mark=mark: bool(NUMBERS[mark].fullmatch(text)))
        readings.append(pd.to_numeric(digits.where(valid), errors="coerce"))
    best = max(readings, key=pd.Series.count)
    if best.isna().any():
        line = best.isna().idxmax()
        raise ValueError(
            f"line {line} has {texts[line]!r}, which is no plain number. Fix it."
        )
    for other in readings:
        if other.notna().all() and (other != best).any():
            line = (other != best).idxmax()
            raise ValueError(
                f"{texts[line]!r} on line {line} may have a decimal or a thousands "
                "mark. Give the decimal mark with --decimal."
            )
    return best.to_numpy(float)
