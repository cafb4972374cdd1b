"""ElementTree under the patch, with its accelerator and without."""

import gzip
import importlib
import io
import logging
import pickle
import sys
import xml.etree
import xmlrpc.client
from unittest import mock
from xml.etree import ElementInclude, ElementTree

import pytest
from etree.test_etree_canonicalize import GROWING, steps
from etree.test_etree_undeclared import DOCUMENTS
from patch.patching import patched, run_script
from support.recording import pieces

import hardexpat


def python_copy():
    with mock.patch.dict(sys.modules, _elementtree=None), mock.patch.dict(vars(xml.etree)):
        del sys.modules["xml.etree.ElementTree"]
        return importlib.import_module("xml.etree.ElementTree")


@pytest.fixture(scope="class", params=["accelerated", "Python, before", "Python, after"])
def tree(request):
    global held  # The patch finds a copy only if a module leads to it.
    held = python_copy() if "before" in request.param else ElementTree
    with patched():
        yield python_copy() if "after" in request.param else held
    del held


def fed(tree, text, size, **entities):
    parser = tree.XMLParser()
    parser.entity.update(entities)
    for piece in pieces(text.encode(), size):
        parser.feed(piece)
    return parser.close()


class TestEveryCopy:
    @pytest.mark.parametrize("size", [None, 1])
    def test_an_undeclared_entity_in_an_attribute(self, tree, size):
        for text in DOCUMENTS.values():
            with pytest.raises(tree.ParseError) as caught:
                fed(tree, text, size)
            assert str(caught.value) == "undefined entity &zz;: line 2, column 0"
            assert (caught.value.code, caught.value.position) == (11, (2, 0))
            assert "&zz;" in caught.value.hint
            assert list(fed(tree, text, size, zz="-").iter())[-1].get("user") == "ad-min"

    @pytest.mark.parametrize(
        ("text", "words"),
        [('<!DOCTYPE a SYSTEM "d"><a>&nbsp;</a>', "HTML"), ("<open></b>", "open")],
    )
    def test_errors_have_a_hint(self, tree, text, words):
        with pytest.raises(tree.ParseError) as caught:
            tree.XML(text)
        assert words in caught.value.hint and caught.value.__notes__ == [caught.value.hint]

    def test_an_unknown_encoding_is_still_a_lookup_error(self, tree):
        with pytest.raises(LookupError) as caught:
            tree.XML(b"<?xml version='1.0' encoding='none'?><a/>")
        assert isinstance(caught.value, tree.ParseError) and caught.value.position == (1, 30)
        with mock.patch.dict(sys.modules, {tree.__name__: tree}):
            assert pickle.loads(pickle.dumps(caught.value)).position == (1, 30)

    @pytest.mark.parametrize("kind", GROWING)
    def test_canonicalize_is_linear(self, tree, kind):
        small, large = (steps(tree.canonicalize, GROWING[kind](n)) for n in (50, 200))
        assert large < 4.5 * small


def test_the_writers_class_and_its_earlier_subclasses_stay():
    class Shouting(ElementTree.C14NWriterTarget):
        def __init__(self, write):
            ElementTree.C14NWriterTarget.__init__(self, lambda text: write(text.upper()))

    parts = []
    with patched():
        ElementTree.XML("<a b='c'/>", ElementTree.XMLParser(target=Shouting(parts.append)))
        assert Shouting.__base__ is ElementTree.C14NWriterTarget
    assert "".join(parts) == '<A B="C"></A>'
    assert type(ElementTree.C14NWriterTarget(print)) is ElementTree.C14NWriterTarget


def test_defusedxml_that_was_imported_first_loses_no_entity():
    run_script(f"""
        from defusedxml import ElementTree
        from patch.entry_points import outcome
        hardexpat.monkey_patch()
        assert "undefined entity &zz;" in outcome(ElementTree.fromstring, {DOCUMENTS["value"]!r})
    """)


def test_the_patchs_own_refusals_are_logged(caplog):
    with patched(limits=hardexpat.Limits(max_document_size=1)):
        with pytest.raises(hardexpat.ExternalEntityError):
            ElementInclude.default_loader("part.xml", "text")
        with pytest.raises(hardexpat.LimitExceeded):
            xmlrpc.client.gzip_decode(gzip.compress(b"ab"))
    first, second = caplog.record_tuples
    assert first[:2] == second[:2] == ("hardexpat", logging.WARNING)
    assert "part.xml" in first[2] and "max_document_size" in second[2]


def test_iterparse_runs_no_python_for_each_event():
    def calls(count):
        source, seen = io.BytesIO(b"<r>" + b"<a/>" * count + b"</r>"), []
        events = ElementTree.iterparse(source)
        sys.setprofile(lambda frame, event, _: event == "call" and seen.append(event))
        try:
            assert len(list(events)) == count + 1
        finally:
            sys.setprofile(None)
        assert len(events.root) == count
        return len(seen)

    with patched():
        assert calls(3000) < 100


@pytest.mark.parametrize("replaced", ["class", "method"])
def test_iterparse_uses_a_pull_parser_that_the_program_has_changed(replaced):
    standard, fed = ElementTree.XMLPullParser, []
    stock_feed = standard.feed

    def feed(self, data):
        fed.append(data)
        stock_feed(self, data)

    changes = {
        "class": (ElementTree, "XMLPullParser", type("Own", (standard,), {"feed": feed})),
        "method": (standard, "feed", feed),
    }
    with patched():
        list(ElementTree.iterparse(io.StringIO("<before/>")))
        with mock.patch.object(*changes[replaced]):
            list(ElementTree.iterparse(io.StringIO("<r/>")))
    assert fed == ["<r/>"]


@pytest.mark.parametrize("last", "x𝄞")
def test_canonicalize_gathers_a_long_result_in_order(last):
    records = "".join(f"<a>{number:01000}</a>" for number in range(5000))
    text = f"<r>{records}{last}</r>"
    with patched():
        assert ElementTree.canonicalize(text) == hardexpat.etree.canonicalize(text) == text
        assert ElementTree.canonicalize(text, out=(out := io.StringIO())) is None
    assert out.getvalue() == text
