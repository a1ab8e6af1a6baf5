"""The exports of tills and meters, read as their makers meant them."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from sktime_splice.command import _packed
from sktime_splice.command._options import parser
from sktime_splice.command._series import read_table

DAYS = pd.date_range("2024-01-01", periods=30, name="date")
CLEAN = pd.DataFrame({"date": DAYS, "sales": 100.5 + np.arange(30) % 7})


def read(content, *options):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False).encode()
    notes = []
    y, _ = read_table(content, parser().parse_args(["-", *options]), notes)
    return y, " ".join(notes)


def till(first, last, hours=(9, 13, 22)):
    days = pd.date_range(first, last)
    times = [day + pd.Timedelta(hours=hour) for day in days for hour in hours]
    return pd.DataFrame({"time": times, "units": np.arange(len(times)) % 3 + 1})


def test_days_are_local_when_the_offset_changes():
    sales = till("2024-03-01", "2024-03-20")
    local = sales["time"].dt.tz_localize("America/Los_Angeles")
    y, _ = read(sales.assign(time=local.map(pd.Timestamp.isoformat)), "--sum", "day")
    assert y["units"].tolist() == [6] * 20


def test_a_partial_last_week_is_left_out_despite_an_earlier_closure():
    sales = till("2024-01-01", "2025-03-12")
    y, said = read(
        sales[~sales["time"].between("2024-12-24", "2024-12-30")], "--sum", "w"
    )
    assert str(y.index[-1]).startswith("2025-03-03") and y["units"].iloc[-1] == 42
    assert "2025-03-10" in said


def test_the_autumn_hour_twice_keeps_every_reading():
    times = pd.date_range("2024-10-25", periods=200, freq="30min", tz="Europe/Dublin")
    values = np.arange(200) * 7 % 11 + 0.5
    y, _ = read(pd.DataFrame({"time": times.strftime("%F %H:%M"), "kWh": values}))
    once = ~times.tz_localize(None).duplicated(keep=False)
    np.testing.assert_array_equal(y["kWh"][:96], values[:96])
    np.testing.assert_array_equal(y["kWh"][-90:], values[once][-90:])


def test_hours_that_end_at_24_and_times_a_moment_off():
    hours, values = pd.date_range("2024-05-01", periods=96, freq="h"), np.arange(96) % 5
    ending = {"date": hours.date, "hour": [f"{h + 1:02}:00" for h in hours.hour]}
    late = hours + pd.to_timedelta(np.random.default_rng(0).integers(0, 4, 96), "s")
    for columns in (ending, {"time": late}):
        y, _ = read(pd.DataFrame(columns | {"load": values + 0.5}))
        assert set(y.index[1:] - y.index[:-1]) == {pd.Timedelta(hours=1)}
        np.testing.assert_array_equal(y["load"], values + 0.5)


def test_an_orders_total_on_its_first_line():
    first = till("2024-01-01", "2024-01-30").rename(columns={"units": "total"})
    first["order"] = [f"#{n}" for n in range(len(first))]
    lines = pd.concat([first, first[::3].assign(total=np.nan)]).sort_index(
        kind="stable"
    )
    y, said = read(lines, "--sum", "day", "--column", "total", "--together")
    assert y["total"].tolist() == [6] * 30
    assert "taken as part of its total: 30" in said


def test_a_grand_total_under_the_header():
    header, body = CLEAN.to_csv(index=False).split("\n", 1)
    y, _ = read(f"{header}\n,{CLEAN['sales'].sum()},Grand total\n{body}".encode())
    np.testing.assert_array_equal(y["sales"], CLEAN["sales"])


def test_keys_keep_the_files_order_and_can_be_summed_together():
    sales = till("2024-01-01", "2024-01-20")
    rows = pd.concat(sales.assign(store=s, item=i) for s in "xyz" for i in "ab")
    daily = rows.groupby(["store", "item", rows["time"].dt.date])["units"].sum()
    assert read(daily.reset_index())[0].index.names[:2] == ["store", "item"]
    assert read(rows, "--sum", "day", "--together")[0]["units"].tolist() == [36] * 20


@pytest.mark.parametrize(
    "packed",
    [
        lambda: gzip.compress(CLEAN.to_csv(index=False).encode()),
        lambda: CLEAN.to_parquet(),
        lambda: CLEAN.set_index("date").astype("float32").to_parquet(),
    ],
)
def test_packed_files(packed):
    y, _ = read(data := packed())
    assert list(y.index) == list(DAYS)
    np.testing.assert_array_equal(y["sales"], CLEAN["sales"])
    with pytest.raises(ValueError, match="damaged"):
        read(data[:-20])


def test_the_limit_of_size_holds_after_unpacking(monkeypatch):
    monkeypatch.setattr(_packed, "MAX_FILE_BYTES", 20_000)
    long = pd.DataFrame({"date": "2024-01-01", "note": [c * 9000 for c in "abcdef"]})
    text = gzip.compress(long.to_csv().encode())
    for data in (text, long.to_parquet(compression="gzip", write_statistics=False)):
        assert len(data) < 20_000
        with pytest.raises(ValueError, match=r"(?i)unpacked"):
            read(data)


def test_a_strict_workbook():
    CLEAN.to_excel(usual := io.BytesIO(), index=False, engine="openpyxl")
    spaces = {
        b"spreadsheetml/2006/main": b"spreadsheetml/main",
        b"officeDocument/2006/relationships": b"officeDocument/relationships",
    }
    with (
        zipfile.ZipFile(usual) as old,
        zipfile.ZipFile(data := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            text = old.read(name)
            for a, b in spaces.items():
                text = text.replace(
                    b"schemas.openxmlformats.org/" + a, b"purl.oclc.org/ooxml/" + b
                )
            new.writestr(name, text)
    y, _ = read(data.getvalue())
    assert list(y.index) == list(DAYS)
    np.testing.assert_array_equal(y["sales"], CLEAN["sales"])
