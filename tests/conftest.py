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
