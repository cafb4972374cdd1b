"""Sub-parsers share the document's declarations and counters, and leave nothing behind in them."""

import pyexpat
from contextlib import suppress

import pytest
from limit_cases import dtd
from support.recording import ORDINARY, feed, only, parse, record, serve

import hardexpat
from hardexpat import ExpatError, LimitExceeded, Limits

BROKEN = {
    "mismatched": b"<a xmlns:p='u'><b xmlns:q='v'>text</c>",
    "in a start tag": b"<a><b xmlns:p='u' z:k=''>",
    "in an empty tag": b"<a><b xmlns:p='u' k='' k=''/>",
    "in an entity": b"<a>&open;",
    "cut short": b"<a xmlns:p='u'><b xmlns:q='v'><c/><c/>text",
}


def skipping(limits, content, final, split=None):
    """Reads 100 broken includes, and then elements that need all of the limits."""
    parser, kept = hardexpat.ParserCreate(None, " ", limits=limits), []

    def include(context, *ids):
        kept.append(parser.ExternalEntityParserCreate(context))
        with suppress(ExpatError):
            feed(kept[-1], content, split) if final else kept[-1].Parse(content)
        return 1

    parser.ExternalEntityRefHandler = include
    deep = "<d xmlns:p='u'><d xmlns:q='v'><d>text</d></d></d>"
    subset = "<!ENTITY x SYSTEM 'f'><!ENTITY open '<b>'>"
    return parser.Parse(dtd(subset, f"<r>{'&x;' * 100}{deep}</r>"), True)


@pytest.mark.parametrize(("final", "split"), [(True, None), (True, 1), (False, None)])
@pytest.mark.parametrize("content", BROKEN.values(), ids=BROKEN)
def test_a_skipped_include_leaves_nothing_open(content, final, split):
    needs = dict(max_depth=4, max_namespaces_in_scope=2, max_children=101, max_text_size=4)
    assert skipping(only(max_record_size=60, **needs), content, final, split) == 1
    for field, value in needs.items():
        with pytest.raises(LimitExceeded, match=field):
            skipping(only(**{field: value - 1}), content, final, split)


@pytest.mark.parametrize("split", [None, 1])
def test_an_entity_that_comes_in_pieces_keeps_its_counts(split):
    text = dtd("<!ENTITY x SYSTEM 'f'>", "<r><k/>&x;<k/></r>")
    how = dict(files={"f": "<a><b/><b/><b/><b/></a>"}, split=split)
    assert parse(text, only(max_children=4), **how).verdict is None
    assert parse(text, only(max_children=3), **how).verdict == "max_children"


def test_a_failed_parameter_entity_leaves_no_entity_open():
    parser = hardexpat.ParserCreate()
    parser.SetParamEntityParsing(hardexpat.XML_PARAM_ENTITY_PARSING_ALWAYS)
    codes = []

    def include(context, *ids):
        try:
            parser.ExternalEntityParserCreate(context).Parse("%bad;", True)
        except ExpatError as error:
            codes.append(error.code)
        return 1

    parser.ExternalEntityRefHandler = include
    parser.Parse(dtd("<!ENTITY % bad '<!NONSENSE>'><!ENTITY % x SYSTEM 'f'>%x;%x;"), True)
    assert codes == [hardexpat.errors.codes[hardexpat.errors.XML_ERROR_INVALID_TOKEN]] * 2


# ---- A DTD that a start handler reads, as Biopython's Entrez does

LATE = {
    "main": b"<!ENTITY % m SYSTEM 'module'>%m;<!ELEMENT r (%parts;)*><!ATTLIST c a CDATA '&e;'>",
    "module": b"<!ENTITY % parts 'c | d'><!ENTITY e 'late'><!ELEMENT c EMPTY>",
}


def read_late(module, text, files=LATE, split=None, **options):
    parser = module.ParserCreate(None, " ", **options)
    events = record(parser, [name for name in ORDINARY if name != "StartElementHandler"])
    parsers = serve(parser, files)

    def start(name, attributes):
        events.append((name, attributes))
        if name == "r":
            parsers.append(parser.ExternalEntityParserCreate(None))
            parsers[-1].Parse(files["main"], True)
            parsers.pop()

    parser.StartElementHandler = start
    feed(parser, text.encode(), split)
    return events


@pytest.mark.parametrize("split", [None, 1])
@pytest.mark.parametrize("doctype", ["", "<!DOCTYPE r [<!ATTLIST d b CDATA 'early'>]>"])
def test_a_late_dtd_is_read_as_by_pyexpat(doctype, split):
    text = doctype + "<r xmlns:p='u'><c/><d p:k='&e;'/></r>"
    events = read_late(hardexpat, text, split=split)
    assert ("c", {"a": "late"}) in events
    assert events == read_late(pyexpat, text)


@pytest.mark.parametrize(
    ("field", "value"),
    [("allow_entities", False), ("max_external_loads", 1), ("max_declarations", 5)],
)
def test_a_late_dtd_is_under_the_limits(field, value):
    with pytest.raises(LimitExceeded, match=field):
        read_late(hardexpat, "<r/>", limits=Limits(**{field: value}))


def test_a_late_dtd_does_not_undo_reset_dtd():
    files = {"main": b"<!ENTITY % p ''>%p;<!ATTLIST c a CDATA 'v'><!ENTITY e 'late'>"}
    how = dict(files=files, limits=Limits(reset_dtd=True))
    assert ("c", {}) in read_late(hardexpat, "<!DOCTYPE r><r><c/></r>", **how)
    with pytest.raises(ExpatError, match="undefined entity"):
        read_late(hardexpat, "<!DOCTYPE r><r>&e;</r>", **how)


@pytest.mark.parametrize("split", [None, 1])
def test_a_context_brings_no_namespaces_to_a_parser_without_them(split):
    def names(module):
        parser, seen = module.ParserCreate(), []
        parser.StartElementHandler = lambda name, attributes: seen.append(name)
        parser.EndElementHandler = seen.append
        feed(parser.ExternalEntityParserCreate("=u\fp=v"), b"<a><b><c/></b><p:d/></a>", split)
        return seen

    assert names(hardexpat) == names(pyexpat)


def test_a_refusal_that_a_handler_hides_in_the_epilog_ends_the_events():
    parser, comments = hardexpat.ParserCreate(limits=only(max_external_loads=0)), []

    def comment(text):
        comments.append(text)
        with suppress(LimitExceeded):
            parser.ExternalEntityParserCreate("")

    parser.CommentHandler = comment
    with pytest.raises(LimitExceeded, match="max_external_loads"):
        parser.Parse("<r/><!--one--><!--two-->", True)
    assert comments == ["one"]


def test_an_empty_item_of_a_context_is_passed_over():
    parser = hardexpat.ParserCreate(None, " ")
    events = record(parser, ["StartElementHandler"])
    parser.ExternalEntityParserCreate("p=u\f\fq=v").Parse("<p:a q:b=''/>", True)
    assert events == [("StartElementHandler", "u a", {"v b": ""})]
