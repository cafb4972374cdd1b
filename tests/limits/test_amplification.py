"""max_amplification: output over input, once the output has passed 8 MiB."""

import math
from contextlib import nullcontext

import pytest
from limit_cases import dtd
from support.recording import only, parse

import hardexpat
from hardexpat import LimitExceeded, Limits

MIB = 1 << 20


def by_entities(size, tags, padding=0):
    return dtd(f"<!ENTITY e '{'x' * size}'>", f"<r>{' ' * padding}{'<c>&e;</c>' * tags}</r>")


def by_default(size, tags, padding=0):
    return dtd(f"<!ATTLIST c a CDATA '{'x' * size}'>", f"<r>{' ' * padding}{'<c/>' * tags}</r>")


def by_default_name(size, tags, padding=0):
    return dtd(f"<!ATTLIST c {'x' * size} CDATA ''>", f"<r>{' ' * padding}{'<c/>' * tags}</r>")


def by_default_namespace(size, tags, padding=0):
    declaration = f"<!ATTLIST c xmlns:p CDATA '{'x' * size}'>"
    return dtd(declaration, f"<r>{' ' * padding}{'<c/>' * tags}</r>")


TAG_MULTIPLIERS = [by_default, by_default_name, by_default_namespace]
each_multiplier = pytest.mark.parametrize("build", [by_entities, *TAG_MULTIPLIERS])


def verdict(text, ratio, **how):
    return parse(text, only(max_amplification=ratio), namespaces=True, **how).verdict


@each_multiplier
def test_nothing_is_refused_below_8_mib_of_output(build):
    assert verdict(build(4000, 2000), 1) is None
    assert verdict(build(4000, 2100), 1) == "max_amplification"


@each_multiplier
@pytest.mark.parametrize("split", [None, 997])
def test_the_ratio_passes_at_its_value_and_fails_below(build, split):
    text = build(4000, 3000, padding=MIB)
    ratio = (len(text) + 4000 * 3000) / len(text)
    assert verdict(text, math.ceil(ratio), split=split) is None
    assert verdict(text, math.floor(ratio), split=split) == "max_amplification"


@pytest.mark.parametrize("build", TAG_MULTIPLIERS)
def test_the_default_limits_refuse_it_and_unlimited_does_not(build):
    text = build(4000, 3000)
    outcome = parse(text, namespaces=True)
    assert (outcome.verdict, outcome.error.maximum) == ("max_amplification", 100)
    with pytest.raises(LimitExceeded, match="max_amplification=100"):
        hardexpat.check(text.encode())
    hardexpat.check(text.encode(), limits=Limits.UNLIMITED)


@each_multiplier
def test_the_refusal_depends_on_neither_split_nor_handlers(build):
    text = build(4000, 2200)
    limits = only(max_amplification=100)
    errors = {
        str(parse(text, limits, namespaces=True, split=split, handlers=handlers).error)
        for split in (None, 1, 1000)
        for handlers in (
            (),
            ["EndElementHandler", "CharacterDataHandler"],
            ["DefaultHandlerExpand"],
        )
    }
    assert len(errors) == 1
    assert "max_amplification" in errors.pop()


def test_output_is_charged_before_a_handler_gets_it():
    outcome = parse(by_default(MIB, 1000), handlers=["EndElementHandler"])
    assert outcome.verdict == "max_amplification"
    assert 0 < len(outcome.events) < 100


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32", "cp1252", "iso-8859-1"])
def test_the_ratio_is_that_of_the_document_in_utf8(encoding):
    head = f"<?xml version='1.0' encoding='{encoding}'?>"
    text = head + by_default(4000, 3000).replace("<r>", "<r>" + "é" * 100_000)
    ratio = 1 + 3000 * len(f" a='{'x' * 4000}'") / len(text.encode())
    data = text.encode(encoding)
    for value, expected in (math.ceil(ratio), None), (math.floor(ratio), "max_amplification"):
        assert verdict(data, value) == expected
        with pytest.raises(LimitExceeded) if expected else nullcontext():
            hardexpat.check(data, limits=only(max_amplification=value))


@pytest.mark.parametrize(
    "start",
    [
        f"<r xmlns='{'u' * 8000}' xmlns:p='{'😀' * 2000}'>",
        dtd(f"<!ATTLIST c{''.join(f' a{n} ID #IMPLIED' for n in range(9000))}>", "<r xmlns:p='u'>"),
    ],
    ids=["URIs", "attributes that are only declared"],
)
def test_what_is_not_written_out_is_no_output(start):
    assert verdict(start + "<c p:a=''/>" * 20_000 + "</r>", 1) is None


def test_sub_parsers_share_the_account():
    text = dtd(f"<!ATTLIST c a CDATA '{'x' * 4000}'><!ENTITY e SYSTEM 'f'>", "<r>{}</r>")
    files = {"f": "<c/>" * 700}
    assert verdict(text.format("&e;" * 2), 100, files=files) is None
    assert verdict(text.format("&e;" * 4), 100, files=files) == "max_amplification"


def test_a_small_document_may_include_a_large_one_once():
    text = dtd("<!ENTITY e SYSTEM 'f'>", "<r>{}</r>")
    files = {"f": "x" * (9 * MIB)}
    assert parse(text.format("&e;"), files=files).verdict is None
    assert parse(text.format("&e;&e;"), files=files).verdict == "max_entity_expansions"
    assert verdict(text.format("&e;" * 4), 3, files=files) == "max_amplification"


# ---- libexpat's own limits


def test_libexpats_amplification_limit_is_a_limit_exceeded():
    parser = hardexpat.ParserCreate(limits=only())
    parser.SetBillionLaughsAttackProtectionActivationThreshold(1000)
    parser.SetBillionLaughsAttackProtectionMaximumAmplification(2.0)
    with pytest.raises(LimitExceeded) as caught:
        parser.Parse(by_entities(100, 100), True)
    assert (caught.value.limit, caught.value.maximum) == ("max_amplification", 2)


@pytest.mark.parametrize(("ratio", "refused"), [(2, True), (None, False)])
def test_the_field_sets_libexpats_allocation_limit(ratio, refused):
    parser = hardexpat.ParserCreate(limits=only(max_amplification=ratio))
    parser.SetAllocTrackerActivationThreshold(100_000)
    text = "<a>" * 10_000 + "</a>" * 10_000
    if refused:
        with pytest.raises(LimitExceeded, match="max_amplification=2"):
            parser.Parse(text, True)
    else:
        assert parser.Parse(text, True) == 1


@pytest.mark.parametrize("split", [None, 4096])
def test_a_huge_token_is_not_amplification(split):
    """libexpat's buffer is allocated before the token in it counts as input."""
    assert parse(b"<r><!--%b--></r>" % (b"x" * (15 * MIB)), split=split).verdict is None
    assert parse(b"<r a='%b'/>" % (b"x" * (33 * MIB)), split=split).verdict is None


def test_libexpats_own_memory_is_not_held_to_a_low_ratio():
    text = b"<r><!--%b--></r>" % (b"x" * (70 * MIB))
    assert verdict(text, 1, handlers=["CommentHandler"]) is None


@pytest.mark.parametrize("text", ["<root>hello</root>", b"<root>hello</root>"])
@pytest.mark.parametrize("separator", [None, " "])
def test_the_allocation_limit_may_hold_from_the_first_byte(text, separator):
    def read(factor):
        parser = hardexpat.ParserCreate(None, separator)
        parser.SetAllocTrackerActivationThreshold(0)
        parser.SetAllocTrackerMaximumAmplification(factor)
        return parser.Parse(text, True)

    assert read(1e4) == 1
    with pytest.raises(LimitExceeded, match=r"^out of memory: line 1, .*Amplification\(1\.5\)"):
        read(1.5)
