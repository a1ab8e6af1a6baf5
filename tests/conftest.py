import pytest
from hypothesis import HealthCheck, settings
from sktime.datasets import load_airline

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def airline():
    return load_airline()


# Between them, these reach every kernel.
KERNEL_TESTS = {
    "test_bounds",
    "test_gaps",
    "test_linear_kernels",
    "test_mars",
    "test_past_errors",
    "test_replicates",
    "test_ridge",
    "test_simulation",
    "test_threshold",
    "test_transform",
    "test_tree_readers",
    "test_kernels",
}


def pytest_collection_modifyitems(items):
    for item in items:
        named = item.name.startswith(
            (
                "test_every_own_residual",
                "test_a_day_inside",
                "test_auto_works",
                "test_every_kept",
            )
        )
        if item.path.stem in KERNEL_TESTS or named:
            item.add_marker("kernels")
    items.sort(key=lambda item: item.path.stem != "test_conformance")  # longest first
