"""Where the parser adds to pyexpat's interface, or departs from it on purpose."""

import copy
import pickle

import pytest
from support.recording import record

import hardexpat
from hardexpat import ExpatError, ParserCreate

FACTORS = [
    "SetBillionLaughsAttackProtectionMaximumAmplification",
    "SetAllocTrackerMaximumAmplification",
]
THRESHOLDS = [
    "SetBillionLaughsAttackProtectionActivationThreshold",
    "SetAllocTrackerActivationThreshold",
]


@pytest.mark.parametrize("name", FACTORS + THRESHOLDS)
def test_libexpats_setters_need_a_root_parser(name):
    parser = ParserCreate()
    assert getattr(parser, name)(1 << 20) is None
    with pytest.raises(ExpatError, match="root parser"):
        getattr(parser.ExternalEntityParserCreate(None), name)(1 << 20)
    with pytest.raises(TypeError):
        getattr(parser, name)("50")


def test_libexpats_setters_refuse_bad_values():
    for name in FACTORS:
        for factor in (0.5, float("nan")):
            with pytest.raises(ExpatError, match="at least 1.0"):
                getattr(ParserCreate(), name)(factor)
    for name in THRESHOLDS:
        with pytest.raises(ValueError):
            getattr(ParserCreate(), name)(-1)
        with pytest.raises(OverflowError):
            getattr(ParserCreate(), name)(2**64)


@pytest.mark.parametrize("start", [b"", b"<?xml version='1.0' encoding='shift_jis'?>"])
def test_a_small_tag_is_not_deferred(start):
    parser = ParserCreate()
    assert parser.GetReparseDeferralEnabled() is True
    events = record(parser, ["StartElementHandler"])
    for count, tag in enumerate([start + b"<stream>", b"<message to='a'/>", b"<a>"], 1):
        for byte in tag:
            parser.Parse(bytes([byte]))
        assert len(events) == count


def test_nothing_is_deferred_once_deferral_is_off():
    parser = ParserCreate()
    parser.SetReparseDeferralEnabled(False)
    assert parser.GetReparseDeferralEnabled() is False
    events = record(parser, ["StartElementHandler"])
    for piece in (b"<r a='", *[b">" * 1000] * 100, b"'>"):
        parser.Parse(piece)
    assert len(events) == 1


@pytest.mark.parametrize(("count", "size", "kept"), [(12_000, 8, 10_000), (2000, 1024, 1024)])
def test_intern_stops_growing(count, size, kept):
    names = [f"n{number}".ljust(size, "x") for number in range(count)]
    parser = ParserCreate()
    events = record(parser, ["StartElementHandler"])
    parser.Parse(f"<{names[0]}>" + "".join(f"<{name}/>" for name in names[1:]))
    assert [event[1] for event in events] == names
    assert len(parser.intern) == kept


def test_a_parser_comes_only_from_parser_create():
    with pytest.raises(TypeError):
        hardexpat.XMLParserType()
    with pytest.raises(TypeError):
        hardexpat.XMLParserType.__new__(hardexpat.XMLParserType)
    for duplicate in (pickle.dumps, copy.copy):
        with pytest.raises(TypeError):
            duplicate(ParserCreate())


def test_a_lone_surrogate_is_refused():
    with pytest.raises(ExpatError, match="invalid token"):
        ParserCreate().Parse("\ufeff<r>\ud83dx</r>".encode("utf-16-le", "surrogatepass"), True)


def test_a_parameter_entity_may_add_to_a_finished_dtd():
    parser = ParserCreate()
    events = record(parser, ["CharacterDataHandler"])
    child = parser.ExternalEntityParserCreate(None)
    parser.Parse(b"<!DOCTYPE r SYSTEM 'r.dtd'><r>")
    child.Parse(b"<!ENTITY e 'v'>", True)
    parser.Parse(b"&e;</r>", True)
    assert events == [("CharacterDataHandler", "v")]


def test_the_base_may_be_a_subclass_of_str():
    parser = hardexpat.ParserCreate()
    parser.SetBase(type("Location", (str,), {})("here"))
    assert parser.GetBase() == "here"
