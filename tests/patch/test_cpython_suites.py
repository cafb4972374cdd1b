"""CPython's own tests pass under the patch, but for the differences that the docs list."""

import importlib.util
import json
import re

import pytest
from patch.patching import TESTS, forked_python

# Each module, with one of its tests that parses, and fewer tests than any version of it runs.
SUITES = {
    "test_sax": ("test_expat_attrs_empty", 150),
    "test_minidom": ("testGetElementsByTagName", 100),
    "test_pulldom": ("test_parse_semantics", 10),
    "test_plistlib": ("test_appleformattingfromliteral", 50),
    "test_xmlrpc": ("test_dump_load", 75),
    "test_xml_etree": ("test_parseliteral", 150),
    "test_xml_etree_c": ("test_parseliteral", 150),
    "hardexpat.etree": ("test_parseliteral", 150),
}


def listed_differences(suite):
    """The rows of the table are: | suites | test | what its failure says | why |"""
    page = (TESTS.parent / "docs/contributing/cpython-tests.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (`.*?`) \| `(\w+\.test\w+)` \| `(.*?)` \|", page, re.MULTILINE)
    return {test: symptom for suites, test, symptom in rows if f"`{suite}`" in suites}


@pytest.fixture(scope="module")
def run_python():
    if not (importlib.util.find_spec("test") and importlib.util.find_spec("test.test_sax")):
        pytest.skip("this Python comes without its test package")
    with forked_python(modules="unittest.mock") as run_python:
        yield run_python


@pytest.mark.parametrize("suite", SUITES)
def test_cpython_suite(run_python, suite, tmp_path):
    witness, least = SUITES[suite]
    output = tmp_path / "outcome.json"
    run_python(TESTS / "patch" / "run_cpython_suite.py", suite, witness, output, cwd=tmp_path)
    outcome = json.loads(output.read_text(encoding="utf-8"))

    listed = listed_differences(suite)
    for test, traceback in outcome["failed"]:
        assert test in listed and listed[test] in traceback, f"{test}\n{traceback}"
    assert outcome["ran"] >= least
    refusals = outcome["witness"]["failed"]
    assert refusals and all("document is too large" in each for _, each in refusals)
