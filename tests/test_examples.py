"""Run every example, and every block of Python in the README and the docs."""

import doctest
import re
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
    "mix_in_models.py": ([], r"(?s)ets gets \d+%.*1961 +\d{4}"),
    "till_export.py": (["sales.csv", "5", "30"], r"Wrote [\d,]+ sales of 5 items"),
    "many_series.py": ([], r"(?s)loky: 6 series.*dask: 6 series.*Same numbers: True"),
    "forecast_csv.py": (
        [EXAMPLES / "data" / "airline.csv"],
        r"1961-12-01( +\d{3}\.\d+){5}",
    ),
}


class NearlyTheSame(doctest.OutputChecker):
    """Another processor may tip a splice point, and so move a number a little."""

    def check_output(self, want, got, flags):
        want = want.replace("<BLANKLINE>", "")
        pattern = r"(?<![\w.-])-?\d+(?:\.\d*)?(?![\w-])"
        words = (re.sub(pattern, " # ", text).split() for text in (want, got))
        pairs = zip(re.findall(pattern, want), re.findall(pattern, got), strict=False)
        return next(words) == next(words) and all(
            abs(float(a) - float(b))
            <= 1.01 * 0.1 ** len(a.partition(".")[2].rstrip("0"))
            for a, b in pairs
        )


def test_no_example_is_left_out():
    assert {path.name for path in EXAMPLES.glob("*.py")} == set(RUNS)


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
    text, names = page.read_text(encoding="utf-8"), {}
    for kind, code in re.findall(r"```(python|pycon)\n(.*?)```", text, re.DOTALL):
        if kind == "python":
            exec(code, names)
        else:
            code = re.sub(r"\n\n(?=[^>\n])", "\n<BLANKLINE>\n", code)
            test = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
            assert (
                doctest.DocTestRunner(NearlyTheSame(), optionflags=flags)
                .run(test, clear_globs=False)
                .failed
                == 0
            )
            names = test.globs
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", text):
        linked = page.parent / (target or page.name)
        assert linked.exists(), target
        if anchor:
            titles = re.findall("^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles
            ]
