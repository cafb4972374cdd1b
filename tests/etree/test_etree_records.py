"""etree.records."""

import builtins
import io
import itertools
import subprocess
import sys
import tracemalloc
import weakref
from xml.etree import ElementTree as stock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.recording import pieces

from hardexpat import LimitExceeded, Limits, MappingResolver, etree


class Stream:
    def __init__(self, *parts):
        self.parts = itertools.chain(*parts)

    def read(self, size):
        return next(self.parts, b"")


def written(records):
    return [stock.tostring(record, "unicode") for record in records]


def outermost(element, tags):
    if element.tag in tags:
        return [element]
    return [found for child in element for found in outermost(child, tags)]


def _element(tag, children):
    return f"<{tag}>{''.join(children)}</{tag.split()[0]}>"


_LEAVES = st.sampled_from(["t", "\n é", "&e;", "<![CDATA[x]]>", "<!--c-->", "<?p?>", "<a/>"])
_TAGS = st.sampled_from(["a", "b x='1'", "c", "a xmlns='u'"])
_CONTENT = st.recursive(
    _LEAVES, lambda inner: st.builds(_element, _TAGS, st.lists(inner, max_size=4))
)


@settings(max_examples=50)
@given(
    st.lists(_CONTENT, max_size=4),
    st.none() | st.sets(st.sampled_from(["r", "a", "b", "{u}a"]), max_size=2),
    st.sampled_from([None, 1, 5]),
)
def test_records_are_the_subtrees_without_their_tails(content, tags, size):
    data = f"<!DOCTYPE r [<!ENTITY e '1<b>2</b>3'>]>{_element('r', content)}".encode()
    root = stock.fromstring(data)
    expected = list(root) if tags is None else outermost(root, tags)
    for record in expected:
        record.tail = None
    assert written(list(etree.records(Stream(pieces(data, size)), tags))) == written(expected)


@pytest.mark.parametrize("tag", ["{u}ab", etree.QName("u", "ab"), ["{u}ab"], iter(["{u}ab"])])
def test_ways_to_name_the_tag(tag):
    found = etree.records(io.StringIO("<r><a/><ab/><ab xmlns='u'>1</ab></r>"), tag)
    assert [record.text for record in found] == ["1"]


@pytest.mark.parametrize("tag", [b"a", b"", 7, ["a", None]])
def test_a_wrong_tag_is_reported_at_once(tag):
    with pytest.raises(TypeError, match="tag must be"):
        etree.records(io.BytesIO(), tag)


@pytest.mark.parametrize("size", [None, 1])
@pytest.mark.parametrize(
    ("rest", "kind", "message"),
    [
        (b"<a>2</r>", etree.ParseError, "mismatched tag"),
        (b"<a>2", etree.ParseError, "no element found"),
        (b"&u;<a/></r>", etree.ParseError, "undefined entity"),
        (b"<x><x><x/></x></x></r>", LimitExceeded, "max_depth"),
    ],
)
def test_the_records_before_an_error_come_first(rest, kind, message, size):
    source = Stream(pieces(b"<!DOCTYPE r SYSTEM 'd'><r><a>1</a>" + rest, size))
    found = etree.records(source, "a", limits=Limits(max_depth=3))
    assert next(found).text == "1"
    with pytest.raises(kind, match=message):
        next(found)
    assert list(found) == []


def test_records_in_an_external_entity():
    source = io.BytesIO(b"<!DOCTYPE r [<!ENTITY x SYSTEM 'x'>]><r>&x;<a>&x;</a></r>")
    found = etree.records(source, resolver=MappingResolver({"x": b"t<b/>u"}))
    assert written(found) == ["<b />", "<a>t<b />u</a>"]


def test_a_record_comes_as_soon_as_it_ends_and_is_not_kept():
    found = etree.records(Stream([b"<r><a/><a/>"], iter(lambda: 1 / 0, None)))
    first = weakref.ref(next(found))
    assert next(found).tag == "a" and first() is None


def test_positions_can_be_cleared_after_each_record():
    where, seen = {}, []
    for record in etree.records(io.BytesIO(b"<r><a><b/></a>\n<x/><a/></r>"), "a", positions=where):
        assert list(where) == list(record.iter())
        seen += where.values()
        where.clear()
    assert seen == [(1, 3), (1, 6), (2, 4)]


@pytest.mark.parametrize("options", [{}, {"positions": {}}])
@pytest.mark.parametrize("taken", [0, 1])
@pytest.mark.parametrize("ending", [list, lambda found: found.close(), id])
def test_it_closes_only_what_it_opened(ending, taken, options, tmp_path, monkeypatch):
    path = tmp_path / "a.xml"
    with pytest.raises(FileNotFoundError):
        etree.records(path, **options)
    path.write_text("<a><b/><b/></a>")
    with open(path, "rb") as ours, open(path, "rb") as yours:
        for source in path, yours:
            with monkeypatch.context() as patches:
                patches.setattr(builtins, "open", lambda *arguments: ours)
                found = etree.records(source, **options)
            list(itertools.islice(found, taken))
            ending(found)
            if ending is id:
                del found
            assert ours.closed and not yours.closed


@pytest.mark.parametrize(
    "unit",
    [
        b"<a k='1'>" + b"t" * 200 + b"</a>",
        b"<w>t<w k='1'>" + b"t" * 200 + b"<a/>tail</w></w>",
        b"<other>" + b"t" * 200 + b"</other>",
        b"text between ",
        b"<![CDATA[" + b"t" * 200 + b"]]><!--c--><?p?>",
    ],
    ids=["records", "wrappers", "other elements", "text", "CDATA and remarks"],
)
def test_memory_does_not_grow(unit):
    block = unit * (16_000 // len(unit))
    source = Stream([b"<r><w><a/>"], itertools.repeat(block, 200), [b"<a/></w></r>"])
    tracemalloc.start()
    try:
        count = sum(1 for _ in etree.records(source, "a"))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert count == 2 + 200 * block.count(b"<a") and peak < 300_000


def test_without_the_accelerator():
    program = """if True:
        import io, sys
        sys.modules["_elementtree"] = None
        from hardexpat import etree
        where = {}
        source = io.BytesIO(b"<r>t<w><a>1<b/>2</a>t</w><a/>t</r>")
        print([etree.tostring(a) for a in etree.records(source, "a", positions=where)])
        print(list(where.values()))
    """
    output = subprocess.check_output([sys.executable, "-W", "error", "-c", program], text=True)
    assert output.splitlines() == ["[b'<a>1<b />2</a>', b'<a />']", "[(1, 7), (1, 11), (1, 25)]"]


@pytest.mark.parametrize("tag", ["*", "{*}*", "{*}e", "{u}*", "{}*", "{}e"])
def test_wildcards_are_those_of_findall(tag):
    inside = b"<e/><f/><e xmlns='u'/><f xmlns='u'/><e xmlns='v'/>"
    document = b"<w:r xmlns:w='w'>%b</w:r>" % inside
    expected = [each.tag for each in stock.fromstring(document).findall(tag)]
    # These two match the root, which is then the one record.
    expected = ["{w}r"] if tag in ("*", "{*}*") else expected
    assert [each.tag for each in etree.records(io.BytesIO(document), tag)] == expected
