"""Tables as people save them read as the clean one does, or name what settles it."""

import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sktime_splice.command import _packed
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
    monkeypatch.setattr(_packed, "MAX_FILE_BYTES", 100)
    with pytest.raises(ValueError, match="limit is 100"):
        read(ROWS)


def workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def test_a_workbooks_numbers_are_never_guessed_at():
    rates = [1.001 + number / 500 for number in range(26)]
    rates = [round(rate, 3) for rate in rates]
    for rows in (
        [["pair", *DATES], ["a", *rates]],
        [["date", "a"], *zip(DATES, rates, strict=True)],
    ):
        np.testing.assert_array_equal(read(workbook(rows))[0].y.iloc[:, 0], rates)


def test_formulas_with_no_saved_value_are_said_with_their_lines():
    rows = [["date", "sales"], *zip(DATES, VALUES, strict=True), ["=A27+31", "=B27"]]
    assert "lines 28 have formulas" in assert_clean(workbook(rows))


@pytest.mark.parametrize("names", [["a", "b"], [7, 12]])
def test_merged_keys_as_pandas_writes_them(names):
    index = pd.MultiIndex.from_product(
        [["n", "s"], names, DATES], names=["area", "shop", "date"]
    )
    table = pd.DataFrame({"sales": np.tile(VALUES, 4)}, index)
    table.to_excel(stream := io.BytesIO())
    found = read(stream.getvalue())[0].y
    assert found.index.nlevels == 3 and len(found) == 104
    np.testing.assert_array_equal(found, table)


@pytest.mark.parametrize("header", [("Date", "Time"), ("Tag", "Uhrzeit")])
def test_a_date_beside_a_time(header):
    hours = pd.date_range("2024-02-01", periods=60, freq="h")
    rows = [
        [*header, "load"],
        *([t.date(), t.time(), 5.5 + i % 7] for i, t in enumerate(hours)),
    ]
    for content in (workbook(rows), [",".join(map(str, row)) for row in rows]):
        assert read(content)[0].y.index.tolist() == hours.tolist()


def test_names_are_kept_as_typed():
    names = [
        "Tile 2 m\u00b2",
        "\u2116 4",
        "\U0001f469\u200d\U0001f373 set",
        "\uff21\u00a0b",
    ]
    rows = [f"{name},{row}" for name in names for row in ROWS]
    y = read(["item,date,m\u00b2 sold", *rows], "--column", "m\u00b2 sold")[0].y
    assert set(y.index.get_level_values(0)) == set(names) and list(y) == [
        "m\u00b2 sold"
    ]


@pytest.mark.parametrize("units", [",EUR", "(month),[t]", "yyyy-mm-dd,tonnes"])
def test_a_row_of_units_is_not_the_header(units):
    assert "lines 2 " in assert_clean(["date,sales", units, *ROWS])
    assert list(read(["date,sales", units, *ROWS])[0].y) == ["sales"]


def test_serial_numbers_are_read_or_named():
    days = (DATES - pd.Timestamp("1899-12-30")).days
    rows = [f"{day},{value}" for day, value in zip(days, VALUES, strict=True)]
    assert "serial" in assert_clean(["Date,sales", *rows])
    with pytest.raises(ValueError, match="serial numbers"):
        read(["when,sales", *rows])
    assert_clean(["when,sales", *rows], "--date", "when")
    assert_clean(["sold\u00a0on,sales", *rows], "--date", "sold on")


def receipts():
    random = np.random.default_rng(0)
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(
        np.sort(random.uniform(0, 135, 900)), "D"
    )
    items = random.choice(["tea", "jam"], 900, p=[0.9, 0.1])
    return pd.DataFrame(
        {"time": times.round("s"), "item": items, "sold": random.integers(2, 9, 900)}
    )


@pytest.mark.parametrize("unit,freq", [("day", "D"), ("week", "W"), ("M", "M")])
def test_a_list_of_sales_is_summed_with_zeros_and_without_a_part_period(unit, freq):
    table = receipts()
    (y, _), notes = read(table.to_csv(index=False), "--sum", unit)
    expected = table.pivot_table(
        "sold", table["time"].dt.to_period(freq), "item", "sum", 0
    )
    expected = expected.reindex(pd.period_range(*expected.index[[0, -1]]), fill_value=0)
    found = y["sold"].unstack("item").fillna(0)
    np.testing.assert_array_equal(found, expected if freq == "D" else expected[:-1])
    assert ("only a part" in notes) == (freq != "D") and not y["sold"].hasnans


def test_a_list_of_sales_names_the_options():
    table = receipts().assign(time=lambda table: table["time"].dt.date)
    for more, options, message in [
        ({}, [], "--sum day"),
        ({"price": np.arange(900) % 7 + 0.5}, ["--sum", "day"], "--column"),
        ({"till": np.resize(["x", "y"], 900)}, ["--sum", "day"], "--by"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(table.assign(**more).to_csv(index=False), *options)


def test_zeros_fill_left_out_dates_and_not_empty_cells():
    rows = (
        [f"a,{row}" for row in ROWS]
        + [f"b,{row}" for row in ROWS[2:-3:2]]
        + ["b,2020-04-01,"]
    )
    y = read(["item,date,sales", *rows], "--zeros")[0].y.loc["b", "sales"]
    assert y.index.tolist() == DATES[2:].tolist()
    assert y.isna().sum() == 1 and (y == 0).sum() == 12


def test_names_that_are_nearly_the_same_are_pointed_out():
    table = receipts()
    assert "different series" not in read(table.to_csv(index=False), "--sum", "day")[1]
    table.loc[3, "item"] = "tea."
    assert "'tea' and 'tea.'" in read(table.to_csv(index=False), "--sum", "day")[1]


@pytest.mark.parametrize(
    "freq,unit,longer",
    [
        ("ME", "week", "month"),
        ("BMS", "day", "month"),
        ("QE", "month", "quarter"),
        ("W-WED", "day", "week"),
        ("D", "hour", "day"),
    ],
)
def test_rows_that_may_be_totals_of_a_longer_period_are_pointed_out(freq, unit, longer):
    dates = pd.date_range("2020-01-01", periods=12, freq=freq)
    rows = ["date,sales", *(f"{date:%F},{7 + date.day}" for date in dates)]
    assert f"--sum {longer}." in read(rows, "--sum", unit)[1]
    assert "--sum" not in read(rows, "--sum", longer)[1]
    assert "--sum" not in read(receipts().to_csv(index=False), "--sum", unit)[1]


def test_rows_of_whole_months_are_not_summed_by_week():
    with pytest.raises(ValueError, match="Use a longer --sum"):
        read(["date,sales", *ROWS], "--sum", "week")
