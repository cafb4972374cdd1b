"""Code that mypy accepts with the standard modules, written with the drop-ins. It is not run."""

import io
from pathlib import Path
from xml.dom import minidom as standard
from xml.dom import pulldom as standard_pulldom
from xml.sax import xmlreader

from hardexpat import Limits, minidom, pulldom, sax
from hardexpat.sax.handler import feature_namespaces
from hardexpat.sax.saxutils import XMLGenerator, escape
from hardexpat.sax.xmlreader import AttributesImpl


class Handler(sax.ContentHandler):
    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        print(escape(attrs["id"]))


def read_dom() -> list[standard.Element]:
    document: standard.Document = minidom.parseString(b"<a/>", limits=Limits.STRICT)
    with minidom.parse(io.StringIO(), sax.make_parser(), 10) as other:
        root: minidom.Element | None = other.documentElement
    print(root, minidom.getDOMImplementation().createDocument(None, "a", None))
    return document.getElementsByTagName("a")


def read_sax() -> xmlreader.XMLReader:
    sax.parse(Path("a.xml"), Handler(), errorHandler=sax.ErrorHandler())
    sax.parseString(memoryview(b""), XMLGenerator(), None)
    reader = sax.make_parser(["xml.sax.expatreader"])
    reader.setFeature(feature_namespaces, True)
    reader.setFeature(sax.handler.feature_external_ges, False)
    sax.expatreader.create_parser().feed("<a>")
    return reader


def pull() -> standard_pulldom.DOMEventStream:
    events = pulldom.parse("a.xml", bufsize=pulldom.default_bufsize)
    for event in events:
        if event[0] == pulldom.START_ELEMENT:
            events.expandNode(event[1])
    return pulldom.parseString("<a/>")
