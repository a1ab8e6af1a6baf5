import io
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import noise

from sktime_splice import SpliceBootstrapForecaster, TradingDayFeatures
from sktime_splice.command._main import main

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
