"""Bombs, DefaultHandler's exemption, and reset_dtd."""

import pytest
from limit_cases import PAIR, TOWER, dtd
from support.recording import ORDINARY, feed, joined, only, parse, record

import hardexpat
from hardexpat import ExpatError, Limits, errors

each_split = pytest.mark.parametrize("split", [None, 1])


def laughs(leaf="lol"):
    levels = (f"<!ENTITY e{n + 1} '{f'&e{n};' * 10}'>" for n in range(9))
    return f"<!ENTITY e0 '{leaf}'>{''.join(levels)}"


BOMBS = {
    "text": dtd(laughs(), "<r>&e9;</r>"),
    "empty": dtd(laughs(""), "<r>&e9;</r>"),
    "attribute": dtd(laughs(), "<r a='&e9;'/>"),
    "default": dtd(laughs() + "<!ATTLIST r a CDATA '&e9;'>"),
}


@pytest.mark.parametrize("text", BOMBS.values(), ids=BOMBS)
@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        (Limits.DEFAULT, "max_entity_indirections"),
        (Limits.STRICT, "max_entity_indirections"),
        (Limits(max_entity_indirections=None, max_amplification=None), "max_entity_expansions"),
        (Limits(max_entity_indirections=0, max_entity_expansions=0), "max_amplification"),
    ],
)
def test_each_of_three_limits_stops_a_billion_laughs(text, limits, verdict):
    assert parse(text, limits).verdict == verdict


def test_a_repeated_large_entity_is_refused():
    text = dtd(f"<!ENTITY e '{'x' * 100_000}'>", f"<r>{'&e;' * 100_000}</r>")
    assert parse(text).verdict == "max_entity_expansions"


def test_a_long_chain_does_not_overflow_the_stack():
    chain = "".join(f"<!ENTITY e{n + 1} '&e{n};'>" for n in range(30_000))
    text = dtd(f"<!ENTITY e0 'x'>{chain}", "<r a='&e30000;'>&e30000;</r>")
    assert parse(text).verdict == "max_entity_indirections"
    assert parse(text, only()).verdict is None


def test_a_million_predefined_entities_are_free():
    text = f"<r a='{'&quot;' * 500_000}'>{'&quot;&#65;' * 500_000}</r>"
    assert parse(text, Limits(max_entity_expansions=1, max_entity_indirections=1)).verdict is None


def test_declaring_a_bomb_costs_nothing():
    assert parse(dtd(laughs()), Limits(max_entity_expansions=1)).verdict is None


def test_default_handler_leaves_references_in_content_unexpanded():
    outcome = parse(BOMBS["text"], handlers=["DefaultHandler"])
    assert outcome.verdict is None
    assert ("DefaultHandler", "&e9;") in outcome.events
    assert parse(BOMBS["attribute"], handlers=["DefaultHandler"]).error.limit


@pytest.mark.parametrize(
    ("name", "entities", "use", "needs"),
    [("max_entity_indirections", TOWER, "&c;", 72), ("max_entity_expansions", PAIR, "&b;", 1030)],
)
def test_the_counters_may_be_set_in_a_handler(name, entities, use, needs):
    def run(value):
        parser = hardexpat.ParserCreate(limits=Limits(**{name: 1}))
        parser.EndDoctypeDeclHandler = lambda: setattr(parser, name, value)
        return parser.Parse(dtd(entities, f"<r>{use}</r>"), True)

    assert run(needs) == run(0) == run(None) == 1
    with pytest.raises(hardexpat.LimitExceeded, match=f"{name}={needs - 1}"):
        run(needs - 1)


# ---- reset_dtd

RESET = Limits(reset_dtd=True)
DECLARED = (
    "<!ENTITY e 'v'><!ENTITY x SYSTEM 'f'>"
    "<!ATTLIST r d CDATA 'default' t NMTOKENS #IMPLIED xmlns:p CDATA 'u'>"
)


@each_split
@pytest.mark.parametrize("namespaces", [False, True])
@pytest.mark.parametrize("body", ["<r>&e;</r>", "<r a='&e;'/>", "<r>&x;</r>"])
@pytest.mark.parametrize("external_id", ["", "SYSTEM 'unread'"])
def test_reset_dtd_forgets_entities(external_id, body, namespaces, split):
    text = f"<!DOCTYPE r {external_id} [{DECLARED}]>{body}"
    how = dict(namespaces=namespaces, split=split)
    assert parse(text, **how).verdict is None
    assert parse(text, RESET, **how).verdict == errors.XML_ERROR_UNDEFINED_ENTITY


@each_split
def test_reset_dtd_forgets_defaults_and_types(split):
    text = dtd(DECLARED, "<r t=' a  b '/>")
    how = dict(handlers=["StartElementHandler"], split=split)
    assert parse(text, **how).events[0][2] == {"t": "a b", "d": "default", "xmlns:p": "u"}
    assert parse(text, RESET, **how).events[0][2] == {"t": " a  b "}
    unbound = parse(dtd(DECLARED, "<r><p:c/></r>"), RESET, namespaces=True, split=split)
    assert unbound.verdict == errors.XML_ERROR_UNBOUND_PREFIX


@each_split
def test_reset_dtd_forgets_the_external_subset(split):
    how = dict(files={"f": DECLARED}, handlers=["StartElementHandler"], split=split)
    outcome = parse("<!DOCTYPE r SYSTEM 'f'><r>&e;</r>", RESET, **how)
    assert outcome.events == [("StartElementHandler", "r", {})]
    assert outcome.verdict == errors.XML_ERROR_UNDEFINED_ENTITY


@each_split
def test_reset_dtd_keeps_namespaces_and_predefined_entities(split):
    body = "<r xml:lang='en' xmlns='d' xmlns:p='v'><p:c p:d='&lt;'>&amp;&#65;</p:c></r>"
    how = dict(namespaces=True, handlers=ORDINARY, split=split)
    expected = joined(parse(body, **how).events)
    events = joined(parse(dtd(DECLARED, body), RESET, **how).events)
    assert events[-len(expected) :] == expected
    assert expected[2][1:] == ("d r", {"http://www.w3.org/XML/1998/namespace lang": "en"})
    assert ("EntityDeclHandler", "e", 0, "v", None, None, None, None) in events


@each_split
@pytest.mark.parametrize("handler", ["StartDoctypeDeclHandler", "EndDoctypeDeclHandler"])
def test_reset_dtd_may_be_set_in_a_handler(handler, split):
    parser = hardexpat.ParserCreate()
    setattr(parser, handler, lambda *arguments: setattr(parser, "reset_dtd", True))
    with pytest.raises(ExpatError, match="undefined entity"):
        feed(parser, dtd(DECLARED, "<r>&e;</r>").encode(), split)


def test_reset_dtd_may_be_cleared_in_the_last_handler():
    parser = hardexpat.ParserCreate(limits=RESET)
    events = record(parser, ["CharacterDataHandler"])
    parser.EndDoctypeDeclHandler = lambda: setattr(parser, "reset_dtd", False)
    parser.Parse(dtd(DECLARED, "<r>&e;</r>"), True)
    assert events == [("CharacterDataHandler", "v")]


@pytest.mark.parametrize("body", ["<r a='&known;'/>", "<r>&known;</r>"])
def test_a_forgotten_entity_is_undefined_and_the_hint_says_why(body):
    error = parse(dtd("<!ENTITY known 'x'>", body), RESET).error
    assert hardexpat.ErrorString(error.code) == "undefined entity"
    assert error.hint.startswith("reset_dtd is on")
