import io
import subprocess
import sysconfig
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import noise

from sktime_splice import SpliceBootstrapForecaster, TradingDayFeatures
from sktime_splice.command._main import main
from sktime_splice.command._options import read_options

DATES = pd.date_range("2018-01-01", periods=50, freq="MS", name="date")


@pytest.fixture
def run(tmp_path, capsys):
    def run(table, *options):
        table.to_csv(tmp_path / "in.csv")
        status = main([str(tmp_path / "in.csv"), *map(str, options)])
        out, err = capsys.readouterr()
        return (pd.read_csv(io.StringIO(out)) if out else status), err

    return run


def shops(*names):
    series = {name: pd.Series(90 + noise(50, i), DATES) for i, name in enumerate(names)}
    return pd.concat(series, names=["shop"]).to_frame("sales")


def test_it_prints_the_forecasters_table(run):
    y = shops("a").loc["a"]
    found, said = run(y, "--steps", 3, "--country", "IE", "--coverage", 50)
    fitted = SpliceBootstrapForecaster(
        calendar=TradingDayFeatures(country="IE"), random_state=0
    )
    expected = fitted.fit(y).predict_table(3, coverage=0.5)
    pd.testing.assert_frame_equal(found, expected.astype({"date": str}))
    assert "Read 50 rows" in said


def test_rows_without_a_value_give_the_future_of_x(run):
    table = shops("a", "b").assign(offer=np.where(noise(100, 9) > 0, "Flyer", "none"))
    table["sales"] += 20 * (table["offer"] == "Flyer")
    later = table.index.get_level_values("date") > DATES[-4]
    found, _ = run(table.assign(sales=table["sales"].mask(later)), "--x", "OFFER")
    np.testing.assert_allclose(found["forecast"], table["sales"][later], atol=4)
    status, said = run(table, "--x", "offer")
    assert status == 1 and "Add rows" in said


def test_totals_replace_the_files_own_and_names_stay_text(run, tmp_path):
    table = shops("=1+1", "@$x_^$", "Total")
    found, said = run(table, "--totals", "--steps", 1, "--chart", tmp_path / "a.png")
    assert set(found["shop"]) == {"'=1+1", "'@$x_^$", "__total"}
    assert found["forecast"].max() == pytest.approx(180, abs=3)
    assert "own totals" in said and (tmp_path / "a.png").stat().st_size > 20_000


def test_a_new_shop_is_named_and_does_not_stop_the_rest(run):
    found, said = run(shops("a", "new")[:52], "--steps", 1)
    assert found["shop"].tolist() == ["a", "new"]
    assert "Doubt about new (few values)" in said


def test_the_installed_command(tmp_path):
    command = [Path(sysconfig.get_path("scripts"), "sktime-splice"), "-"]
    done = subprocess.run(
        command, input=shops("a").to_csv(), capture_output=True, text=True, cwd=tmp_path
    )
    assert done.stdout.startswith(
        "date,forecast,lower_80,upper_80,lower_95,upper_95\n2022-03"
    )
    assert len(done.stdout.splitlines()) == 13


def test_a_missing_file_is_one_line(capsys):
    assert main(["nowhere.csv"]) == 1
    assert capsys.readouterr().err.count("\n") == 1


def test_next_months_total_from_a_list_of_sales(run):
    days = pd.date_range("2024-01-01", "2024-05-20", name="day")
    random = np.random.default_rng(0)
    lists = {
        "tea": days.repeat(random.poisson(6, len(days))),
        "jam": days[random.random(len(days)) < 0.15],
    }
    table = pd.concat(pd.DataFrame({"item": k, "sold": 2}, v) for k, v in lists.items())
    found, _ = run(
        table, "--sum", "day", "--per", "month", "--quantile", 95, "--above", 9
    )
    june = found.set_index(["item", "day"]).loc["tea", "2024-06"]
    assert len(found) == 4 and june["forecast"] == pytest.approx(360, abs=30)
    assert (
        25 < june["quantile_95"] - june["forecast"] < 90 and june["chance_above"] == 1
    )
    assert "--mean" in run(table, "--sum", "day")[1]
    found, said = run(table, "--sum", "day", "--mean")
    assert "--mean" not in said and found["forecast"].min() > 0


def test_a_backtest_and_its_chart(run, tmp_path):
    found, said = run(
        shops("a", "b"), "--backtest", 2, "--steps", 3, "--chart", tmp_path / "b.png"
    )
    assert found["model"].tolist() == ["splice", "naive"] and found[
        "count"
    ].tolist() == [12, 12]
    assert "splice won" in said and (tmp_path / "b.png").stat().st_size > 9000


def test_lagged_and_unknown_columns(run):
    table = shops("a", "b").assign(Ads=np.tile(noise(50, 7), 2))
    table["sales"] += 9 * table["Ads"].groupby("shop").shift(1).fillna(0)
    found, _ = run(
        table,
        "--unknown-x",
        "ads",
        "--x-lags",
        "ads=1",
        "--steps",
        2,
        "--pooling",
        "local",
    )
    width = found["upper_80"] - found["lower_80"]
    assert width[0] < 5 < 15 < width[1]
    assert "--unknown-x" in run(table, "--x", "ads", "--x-lags", 1)[1]


def test_the_advice_names_options_that_work(run):
    table = shops("a", "b").assign(price=noise(100, 4))
    table.loc[("a", DATES[-1] + pd.DateOffset(months=1)), :] = [np.nan, 0.0]
    assert "use --skip" in run(table, "--x", "price")[1]
    assert run(table, "--x", "price", "--skip")[0]["shop"].tolist() == ["a"]
    assert "give --zeros" in run(shops("a").drop(("a", DATES[9])))[1]


def test_the_trees_and_the_search_for_trading_days_can_be_switched_off(run):
    months = pd.date_range("1975-01-01", periods=520, freq="MS", name="date")
    ends = months + pd.DateOffset(months=1)
    working = np.busday_count(months.to_numpy("M8[D]"), ends.to_numpy("M8[D]"))
    table = pd.DataFrame({"sales": 50 * working + noise(520).cumsum()}, months)
    auto, plain = (
        run(table, "--steps", "6", *more)[0]
        for more in ([], ["--no-calendar", "--no-trees"])
    )
    y, settings = table["sales"], {"calendar": None, "trees": False, "random_state": 0}
    expected = SpliceBootstrapForecaster(**settings).fit(y).predict(6)
    np.testing.assert_allclose(plain["forecast"], expected, rtol=1e-6)
    widths = [(t["upper_95"] - t["lower_95"]).mean() for t in (auto, plain)]
    assert widths[0] < widths[1] / 2
    assert "Give one" in run(table, "--calendar", "--no-calendar")[1]


def test_a_sign_and_crossed_totals(run):
    table = pd.concat({"tea": shops("a", "b"), "jam": shops("a", "b")}, names=["item"])
    table["price"] = 5 + noise(200, 7) / 4
    table["sales"] += 20 * (table["price"] - 5)
    later = table.index.get_level_values("date") == DATES[-1]
    table.loc[later, ["sales", "price"]] = np.nan, 5.5
    found, _ = run(table, "--x", "price", "--sign", "Price=-", "--crossed", "--mean")
    found = found.set_index(["item", "shop"])["forecast"]
    assert len(found) == 9 and found["tea", "a"] < 95  # it would be 100 with no sign
    assert found["__total", "a"] == pytest.approx(found["tea", "a"] + found["jam", "a"])


def test_medians_that_do_not_add_up_get_the_commands_own_advice(run):
    table = shops(*"abcdefgh")
    table["sales"] = np.random.default_rng(0).poisson(0.4, len(table))
    _, said = run(table, "--totals", "--steps", 1)
    assert "forecasts that add up, give --mean." in said and "point=" not in said


def test_a_second_report_shows_what_changed(run, tmp_path):
    table, earlier = shops("a", "=b"), tmp_path / "earlier.csv"
    last = table.index.get_level_values("date") == DATES[-1]
    before, _ = run(table[~last], "--no-trees", "--steps", 3)
    before.to_csv(earlier, index=False)
    asked = ["--report", tmp_path / "a.xlsx", "--previous", earlier]
    now, _ = run(table, "--no-trees", "--steps", 3, *asked)
    changes = pd.read_excel(tmp_path / "a.xlsx", "Changes", index_col=0).sort_index()
    both = before.merge(now, on=["shop", "date"]).groupby("shop").sum()
    assert list(changes.index) == ["=b", "a"]
    np.testing.assert_allclose(changes["Before"], both["forecast_x"])
    np.testing.assert_allclose(changes["Now"], both["forecast_y"])


def test_assumptions_and_limits_from_files(run, tmp_path):
    (known := tmp_path / "known.csv").write_text(
        "Shop,Date,Value,Total,Factor\n"
        "a,2022-03-01,91,,\nb,2022-04-01,,,2\nA,2022 Q2,,271,\n"
    )
    (stock := tmp_path / "stock.csv").write_text("shop,above\na,0\nb,135\n")
    found, _ = run(
        shops("a", "b"), "--assume", known, "--above", stock, "--steps", 4, "--mean"
    )
    assert found.loc[0, ["lower_95", "upper_95"]].tolist() == [91, 91]
    assert found["forecast"][1:4].sum() == pytest.approx(271)
    assert found["forecast"][5] == pytest.approx(180, abs=3)
    assert found["chance_above"].tolist() == [1, 1, 1, 1, 0, 1, 0, 0]
    known.write_text("shop,date,value\nc,2022-03-01,91\n")
    status, said = run(shops("a", "b"), "--assume", known)
    assert status == 1 and "'c'" in said


def test_components_changes_and_fiscal_years(run):
    y = shops("a").loc["a"]
    parts, _ = run(y, "--components", "--steps", 2)
    summed = parts.drop(columns=["date", "total", "adjusted"]).sum(axis=1)
    np.testing.assert_allclose(summed, parts["total"])
    np.testing.assert_allclose(parts["total"][:50], y["sales"])
    levels, changes = run(y)[0], run(y, "--change", "year")[0]
    expected = 100 * (levels["forecast"] / y["sales"][-12:].to_numpy() - 1)
    np.testing.assert_allclose(changes["forecast"], expected, atol=0.011)
    year, _ = run(y, "--per", "year", "--year-ends", "march", "--steps", 1)
    total = y["sales"][-11:].sum() + levels["forecast"][0]
    assert year["forecast"].tolist() == [pytest.approx(total, abs=0.1)]


def test_a_backtest_of_totals_and_quantiles(run):
    asked = ["--backtest", 3, "--per", "quarter", "--quantile", 90, "--no-trees"]
    scores, _ = run(shops("a"), *asked)
    assert (scores["wape"] < 0.03).all() and (scores["bias"].abs() < 0.03).all()
    assert scores["count"].max() <= 3
    assert scores["below_90"].between(0, 1).all()


def test_numbers_have_the_inputs_digits_and_no_exponent(tmp_path, capsys):
    for values, decimals in (
        (1e-7 * (90 + noise(50)), 12),
        (1e17 + 1e15 * noise(50), 0),
    ):
        rows = [f"{d:%F},{v:.{decimals}f}" for d, v in zip(DATES, values, strict=True)]
        (path := tmp_path / "in.csv").write_text("\n".join(["date,y", *rows]))
        assert main([str(path), "--steps", "1", "--no-trees"]) == 0
        for text in capsys.readouterr().out.split()[1].split(",")[1:]:
            assert "e" not in text and len(text.partition(".")[2]) == decimals
            assert float(text) == pytest.approx(values.mean(), rel=0.1)


@pytest.mark.parametrize(
    ("stop", "status"), [(KeyboardInterrupt, 130), (BrokenProcessPool, 1)]
)
def test_an_interruption_gets_one_line(run, monkeypatch, stop, status):
    def fit(*_):
        raise stop

    monkeypatch.setattr(SpliceBootstrapForecaster, "fit", fit)
    found, said = run(shops("a").loc["a"])
    assert found == status and len(said.splitlines()) == 2  # after what was read


def test_an_abbreviation_keeps_its_meaning():
    options = read_options(["-", "--cha", "a.png", "--to", "--a", "5"])
    assert (options.chart.name, options.totals, options.above) == (
        "a.png",
        "bottom_up",
        5,
    )
