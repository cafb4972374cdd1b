"""Reads a case in two ways that must agree."""

import gc
import xml.sax
from collections.abc import Iterable
from typing import Any

import hardexpat
from hardexpat import etree, minidom, pulldom

from .application import Application, check_strings
from .cases import Case, split

INVALID_TOKEN = hardexpat.errors.codes[hardexpat.errors.XML_ERROR_INVALID_TOKEN]
JUNK = hardexpat.errors.codes[hardexpat.errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT]
FAULTS_WITHIN_A_WORD = {
    INVALID_TOKEN,
    hardexpat.errors.codes[hardexpat.errors.XML_ERROR_PARTIAL_CHAR],
    hardexpat.errors.codes[hardexpat.errors.XML_ERROR_UNCLOSED_TOKEN],
}
TOO_LONG = (["max_buffer_size"], ["max_record_size"])


class Pieces:
    """A file that gives one piece for each read."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self.last_bytes = b""

    def read(self, size: int = -1) -> bytes:
        piece = next(self._pieces, b"") if size else b""
        self.last_bytes = (self.last_bytes + piece)[-3:] if piece else b""
        return piece

    def close(self) -> None:
        pass


def _options(application: Application) -> dict[str, Any]:
    return {"limits": application.limits, "resolver": application.resolver}


def _in_pieces(application: Application) -> Any:
    return Pieces(split(application.case.parts[0], application.draw))


def _contents(top: etree.Element) -> list[list[object]]:
    return [[e.tag, e.attrib, e.text, e is not top and e.tail, len(e)] for e in top.iter()]


class PlainBuilder(etree.TreeBuilder):
    """A subclass gets every event as a call."""


def compare_trees(case: Case) -> None:
    application = Application(case)
    results = []
    for target in (None, PlainBuilder()):
        parser = etree.XMLParser(target=target, **_options(application))
        try:
            results.append(_contents(etree.parse(_in_pieces(application), parser).getroot()))
        except etree.ParseError:
            results.append([])
    check_strings(results)
    assert results[0] == results[1], results


def compare_splits(case: Case) -> None:
    """Neither the positions of elements nor the hint of an error depend on the pieces."""
    _compare_splits(Application(case))


def _compare_splits(application: Application) -> None:
    results: list[object] = []
    exceeded: list[str] = []
    document = application.case.parts[0]
    for source in (Pieces([document]), _in_pieces(application)):
        where: dict[etree.Element, tuple[int, int]] = {}
        try:
            tree = etree.parse(source, positions=where, **_options(application))
            results.append([where[element] for element in tree.iter()])
        except etree.ParseError as error:
            check_strings(error.hint)
            results.append((error.code, error.hint))
            if isinstance(error, hardexpat.LimitExceeded):
                exceeded.append(error.limit)
    whole, pieces = results
    if isinstance(whole, tuple) and isinstance(pieces, tuple):
        # libexpat refuses a word behind the root element before it has seen a fault within it.
        if whole[0] in FAULTS_WITHIN_A_WORD and pieces[0] == JUNK:
            return
        # The size of that word counts only while the input ends inside one of its characters.
        has_wide_characters = not document.isascii() or b"\0" in document
        if JUNK in (whole[0], pieces[0]) and exceeded in TOO_LONG and has_wide_characters:
            return
        # The character at fault may not have come whole.
        if whole[0] == pieces[0] == INVALID_TOKEN and not source.last_bytes.isascii():
            return
        # The second reference of a surrogate pair may not have come yet.
        if whole[0] == pieces[0] and "surrogates" in str(whole[1]) and "surrogate" in pieces[1]:
            return
    # One token can exceed two limits. Then the results must agree with either of them lifted.
    if len(set(exceeded)) == 2:
        limits, defaults = application.limits, hardexpat.Limits.DEFAULT.as_dict()
        lowered = [field for field in exceeded if getattr(limits, field) != defaults[field]]
        assert lowered, results
        for field in lowered:
            application.limits = limits.replace(**{field: defaults[field]})
            _compare_splits(application)
        return
    assert whole == pieces, results


def compare_records(case: Case) -> None:
    application = Application(case)
    try:
        root = etree.fromstring(case.parts[0], **_options(application))
        expected = [_contents(child) for child in root]
    except etree.ParseError:
        expected = None
    try:
        records = etree.records(_in_pieces(application), **_options(application))
        found = [_contents(record) for record in records]
    except etree.ParseError:
        found = None
    assert found == expected, (found, expected)


def compare_doms(case: Case) -> None:
    """pulldom, with some of its elements expanded, meets the elements that minidom builds."""
    application = Application(case)
    pulled = []
    try:
        events = pulldom.parse(_in_pieces(application), **_options(application))
        for event, node in events:
            if event == pulldom.START_ELEMENT:
                if application.draw.random() < 0.2:
                    events.expandNode(node)
                    gc.collect(0)
                pulled += [node, *node.getElementsByTagName("*")]
        built = minidom.parseString(case.parts[0], **_options(application))
    except (hardexpat.ExpatError, xml.sax.SAXParseException):
        return
    names = [
        [[element.namespaceURI, element.localName] for element in elements]
        for elements in (pulled, built.getElementsByTagName("*"))
    ]
    check_strings(names)
    assert names[0] == names[1], names


COMPARISONS = (compare_trees, compare_splits, compare_records, compare_doms)
