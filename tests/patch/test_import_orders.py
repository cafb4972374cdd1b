"""Every entry point refuses a bomb and a deep document, whatever was imported when."""

import functools
import json
import os

import pytest
from patch import patching
from patch.entry_points import READERS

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


@pytest.fixture(scope="module")
def run_script():
    with patching.forked_scripts() as run_script:
        yield run_script


def outcomes(run_script, order, first=""):
    script = first, START, order, "print(json.dumps(entry_points.outcomes()))"
    found = json.loads(run_script(*script))
    assert found.keys() == READERS.keys()
    return found


def assert_guarded(found):
    for name, (plain, bomb, deep) in found.items():
        assert plain == "plain", name
        # plistlib refuses every entity by itself.
        assert ("entity declarations" if name == "plist" else "indirection") in bomb, name
        assert "too deep" in deep, name


@pytest.mark.parametrize("order", ORDERS)
def test_every_entry_point_is_guarded(run_script, order):
    assert_guarded(outcomes(run_script, ORDERS[order]))


@pytest.mark.parametrize("order", ["patch first", "imports first", "imported afresh"])
def test_where_pyexpat_is_built_in(order):
    python = os.environ.get("HARDEXPAT_SYSTEM_PYTHON")
    if not python:
        pytest.skip("set HARDEXPAT_SYSTEM_PYTHON to Debian's python3, with hardexpat installed")
    built_in = "assert 'pyexpat' in sys.builtin_module_names"
    run_script = functools.partial(patching.run_script, python=python)
    assert_guarded(outcomes(run_script, ORDERS[order], built_in))


@pytest.mark.parametrize(
    "order",
    [
        "import hardexpat.etree; hardexpat.monkey_patch",
        "load(); hardexpat.monkey_patch(); hardexpat.unmonkey_patch()",
        "hardexpat.monkey_patch(); entry_points.outcomes(); hardexpat.unmonkey_patch()",
    ],
    ids=["never patched", "imported before the patch", "imported under the patch"],
)
def test_without_the_patch_nothing_is_guarded(run_script, order):
    for name, (plain, bomb, deep) in outcomes(run_script, order).items():
        assert plain == "plain", name
        assert bomb == "ha" * 10 or name == "plist", name
        assert "too deep" not in deep, name


def test_without_the_accelerator(run_script):
    found = outcomes(run_script, "hardexpat.monkey_patch()", "sys.modules['_elementtree'] = None")
    del found["accelerator"]
    assert_guarded(found)


@pytest.mark.parametrize(
    "change",
    [
        "sys.meta_path.insert(0, PathFinder)",
        "sys.meta_path = [BuiltinImporter, FrozenImporter, PathFinder]",
    ],
    ids=["another finder first", "a new list"],
)
def test_the_patch_does_not_depend_on_its_place_in_meta_path(run_script, change):
    run_script(
        "from importlib.machinery import BuiltinImporter, FrozenImporter, PathFinder",
        "hardexpat.monkey_patch()",
        change,
        """
        import importlib.util, io, xml.sax
        from patch.entry_points import outcome, sax_text
        reader = xml.sax.make_parser()
        reader.setFeature(xml.sax.handler.feature_external_ges, True)
        data = io.StringIO(f'<!DOCTYPE a [<!ENTITY e SYSTEM "{xml.__file__}">]><a>&e;</a>')
        assert "needs a resolver" in outcome(lambda data: sax_text(data, reader), data)

        spec = importlib.util.find_spec("xml.etree.ElementInclude")
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        load = lambda href: module.default_loader(href, "text")
        assert "needs a resolver" in outcome(load, xml.__file__)
        """,
    )


def test_blocking_the_accelerator_after_the_patch_gives_the_python_parser(run_script):
    run_script("""
        hardexpat.monkey_patch()
        sys.modules["_elementtree"] = None
        import io, xml.etree.ElementTree as ET
        from patch.entry_points import DEEP, outcome

        class Numbering(ET.XMLParser):
            def _start(self, *arguments):
                element = super()._start(*arguments)
                element.line = self.parser.CurrentLineNumber
                return element

        read = lambda data: ET.parse(io.BytesIO(data), Numbering())
        assert [element.line for element in read(b"<a>\\n\\n<b/></a>").iter()] == [1, 3]
        assert "too deep" in outcome(read, DEEP)
    """)
