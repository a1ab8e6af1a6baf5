import ast
import graphlib
from pathlib import Path

import numba
import numpy as np

import sktime_splice
from sktime_splice._jit import kernel

PACKAGE = Path(sktime_splice.__file__).parent
LAYERS = [
    "regressors",
    "preparation",
    "bootstrap",
    "autoregression",
    "adjustments",
    "candidates",
    "learnt",
    "mixture",
    "given",
    "panel",
    "assumptions",
    "components",
    "reporting",
    "forecasting",
    "composition",
    "evaluation",
    "publishing",
    "saving",
    "command",
]


def imported(path):
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.ImportFrom):
            yield node.module.split(".")
        elif isinstance(node, ast.Import):
            yield node.names[0].name.split(".")


def test_imports_run_one_way_and_inner_layers_know_only_arrays():
    for rank, layer in enumerate(LAYERS):
        for path in (PACKAGE / layer).rglob("*.py"):
            for top, *rest in imported(path):
                assert top != "sktime_splice" or rest[0] not in LAYERS[rank + 1 :], path
                if (
                    layer in LAYERS[: LAYERS.index("panel")]
                    and layer != "preparation"
                    and path.stem != "_feed"
                ):
                    assert top not in ("pandas", "sktime"), path


def test_nothing_is_public_by_accident():
    assert [
        path for path in PACKAGE.rglob("*.py") if not path.name.startswith("_")
    ] == []
    public = {name for name in vars(sktime_splice) if not name.startswith("_")}
    assert public == {*sktime_splice.__all__, *LAYERS} - ({"command"} - public)


def test_kernels_compile_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])

    @kernel()
    def last(values):
        return values[-1]

    assert last(np.arange(3.0)) == 2


def test_there_is_no_circle_of_imports():
    graph = {}
    for path in PACKAGE.rglob("*.py"):
        name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        graph[name] = {
            target
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(node, ast.ImportFrom)
            for target in (
                node.module,
                *(f"{node.module}.{n.name}" for n in node.names),
            )
        }
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("sktime_splice._jit") < order.index("sktime_splice.__main__")
