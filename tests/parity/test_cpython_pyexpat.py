"""Runs CPython's own test_pyexpat against hardexpat. The docs list what may fail."""

import importlib.util
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

RUNNER = """
import json, sys, unittest, xml.parsers
import hardexpat

for name in ("pyexpat", "xml.parsers.expat"):
    sys.modules[name] = hardexpat
    sys.modules[name + ".errors"] = hardexpat.errors
    sys.modules[name + ".model"] = hardexpat.model
xml.parsers.expat = hardexpat

from test import test_pyexpat
assert test_pyexpat.expat is hardexpat
result = unittest.TestResult()
unittest.defaultTestLoader.loadTestsFromModule(test_pyexpat).run(result)
failed = {
    getattr(test, "test_case", test).id().split(".", 2)[2]: text
    for test, text in result.failures + result.errors
}
print(json.dumps({"ran": result.testsRun, "failed": failed}))
"""


def installed():
    return importlib.util.find_spec("test") and importlib.util.find_spec("test.test_pyexpat")


@pytest.mark.skipif(not installed(), reason="this Python was installed without its tests")
def test_only_the_documented_tests_fail():
    page = (Path(__file__).parents[2] / "docs/contributing/cpython-tests.md").read_text(
        encoding="utf-8"
    )
    listed = set(re.findall(r"^\| `(\w+\.test_\w+)` \|", page, re.MULTILINE))
    done = subprocess.run([sys.executable, "-c", RUNNER], capture_output=True, timeout=300)
    assert done.returncode == 0, done.stderr.decode()
    result = json.loads(done.stdout.splitlines()[-1])
    assert result["ran"] >= 35
    assert not {name: text for name, text in result["failed"].items() if name not in listed}
