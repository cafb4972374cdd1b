"""hardexpat.sax: its guards, its errors, and readers that a program has changed."""

import contextlib
import io
import sys
import tracemalloc
import types
import weakref
import xml.sax
from xml.sax import expatreader
from xml.sax.handler import feature_external_ges, feature_namespaces

import pytest
from patch.patching import patched

import hardexpat
from hardexpat import ExternalEntityError, Limits, sax

EXTERNAL = b'<!DOCTYPE r [<!ENTITY e SYSTEM "e.xml">]><r>&e;</r>'


class Names(sax.ContentHandler):
    def __init__(self):
        self.seen, self.callers = [], set()

    def startElement(self, name, *attributes):
        self.seen.append(name)
        self.callers.add(sys._getframe(1).f_code.co_name)

    startElementNS = startElement


def names(reader, data, handler=None):
    reader.setContentHandler(handler := handler or Names())
    reader.parse(io.BytesIO(data) if isinstance(data, bytes) else data)
    return handler.seen


class TestEitherWay:
    @pytest.fixture(scope="class", params=["drop-in", "patch"])
    @staticmethod
    def module(request):
        with patched() if request.param == "patch" else contextlib.nullcontext():
            yield xml.sax if request.param == "patch" else sax

    @pytest.mark.parametrize("namespaces", [False, True])
    def test_the_binding_calls_the_handler(self, module, namespaces):
        reader, handler = module.make_parser(), Names()
        reader.setFeature(feature_namespaces, namespaces)
        names(reader, b"<a><b/></a>", handler)
        assert handler.callers == {"feed"}

    def test_a_handler_may_hand_over_or_change_itself(self, module):
        reader, first, second = module.make_parser(), Names(), Names()

        def start(name, attributes):
            first.startElement = lambda *arguments: reader.setContentHandler(second)

        first.startElement = start
        names(reader, b"<a><b/><c/></a>", first)
        assert second.seen == ["c"]

    def test_the_parsers_handler_may_be_wrapped_in_mid_parse(self, module):
        reader, handler = module.make_parser(), Names()
        reader.setContentHandler(handler)
        reader.feed("<a>")
        inner = reader._parser.StartElementHandler
        reader._parser.StartElementHandler = lambda name, values: inner(name.upper(), values)
        reader.feed("<b/>")
        assert handler.seen == ["a", "B"]

    def test_changed_methods_and_classes_take_effect(self, module, monkeypatch):
        reader = module.make_parser()
        reader.start_element = lambda name, _: reader.getContentHandler().startElement(name * 2)
        assert names(reader, b"<a/>") == ["aa"]
        monkeypatch.setattr(expatreader, "AttributesImpl", dict)
        handler = Names()
        handler.startElement = lambda name, attributes: handler.seen.append(attributes)
        assert names(module.make_parser(), b"<a b='c'/>", handler) == [{"b": "c"}]
        monkeypatch.undo()
        monkeypatch.setattr(expatreader.ExpatParser, "start_element", lambda *arguments: None)
        assert names(module.make_parser(), b"<a/>") == []

    @pytest.mark.parametrize("namespaces", [False, True])
    def test_no_element_sees_what_a_handler_did_to_anothers_attributes(self, module, namespaces):
        kept, seen = [], []
        deeds = [
            kept.append,
            lambda attributes: kept.append(attributes.copy()),
            lambda attributes: kept.append(weakref.ref(attributes)),
            lambda attributes: kept.append(vars(attributes)),
            lambda attributes: attributes._attrs.update(added="1"),
            lambda attributes: setattr(attributes, "mark", 1),
            lambda attributes: setattr(attributes, "_attrs", []),
            lambda attributes: delattr(attributes, "_attrs"),
            lambda attributes: setattr(attributes, "__class__", type("A", (type(attributes),), {})),
        ]

        def start(*arguments):
            attributes = arguments[-1]
            seen.append((type(attributes).__name__[:10], attributes.values()))
            assert not hasattr(attributes, "mark")
            if len(seen) % 3 == 2:
                deed(attributes)
            elif len(seen) % 3 == 0:
                attributes._attrs["later"] = "1"

        reader, handler = module.make_parser(), Names()
        reader.setFeature(feature_namespaces, namespaces)
        handler.startElement = handler.startElementNS = start
        for deed in deeds:  # noqa: B007
            names(reader, b"<r a='1'><e/><e/></r>", handler)
        assert seen == [("Attributes", ["1"]), ("Attributes", []), ("Attributes", [])] * len(deeds)
        assert (len(kept[0]), len(kept[1]), kept[2](), kept[3]["_attrs"]) == (0, 0, None, {})

    def test_a_handlers_exception_ends_the_events(self, module):
        handler = Names()
        handler.endElement = lambda name: 1 / 0
        with pytest.raises(ZeroDivisionError):
            names(module.make_parser(), b"<a><b/><c/></a>", handler)
        assert handler.seen == ["a", "b"]

    def test_the_error_handler_is_told_the_limit(self, module):
        errors = []
        reporter = types.SimpleNamespace(fatalError=errors.append)
        reader = module.make_parser()
        reader.setErrorHandler(reporter)
        assert len(names(reader, b"<a>" * 300)) == 256 and reader.getErrorHandler() is reporter
        assert type(errors[0]) is xml.sax.SAXParseException
        assert "max_depth=256" in str(errors[0]) and errors[0].__cause__.limit == "max_depth"

    def test_an_error_has_the_hint_as_its_note(self, module):
        with pytest.raises(xml.sax.SAXParseException) as caught:
            module.parseString(b"<open></b>", Names())
        assert str(caught.value) == "<unknown>:1:8: mismatched tag"
        assert "open" in caught.value.hint and caught.value.__notes__ == [caught.value.hint]

    def test_external_entities_need_a_resolver_or_the_programs_own_source(self, module, tmp_path):
        (tmp_path / "e.xml").write_text("<secret/>")
        (path := tmp_path / "r.xml").write_bytes(EXTERNAL)
        assert names(module.make_parser(), path) == ["r"]
        reader = module.make_parser()
        reader.setFeature(feature_external_ges, True)
        with pytest.raises(xml.sax.SAXParseException) as caught:
            names(reader, path)
        assert isinstance(caught.value.__cause__, ExternalEntityError)
        reader.setEntityResolver(
            types.SimpleNamespace(resolveEntity=lambda *_: io.BytesIO(b"<b/>"))
        )
        assert names(reader, path) == ["r", "b"]

    def test_a_long_name_is_taken_apart_once(self, module):
        reader = module.make_parser()
        reader.setFeature(feature_namespaces, True)
        _, *pairs = names(reader, b"<r xmlns='%s'><e/><e/></r>" % (b"u" * 8000))
        assert pairs[0] is pairs[1] and pairs[0] == ("u" * 8000, "e")


def test_ever_new_names_take_bounded_memory():
    def peak(count):
        reader = sax.make_parser(limits=Limits(max_amplification=None))
        reader.setFeature(feature_namespaces, True)
        reader.feed(f"<r xmlns='{'u' * 4000}'>")
        tracemalloc.start()
        try:
            for number in range(count):
                reader.feed(f"<n{number}/>")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(6000) < 6000 * 4000 / 2


def test_a_fifth_edition_name_is_not_split_where_python_sees_white_space():
    reader = sax.make_parser()
    reader.setFeature(feature_namespaces, True)
    data = "<a\u1680b><c\u1680d xmlns='u'/></a\u1680b>".encode()
    assert names(reader, data) == [(None, "a\u1680b"), ("u", "c\u1680d")]


@pytest.mark.parametrize("source", [bytes, bytes.decode, io.BytesIO], ids=["bytes", "str", "file"])
def test_limits(source):
    read = sax.parse if source is io.BytesIO else sax.parseString
    read(source(b"<a><b/></a>"), handler := Names(), limits=Limits(max_depth=2))
    assert handler.seen == ["a", "b"]
    with pytest.raises(sax.SAXParseException, match="max_depth=1"):
        read(source(b"<a><b/></a>"), Names(), limits=Limits(max_depth=1))
    with pytest.raises(TypeError, match="Limits"):
        sax.make_parser(limits=1)


def test_a_resolver_loads_unless_the_feature_is_turned_off(tmp_path):
    (tmp_path / "e.xml").write_text("<e/>")
    (path := tmp_path / "r.xml").write_bytes(EXTERNAL)
    reader = sax.make_parser(resolver=hardexpat.FilesystemResolver([tmp_path]))
    assert names(reader, path) == ["r", "e"]
    reader.setFeature(feature_external_ges, False)
    assert names(reader, path) == ["r"]


def test_another_driver_is_guarded_or_refused(monkeypatch):
    class Shouting(expatreader.ExpatParser):
        def start_element(self, name, attributes):
            super().start_element(name.upper(), attributes)

    monkeypatch.setitem(sys.modules, "shouting", types.SimpleNamespace(create_parser=Shouting))
    monkeypatch.setitem(sys.modules, "foreign", types.SimpleNamespace(create_parser=object))
    reader = sax.make_parser(["shouting"], limits=Limits(max_depth=1))
    assert names(reader, b"<a/>") == ["A"]
    with pytest.raises(sax.SAXParseException, match="max_depth=1"):
        names(reader, b"<a><b/></a>")
    with pytest.raises(sax.SAXReaderNotAvailable, match="cannot guard"):
        sax.make_parser(["foreign"])


def test_the_standard_modules_stay_as_they_are():
    names(sax.make_parser(), b"<a/>")
    assert len(names(xml.sax.make_parser(), b"<a>" * 300 + b"</a>" * 300)) == 300


def by_setting(reader, handler):
    reader.setContentHandler(handler)


def by_moving_it_in_the_dict(reader, handler):
    del reader._cont_handler
    reader._cont_handler = handler


def by_a_new_dict(reader, handler):
    reader.__dict__ = {**vars(reader), "_cont_handler": handler}


def by_a_property(reader, handler):
    type(reader)._cont_handler = property(lambda _: handler)


@pytest.mark.parametrize(
    "replace", [by_setting, by_moving_it_in_the_dict, by_a_new_dict, by_a_property]
)
def test_the_very_next_event_goes_to_a_new_content_handler(replace):
    reader = type("Reader", (type(hardexpat.sax.make_parser()),), {})()
    first, second, names = xml.sax.ContentHandler(), xml.sax.ContentHandler(), []
    first.startElement = lambda name, _: name == "turn" and replace(reader, second)
    second.endElement = names.append
    reader.setContentHandler(first)
    reader.feed(b"<r>" + b"<a/>" * 100 + b"<turn/>" + b"<b/>" * 100)
    assert names == ["turn", *"b" * 100]


@pytest.mark.parametrize("blank", [" ", "\t"])
def test_indentation_is_not_taken_for_another_of_its_size(blank):
    lines = [blank * size + end for size in range(1, 70) for end in ("", " ", "\t", "x")]
    data = "<r>" + "".join(f"<a>{line}</a><a>\n{line}</a>" for line in lines) + "</r>"
    handler, pieces = xml.sax.ContentHandler(), []
    handler.characters = pieces.append
    hardexpat.sax.parseString(data.encode(), handler)
    assert pieces == [piece for line in lines for piece in (line, "\n", line)]
    texts = [element.text for element in hardexpat.etree.fromstring(data)]
    assert texts == [text for line in lines for text in (line, f"\n{line}")]


def test_a_reader_that_loses_its_content_handler_says_so():
    reader = sax.make_parser()

    class Leaving(Names):
        def startElement(self, name, attributes):
            super().startElement(name)
            if name == "last":
                vars(reader).clear()

    handler = Leaving()
    reader.setContentHandler(handler)
    with pytest.raises(AttributeError, match="_cont_handler"):
        reader.feed(f"<r>{'<a/>' * 50}<last><unseen/></last></r>")
    assert handler.seen == ["r", *"a" * 50, "last"]
