"""What holds for every limit."""

import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from limit_cases import CASES, ENCODINGS, dtd, encode
from support import documents
from support.recording import ORDINARY, feed, joined, only, parse, record, serve

import hardexpat
from hardexpat import ExpatError, LimitExceeded

KIB, MIB = 1 << 10, 1 << 20
SIZES = sorted({case.limit for case in CASES})
COUNTS = {"max_depth", "max_children", "max_attributes", "max_namespaces"}
COUNTS |= {"max_namespaces_in_scope", "max_added_nodes"}


def values_of(name):
    if name in COUNTS:
        return st.integers(0, 6)
    return st.integers(0, 700 if name == "max_document_size" else 90)


tight_limits = st.lists(st.sampled_from(SIZES), min_size=1, max_size=3, unique=True).flatmap(
    lambda names: st.fixed_dictionaries({name: values_of(name) for name in names})
)
any_document = documents.well_formed((*ENCODINGS, "utf-32", "cp1252")) | documents.damaged()


@given(
    any_document,
    tight_limits,
    st.booleans(),
    documents.splits,
    st.sets(st.sampled_from([*ORDINARY, "DefaultHandlerExpand"])),
)
def test_the_verdict_depends_on_neither_split_nor_handlers(data, fields, namespaces, split, names):
    limits = only(**fields)
    accepted = parse(data, limits, namespaces=namespaces).error is None
    for how in (dict(split=1), dict(split=split, handlers=names), dict(handlers=ORDINARY)):
        assert (parse(data, limits, namespaces=namespaces, **how).error is None) == accepted


@given(documents.well_formed(ENCODINGS), st.sampled_from(SIZES), st.booleans(), documents.splits)
def test_the_least_value_that_passes_is_the_same_for_any_split(data, name, namespaces, split):
    def run(value, **how):
        return parse(data, only(**{name: value}), namespaces=namespaces, **how)

    if run(None).error:
        return
    low, high = 1, 10_000
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if run(middle).error else (low, middle)
    for how in (dict(split=1), dict(split=split)):
        assert run(low, handlers=ORDINARY, **how).verdict is None
        if low > 1:
            whole, cut = run(low - 1, handlers=ORDINARY), run(low - 1, handlers=ORDINARY, **how)
            assert (whole.verdict, str(whole.error)) == (name, str(cut.error))


# ---- Refusal comes early

LIMIT = 2000
# The field, what comes first, and what is then repeated without end.
ENDLESS = [
    ("max_depth", "", "<a>"),
    ("max_depth", "<!DOCTYPE r [<!ELEMENT r ", "("),
    ("max_children", "<r>", "<a/>"),
    ("max_children", "<r/>", "<!---->"),
    ("max_attributes", "<r", " a=''"),
    ("max_namespaces", "<r", " xmlns:a='u'"),
    ("max_document_size", "<r>", "x"),
    ("max_document_size", "", " "),
    ("max_buffer_size", "<r", " "),
    ("max_buffer_size", "<r></r", " "),
    ("max_buffer_size", "<r>&#", "0"),
    ("max_buffer_size", "<?xml version='1.0'", " "),
    ("max_buffer_size", "<!DOCTYPE r [<!ATTLIST r a (", "x"),
    ("max_buffer_size", "<!DOCTYPE r [<!", "X"),
    ("max_record_size", "<r><m>", "x"),
    ("max_record_size", "<r><m>", " "),
    ("max_record_size", "<r><m>", "<a/>"),
    ("max_record_size", "<r><m a='", "x"),
    ("max_record_size", "<r><![CDATA[", "x"),
    ("max_comment_size", "<!--", "x"),
    ("max_comment_size", "<r><!--", "x"),
    ("max_comment_size", "<r/><!--", "x"),
    ("max_comment_size", "<!DOCTYPE r [<!--", "x"),
    ("max_name_size", "<", "x"),
    ("max_name_size", "<r><p:", "x"),
    ("max_name_size", "<r></", "x"),
    ("max_name_size", "<r a='' ", "x"),
    ("max_name_size", "<!DOCTYPE ", "x"),
    ("max_name_size", "<!DOCTYPE r [<!ELEMENT r (", "x"),
    ("max_prefix_size", "<r xmlns:", "x"),
    ("max_namespace_uri_size", "<r xmlns='", "x"),
    ("max_attribute_size", "<r a='", "x"),
    ("max_attribute_size", "<r a='", " "),
    ("max_attribute_size", "<r a='", "&lt;"),
    ("max_attribute_size", "<r a='", "&#65;"),
    ("max_attribute_size", "<!DOCTYPE r [<!ATTLIST r a CDATA '", "x"),
    ("max_attribute_size", dtd("<!ATTLIST z a CDATA ''>", "<r a='"), "&#65;"),
    ("max_text_size", "<r>", "x"),
    ("max_text_size", "<r>", "&lt;"),
    ("max_text_size", "<r><![CDATA[", "x"),
    ("max_pi_target_size", "<?", "x"),
    ("max_pi_data_size", "<r><?p ", "x"),
    ("max_pi_data_size", "<r/><?p ", "x"),
    ("max_entity_name_size", "<!DOCTYPE r [<!ENTITY ", "x"),
    ("max_entity_name_size", "<!DOCTYPE r [%", "x"),
    ("max_entity_name_size", "<r>&", "x"),
    ("max_entity_name_size", "<r a='&", "x"),
    ("max_entity_size", "<!DOCTYPE r [<!ENTITY e '", "x"),
    ("max_entity_size", "<!DOCTYPE r [<!ENTITY e '", "&#65;"),
    ("max_entity_property_size", "<!DOCTYPE r SYSTEM '", "x"),
    ("max_entity_property_size", "<!DOCTYPE r PUBLIC '", "x"),
    ("max_entity_property_size", "<!DOCTYPE r [<!NOTATION ", "x"),
    ("max_entity_expansions", dtd("<!ENTITY e 'x'>", "<r>"), "&e;"),
]
each_endless = pytest.mark.parametrize(("name", "start", "unit"), ENDLESS)


def tight(name):
    # An unfinished name may yet be a prefix, so it takes both limits to stop one.
    return only(**{name: LIMIT, "max_prefix_size": LIMIT})


@each_endless
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "shift_jis"])
def test_an_endless_stream_is_refused_soon_after_the_limit(name, start, unit, encoding):
    if start.startswith("<?xml") and encoding == "shift_jis":
        start = "<?p"
    parser = hardexpat.ParserCreate(namespace_separator=" ", limits=tight(name))
    piece = encode(unit * 100, encoding, whole=False)
    # A name gets 64 KiB in which to turn out to be a prefix.
    units = 2 * LIMIT + (128 * KIB if name == "max_name_size" else KIB)
    parser.Parse(encode(start, encoding))
    with pytest.raises(LimitExceeded) as caught:
        for _ in range(units // 100):
            parser.Parse(piece)
    assert caught.value.limit == name


@each_endless
def test_one_huge_piece_is_not_read_to_its_end(name, start, unit):
    """With the other limits 3 MiB away, they would be named if that much were read."""
    limits = tight(name).replace(
        **{"max_buffer_size": 3 * MIB, "max_document_size": 3 * MIB, name: LIMIT}
    )
    data = start.encode() + unit.encode() * (4 * MIB // len(unit))
    assert parse(data, limits, namespaces=True).verdict == name
    file = io.BytesIO(data)
    with pytest.raises(LimitExceeded):
        hardexpat.check(file, limits=tight(name))
    assert file.tell() <= MIB


@pytest.mark.parametrize("name", ["max_buffer_size", "max_comment_size", "max_record_size"])
def test_a_large_limit_is_not_overshot_by_deferral(name):
    parser = hardexpat.ParserCreate(limits=only(**{name: 5 * MIB}))
    parser.Parse(b"<r><!--")
    with pytest.raises(LimitExceeded):
        for _ in range(5 * MIB // KIB + 64):
            parser.Parse(b"x" * KIB)


# ---- Deferral


@pytest.mark.parametrize("split", [1, 100, 1000, 4099])
@pytest.mark.parametrize("deferral", [True, False])
def test_deferral_causes_no_false_refusal(split, deferral):
    tag = b"<c a='%s'/>" % (b"x" * 5000)
    data = b"<r>" + (tag + b"<c/>" * 1000 + b"t" * 6000) * 2 + b"</r>"
    parser = hardexpat.ParserCreate(limits=only(max_buffer_size=len(tag), max_record_size=6000))
    parser.SetReparseDeferralEnabled(deferral)
    events = record(parser, ["StartElementHandler"])
    feed(parser, data, split)
    assert len(events) == 2003


def test_deferral_of_a_large_token_causes_no_false_refusal():
    comment = b"<!--%s-->" % (b"x>" * (3 * MIB // 2))
    data = b"<r>" + comment + b"t" * (4 * MIB) + b"</r>"
    assert parse(data, only(max_buffer_size=len(comment)), split=10_000).verdict is None
    assert parse(data, only(max_buffer_size=len(comment) - 1), split=10_000).error


# ---- What handlers see


@pytest.mark.parametrize("split", [None, 1])
@pytest.mark.parametrize("buffer_text", [False, True])
@pytest.mark.parametrize(
    "handlers",
    [ORDINARY, ["DefaultHandlerExpand"], ["EndElementHandler", "EndNamespaceDeclHandler"]],
    ids=["all", "default", "ends"],
)
@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"max_depth": 2}, "<r><ok><BAD xmlns:BAD='u'>BAD</BAD></ok></r>"),
        ({"max_depth": 2}, "<r><ok><BAD/></ok></r>"),
        ({"max_depth": 1}, dtd("<!ELEMENT r ((BAD))>")),
        ({"max_children": 1}, "<r><ok/>BAD</r>"),
        ({"max_children": 1}, "<r><ok/><![CDATA[BAD]]></r>"),
        ({"max_children": 1}, "<r>ok<!--BAD--></r>"),
        ({"max_attributes": 1}, "<r><BAD xmlns:BAD='u' a='' b=''/></r>"),
        ({"max_attributes": 1}, dtd("<!ATTLIST c a CDATA ''>", "<r><c b='BAD'/></r>")),
        ({"max_attributes": 1}, dtd("<!ATTLIST c a CDATA '' b CDATA 'BAD'>")),
        ({"max_namespaces": 1}, "<r><BAD xmlns:BAD='u' xmlns='u'/></r>"),
        ({"max_namespaces": 1}, dtd("<!ATTLIST r xmlns CDATA 'u'>", "<r xmlns:p='u' a='BAD'/>")),
        ({"max_attribute_size": 3}, "<r><BAD xmlns:BAD='u' a='four'/></r>"),
        ({"max_attribute_size": 3}, dtd("<!ENTITY e 'ab'>", "<BAD a='&e;&e;' xmlns='BAD'/>")),
        ({"max_attribute_size": 3}, dtd("<!ATTLIST r a CDATA 'BAD!'>")),
        ({"max_entity_expansions": 1}, dtd("<!ENTITY e 'ab'>", "<BAD a='&e;'/>")),
        ({"max_namespace_uri_size": 3}, "<r><c xmlns='BAD!'/></r>"),
        ({"max_text_size": 2}, "<r>okBAD<BAD/></r>"),
        ({"max_comment_size": 2}, "<r><!--BAD--><BAD/></r>"),
        ({"max_pi_data_size": 2}, "<r/><?p BAD?><!--BAD-->"),
        ({"max_name_size": 2}, "<!DOCTYPE BAD><r/>"),
        ({"max_entity_size": 2}, dtd("<!ENTITY e 'BAD'>")),
        ({"max_entity_property_size": 2}, "<!DOCTYPE r SYSTEM 'BAD'><r/>"),
        ({"max_entity_property_size": 2}, dtd("<!NOTATION n SYSTEM 'BAD'>")),
        ({"max_record_size": 8}, "<r><m>ok<BAD/></m></r>"),
        ({"max_document_size": 8}, "<r>ok<BAD/></r>"),
        ({"allow_dtd": False}, "<!DOCTYPE BAD><BAD/>"),
        ({"allow_entities": False}, dtd("<!ENTITY BAD 'v'>")),
    ],
)
def test_no_handler_sees_the_breaking_event(fields, text, handlers, buffer_text, split):
    how = dict(namespaces=True, handlers=handlers, split=split, buffer_text=buffer_text)
    outcome = parse(text, only(**fields), **how)
    assert outcome.verdict in fields
    outcome.parser.buffer_text = False
    assert "BAD" not in repr(joined(outcome.events))


def test_handlers_see_all_that_comes_before():
    outcome = parse("<r><a>t</a><b><c/></b></r>", only(max_depth=2), handlers=ORDINARY)
    assert [event[1] for event in outcome.events] == ["r", "a", "t", "a", "b"]


def test_the_parser_stays_failed():
    for case in CASES:
        data = case.text.encode()
        limits = only(**{case.limit: case.value("utf-8") - 1})
        how = dict(namespaces=case.namespaces[0], files=case.files, handlers=ORDINARY)
        parser, events, error = parse(data, limits, **how)
        assert error, case
        seen = len(events)
        parser.limits = only()
        for arguments in ((b"",), (b"<a/>",), ("</r>", True), (b"", True)):
            with pytest.raises(LimitExceeded) as again:
                parser.Parse(*arguments)
            assert (again.value.limit, again.value.maximum) == (error.limit, error.maximum), case
        assert (parser.ErrorCode, len(events)) == (error.code, seen), case


@pytest.mark.parametrize("rest", ["<after/></r>", "</r>", ""])
def test_a_handler_cannot_hide_a_refusal_in_a_sub_parser(rest):
    parser = hardexpat.ParserCreate(limits=only(max_depth=2))
    events = record(parser, ["StartElementHandler", "EndElementHandler"])

    def load(context, *ids):
        with pytest.raises(LimitExceeded):
            parser.ExternalEntityParserCreate(context).Parse(b"<a><b/></a>", True)
        return 1

    parser.ExternalEntityRefHandler = load
    with pytest.raises(LimitExceeded):
        parser.Parse(dtd("<!ENTITY e SYSTEM 'f'>", "<r>&e;" + rest))
    assert [event[1] for event in events] == ["r", "a"]


def test_limits_may_change_in_a_handler():
    parser = hardexpat.ParserCreate()
    seen = []

    def start(name, attributes):
        seen.append(name)
        if name == "tighten":
            parser.limits = parser.limits.replace(max_name_size=3)

    parser.StartElementHandler = start
    with pytest.raises(LimitExceeded):
        parser.Parse(b"<r><longer/><longer/><tighten/><abc/><longer/></r>", True)
    assert seen == ["r", "longer", "longer", "tighten", "abc"]


def test_sub_parsers_nest_40_deep():
    def run(levels):
        declarations = "".join(f"<!ENTITY e{n} SYSTEM '{n}'>" for n in range(levels))
        files = {str(n): f"&e{n + 1};".encode() for n in range(levels - 1)}
        parser = hardexpat.ParserCreate(limits=only())
        serve(parser, {**files, str(levels - 1): b"end"})
        return parser.Parse(dtd(declarations, "<r>&e0;</r>"), True)

    assert run(40) == 1
    with pytest.raises(ExpatError, match="nested more than 40 deep"):
        run(41)


@pytest.mark.parametrize("space", ["&#32;", "&#0032;", "&#x20;", "&#x0020;"])
def test_references_to_spaces_that_collapse_are_no_part_of_a_value(space):
    text = dtd("<!ATTLIST r a NMTOKENS #IMPLIED>", f"<r a='x{space * 20}y'/>")
    outcome = parse(text, only(max_attribute_size=3), handlers=["StartElementHandler"])
    assert outcome.events == [("StartElementHandler", "r", {"a": "x y"})]
    assert parse(text, only(max_attribute_size=2)).verdict == "max_attribute_size"


@pytest.mark.parametrize("split", [None, 1])
def test_a_limit_in_the_prolog_comes_before_a_later_fault_in_the_same_token(split):
    text = f"<!DOCTYPE {'n' * 100}\x01><r/>"
    assert parse(text, only(max_name_size=10), split=split).verdict == "max_name_size"
    assert parse(text, only(), split=split).verdict == "not well-formed (invalid token)"


@pytest.mark.parametrize("split", [None, 1, 100])
def test_a_fault_that_was_put_off_comes_before_the_size_of_the_document(split):
    text = f"<r a='{'x' * 5000}\x01{'x' * 100}'/>"
    outcome = parse(text, only(max_document_size=5050), split=split)
    assert outcome.verdict == "not well-formed (invalid token)"
