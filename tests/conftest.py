import gc
import logging

import pytest
from _pytest.runner import runtestprotocol
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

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


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    # pytest would format and keep a record of every refusal.
    logging.getLogger("hardexpat").disabled = "caplog" not in item.fixturenames
    limits = hardexpat.get_default_limits()
    try:
        return (yield)
    finally:
        hardexpat.set_default_limits(limits)


def pytest_collection():
    gc.set_threshold(500_000)  # Nearly all that is made now is kept.


def pytest_collection_finish():
    """Or the collector would walk all that pytest holds, and each list of events, many times."""
    given(st.none())(lambda _: None)()  # On first use Hypothesis asks the collector about itself.
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_runtest_protocol(item, nextitem):
    """An xdist worker sends only the reports that are shown. Each costs as much as a small test."""
    option = item.config.option
    wants_all = option.verbose > 0 or option.xmlpath or option.durations is not None
    if wants_all or not hasattr(item.config, "workerinput"):
        return None
    for report in runtestprotocol(item, log=False, nextitem=nextitem):
        if report.passed:
            report.keywords = {}
        if report.when == "call" or not report.passed:
            item.ihook.pytest_runtest_logreport(report=report)
    return True
