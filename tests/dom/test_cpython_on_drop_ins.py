"""CPython's own tests pass on the drop-ins, with the same exceptions as under the patch."""

import importlib.util
import json

import pytest
from patch.patching import TESTS, run_python
from patch.test_cpython_suites import listed_differences

LEAST_RUN = {"test_minidom": 100, "test_pulldom": 10, "test_sax": 150}


def test_cpython_suites(tmp_path):
    if not (importlib.util.find_spec("test") and importlib.util.find_spec("test.test_sax")):
        pytest.skip("this Python comes without its test package")
    output = run_python(TESTS / "dom" / "run_on_drop_ins.py", cwd=tmp_path)
    outcomes = json.loads(output.splitlines()[-1])
    for suite, least in LEAST_RUN.items():
        outcome, listed = outcomes[f"test.{suite}"], listed_differences(suite)
        for test, traceback in outcome["failed"]:
            assert test in listed and listed[test] in traceback, f"{test}\n{traceback}"
        assert outcome["ran"] >= least
        refusals = outcome["witness"]
        assert refusals and all("document is too large" in each for _, each in refusals)
