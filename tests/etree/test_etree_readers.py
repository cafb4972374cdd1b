"""What hardexpat.etree adds to ElementTree: limits, resolvers and their errors."""

import abc
import builtins
import io
import pickle
import sys
import warnings
from xml.etree import ElementTree as stock

import pytest
from patch.entry_points import BOMB, DEEP, document, tree_readers

import hardexpat
from hardexpat import LimitExceeded, Limits, MappingResolver, etree


def pull(data, **options):
    parser = etree.XMLPullParser(**options)
    parser.feed(data)
    return list(parser.read_events())[-1][1]


WITH_OPTIONS = {
    "fromstring": etree.fromstring,
    "fromstringlist": lambda data, **options: etree.fromstringlist([data], **options),
    "XMLID": lambda data, **options: etree.XMLID(data, **options)[0],
    "parse": lambda data, **options: etree.parse(io.BytesIO(data), **options).getroot(),
    "ElementTree": lambda data, **o: etree.ElementTree(file=io.BytesIO(data), **o).getroot(),
    "iterparse": lambda data, **o: list(etree.iterparse(io.BytesIO(data), **o))[-1][1],
    "XMLParser": lambda data, **options: etree.XML(data, etree.XMLParser(**options)),
    "XMLPullParser": pull,
    "canonicalize": lambda data, **options: stock.XML(etree.canonicalize(data, **options)),
}
READERS = tree_readers(lambda: etree)


@pytest.mark.parametrize("reader", READERS)
def test_every_reader_is_guarded_by_default(reader):
    assert READERS[reader](document("plain").encode()) == "plain"
    for data, limit in (BOMB, "max_entity_indirections"), (DEEP, "max_depth"):
        with pytest.raises(LimitExceeded) as caught:
            READERS[reader](data)
        assert caught.value.limit == limit and isinstance(caught.value, etree.ParseError)


@pytest.mark.parametrize("read", WITH_OPTIONS.values(), ids=WITH_OPTIONS)
def test_every_reader_takes_limits_and_a_resolver(read):
    with hardexpat.using(Limits(max_depth=1)):
        assert read(b"<a><b/></a>", limits=Limits(max_depth=2)).tag == "a"
        with pytest.raises(LimitExceeded):
            read(b"<a><b/></a>")
    data = b'<!DOCTYPE a [<!ENTITY e SYSTEM "e">]><a>&e;</a>'
    assert read(data, resolver=MappingResolver({"e": b"loaded"})).text == "loaded"
    with pytest.raises(etree.ParseError, match="no resolver has it"):
        read(data, resolver=MappingResolver({}))


def test_limits_beside_a_parser_are_not_ignored():
    with pytest.raises(TypeError, match="give limits and resolver to that parser"):
        etree.fromstring("<a/>", etree.XMLParser(), limits=Limits.STRICT)


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (DEEP, LimitExceeded),
        (b'<?xml version="1.0" encoding="utf-7"?><a/>', hardexpat.EncodingError),
        (b'<!DOCTYPE a SYSTEM "d"><a/>', hardexpat.ExternalEntityError),
    ],
    ids=["limit", "encoding", "entity"],
)
def test_errors_are_of_both_kinds_and_pickle(data, kind):
    with pytest.raises(kind) as caught:
        etree.fromstring(data, resolver=MappingResolver({}))
    error = caught.value
    copy = pickle.loads(pickle.dumps(error))
    assert isinstance(copy, etree.ParseError) and isinstance(copy, kind)
    assert (str(copy), vars(copy)) == (str(error), vars(error))
    assert copy.position == (copy.lineno, copy.offset) == (error.lineno, error.offset)


def test_defusedexpats_arguments_and_attributes():
    def settings(parser):
        return parser.max_entity_indirections, parser.max_entity_expansions, parser.ignore_dtd

    assert settings(etree.XMLParser()) == (40, 8 * 2**20, False)
    parser = etree.XMLParser(limits=Limits.STRICT, max_entity_indirections=0)
    assert settings(parser) == (0, 10**6, False)
    assert len(etree.XML(BOMB, parser)[0].text) == 2000
    with pytest.raises(LimitExceeded, match="max_entity_expansions=9"):
        etree.XML(BOMB, etree.XMLParser(max_entity_expansions=9))
    with pytest.raises(etree.ParseError, match="undefined entity"):
        etree.XML(BOMB, etree.XMLParser(ignore_dtd=True))
    for name in "max_entity_indirections", "max_entity_expansions", "ignore_dtd":
        with pytest.raises(AttributeError):
            setattr(parser, name, 1)
        with pytest.raises((TypeError, ValueError)):
            etree.XMLParser(**{name: -1})


def test_flush_delivers_a_large_tag_that_was_put_off():
    parser = etree.XMLPullParser(["start"])
    for piece in '<a b="', *["x" * 1000] * 300, '"', ">":
        parser.feed(piece)
    parser.flush()
    assert [len(element.get("b")) for _, element in parser.read_events()] == [300_000]
    parser.feed("</a>")
    parser.close()
    with pytest.raises(ValueError, match="after end of stream"):
        parser.flush()


def test_an_exception_from_a_target_comes_out_unchanged():
    error = hardexpat.ExpatError("the target's own")

    class Target:
        def start(self, tag, attributes):
            raise error

    with pytest.raises(hardexpat.ExpatError) as caught:
        etree.XML("<a/>", etree.XMLParser(target=Target()))
    assert caught.value is error


def test_subclasses_of_the_tree():
    class Old(etree.ElementTree, abc.ABC):
        def parse(self, source, parser=None):
            return super().parse(source, parser)

    assert Old(file=io.StringIO("<a/>")).getroot().tag == "a"
    assert not isinstance(etree.ElementTree(), Old)


def test_iterparse_delivers_what_came_before_an_error():
    events = etree.iterparse(io.BytesIO(b"<a><b/><c></a>"))
    assert next(events)[1].tag == "b"
    with pytest.raises(etree.ParseError, match="mismatched tag"):
        next(events)
    assert list(events) == [] and events.root is None


def test_iterparse_reports_a_wrong_call_at_once(tmp_path):
    with pytest.raises(FileNotFoundError):
        etree.iterparse(tmp_path / "missing.xml")
    with pytest.raises(ValueError, match="unknown event 'begin'"):
        etree.iterparse(io.BytesIO(), ["begin"])


@pytest.mark.parametrize("taken", [0, 1])
@pytest.mark.parametrize("ending", [list, lambda events: events.close(), id])
def test_iterparse_closes_only_what_it_opened(ending, taken, tmp_path, monkeypatch):
    path = tmp_path / "a.xml"
    path.write_text("<a><b/><b/></a>")
    with open(path, "rb") as ours, open(path, "rb") as yours:
        for source in path, yours:
            with monkeypatch.context() as patches:
                patches.setattr(builtins, "open", lambda *arguments: ours)
                events = etree.iterparse(source)
            for _ in range(taken):
                next(events)
            ending(events)
            if ending is not id:
                assert list(events) == [] and ours.closed
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                del events
            assert ours.closed and not yours.closed
            warns = sys.version_info >= (3, 15) and source is path and ending in (list, id)
            expected = (ResourceWarning, f"unclosed iterparse iterator {str(path)!r}", __file__)
            assert [(w.category, str(w.message), w.filename) for w in caught] == [expected] * warns


@pytest.mark.parametrize("wrong", [123, "\ud800"])
def test_a_wrong_argument_loses_no_text(wrong):
    parser = etree.XMLParser()
    parser.feed("<a>" + "x" * 100_000)
    with pytest.raises((TypeError, UnicodeEncodeError)):
        parser.feed(wrong)
    parser.feed("y</a>")
    assert len(parser.close().text) == 100_001
