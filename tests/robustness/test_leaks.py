"""Repeated parses, failing ones included, leak neither memory nor references."""

import json
import sysconfig

import helper_programs
import pytest
import workloads
from support import forking


@pytest.fixture(scope="module")
def leaks():
    # Without the allocators' own caches, a count of bytes is exact.
    exact = {"PYTHONMALLOC": "malloc", "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        del exact["PYTHONMALLOC"]
    env = helper_programs.environment(**exact)
    with forking.Python("leak_meter", "-X", "faulthandler", env=env) as python:

        def leaks(name):
            done = python.run("-c", f"import leak_meter; leak_meter.main({name!r})")
            assert done.returncode == 0, done.stderr[-3000:]
            return json.loads(done.stdout)

        yield leaks


@pytest.mark.parametrize(
    "name", [*(workload.__name__ for workload in workloads.DIRECT), "standard_library", "misuse"]
)
def test_nothing_leaks(leaks, name):
    assert leaks(name) == []


def test_the_meter_finds_the_smallest_leaks(leaks):
    [block] = leaks("a leaked block")
    [reference] = leaks("a leaked reference")
    assert block.endswith(" bytes")
    assert reference.startswith("references to <function misuse")
