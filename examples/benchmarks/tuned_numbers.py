"""Count the tuned numbers of the default model, and list any that have no name.

    python examples/benchmarks/tuned_numbers.py [PACKAGE]

A tuned number is a literal in the files below, other than 0, a 1 or a 2 inside a
function, an index, the arithmetic of a kernel, and a guard against rounding.
Every entry of a grid counts.
"""

import ast
import sys
from pathlib import Path

FILES = (
    "adjustments/**/*.py",
    "autoregression/**/*.py",
    "candidates/**/*.py",
    "given/**/*.py",
    "learnt/**/*.py",
    "mixture/**/*.py",
    "bootstrap/_noise.py",
    "panel/_simulation.py",
    "panel/_bounds.py",
    "panel/_extra_*.py",
    "panel/_joining.py",
    "panel/_learnt_paths.py",
    "panel/_path_steps.py",
    "panel/_swings.py",
    "bootstrap/_strata.py",
)
# These only report on a fit, and move no forecast.
REPORTS = ("_effects.py", "_names.py", "_report.py", "_correlations.py")
ROUNDING = 1e-6  # a number this small, or its inverse, only guards the arithmetic


def literals(node):
    """Yield the numbers under a node, but for those in an index."""
    number = isinstance(node, ast.Constant) and type(node.value) in (int, float)
    if number and ROUNDING < abs(node.value) < 1 / ROUNDING:
        yield node
    for child in ast.iter_child_nodes(node):
        if not (isinstance(node, ast.Subscript) and child is node.slice):
            yield from literals(child)


def tuned_numbers(package):
    """Return a (file, line, value, has a name) for each."""
    found = []
    paths = sorted(path for files in FILES for path in package.glob(files))
    for path in (path for path in paths if path.name not in REPORTS):
        for statement in ast.parse(path.read_text(encoding="utf-8")).body:
            if "kernel" in ast.dump(ast.List(getattr(statement, "decorator_list", []))):
                continue
            named = isinstance(statement, ast.Assign | ast.AnnAssign)
            found += [
                (path.name, number.lineno, number.value, named)
                for number in literals(statement)
                if named or number.value not in (0, 1, 2)
            ]
    return found


if __name__ == "__main__":
    here = Path(__file__).parents[2] / "sktime_splice"
    numbers = tuned_numbers(Path(sys.argv[1]) if sys.argv[1:] else here)
    unnamed = [number[:3] for number in numbers if not number[3]]
    print(f"{len(numbers)} tuned numbers, of which {len(unnamed)} have no name")
    for file, line, value in unnamed:
        print(f"{file}:{line}: {value}")
