"""The report, read back by a browser and by a spreadsheet library."""

import os
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from cases import noise
from playwright.sync_api import sync_playwright

from sktime_splice import SpliceBootstrapForecaster, backtest, report
from sktime_splice.publishing import _contents

NAMES = ["=1+1", "<b>Tom & Co</b>", "<r>x</r>", "</script>'\"{{ 7 }}"]
DATES = pd.period_range("2020-01", periods=40, freq="M", name="date")
QUIET = """--disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync"""


@pytest.fixture(scope="module")
def fitted():
    sales = {
        name: pd.Series(100 * (i + 1) + 5 * noise(40, i), DATES).round()
        for i, name in enumerate(NAMES)
    }
    y = pd.concat(sales | {"empty": sales["=1+1"] * np.nan}, names=["shop"])
    plain = SpliceBootstrapForecaster(trees=False, random_state=0)
    tried = backtest(plain, sales["=1+1"], fh=2, origins=2)
    y = y.to_frame("sales")
    with pytest.warns(UserWarning, match="empty"):
        skipping = plain.clone().set_params(errors="skip").fit(y)
    return plain.set_params(reconcile="bottom_up").fit(y.dropna()), tried, skipping


@pytest.fixture(scope="module")
def written(fitted, tmp_path_factory):
    forecaster, tried, _ = fitted
    previous, folder = forecaster.predict_table(2), tmp_path_factory.mktemp("report")
    previous.loc[previous["shop"] == NAMES[2], "forecast"] -= 30
    for name in ("a.html", "a.xlsx"):
        report(forecaster, folder / name, 3, previous=previous, backtest=tried)
    return folder


def sheet(path, name):
    header, *rows = openpyxl.load_workbook(path)[name].values
    return pd.DataFrame(rows, columns=header)


def test_the_page_in_a_browser(written):
    found = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert found, "Install Chromium, or give its path in the variable CHROMIUM."
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found, args=QUIET.split())
        page, faults, requests = browser.new_page(), [], []
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address := (written / "a.html").as_uri())

        def texts(selector):
            return page.locator(f"{selector}:visible").all_inner_texts()

        assert texts("h2") == ["Needs attention", "Totals", "Series", "Backtest"]
        assert texts("#totals h3") == ["All shops"]
        assert texts("#cards h3") == NAMES[::-1]  # the largest first
        moved = texts("#attention tbody tr:nth-child(2) td")
        assert (moved[0], moved[3], moved[5]) == (NAMES[2], "+60", "2023-05 to 2023-06")
        page.click("#overview th:nth-child(2) button")
        assert texts("#cards h3") == texts("#overview a") == NAMES
        page.fill("#search", "tom &")
        assert texts("#cards h3") == texts("#overview a") == [NAMES[1]]
        page.set_viewport_size({"width": 360, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.emulate_media(media="print")
        assert not page.locator("#search").is_visible()
        browser.close()
    assert not faults
    assert [url for url in requests if not url.startswith("data:")] == [address]


def test_the_workbook_has_real_cells_and_no_formula(written, fitted):
    book = openpyxl.load_workbook(path := written / "a.xlsx")
    assert book.sheetnames[:4] == ["Attention", "Changes", "Totals", "Forecasts"]
    assert all(own.freeze_panes for own in book if own.title != "Charts")
    axes = [chart.x_axis.numFmt.formatCode for chart in book["Charts"]._charts]
    assert axes == ["mmm yyyy"] * 5
    assert not any(c.data_type == "f" for own in book for row in own for c in row)
    rows, totals = sheet(path, "Forecasts"), sheet(path, "Totals")
    assert set(rows["shop"]) == set(NAMES)
    assert list(totals["Date"]) == list(pd.date_range("2023-05", periods=3, freq="MS"))
    np.testing.assert_allclose(
        rows.groupby("Date")["Forecast"].sum(), totals["Forecast"]
    )
    own = fitted[0].predict_table(3).query("shop == '=1+1'")
    np.testing.assert_allclose(
        rows.query("shop == '=1+1'")["Low, 95%"], own["lower_95"]
    )
    assert sheet(path, "Changes").loc[0, ["Series", "Change"]].tolist() == [
        NAMES[2],
        pytest.approx(60),
    ]


def test_it_says_what_was_skipped_assumed_and_not_charted(
    fitted, tmp_path, monkeypatch
):
    monkeypatch.setattr(_contents, "MOST_CHARTED", 2)
    known = pd.Series({("=1+1", DATES[-1] + 1): 103.0})
    report(fitted[2].assume(values=known), path := tmp_path / "a.xlsx", 8, per="Y")
    said = sheet(path, "Attention")
    assert said.query("What == 'Skipped'")["Series"].tolist() == ["empty"]
    assert said["Detail"].str.contains("Only the 2 most important").any()
    assert set(sheet(path, "Components")["shop"]) == set(NAMES[2:])
    assert "103" in sheet(path, "Assumed").iloc[0, 0]


def test_a_failed_write_leaves_the_earlier_file(fitted, tmp_path, monkeypatch):
    def fill_the_disk(self, data):
        self.write_text("half")
        raise OSError("No space left")

    (path := tmp_path / "a.html").write_text("earlier")
    monkeypatch.setattr(type(path), "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        report(fitted[0], path, 3)
    assert [own.read_text() for own in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("a.pdf", {}, "must end in"),
        ("no/a.html", {}, "no folder"),
        ("a.html", {"previous": pd.DataFrame({"a": [1]})}, "result of predict_table"),
        ("a.html", {"backtest": 5}, "result of backtest"),
        ("a.html", {"pre": "M"}, "has no 'pre'"),
    ],
)
def test_bad_arguments_are_named(fitted, tmp_path, name, arguments, message):
    with pytest.raises((ValueError, TypeError, OSError), match=message):
        report(fitted[0], tmp_path / name, 3, **arguments)


def test_a_new_item_does_not_shorten_the_chart_of_its_total():
    old, new = pd.Series(100 + noise(40), DATES), pd.Series(9 + noise(40, 1), DATES)
    y = pd.concat({"old": old, "new": new[-4:]}, names=["shop"]).to_frame("sales")
    fitted = SpliceBootstrapForecaster(reconcile="bottom_up", random_state=0).fit(y)
    total = _contents.contents_of(fitted, 3, None, None, None, {}).items[0]
    np.testing.assert_allclose(total.past, old.add(new[-4:], fill_value=0)[-36:])
