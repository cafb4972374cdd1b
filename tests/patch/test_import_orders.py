"""Every entry point refuses a bomb and a deep document, whatever was imported when."""

import json
import os
import sys

import pytest
from patch.entry_points import READERS
from patch.patching import run_script

START = """
    import importlib, json
    from patch import entry_points

    def load(names=entry_points.MODULES):
        for name in names:
            importlib.import_module(name)
"""
ORDERS = {
    "patch first": "hardexpat.monkey_patch()",
    "imports first": "load(); hardexpat.monkey_patch()",
    "imports in reverse": "hardexpat.monkey_patch(); load(entry_points.MODULES[::-1])",
    "half and half": "load(entry_points.MODULES[1::2]); hardexpat.monkey_patch()",
    "used first": "entry_points.outcomes(); hardexpat.monkey_patch()",
    "patched again": """
        hardexpat.monkey_patch(); load(); hardexpat.unmonkey_patch()
        hardexpat.monkey_patch(); hardexpat.monkey_patch()
    """,
    "reloaded": """
        load(); hardexpat.monkey_patch()
        for name in entry_points.MODULES:
            importlib.reload(sys.modules[name])
    """,
    "imported afresh": """
        load(); hardexpat.monkey_patch()
        for name in [name for name in sys.modules if name.startswith(("xml", "pyexpat"))]:
            del sys.modules[name]
        del sys.modules["_elementtree"], sys.modules["plistlib"]
    """,
}


def outcomes(order, first="", python=sys.executable):
    script = first, START, order, "print(json.dumps(entry_points.outcomes()))"
    found = json.loads(run_script(*script, python=python))
    assert found.keys() == READERS.keys()
    return found


def assert_guarded(found):
    for name, (plain, bomb, deep) in found.items():
        assert plain == "plain", name
        # plistlib refuses every entity by itself.
        assert ("entity declarations" if name == "plist" else "indirection") in bomb, name
        assert "too deep" in deep, name


@pytest.mark.parametrize("order", ORDERS)
def test_every_entry_point_is_guarded(order):
    assert_guarded(outcomes(ORDERS[order]))


@pytest.mark.parametrize("order", ["patch first", "imports first", "imported afresh"])
def test_where_pyexpat_is_built_in(order):
    python = os.environ.get("HARDEXPAT_SYSTEM_PYTHON")
    if not python:
        pytest.skip("set HARDEXPAT_SYSTEM_PYTHON to Debian's python3, with hardexpat installed")
    built_in = "assert 'pyexpat' in sys.builtin_module_names"
    assert_guarded(outcomes(ORDERS[order], built_in, python))


@pytest.mark.parametrize(
    "order",
    [
        "import hardexpat.etree; hardexpat.monkey_patch",
        "load(); hardexpat.monkey_patch(); hardexpat.unmonkey_patch()",
        "hardexpat.monkey_patch(); entry_points.outcomes(); hardexpat.unmonkey_patch()",
    ],
    ids=["never patched", "imported before the patch", "imported under the patch"],
)
def test_without_the_patch_nothing_is_guarded(order):
    for name, (plain, bomb, deep) in outcomes(order).items():
        assert plain == "plain", name
        assert bomb == "ha" * 10 or name == "plist", name
        assert "too deep" not in deep, name


def test_without_the_accelerator():
    found = outcomes("hardexpat.monkey_patch()", "sys.modules['_elementtree'] = None")
    del found["accelerator"]
    assert_guarded(found)
