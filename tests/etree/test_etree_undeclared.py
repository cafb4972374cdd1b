"""An undeclared entity in an attribute value is treated like one in text."""

import io

import pytest
from support.recording import pieces

from hardexpat import Limits, MappingResolver, etree


class Trickle(io.BytesIO):
    def read(self, size):
        return super().read(1)


def pulled(data, split):
    parser = etree.XMLPullParser()
    for piece in pieces(data, split):
        parser.feed(piece)
        list(parser.read_events())


READERS = {
    "fromstring": etree.fromstring,
    "XMLID": etree.XMLID,
    "fromstringlist": lambda data: etree.fromstringlist(pieces(data, 1)),
    "parse": lambda data: etree.parse(io.BytesIO(data)),
    "parse by bytes": lambda data: etree.parse(Trickle(data)),
    "iterparse": lambda data: list(etree.iterparse(io.BytesIO(data))),
    "iterparse by bytes": lambda data: list(etree.iterparse(Trickle(data))),
    "records": lambda data: list(etree.records(io.BytesIO(data), "m")),
    "between records": lambda data: list(etree.records(Trickle(data), "other")),
    "XMLPullParser": lambda data: pulled(data, None),
    "XMLPullParser by bytes": lambda data: pulled(data, 1),
    "TreeBuilder": lambda data: etree.XML(data, etree.XMLParser(target=etree.TreeBuilder())),
    "deaf target": lambda data: etree.XML(data, etree.XMLParser(target=object())),
    "canonicalize": etree.canonicalize,
    "STRICT": lambda data: etree.XML(data, limits=Limits.STRICT),
}
DOCUMENTS = {
    "value": '<!DOCTYPE m SYSTEM "d">\n<m user="ad&zz;min"/>',
    "child": '<!DOCTYPE m SYSTEM "d"><m>\n<m user="ad&zz;min"></m></m>',
    "nested": '<!DOCTYPE m SYSTEM "d" [<!ENTITY e "d&zz;m">]>\n<m user="a&e;in"/>',
    "in an entity": '<!DOCTYPE m SYSTEM "d" [<!ENTITY e "<m user=\'ad&zz;min\'/>">]><m>\n&e;</m>',
    "default": '<!DOCTYPE m SYSTEM "d" [<!ATTLIST m user CDATA\n"ad&zz;min">]><m/>',
    "tokens": '<!DOCTYPE m SYSTEM "d" [<!ATTLIST m user NMTOKEN #IMPLIED>]>\n<m user="ad&zz;min"/>',
    "after a parameter entity": '<!DOCTYPE m [%p;]>\n<m user="ad&zz;min"/>',
}
each_document = pytest.mark.parametrize("text", DOCUMENTS.values(), ids=DOCUMENTS)


@each_document
@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
def test_it_is_an_error(read, text):
    with pytest.raises(etree.ParseError) as caught:
        read(text.encode())
    assert str(caught.value) == "undefined entity &zz;: line 2, column 0"
    assert (caught.value.code, caught.value.position) == (11, (2, 0))


@each_document
@pytest.mark.parametrize("target", [lambda: None, etree.TreeBuilder])
@pytest.mark.parametrize("value", ["", "é\xa0😀", "<&e;>"])
def test_it_takes_its_value_from_the_parser(text, target, value):
    for encoding, size in ("utf-8", None), ("utf-8", 1), ("utf-16", 1):
        parser = etree.XMLParser(target=target())
        parser.entity["zz"] = value
        root = etree.fromstringlist(pieces(text.encode(encoding), size), parser)
        assert list(root.iter())[-1].get("user") == f"ad{value}min"


def test_in_a_namespace_and_in_an_external_entity():
    parser = etree.XMLParser(resolver=MappingResolver({"d": b"", "x": b"<m xmlns='u&zz;'/>"}))
    parser.entity["zz"] = "rn"
    root = etree.XML('<!DOCTYPE r SYSTEM "d" [<!ENTITY x SYSTEM "x">]><r>&x;</r>', parser)
    assert root[0].tag == "{urn}m"


@pytest.mark.parametrize(
    ("value", "kind"), [(7, TypeError), ("a\0b", ValueError), ("\ud800", UnicodeEncodeError)]
)
def test_a_value_that_no_attribute_can_hold(value, kind):
    parser = etree.XMLParser()
    parser.entity["zz"] = value
    with pytest.raises(kind):
        parser.feed(DOCUMENTS["value"])
