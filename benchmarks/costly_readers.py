"""The ways of reading a document that costly.py compares. Each imports only what it needs."""

from __future__ import annotations

import importlib
import io
from collections.abc import Callable
from typing import Any

from costly_documents import Family

Reader = Callable[[bytes, Family], object]


class Trickle:
    """A file that gives small pieces, as a slow connection does."""

    def __init__(self, document: bytes, piece: int) -> None:
        self._read = io.BytesIO(document).read
        self._piece = piece

    def read(self, size: int = -1) -> bytes:
        return self._read(min(size, self._piece) if size >= 0 else self._piece)

    def close(self) -> None:
        pass


def _resolver(family: Family) -> Any:
    import hardexpat

    return hardexpat.MappingResolver(family.external) if family.external else None


def _file(document: bytes, family: Family) -> Any:
    return Trickle(document, family.piece) if family.piece else io.BytesIO(document)


def check(document: bytes, family: Family) -> None:
    import hardexpat

    source = _file(document, family) if family.piece else document
    hardexpat.check(source, resolver=_resolver(family))


def parser_create(document: bytes, family: Family) -> None:
    import hardexpat

    parser = hardexpat.ParserCreate(namespace_separator=" ", resolver=_resolver(family))
    parser.buffer_text = True
    parser.SetParamEntityParsing(hardexpat.XML_PARAM_ENTITY_PARSING_ALWAYS)
    parser.StartElementHandler = lambda name, attributes: None
    parser.EndElementHandler = parser.CharacterDataHandler = lambda text: None
    if family.piece:
        parser.ParseFile(_file(document, family))
    else:
        parser.Parse(document, True)


def _tree(module: str, document: bytes, family: Family, **options: object) -> object:
    etree = importlib.import_module(module)
    if family.piece:
        return etree.parse(_file(document, family), **options)
    return etree.fromstring(document, **options)


def etree(document: bytes, family: Family) -> object:
    return _tree("hardexpat.etree", document, family, resolver=_resolver(family))


def _patched(read: Reader) -> Reader:
    def read_patched(document: bytes, family: Family) -> object:
        import hardexpat

        hardexpat.monkey_patch(resolver=_resolver(family))  # only the first call does any work
        return read(document, family)

    return read_patched


def _minidom(document: bytes, family: Family) -> object:
    from xml.dom import minidom

    return minidom.parse(_file(document, family)) if family.piece else minidom.parseString(document)


def _sax(document: bytes, family: Family) -> None:
    import xml.sax

    reader = xml.sax.make_parser()
    reader.setFeature(xml.sax.handler.feature_namespaces, True)
    reader.parse(_file(document, family))


def _peer(module: str) -> Reader:
    return lambda document, family: _tree(module, document, family)


OURS: dict[str, Reader] = {
    "check": check,
    "ParserCreate": parser_create,
    "etree": etree,
    "minidom": _patched(_minidom),
    "SAX": _patched(_sax),
}
PEERS: dict[str, Reader] = {
    "ElementTree": _peer("xml.etree.ElementTree"),
    "defusedxml": _peer("defusedxml.ElementTree"),
    "lxml": _peer("lxml.etree"),
}
