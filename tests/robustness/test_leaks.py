"""Repeated parses, failing ones included, leak neither memory nor references."""

import json
import sysconfig

import helper_programs
import pytest
import workloads


@pytest.fixture(scope="module")
def leaks():
    # Without the allocators' own caches, a count of bytes is exact.
    exact = {"PYTHONMALLOC": "malloc", "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        del exact["PYTHONMALLOC"]
    return json.loads(helper_programs.output_of(helper_programs.command("leak_meter.py"), **exact))


@pytest.mark.parametrize(
    "name", [*(workload.__name__ for workload in workloads.DIRECT), "standard_library", "misuse"]
)
def test_nothing_leaks(leaks, name):
    assert leaks[name] == []


def test_the_meter_finds_the_smallest_leaks(leaks):
    [block] = leaks["a leaked block"]
    [reference] = leaks["a leaked reference"]
    assert block.endswith(" bytes")
    assert reference.startswith("references to <function misuse")
