"""Code that passes with the standard module. check_types.py also tries it on hardexpat.etree."""

import io
import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementInclude
from xml.etree import ElementTree as standard

from typing_extensions import assert_type


def whole_documents(path: Path, text: str) -> None:
    assert_type(ET.parse(path).getroot(), ET.Element)
    assert_type(ET.parse(source=io.StringIO(text), parser=None).getroot().tag, str)
    assert_type(ET.ElementTree().getroot(), ET.Element | None)
    assert_type(ET.ElementTree(file=path).parse(source=io.BytesIO()), ET.Element)
    assert_type(ET.fromstring(text), ET.Element)
    assert_type(ET.XML(bytearray(), ET.XMLParser(encoding="utf-8")), ET.Element)
    assert_type(ET.fromstringlist([text, b""], parser=standard.XMLParser()), ET.Element)
    assert_type(ET.XMLID(text), tuple[ET.Element, dict[str, ET.Element]])
    assert_type(ET.canonicalize(text), str)
    assert_type(ET.canonicalize(from_file=path, strip_text=True, exclude_tags={"a"}), str)
    assert_type(ET.canonicalize(text, out=io.StringIO()), None)


def events(path: Path) -> Iterator[tuple[str, ET.Element]]:
    for _, element in ET.iterparse(path):
        assert_type(element, ET.Element)
    for event, value in ET.iterparse(path, events=("start", "start-ns")):
        print(event.upper(), value[0], value.tag)
    assert_type(next(ET.iterparse(path))[1], ET.Element)
    return ET.iterparse(path, None)


def pulling(parser: "ET.XMLPullParser[ET.Element]") -> None:
    parser = ET.XMLPullParser(["end"])
    parser.feed(b"")
    parser.flush()
    for event in parser.read_events():
        print(event[0])
    parser.close()


def parsers(counter: "ET.XMLParser[int]") -> ET.Element:
    assert_type(counter.close(), int)
    parser = ET.XMLParser(target=ET.TreeBuilder(insert_comments=True))
    parser.entity["nbsp"] = parser.version
    parser.feed("")
    ET.XMLParser(target=ET.C14NWriterTarget(print, with_comments=True))
    return parser.close()


def mixed_with_other_code(tree: "ET.ElementTree[ET.Element]") -> "standard.ElementTree[ET.Element]":
    ET.indent(tree)
    ElementInclude.include(tree.getroot())
    standard.parse("a.xml", ET.XMLParser())
    return tree


def the_other_names(error: ET.ParseError) -> tuple[object, ...]:
    read: Callable[[str], ET.Element] = ET.fromstring
    root = read("")
    root.append(ET.Comment(ET.QName("u", "a").text))
    assert_type(ET.tostring(ET.SubElement(root, "a"), "unicode"), str)
    return ET.VERSION, ET.HTML_EMPTY, ET.PI, ET.iselement(root), error.position


class Tree(ET.ElementTree):
    def parse(self, source: Any, parser: standard.XMLParser | None = None) -> ET.Element:
        ET.ElementTree.parse(self, source)
        return super().parse(source, parser)


class Parser(ET.XMLParser):
    def close(self) -> ET.Element:
        return super().close()


class Writer(ET.C14NWriterTarget):
    def data(self, data: str) -> None:
        super().data(data.strip())
