import pytest
from hypothesis import HealthCheck, settings

import hardexpat

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.too_slow],
)
# For a longer search with new inputs: pytest --hypothesis-profile=thorough
settings.register_profile(
    "thorough", settings.get_profile("quick"), derandomize=False, max_examples=3000
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _restore_default_limits():
    limits = hardexpat.get_default_limits()
    yield
    hardexpat.set_default_limits(limits)
