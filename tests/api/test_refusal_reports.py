"""Each refusal is logged and audited once, through every entry point."""

import logging

import pytest
from patch.patching import run_script

import hardexpat
from hardexpat import ExpatError, ExternalEntityError, Limits, MappingResolver, ParserCreate

REFERS = b"<!DOCTYPE r [<!ENTITY e SYSTEM 'e'>]><r>&e;</r>"


def test_the_record(caplog):
    with pytest.raises(ExpatError):
        hardexpat.check(b"<r>\n <a/></r>", limits=Limits(max_depth=1))
    message = "refused: structure is too deep (max_depth=1): line 2, column 1"
    assert caplog.record_tuples == [("hardexpat", logging.WARNING, message)]


def test_a_malformed_document_is_no_refusal(caplog):
    with pytest.raises(ExpatError):
        hardexpat.check(b"<r></x>")
    assert caplog.records == []


def test_control_characters_are_escaped(caplog):
    class Rude:
        def resolve(self, system_id, public_id, base):
            raise ExternalEntityError(system_id, "no\n\x1b[2J\u2028 100%s")

    with pytest.raises(ExternalEntityError):
        hardexpat.check(b"<!DOCTYPE r SYSTEM 'a\nb'><r/>", resolver=Rude())
    [message] = caplog.messages
    assert message.isprintable() and r"no\n\x1b[2J\u2028 100%s: line " in message


def test_a_parser_that_is_fed_again_does_not_report_again(caplog):
    parser = ParserCreate(limits=Limits(max_depth=1))
    for _ in range(3):
        with pytest.raises(hardexpat.LimitExceeded) as caught:
            parser.Parse(b"<a><b>")
        assert "max_depth" in caught.value.hint
    assert len(caplog.records) == 1


@pytest.mark.parametrize("swallowed", [False, True])
def test_a_sub_parsers_refusal_is_its_documents(caplog, swallowed):
    def load(context, *request):
        try:
            return parser.ExternalEntityParserCreate(context).Parse(b"<a/>", True)
        except ExpatError:
            if not swallowed:
                raise
        return 1

    parser = ParserCreate(limits=Limits(max_depth=1))
    parser.ExternalEntityRefHandler = load
    with pytest.raises(hardexpat.LimitExceeded):
        parser.Parse(REFERS, True)
    assert len(caplog.records) == 1


@pytest.mark.parametrize(
    ("content", "cause"), [(b"<a><b/></a>", "max_depth"), (b"&missing;", "no resolver has it")]
)
def test_a_refusal_inside_an_external_entity(caplog, content, cause):
    document = b"<!DOCTYPE r [<!ENTITY missing SYSTEM 'm'><!ENTITY e SYSTEM 'e'>]><r>&e;</r>"
    with pytest.raises(ExpatError):
        hardexpat.check(
            document, limits=Limits(max_depth=2), resolver=MappingResolver({"e": content})
        )
    [message] = caplog.messages
    assert cause in message


EVERY_ENTRY_POINT = """
    import contextlib, gzip, io, plistlib, xmlrpc.client
    import xml.dom.minidom, xml.dom.pulldom, xml.sax
    from xml.etree import ElementInclude, ElementTree as ET
    from hardexpat import Limits, MappingResolver, etree

    events = []
    sys.addaudithook(lambda name, values: name == "hardexpat.refused" and events.append(values))

    def refusal(read, data):
        events.clear()
        try:
            read(data)
        except Exception as error:
            assert error.__notes__ == [error.hint], (read, error)
        [(cause, line, column, message)] = events
        assert cause in message
        return cause, line, column

    def stream(read):
        return lambda data: list(read(io.BytesIO(data)))

    READERS = [
        hardexpat.check,
        hardexpat.measure,
        lambda data: hardexpat.ParserCreate().Parse(data, True),
        etree.fromstring,
        etree.canonicalize,
        stream(etree.iterparse),
        stream(etree.records),
        hardexpat.minidom.parseString,
        stream(hardexpat.pulldom.parse),
        lambda data: hardexpat.sax.parseString(data, xml.sax.ContentHandler()),
        ET.fromstring,
        stream(ET.iterparse),
        xml.dom.minidom.parseString,
        stream(xml.dom.pulldom.parse),
        lambda data: xml.sax.parseString(data, xml.sax.ContentHandler()),
    ]
    hardexpat.monkey_patch(Limits(max_depth=1, max_document_size=100))
    with contextlib.redirect_stderr(io.StringIO()) as printed:
        for read in [*READERS, xmlrpc.client.loads, plistlib.loads]:
            assert refusal(read, b"<plist>\\n <a/></plist>") == ("max_depth", 2, 1), read
        import logging
        zipped = gzip.compress(bytes(200))
        assert refusal(xmlrpc.client.gzip_decode, zipped)[0] == "max_document_size"
        include = lambda href: ElementInclude.default_loader(href, "text")
        assert "resolver" in refusal(include, "a")[0]
        hardexpat.monkey_patch(resolver=MappingResolver({}))
        for read in READERS:
            found = refusal(read, b"<!DOCTYPE r [<!ENTITY e SYSTEM 'e'>]>\\n<r>&e;</r>")
            assert found == ("no resolver has it", 2, 3), read
    assert printed.getvalue() == ""
"""


def test_one_audit_event_through_every_entry_point_and_nothing_printed():
    run_script(EVERY_ENTRY_POINT)


MALFORMED_UNDER_THE_PATCH = """
    import xml.dom.minidom, xml.dom.pulldom, xml.etree.ElementTree as ET, xml.sax

    hardexpat.monkey_patch()
    for read in (
        hardexpat.minidom.parseString,
        lambda text: hardexpat.sax.parseString(text, xml.sax.ContentHandler()),
        ET.fromstring,
        xml.dom.minidom.parseString,
        lambda text: list(xml.dom.pulldom.parseString(text)),
        lambda text: xml.sax.parseString(text, xml.sax.ContentHandler()),
    ):
        for text, words in ("<r><b></r>", "<b>"), ("<r>&nbsp;</r>", "HTML"), ("<r>&</r>", "&amp;"):
            try:
                read(text)
            except Exception as error:
                print(words in error.hint and error.__notes__ == [error.hint])
"""


@pytest.mark.parametrize("before", ["", "sys.modules['_elementtree'] = None"])
def test_hints_come_through_the_standard_library(before):
    assert run_script(before, MALFORMED_UNDER_THE_PATCH).split() == ["True"] * 18
