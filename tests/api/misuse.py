"""Wrong uses of the parser. test_misuse.py runs each in a process of its own, as it might crash."""

import contextlib
import gc
import random
import sys
import threading
import weakref

import hardexpat
from hardexpat import ExpatError, ParserCreate

HANDLERS = [name for name in dir(hardexpat.XMLParserType) if "Handler" in name]
TEXT = (
    "<!DOCTYPE r SYSTEM 'd' [<!ELEMENT r (a|(b,c))*><!NOTATION n SYSTEM 's'><!ENTITY i 'i<b/>'>"
    "<!ATTLIST r a (x|y) 'x' b NOTATION (n) #IMPLIED><!ENTITY x SYSTEM 's'>"
    "<!ENTITY u PUBLIC 'p' 's' NDATA n><!ENTITY % p SYSTEM 's'>%p;<!--c-->]>"
    f"<r xmlns:p='u'>{'é' * 1500}<p:c xmlns='v'/><!--c--><?p d?><![CDATA[{'é' * 1500}]]>"
    "&i;&x;&skipped;</r><!--c-->"
)
DOCUMENTS = [
    f"<?xml version='1.0' encoding='{name}'?>{TEXT}".encode(name)
    for name in ("utf-8", "utf-16", "iso-8859-1", "cp1252")
]
EXTERNAL = b"<!DOCTYPE r [<!ENTITY e SYSTEM 'f'><!ENTITY i 'v'>]><r xmlns:p='u'>&e;"
SCENARIOS = {}


def scenario(function):
    SCENARIOS[function.__name__] = function


@contextlib.contextmanager
def raises(kind):
    try:
        yield
    except kind:
        return
    raise AssertionError(f"no {kind.__name__}")


def with_handlers(handler, names=HANDLERS):
    parser = ParserCreate(namespace_separator=" ")
    for name in names:
        setattr(parser, name, handler)
    return parser


@scenario
def a_key_in_intern_evicts_the_name_that_it_is_compared_with():
    def parse(document, intern=None):
        parser, names = ParserCreate(intern=intern), []
        parser.EndElementHandler = names.append
        parser.Parse(document, True)
        return names

    class Key:
        def __hash__(self):
            return hash("-".join(["the", "victim"]))

        def __eq__(self, other):
            del other
            return not parse(b"<r>%b</r>" % b"".join(b"<n%d/>" % n for n in range(20_000)))

    parse(b"<the-victim/>")
    assert parse(b"<the-victim/>", {Key(): None})[0].split("-") == ["the", "victim"]


@scenario
def two_parsers_in_one_content_model():
    for first, between, rest in (
        (b"<!ELEMENT a (x,", b"<!ELEMENT b ", b"y,(z,z,z,z))>"),
        (b"<!ELEMENT a ", b"<!ELEMENT b (z,", b"ANY>"),
    ):
        for early in None, print:
            parser = ParserCreate()
            parser.ElementDeclHandler = early
            parser.Parse(b"<!DOCTYPE r [" + first)
            parser.ElementDeclHandler = print
            parser.ExternalEntityParserCreate(None).Parse(between)
            try:
                parser.Parse(rest)
            except ExpatError as error:
                assert "incomplete markup" in str(error)
            else:
                raise AssertionError("a model of two declarations was reported")


@scenario
def buffered_text_writes_to_the_dtd_before_a_skipped_entity():
    for name in "n", "n" * 1020:
        parser, seen = ParserCreate(), []
        parser.buffer_text = True
        parser.CharacterDataHandler = lambda _, parser=parser: parser.SetBase("B" * 300_000)
        parser.SkippedEntityHandler = lambda skipped, _, seen=seen: seen.append(skipped)
        parser.Parse(f"<!DOCTYPE r SYSTEM 's'><r>t&{name};</r>", True)
        assert seen == [name]


@scenario
def the_dtd_outlives_a_parameter_entity_in_another_thread():
    parser = ParserCreate(namespace_separator=" ")
    parser.SetParamEntityParsing(hardexpat.XML_PARAM_ENTITY_PARSING_ALWAYS)
    inside, carry_on, threads = threading.Event(), threading.Event(), []

    def leave_running(context, *identifiers):
        child = parser.ExternalEntityParserCreate(context)
        child.CommentHandler = lambda text: (inside.set(), carry_on.wait())
        threads.append(threading.Thread(target=child.Parse, args=(b"<!--x--><!ENTITY a 'b'>", 1)))
        threads[0].start()
        inside.wait()
        return 1

    parser.ExternalEntityRefHandler = leave_running
    new_names = b"".join(b"<a xmlns:p%d='u'/>" % number for number in range(30_000))
    try:
        parser.Parse(b"<!DOCTYPE r SYSTEM 'd'><r>" + new_names)
    finally:
        carry_on.set()
        threads[0].join()
    texts = []
    parser.CharacterDataHandler = texts.append
    parser.Parse(b"&a;</r>", True)
    assert texts == ["b"]


@scenario
def a_context_must_be_text():
    with raises(UnicodeEncodeError):
        ParserCreate(namespace_separator=" ").ExternalEntityParserCreate("=" + "\udcf7" * 40)


@scenario
def there_are_no_other_handlers():
    with raises(ValueError):
        type(hardexpat.XMLParserType.StartElementHandler)(10**8)


@scenario
def reentry_is_refused_and_does_no_harm():
    def reenter(*arguments):
        with raises(RuntimeError):
            parser.Parse(b"<more/>", True)
        calls.append(arguments)
        return 1

    for name in HANDLERS:
        for buffer_text in (False, True):
            parser, calls = with_handlers(reenter, [name]), []
            parser.buffer_text = buffer_text
            assert parser.Parse(DOCUMENTS[0], True) == 1
            assert calls, name


@scenario
def a_sub_parsers_handler_feeds_the_parent():
    parent = ParserCreate()
    parent.Parse(EXTERNAL)
    child = parent.ExternalEntityParserCreate("e")
    child.StartElementHandler = lambda *_: parent.Parse(b"</r>", True)
    with raises(RuntimeError):
        child.Parse(b"<c/>", True)


@scenario
def a_second_thread_is_refused():
    inside, done = threading.Event(), threading.Event()
    parser = with_handlers(lambda *_: inside.set() or done.wait(60), ["StartElementHandler"])
    thread = threading.Thread(target=parser.Parse, args=(b"<r>",))
    thread.start()
    inside.wait(60)
    with raises(RuntimeError):
        parser.Parse(b"</r>")
    done.set()
    thread.join()
    assert parser.Parse(b"</r>", True) == 1


@scenario
def threads_race_for_one_parser():
    sys.setswitchinterval(1e-5)
    seen, fed = [], []
    parser = with_handlers(lambda name, _: seen.append(name), ["StartElementHandler"])
    parser.Parse(b"<r>")

    def work():
        for size in range(1, 2000):
            parser.buffer_size = size
            with contextlib.suppress(RuntimeError):
                fed.append(parser.Parse(b"<a>text</a><b/>"))

    threads = [threading.Thread(target=work) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    parser.Parse(b"</r>", True)
    assert seen == ["r", *["a", "b"] * len(fed)]


@scenario
def a_sub_parser_outlives_its_parents():
    seen = []
    parser = with_handlers(seen.append, ["CharacterDataHandler"])
    parser.Parse(EXTERNAL)
    for _ in range(3):
        parser = parser.ExternalEntityParserCreate("p=u")
        gc.collect()
    parser.Parse(b"<p:c>&i;</p:c>", True)
    assert seen == ["v"]


@scenario
def cycles_are_collected():
    class Owner:
        def handler(self, *arguments):
            return 1

    for context in (None, "e"):
        owner = Owner()
        owner.parent = with_handlers(owner.handler)
        owner.parent.intern["owner"] = owner
        owner.child = owner.parent.ExternalEntityParserCreate(context)
        owner.grandchild = owner.child.ExternalEntityParserCreate(context)
        watcher = weakref.ref(owner)
        del owner
        gc.collect()
        assert watcher() is None


@scenario
def a_handler_drops_the_last_reference():
    parsers = [with_handlers(lambda *_: parsers.clear() or gc.collect() + 1, HANDLERS[-4:])]
    assert parsers[0].Parse(DOCUMENTS[0], True) == 1


@scenario
def handlers_are_cleared_in_mid_event():
    def clear(*arguments):
        for victim in victims:
            setattr(parser, victim, None)
        return 1

    for data in DOCUMENTS:
        for name in HANDLERS:
            for victims in ([name], HANDLERS):  # noqa: B007
                parser = with_handlers(lambda *_: 1, [n for n in HANDLERS if "Default" not in n])
                setattr(parser, name, clear)
                assert parser.Parse(data, True) == 1


@scenario
def handlers_are_set_in_mid_declaration():
    data = DOCUMENTS[0]
    for cut in range(data.index(b"<r ")):
        parser = ParserCreate()
        parser.Parse(data[:cut])
        for name in HANDLERS:
            setattr(parser, name, lambda *_: 1)
        assert parser.Parse(data[cut:], True) == 1


@scenario
def the_input_changes_under_the_parser():
    data = bytearray(b"<r><a/><b/></r>")
    parser = with_handlers(lambda *_: data.clear(), ["StartElementHandler"])
    with raises(BufferError):
        parser.Parse(data, True)


@scenario
def sub_parsers_are_fed_late_or_abandoned():
    parts = [b"", b"<!ELEMENT z (a,(b", b"<!ATTLIST r q CDATA 'x", b"<!ENTITY n 'v'>", b"<c a='1'>"]
    for early in parts:
        for late in [*parts, b"))>", b"'>", b"</c>"]:
            children = []

            def load(context, *ids, early=early, children=children):
                children.append(parser.ExternalEntityParserCreate(context))  # noqa: B023
                with contextlib.suppress(ExpatError):
                    children[-1].Parse(early)
                return 1

            parser = with_handlers(lambda *_: 1, [n for n in HANDLERS if n != "DefaultHandler"])
            parser.SetParamEntityParsing(hardexpat.XML_PARAM_ENTITY_PARSING_ALWAYS)
            parser.ExternalEntityRefHandler = load
            with contextlib.suppress(ExpatError):
                parser.Parse(DOCUMENTS[0], True)
            assert children
            for child in children:
                with contextlib.suppress(ExpatError):
                    child.Parse(late, True)


@scenario
def attributes_are_deleted():
    parser = ParserCreate()
    for name in dir(parser):
        if not name.startswith("_"):
            with raises(Exception):
                delattr(parser, name)
    assert parser.Parse(DOCUMENTS[0], True) == 1


@scenario
def anything_at_any_time(seeds=range(100)):
    """Random calls on a family of parsers, from outside and from within their handlers."""
    parts = [b"<!ELEMENT z (a,(b", b"))>", b"<!ENTITY n 'v'>", b"<c xmlns:q='w'>&i;", b"</c>", b""]
    parts += [b"<!ATTLIST r q CDATA ", b"'x'>", b"<!ENTITY m '%p;", b"&x;", b"%p;", b"<![IGNORE["]
    for seed in seeds:
        choose = random.Random(seed).choice
        Meddler(choose, parts).run(choose(DOCUMENTS))


class Meddler:
    def __init__(self, choose, parts):
        self.choose, self.parts, self.budget = choose, parts, 60
        self.root = with_handlers(self.meddle, [n for n in HANDLERS if n != "DefaultHandler"])
        self.root.SetParamEntityParsing(hardexpat.XML_PARAM_ENTITY_PARSING_ALWAYS)
        self.parsers = [self.root]

    def run(self, data):
        size = self.choose([7, 60, 5000])
        for start in range(0, len(data), size):
            with contextlib.suppress(ExpatError):
                self.root.Parse(data[start : start + size])
            if start < 800:
                self.meddle()

    def meddle(self, *arguments):
        choose, parser = self.choose, self.choose(self.parsers)
        actions = [
            lambda: parser is self.root or parser.Parse(choose(self.parts), choose([0, 0, 1])),
            lambda: self.parsers[-1].Parse(choose(self.parts)),
            lambda: self.parsers.append(parser.ExternalEntityParserCreate(choose([None, "x"]))),
            lambda: parser is self.root or self.parsers.remove(parser),
            lambda: setattr(parser, choose(HANDLERS), choose([None, self.meddle])),
            lambda: setattr(parser, "buffer_size", choose([1, 10, 5000])),
            lambda: setattr(parser, choose(["buffer_text", "reset_dtd"]), choose([False, True])),
            lambda: parser.SetBase("base" * choose([1, 500])),
            lambda: (parser.GetInputContext(), parser.CurrentLineNumber, parser.CurrentByteIndex),
        ]
        self.budget -= 1
        if self.budget > 0:
            with contextlib.suppress(ExpatError, RuntimeError):
                choose(actions)()
        return 1


if __name__ == "__main__":
    SCENARIOS[sys.argv[1]]()
