"""max_amplification: output over input, once the output has passed 8 MiB."""

import math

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


def by_declared(size, tags, padding=0):
    """Walking a declared attribute costs 4 bytes."""
    declared = "".join(f" a{n} CDATA #IMPLIED" for n in range(size // 4))
    return dtd(f"<!ATTLIST c{declared}>", f"<r>{' ' * padding}{'<c/>' * tags}</r>")


def by_element_uri(size, tags, padding=0):
    return f"<r xmlns='{'x' * size}'>{' ' * padding}{'<c/>' * tags}</r>"


def by_attribute_uri(size, tags, padding=0):
    tag = "<c p:a=''/>"
    return f"<r xmlns:p='{'x' * size}'>{' ' * padding}{tag * tags}</r>"


TAG_MULTIPLIERS = [
    by_default,
    by_default_name,
    by_default_namespace,
    by_declared,
    by_element_uri,
    by_attribute_uri,
]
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


@pytest.mark.parametrize("build", TAG_MULTIPLIERS)
def test_padding_does_not_buy_a_hundred_times_its_size(build):
    text = build(4000, 20_000, padding=4 * MIB)  # 80 MB of output: a plain ratio of 20
    assert parse(text, namespaces=True).verdict == "max_amplification"
    assert parse(build(4000, 7000, padding=4 * MIB), namespaces=True).verdict is None


@pytest.mark.parametrize(
    ("declared", "tag"),
    [
        ("td rowspan CDATA '1' colspan CDATA '1'", "<td>1</td>"),
        ("b class CDATA '+ topic/ph hi-d/b '", "<b>x</b>"),
        ("m:mi xmlns:m CDATA 'http://www.w3.org/1998/Math/MathML'", "<m:mi>x</m:mi>"),
        ("c" + "".join(f" a{n} CDATA #IMPLIED" for n in range(60)), "<c/>"),
        ("unused a CDATA ''", "<p:c p:a=''/>"),
    ],
    ids=["XHTML", "DITA", "MathML", "declared", "URI"],
)
def test_ordinary_tags_pass_in_any_number(declared, tag):
    body = f"<r xmlns:p='{'u' * 120}'>{tag * 1_000_000}</r>"
    assert hardexpat.check(dtd(f"<!ATTLIST {declared}>", body).encode()) is None


@pytest.mark.parametrize("node", ["<a/>", "<!---->", "<?p?>", "<![CDATA[]]>"])
def test_markup_from_entities_is_excess(node):
    def document(nodes):
        return dtd(f"<!ENTITY e '{node * 100}'>", f"<r>{'&e;' * (nodes // 100)}</r>")

    assert parse(document(100_000)).verdict is None
    assert parse(document(200_000)).verdict == "max_amplification"


def test_entities_walked_for_an_external_one_are_excess():
    def document(count):
        declarations = "".join(f"<!ENTITY e{n} ''>" for n in range(count))
        return dtd(f"{declarations}<!ENTITY x SYSTEM 'f'>", f"<r>{'&x;' * 3000}</r>")

    assert parse(document(30)).verdict is None
    assert parse(document(3000)).verdict == "max_amplification"


def test_the_cost_of_an_external_entity_does_not_depend_on_the_split():
    """How many past prefixes libexpat still remembers does."""
    tags = "".join(f"<c xmlns:p{n}='u'/>" for n in range(9000))
    text = dtd("<!ENTITY x SYSTEM 'f'>", f"<r>{tags}{'&x;' * 200}</r>")
    assert len({parse(text, namespaces=True, split=split).verdict for split in (None, 100)}) == 1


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
    assert parse(f"<r><!--{'x' * (15 * MIB)}--></r>", split=split).verdict is None
    assert parse(f"<r a='{'x' * (33 * MIB)}'/>", split=split).verdict is None
