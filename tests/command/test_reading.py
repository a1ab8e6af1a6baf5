"""Tables as people save them read as the clean one does, or name what settles it."""

import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sktime_splice.command import _cells
from sktime_splice.command._options import parser
from sktime_splice.command._series import read_table

DATES = pd.date_range("2020-01-01", periods=26, freq="MS")
VALUES = 1000.0 + np.random.default_rng(0).integers(0, 30_000, 26)
ROWS = [f"{date:%F},{value:.0f}" for date, value in zip(DATES, VALUES, strict=True)]


def read(content, *options):
    if isinstance(content, list):
        content = "\n".join(content)
    data, notes = content.encode() if isinstance(content, str) else content, []
    return read_table(data, parser().parse_args(["-", *options]), notes), " ".join(
        notes
    )


def assert_clean(content, *options):
    (y, _), notes = read(content, *options)
    assert list(y.index) == list(DATES)
    np.testing.assert_array_equal(y.to_numpy(), VALUES[:, None])
    return notes


SPELLINGS = [
    *[
        "%F",
        "%Y-%m",
        "%Y/%m/%d",
        "%d.%m.%Y",
        "%m/%d/%Y",
        "%d/%m/%y",
        "%YM%m",
        "%Y-M%m",
        "%Y %b",
        "%b-%y",
        "%B %Y",
        "%Y%m",
        "%Y%m%d",
    ],
    *[
        "%d %b %Y",
        "%b %d, %Y",
        "%FT00:00:00",
        "%F 00:00",
        "%m/%Y",
        "%a %d %B %Y",
        "%Y-%m (p)",
        "%F*",
        "%Y-%mp",
    ],
]
NUMBERS = [
    "{:.0f}",
    "{:,.2f}",
    "${:,.2f}",
    "{:.0f} p",
    "{:.6e}",
    " {:.1f} €",
    "{:.0f}[e]",
]


@settings(max_examples=80)
@given(
    st.sampled_from(SPELLINGS),
    st.sampled_from(NUMBERS),
    st.booleans(),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from([str, str.upper, str.lower]),
    st.permutations(["Période", "Sales", "geo", "id"]),
    st.booleans(),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_way_to_write_it(
    spelling, number, comma, separator, encoding, case, order, backwards, end
):
    swap = str.maketrans(".,", ",.") if comma else {}
    numbers = [number.format(value).translate(swap) for value in VALUES]
    table = pd.DataFrame(
        {
            "Période": DATES.strftime(spelling),
            "Sales": numbers,
            "geo": "IE",
            "id": range(26),
        }
    )
    text = table[order][:: -1 if backwards else 1].to_csv(
        sep=separator, index=False, lineterminator=end
    )
    assert_clean(case(text).encode(encoding))


def test_titles_totals_and_footnotes_are_noted():
    notes = assert_clean(
        [
            "Sales report",
            "Released,2023-01-20",
            "",
            "date,sales",
            *ROWS,
            "Total,99",
            "",
            "Source: CSO",
        ]
    )
    assert re.search(
        r"1 \('Sales report'\), 2 .*31 \('Total'\), 33 \('Source: CSO'\)", notes
    )


def test_no_header_wide_and_split_dates():
    assert_clean(ROWS)
    assert_clean(
        [
            "geo," + ",".join(DATES.strftime("%Y-%m")) + ",Total",
            "IE," + ",".join(map(str, VALUES)) + ",9",
        ]
    )
    assert_clean(
        [
            "Year,Month,v",
            *(f"{d.year},{d:%b},{v}" for d, v in zip(DATES, VALUES, strict=True)),
        ]
    )


@pytest.mark.parametrize("mark", ["", ".", ":", "NA", "n/a", "-", "..", ": c", "#N/A"])
def test_marks_for_missing_values(mark):
    (y, _), notes = read(["date,v", *ROWS[:-1], f"2022-02-01,{mark}"])
    assert len(y) == 26 and y["v"].isna().tolist() == [False] * 25 + [True]
    assert "missing: 1" in notes


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["2020 Q4", "2021-Q1", "Q2 2021"], ["2020Q4", "2021Q1", "2021Q2"]),
        (
            ["2020-W53", "2021-W01", "2021W02"],
            ["2020-12-28", "2021-01-04", "2021-01-11"],
        ),
        (["1999", "2000", "2001²"], ["1999", "2000", "2001"]),
        (
            ["1/13/2020 11:00 PM", "1/14/2020 12:00 AM"],
            ["2020-01-13 23:00:00", "2020-01-14 00:00:00"],
        ),
    ],
)
def test_other_frequencies(texts, expected):
    (y, _), _ = read(["date,v", *(f"{text},5" for text in texts)])
    assert y.index.astype(str).tolist() == expected


def test_numbers_that_fit_the_file():
    rows = ["date;v", "2020-01;12,580", "2020-02;(1,250)", "2020-03;{}"]
    assert read("\n".join(rows).format("1,000,000"))[0].y["v"].tolist() == [
        12580,
        -1250,
        1e6,
    ]
    assert read("\n".join(rows).format("\N{MINUS SIGN}0,5"))[0].y["v"].tolist() == [
        12.58,
        -1.25,
        -0.5,
    ]
    assert_clean(
        ["date,v", *(f'{d:%F},"{v:,.0f}"' for d, v in zip(DATES, VALUES, strict=True))]
    )


def test_keys_are_found_whether_text_or_numbers():
    rows = [f"{shop},{row},{'NS'[shop > 1]},0" for shop in range(3) for row in ROWS]
    (y, _), _ = read(["shop,date,sales,region,promo", *rows])
    assert (y.index.names, list(y)) == (["region", "shop", "date"], ["sales"])
    np.testing.assert_array_equal(y["sales"], np.tile(VALUES, 3))


@pytest.mark.parametrize(
    ("rows", "option", "value"),
    [
        (["01/02/2024,1", "01/03/2024,2"], "--date-format", "%d/%m/%Y"),
        (["2024-01;1.234", "2024-02;2.345"], "--decimal", "."),
        (["2019,1", "2020,3", *ROWS], "--frequency", "daily"),
        (
            ["from,to,v", "2020-01-01,2020-01-31,1", "2020-02-01,2020-02-29,2"],
            "--date",
            "TO",
        ),
        (
            "日付,v\n2020-01,1\n2020-02,　2".encode("shift_jis"),
            "--encoding",
            "shift_jis",
        ),
    ],
)
def test_a_message_names_the_one_option_that_settles_it(rows, option, value):
    with pytest.raises(ValueError) as caught:
        read(rows)
    assert set(re.findall(r"--[\w-]+", str(caught.value))) == {option}
    assert len(read(rows, option, value)[0].y) >= 2


@pytest.mark.parametrize("place", [0, 9, 25])
@pytest.mark.parametrize(
    "row",
    [
        "2020-13-01,5",
        "2O20-01-01,5",
        "2023-01-01,five",
        "2023-01-01,1,234",
        "2023-01-01,3 bn",
    ],
)
def test_no_dated_row_is_dropped_in_silence(place, row):
    with pytest.raises(ValueError, match=f"line {place + 2} "):
        read(["date,v", *ROWS[:place], row, *ROWS[place + 1 :]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no table"),
        (["a,b", "x,1", "y,2"], "no column holds dates"),
        (["date,v", *ROWS, ROWS[3]], "line 28 repeats the date 2020-04-01"),
        (["date,v", '2019-12-01,"4', *ROWS], "never closed"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_what_cannot_be_read_says_why(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_workbook_and_its_sheets():
    book = openpyxl.Workbook()
    book.active.append(["Notes", "none"])

    def with_sheet(name):
        sheet = book.create_sheet(name)
        for row in [["date", "v"], *zip(DATES, VALUES, strict=True)]:
            sheet.append(row)
        book.save(saved := io.BytesIO())
        return saved.getvalue()

    assert "Skipped the sheet 'Sheet'" in assert_clean(with_sheet("One"))
    with pytest.raises(ValueError, match="--sheet"):
        read(both := with_sheet("Two"))
    assert_clean(both, "--sheet", "two")


def test_the_limit_on_size(monkeypatch):
    monkeypatch.setattr(_cells, "MAX_FILE_BYTES", 100)
    with pytest.raises(ValueError, match="limit is 100"):
        read(ROWS)
