"""Run every example, and every block of Python in the README and the docs."""

import doctest
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
RUNS = {
    "airline_intervals.py": (
        [],
        r"(19\d\d-\d\d +\d{3}\.\d +\d{3}\.\d\n){12}Compiled: True",
    ),
    "backtest.py": ([], r"PinballLoss.*CRPS.*EmpiricalCoverage\nsplice( +\d+\.\d+){3}"),
    "stsmars_tables.py": ([], r"(?s)Mean +CV +SIQR.*\n1 +\S+ +[1-9].*cross-validation"),
    "many_series.py": ([], r"(?s)loky: 6 series.*dask: 6 series.*Same numbers: True"),
    "forecast_csv.py": (
        [EXAMPLES / "data" / "airline.csv"],
        r"1961-12-01( +\d{3}\.\d+){4}",
    ),
}
read_series = runpy.run_path(str(EXAMPLES / "csv_series.py"))["read_series"]


def test_no_example_is_left_out():
    assert {path.name for path in EXAMPLES.glob("*.py")} == {*RUNS, "csv_series.py"}


@pytest.mark.parametrize("name", RUNS)
def test_example(name, tmp_path):
    arguments, expected = RUNS[name]
    command = [sys.executable, EXAMPLES / name, *arguments]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert re.search(expected, run.stdout), run.stdout


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FORECAST_SCHEDULER", raising=False)  # stay on this machine
    text, names = page.read_text(encoding="utf-8"), {}
    for kind, code in re.findall(r"```(python|pycon)\n(.*?)```", text, re.DOTALL):
        if kind == "python":
            exec(code, names)
        else:
            test = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
            assert (
                doctest.DocTestRunner(optionflags=flags)
                .run(test, clear_globs=False)
                .failed
                == 0
            )
            names = test.globs
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize(
    "content",
    [
        b"date,sales\n2024-01-31,1234.5\n2024-02-29,7\n",
        "Report\r\n\r\nDatum;Wert\r\n29.02.2024;7\r\n31.01.2024;1.234,5\r\n;\r\n".encode(
            "utf-16"
        ),
        b'\xef\xbb\xbf"Jan 31, 2024","1,234.5"\n"Feb 29, 2024", 7\n',
    ],
)
def test_csv_files_as_people_save_them(content, tmp_path):
    (tmp_path / "a.csv").write_bytes(content)
    y = read_series(tmp_path / "a.csv")
    assert y.tolist() == [1234.5, 7]
    assert y.index.strftime("%F").tolist() == ["2024-01-31", "2024-02-29"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"01/02/2024,1\n01/03/2024,2\n", "line 1.*--date-format"),
        (b"2024-01;1.234\n2024-02;2.345\n", "line 1.*--decimal"),
        (b"d\xe9but,x\n2024-01,1\n", "--encoding"),
        (b"2024-01,1\n2024-02,n/a\n", "line 2 has 'n/a'"),
        (b"date,x\n2024-01,\n2024-02,1\n", "line 2"),
        (b"date,a,b\n2024-01,1,2\n", "--column"),
    ],
)
def test_an_unclear_csv_file_is_refused(content, message, tmp_path):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        read_series(tmp_path / "a.csv")
