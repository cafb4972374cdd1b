"""The binding, under handlers, targets and resolvers that do all that they should not.

Beyond crashes, it looks for malformed strings, exceptions that are lost, changed or of a class
that nobody expects, events after a failure, and readers that disagree.
"""

import contextlib
import functools
import gc
import io
import sys
import xml.sax
from collections.abc import Callable
from typing import Any

import hardexpat
from hardexpat import etree, minidom, sax

from .application import FIELDS, Application, Raised, check_strings, complaints, refusable
from .cases import Case, parse_case, split
from .comparisons import COMPARISONS

HANDLERS = [name for name in dir(hardexpat.XMLParserType) if "Handler" in name]
SWITCHES = ("buffer_text", "ordered_attributes", "specified_attributes", "namespace_prefixes")
POSITIONS = ("ErrorCode", "CurrentLineNumber", "CurrentColumnNumber", "CurrentByteIndex")
CONTEXTS = (None, None, "", "a", "p=u\fa", "=u", "xml=http://www.w3.org/XML/1998/namespace", "=é")
METHODS = ("start", "end", "data", "comment", "pi", "start_ns", "end_ns", "doctype", "close")
EVENTS = ("start", "end", "comment", "pi", "start-ns", "end-ns")
SAX_METHODS = [name for name in vars(xml.sax.ContentHandler) if not name.startswith("_")]


class Handlers(Application):
    """Drives ParserCreate, and any sub-parsers that it has made along the way."""

    def run(self) -> None:
        draw = self.draw
        intern = draw.choice((None, {}))
        root = hardexpat.ParserCreate(
            None, self.case.separator, intern, limits=self.limits, resolver=self.resolver
        )
        self.parsers: list[Any] = [root]
        self.active: Any = root
        root.SetParamEntityParsing(draw.choice((0, 1, 2, 2, 2)))
        root.UseForeignDTD(bool(self.case.header[0] & 32))
        for name in draw.sample(HANDLERS, draw.choice((3, 12, len(HANDLERS)))):
            setattr(root, name, self.handler(name))
        for name in SWITCHES:
            setattr(root, name, draw.random() < 0.4)
        self.acts = [
            *[self.set_handler, self.set_option, self.feed_fragment, self.spawn] * 3,
            *[self.set_limit, self.look, self.drop, functools.partial(gc.collect, 0)],
        ]
        try:
            self.feed(root, self.case.parts[0])
        except (hardexpat.ExpatError, Raised):
            self.acts_left, self.restlessness = 0, 0
        for parser in self.parsers:
            with refusable():
                parser.Parse(self.fragment(), True)
            self.look()

    def feed(self, parser: Any, data: bytes) -> None:
        if self.draw.random() < 0.1:
            parser.ParseFile(io.BytesIO(data))
            return
        pieces = [*split(data, self.draw), b""]
        for count, piece in enumerate(pieces, 1):
            try:
                parser.Parse(piece, count == len(pieces))
            except (hardexpat.ExpatError, Raised):
                self.require_silence(parser)
                raise
            self.react()

    def require_silence(self, parser: Any) -> None:
        before = self.events
        with contextlib.suppress(hardexpat.ExpatError):
            parser.Parse(b"<a>text</a>", True)
            complaints.append("a failed parser accepted more")
        if self.events != before:
            complaints.append("a failed parser called a handler")

    def handler(self, name: str) -> Callable[..., int]:
        return self.load if name == "ExternalEntityRefHandler" else self.react

    def load(self, context: str | None, base: str, system_id: str, public_id: str) -> int:
        self.react(context, base, system_id, public_id)
        parent = self.active
        self.active = parent.ExternalEntityParserCreate(context)
        self.parsers.append(self.active)
        data = self.case.entity(system_id) or b""
        try:
            if self.draw.random() < self.restlessness:
                with refusable():
                    self.active.Parse(data[: self.draw.randint(0, len(data))])
            else:
                self.feed(self.active, data)
        finally:
            self.active = parent
        return 1

    def any_parser(self) -> Any:
        return self.draw.choice([self.active, *self.parsers[-4:]])

    def set_handler(self) -> None:
        name = self.draw.choice(HANDLERS)
        setattr(self.any_parser(), name, self.draw.choice((None, self.handler(name))))

    def set_option(self) -> None:
        parser, draw = self.any_parser(), self.draw
        flag = draw.random() < 0.5
        match draw.randrange(7):
            case 0:
                parser.buffer_size = draw.choice((1, 7, 100, 10_000))
            case 1:
                parser.SetBase("b" * draw.choice((0, 5, 2000)))
            case 2:
                parser.SetReparseDeferralEnabled(flag)
            case 3:
                parser.SetParamEntityParsing(2 * flag)
                parser.UseForeignDTD(flag)
            case 4:
                parser.SetAllocTrackerActivationThreshold(draw.choice((0, 20_000)))
                parser.SetBillionLaughsAttackProtectionActivationThreshold(0)
            case _:
                setattr(parser, draw.choice(SWITCHES), flag)

    def set_limit(self) -> None:
        name = self.draw.choice([*FIELDS, *["reset_dtd"] * 5])
        value = self.draw.choice((1, 5, 40)) if name.startswith("max_") else name == "reset_dtd"
        self.any_parser().set_feature(name, value)
        if self.draw.random() < 0.3:
            self.any_parser().limits = self.limits

    def feed_fragment(self) -> None:
        self.any_parser().Parse(self.fragment(), self.draw.random() < 0.3)

    def spawn(self) -> None:
        encoding = self.draw.choice(((), (), (), ("UTF-16",), ("koi8-r",), ("unknown",)))
        context = self.draw.choice(CONTEXTS)
        self.parsers.append(self.any_parser().ExternalEntityParserCreate(context, *encoding))

    def drop(self) -> None:
        self.parsers = [parser for parser in self.parsers if self.draw.random() < 0.5]

    def look(self) -> None:
        parser = self.any_parser()
        for name in POSITIONS:
            getattr(parser, name)
        parser.GetInputContext()
        if parser.intern:
            parser.intern.clear()
        if not 0 <= parser.buffer_used <= parser.buffer_size:
            complaints.append("buffer_used is out of range")


class Target(Application):
    """Drives etree.XMLParser, with itself, a TreeBuilder or nothing as the target."""

    def run(self) -> None:
        for name in self.draw.sample(METHODS, self.draw.choice((3, len(METHODS)))):
            setattr(self, name, self.react)
        self.parser: Any = etree.XMLParser()
        self.begin()
        self.acts = [
            self.begin,
            self.set_events,
            lambda: self.parser.feed(self.fragment()),
            lambda: self.parser.entity.update(dict.fromkeys(("a", "e", "skipped"), "é")),
            lambda: self.parser.target,
            lambda: self.parser.flush(),
            functools.partial(gc.collect, 0),
        ]
        if self.draw.random() < 0.5:
            self.set_events()
        with refusable():
            for piece in split(self.case.parts[0], self.draw):
                self.parser.feed(piece)
                self.react()
            self.parser.close()

    def begin(self) -> None:
        target = self.draw.choice((None, None, self, etree.TreeBuilder()))
        self.parser.__init__(target=target, limits=self.limits, resolver=self.resolver)

    def set_events(self) -> None:
        self.parser._setevents(self, self.draw.sample(EVENTS, self.draw.randint(0, len(EVENTS))))

    def append(self, event: object) -> None:
        self.react()


class Sax(Application):
    """Drives a SAX reader, whose handlers change under it, and then builds a DOM."""

    def run(self) -> None:
        reader: Any = sax.make_parser(limits=self.limits, resolver=self.resolver)
        reader.setFeature(xml.sax.handler.feature_namespaces, self.case.separator is not None)
        self.acts = [
            lambda: reader.setContentHandler(self.handler()),
            lambda: setattr(reader.getContentHandler(), self.draw.choice(SAX_METHODS), self.react),
            lambda: (reader.getLineNumber(), reader.getColumnNumber()),
            functools.partial(gc.collect, 0),
        ]
        reader.setContentHandler(self.handler())
        with refusable():
            for piece in split(self.case.parts[0], self.draw):
                reader.feed(piece)
            reader.close()
        self.acts = [functools.partial(gc.collect, 0)]
        with refusable():
            dom = minidom.parseString(
                self.case.parts[0], limits=self.limits, resolver=self.resolver
            )
            for node in dom.getElementsByTagName("*"):
                check_strings([node.tagName, *(child.nodeValue for child in node.childNodes)])

    def handler(self) -> xml.sax.ContentHandler:
        handler = xml.sax.ContentHandler()
        for name in self.draw.sample(SAX_METHODS, self.draw.choice((2, len(SAX_METHODS)))):
            setattr(handler, name, self.react)
        return handler


def check_raising(case: Case) -> None:
    application = Application(case)
    raised = Raised()
    countdown = application.draw.choice((1, 3, 10, 40))

    def handler(*arguments: object) -> int:
        nonlocal countdown
        countdown -= 1
        if countdown == 0:
            raise raised
        return 1

    parser = hardexpat.ParserCreate(
        None, case.separator, limits=application.limits, resolver=application.resolver
    )
    parser.buffer_text = bool(case.header[0] & 8)
    for name in application.draw.sample(HANDLERS, 16):
        if name != "ExternalEntityRefHandler":
            setattr(parser, name, handler)
    caught = None
    try:
        parser.Parse(case.parts[0], True)
    except (hardexpat.ExpatError, Raised) as error:
        caught = error
    assert countdown > 0 or (countdown == 0 and caught is raised), (countdown, caught)


def fuzz_one(data: bytes) -> None:
    case = parse_case(data)
    usual_hook, sys.unraisablehook = sys.unraisablehook, complaints.append
    try:
        match case.seed % 8:
            case 0 | 1:
                COMPARISONS[case.seed // 8 % len(COMPARISONS)](case)
            case 2:
                check_raising(case)
            case 3:
                Target(case).run()
            case 4:
                Sax(case).run()
            case _:
                Handlers(case).run()
    finally:
        sys.unraisablehook = usual_hook
    found, complaints[:] = complaints[:], []
    assert not found, found
