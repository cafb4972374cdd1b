"""Runs one of CPython's test modules under the patch, and writes the outcome as JSON.

Usage: run_cpython_suite.py MODULE WITNESS OUTPUT. The tests whose name ends in WITNESS are run
again under a limit that no document meets, which shows whose parser they use. The MODULE
hardexpat.etree stands for test_xml_etree, given that module to test, with no patch.
"""

import functools
import importlib
import json
import sys
import unittest

from test import support

import hardexpat


def flattened(suite):
    for test in suite:
        if isinstance(test, unittest.TestSuite):
            yield from flattened(test)
        else:
            yield test


def prepared(tests):
    for test in tests:
        if test.id().endswith(".test_ssl_presence"):
            continue  # It connects to a fixed port, where it has started no server.
        if ".MultiPathServerTestCase." in test.id() and not test.id().endswith(("path1", "path2")):
            test.request_count = 1  # Or its server waits three seconds for a second request.
        yield test


def run(module, ending=""):
    loader, result = unittest.defaultTestLoader, unittest.TestResult()

    def run_tests(suite):
        tests = prepared(flattened(suite))
        unittest.TestSuite(test for test in tests if test.id().endswith(ending)).run(result)

    if hasattr(module, "test_main"):  # Up to Python 3.10, some modules hand over their classes.
        support.run_unittest = lambda *cases: run_tests(map(loader.loadTestsFromTestCase, cases))
        module.test_main()
    else:
        run_tests(loader.loadTestsFromModule(module))
    failed = [  # A test with subtests can fail more than once.
        (".".join(getattr(test, "test_case", test).id().split(".")[-2:]), traceback)
        for test, traceback in result.failures + result.errors
    ]
    return {"ran": result.testsRun - len(result.skipped), "failed": failed}


def main(name, witness, output):
    drop_in = name == "hardexpat.etree"
    if not drop_in:
        hardexpat.monkey_patch()
    module = importlib.import_module("test.test_xml_etree" if drop_in else f"test.{name}")
    if drop_in:
        start = "test_main" if hasattr(module, "test_main") else "setUpModule"
        setattr(module, start, functools.partial(getattr(module, start), hardexpat.etree))
    outcome = run(module)
    hardexpat.set_default_limits(hardexpat.Limits(max_document_size=1))
    outcome["witness"] = run(module, witness)
    with open(output, "w", encoding="utf-8") as file:
        json.dump(outcome, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
