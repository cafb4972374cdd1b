"""hardexpat.etree gives what xml.etree.ElementTree gives."""

import io
import pickle
from xml.etree import ElementTree as stock

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import shared_data
from support.documents import generated
from support.recording import joined, pieces

from hardexpat import etree

EVENTS = ("start", "end", "start-ns", "end-ns", "comment", "pi")
RICH = (
    b'<?first a?><!DOCTYPE r PUBLIC "p" "s" [<!ENTITY e "<i>x</i>y"><!ATTLIST i d CDATA "1">]>'
    b'<!--before--><r xmlns="urn:d" xmlns:p="urn:p" p:a="1" id="top">t<![CDATA[<c>]]>&#233;&e;'
    b'<!--in-->u<?pi b c?>v<p:k xmlns="" xml:lang="en"> <l id="low"/> </p:k>\r\nw</r><!--after-->'
)


def shape(node):
    if not isinstance(node, stock.Element):
        return node
    return [(e.tag, e.items(), e.text, e.tail, len(e)) for e in node.iter()]


def attempt(function, *arguments):
    try:
        return shape(function(*arguments))
    except stock.ParseError as error:
        return type(error), str(error), error.code, error.position


def shaped(events):
    return [(event, shape(value)) for event, value in list(events)]


@shared_data.each_file("corpus")
def test_real_documents(path):
    expected = shape(stock.parse(path).getroot())
    assert shape(etree.parse(path).getroot()) == expected
    assert shape(etree.fromstring(path.read_bytes())) == expected
    events, theirs = (
        module.iterparse(io.BytesIO(path.read_bytes()), ("start-ns", "end"))
        for module in (etree, stock)
    )
    assert sum(1 for _ in events) == sum(1 for _ in theirs)
    assert shape(events.root) == expected


_LEAVES = ["t", " ", "\n  ", "é", "&amp;", "&e;", "<![CDATA[]]>", "<![CDATA[x]]>", "<!--c-->"]
_LEAVES += ["<?p d?>"]
_TAGS = ["a", "b x='1'", "p:c xmlns:p='u' p:y='2'", "d xmlns='v'", "e xmlns=''"]


def _element(chance, tag, depth=0):
    def child():
        if chance.random() < 0.6 - depth / 10:
            return _element(chance, chance.choice(_TAGS), depth + 1)
        return chance.choice(_LEAVES)

    return f"<{tag}>{''.join(chance.some(child, 6))}</{tag.split()[0]}>"


DOCUMENTS = generated(
    lambda chance: f"<!DOCTYPE r [<!ENTITY e '1<i/>2'>]>{_element(chance, 'r')}".encode()
)


@given(DOCUMENTS, st.integers(1, 30), st.sets(st.sampled_from(EVENTS)))
def test_generated_documents_give_the_same_events(data, size, wanted):
    def pulled(module):
        parser = module.XMLPullParser(sorted(wanted))
        for piece in pieces(data, size):
            parser.feed(piece)
        parser.close()
        return shaped(parser.read_events())

    assert pulled(etree) == pulled(stock)
    assert shape(etree.fromstringlist(pieces(data, size))) == shape(stock.fromstring(data))


@pytest.mark.parametrize("cut", range(0, len(RICH) + 1, 7))
def test_the_target_can_be_asked_for_at_any_point(cut):
    parser = etree.XMLParser()
    parser.feed(RICH[:cut])
    assert type(parser.target) is stock.TreeBuilder and parser.target is parser.target
    parser.feed(RICH[cut:])
    assert shape(parser.close()) == shape(stock.fromstring(RICH))


class Recorder:
    def __init__(self, methods):
        self.calls = []
        for name in methods:
            setattr(self, name, lambda *arguments, name=name: self.calls.append((name, *arguments)))

    def close(self):
        calls = [("CharacterDataHandler", *c[1:]) if c[0] == "data" else c for c in self.calls]
        return joined(calls)


@given(st.sets(st.sampled_from("start end data comment pi doctype start_ns end_ns".split())))
def test_custom_targets_get_the_same_calls(methods):
    ours, theirs = (m.XML(RICH, m.XMLParser(target=Recorder(methods))) for m in (etree, stock))
    assert ours == theirs


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"insert_comments": True},
        {"insert_comments": True, "insert_pis": True},
        {"element_factory": type("Mine", (stock.Element,), {})},
    ],
)
def test_tree_builders(options):
    ours, theirs = (
        module.XML(RICH, module.XMLParser(target=stock.TreeBuilder(**options)))
        for module in (etree, stock)
    )
    assert shape(ours) == shape(theirs) and type(ours) is type(theirs)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "<a>",
        "<a>\n <b></a>",
        "<a/>junk",
        "<p:a/>",
        "<a>&u;</a>",
        "<!DOCTYPE a SYSTEM 'x'><a>&u;</a>",
        "<!DOCTYPE a [<!ENTITY e SYSTEM 'x'>]><a>&e;</a>",
        "<?xml version='1.0' encoding='shift_jis'?><a>é</a>",
    ],
)
def test_the_same_errors(text):
    assert attempt(etree.fromstring, text) == attempt(stock.fromstring, text)


@pytest.mark.parametrize("target", [lambda: None, stock.TreeBuilder])
def test_the_entity_mapping(target):
    def parse(module):
        parser = module.XMLParser(target=target())
        parser.entity.update(nbsp="\xa0", tag="<b/>", none="")
        return shape(module.XML("<!DOCTYPE a SYSTEM 'x'><a>1&nbsp;<c/>&tag;&none;</a>", parser))

    assert parse(etree) == parse(stock)


def test_the_other_readers():
    assert shaped(etree.iterparse(io.BytesIO(RICH), EVENTS)) == shaped(
        stock.iterparse(io.BytesIO(RICH), EVENTS)
    )
    assert list(etree.XMLID(RICH)[1]) == list(stock.XMLID(RICH)[1]) == ["top", "low"]
    options = {"with_comments": True, "rewrite_prefixes": True}
    out = io.StringIO()
    assert etree.canonicalize(from_file=io.BytesIO(RICH), out=out, **options) is None
    assert out.getvalue() == etree.canonicalize(RICH, **options)
    assert out.getvalue() == stock.canonicalize(RICH, **options)


def test_a_star_import_has_the_version_on_every_python():
    names = {}
    exec("from hardexpat.etree import *", names)
    assert names["VERSION"] == etree.VERSION == "1.3.0" and names["records"] is etree.records


def test_the_module_has_every_name_and_makes_standard_objects():
    assert set(stock.__all__) <= set(etree.__all__)
    assert etree.HTML_EMPTY is stock.HTML_EMPTY and etree._namespace_map is stock._namespace_map
    tree = etree.parse(io.BytesIO(RICH))
    assert type(tree.getroot()) is stock.Element and isinstance(tree, stock.ElementTree)
    assert isinstance(stock.ElementTree(), etree.ElementTree)
    assert shape(pickle.loads(pickle.dumps(tree)).getroot()) == shape(tree.getroot())
