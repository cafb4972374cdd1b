"""Feeds a parser of either kind, pyexpat's or ours, and records what its handlers see."""

import functools
from pyexpat import ExpatError
from typing import NamedTuple

import hardexpat

# All of the 22 but the two default handlers and ExternalEntityRefHandler, which change the parse.
ORDINARY = (
    "StartElementHandler",
    "EndElementHandler",
    "ProcessingInstructionHandler",
    "CharacterDataHandler",
    "UnparsedEntityDeclHandler",
    "NotationDeclHandler",
    "StartNamespaceDeclHandler",
    "EndNamespaceDeclHandler",
    "CommentHandler",
    "StartCdataSectionHandler",
    "EndCdataSectionHandler",
    "NotStandaloneHandler",
    "StartDoctypeDeclHandler",
    "EndDoctypeDeclHandler",
    "EntityDeclHandler",
    "XmlDeclHandler",
    "ElementDeclHandler",
    "AttlistDeclHandler",
    "SkippedEntityHandler",
)
ALL = (*ORDINARY, "DefaultHandler", "DefaultHandlerExpand", "ExternalEntityRefHandler")
TEXTUAL = ("CharacterDataHandler", "DefaultHandler", "DefaultHandlerExpand")


def pieces(data, split=None):
    """`split` is None for one piece, the size of each piece, or a list of places to cut at."""
    if split is None:
        return [data]
    if split == 1 and type(data) is bytes and data:
        return [*memoryview(data).cast("c")]
    cuts = range(split, len(data), split) if isinstance(split, int) else sorted(split)
    return [*map(data.__getitem__, map(slice, [0, *cuts], [*cuts, len(data)]))]


def feed(parser, data, split=None):
    if split is not None:
        [*map(parser.Parse, pieces(data, split))]
    parser.Parse(data if split is None else b"", True)


def record(parser, handlers, where=None):
    """Sets handlers that append (name, *arguments) to the list that is returned."""
    events = []

    def recorder(name):
        def handler(*arguments):
            events.append((name, *arguments, where()) if where else (name, *arguments))
            return 1

        return handler

    for name in handlers:
        setattr(parser, name, recorder(name))
    return events


def joined(events):
    """The events with adjacent pieces of text as one, since the cuts in text are arbitrary."""
    result = []
    for event in events:
        if event[0] in TEXTUAL and result and result[-1][0] == event[0]:
            result[-1] = (event[0], result[-1][1] + event[1], *result[-1][2:])
        else:
            result.append(event)
    return result


def serve(parser, files, split=None):
    """Loads external entities from a mapping through sub-parsers, as programs do with pyexpat."""
    parsers = [parser]

    def load(context, base, system_id, public_id):
        parsers.append(parsers[-1].ExternalEntityParserCreate(context))
        try:
            feed(parsers[-1], files[system_id], split)
        finally:
            parsers.pop()
        return 1

    parser.SetParamEntityParsing(hardexpat.XML_PARAM_ENTITY_PARSING_ALWAYS)
    parser.ExternalEntityRefHandler = load
    return parsers


class Outcome(NamedTuple):
    parser: object
    events: list
    error: ExpatError | None

    @property
    def verdict(self):
        """None if the document was accepted, or else the limit's name or the error's text."""
        return self.error and getattr(self.error, "limit", hardexpat.ErrorString(self.error.code))


def parse(data, limits=None, *, namespaces=False, handlers=(), split=None, files=None, **options):
    parser = hardexpat.ParserCreate(namespace_separator=" " if namespaces else None, limits=limits)
    for name, value in options.items():
        setattr(parser, name, value)
    events = record(parser, handlers)
    if files:
        serve(parser, {name: as_bytes(text) for name, text in files.items()}, split)
    try:
        feed(parser, as_bytes(data), split)
    except ExpatError as error:
        return Outcome(parser, events, error)
    return Outcome(parser, events, None)


def as_bytes(text):
    return text.encode() if isinstance(text, str) else text


@functools.lru_cache(typed=True)
def only(**fields):
    """Limits with nothing else in force."""
    return hardexpat.Limits.UNLIMITED.replace(**fields)
