"""Handlers that change the parser in the middle of the content get what they get in pyexpat."""

import contextlib
import pyexpat
import random

import pytest
from support.recording import joined

import hardexpat

HANDLERS = "StartElementHandler EndElementHandler StartNamespaceDeclHandler DefaultHandler".split()
RECORD = "<p:a p:x='1' y=\"2\">t&amp;я\n<b/><c xmlns='v'><d>&e;&u;&x;</d></c></p:a>"
DOCUMENT = (
    "<!DOCTYPE r SYSTEM 's' [<!ENTITY e 't'><!ENTITY x SYSTEM 'x'><!ATTLIST d k CDATA 'v'>]>"
    f"<r xmlns:p='u'>{('<n>' * 40 + RECORD * 3 + '</n>' * 40) * 2}</r>"
).encode()


def events_of(module, seed):
    parser, events, chance = module.ParserCreate(None, " "), [], random.Random(seed)

    def handler(name):
        def handle(*arguments):
            events.append((name, *arguments, parser.CurrentByteIndex))
            if chance.random() < 0.1:
                for other in HANDLERS:
                    setattr(parser, other, handler(other) if chance.random() < 0.5 else None)
                parser.CharacterDataHandler = handler("CharacterDataHandler")

        return handle

    for name in chance.sample(HANDLERS[:3], chance.randint(1, 3)):
        setattr(parser, name, handler(name))
    parser.Parse(DOCUMENT, True)
    return joined(events)


@pytest.mark.parametrize("seed", range(25))
def test_handlers_that_set_handlers(seed):
    assert events_of(hardexpat, seed) == events_of(pyexpat, seed)


@pytest.mark.parametrize(("limit", "refused"), [(1005, False), (1004, True)])
def test_the_nodes_of_an_entity_that_a_handler_reads_count_at_once(limit, refused):
    parser = hardexpat.ParserCreate(limits=hardexpat.Limits(max_nodes=limit))
    seen = []

    def start(name, attributes):
        seen.append(name)
        if name == "include":
            parser.ExternalEntityParserCreate("").Parse(b"<i/>" * 1000, True)

    parser.StartElementHandler = start
    try:
        parser.Parse(b"<r><include/><a/><a/><last/></r>", True)
    except hardexpat.LimitExceeded:
        assert refused and "last" not in seen
    else:
        assert not refused


ONE_REFERENCE = "<!DOCTYPE r [<!ENTITY p '0123456789'>]><r>&p;</r>"


def test_an_error_in_an_entitys_text_is_at_the_reference():
    def column(module):
        parser = module.ParserCreate()
        parser.CharacterDataHandler = {}.__getitem__
        with pytest.raises(KeyError):
            parser.Parse(ONE_REFERENCE, True)
        return parser.ErrorColumnNumber

    assert column(hardexpat) == column(pyexpat) == ONE_REFERENCE.index("&")


@pytest.mark.parametrize(("limit", "refused"), [(30, False), (15, True)])
def test_an_entity_has_been_counted_when_its_text_is_reported(limit, refused):
    parser = hardexpat.ParserCreate(limits=hardexpat.Limits(max_entity_expansions=limit))

    def text(_):
        entity = parser.ExternalEntityParserCreate("")
        entity.CharacterDataHandler = None
        entity.Parse(b"<s>&p;</s>", True)

    parser.CharacterDataHandler = text
    with pytest.raises(hardexpat.LimitExceeded) if refused else contextlib.nullcontext():
        assert parser.Parse(ONE_REFERENCE, True) == 1
