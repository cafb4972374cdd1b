"""Runs one parse on the installed pyexpat and on hardexpat."""

import pyexpat
import re
from dataclasses import dataclass
from pathlib import Path

from support.recording import ORDINARY, feed, record

import hardexpat

CONTENT = ("StartElementHandler", "EndElementHandler", "CharacterDataHandler")
# Older libexpat reads on.
OTHER_VERSION = re.compile(rb"""(\xef\xbb\xbf)?<\?xml\s+version\s*=\s*(["'])(?!1\.[0-9]+\2)""")


@dataclass(frozen=True)
class Setup:
    handlers: tuple = ORDINARY
    separator: str | None = None
    options: tuple = ()
    split: object = None
    external: bool = False


SETUPS = {
    "no handlers": Setup(()),
    "content": Setup(CONTENT, "}", ("buffer_text",)),
    "all": Setup(),
    "triplets": Setup(ORDINARY, " ", ("namespace_prefixes", "ordered_attributes")),
    "buffered": Setup(ORDINARY, "", ("buffer_text", "specified_attributes")),
    "default": Setup(("DefaultHandler",)),
    "expanding default": Setup(("DefaultHandlerExpand",), " "),
    "all and default": Setup((*ORDINARY, "DefaultHandler")),
    "some and default": Setup(
        ("EndElementHandler", "UnparsedEntityDeclHandler", "DefaultHandlerExpand"), " "
    ),
    "external": Setup((*ORDINARY, "DefaultHandlerExpand"), external=True),
    "pieces": Setup(split=61, external=True, separator=" "),
}


def run(module, data, setup, path=None):
    """The events, each with its position, and last the error if there is one."""
    parser = module.ParserCreate(namespace_separator=setup.separator)
    if hasattr(parser, "SetReparseDeferralEnabled"):
        parser.SetReparseDeferralEnabled(False)
    for option in setup.options:
        setattr(parser, option, True)
    parsers = [parser]

    def where():
        active = parsers[-1]
        return active.CurrentLineNumber, active.CurrentColumnNumber, active.CurrentByteIndex

    def load(context, base, system_id, public_id):
        # The context lists open entities in the order of a salted hash table.
        entries = context and sorted(context.split("\f"))
        events.append(("ExternalEntityRefHandler", entries, base, system_id, public_id, where()))
        file = Path(base or "").parent / system_id
        if not base or not file.is_file():
            return 1
        parsers.append(parsers[-1].ExternalEntityParserCreate(context))
        parsers[-1].SetBase(str(file))
        feed(parsers[-1], file.read_bytes(), setup.split)
        parsers.pop()
        return 1

    events = record(parser, setup.handlers, where)
    if setup.external:
        parser.SetParamEntityParsing(module.XML_PARAM_ENTITY_PARSING_ALWAYS)
        parser.ExternalEntityRefHandler = load
        if path:
            parser.SetBase(str(path))
    try:
        feed(parser, data, setup.split)
    except (pyexpat.ExpatError, ValueError, LookupError) as error:
        events.append(described(error, parsers[-1]))
    return events


def described(error, parser):
    if not isinstance(error, pyexpat.ExpatError) or isinstance(error, hardexpat.EncodingError):
        return ("encoding error",)
    message = f"{pyexpat.ErrorString(error.code)}: line {error.lineno}, column {error.offset}"
    assert str(error) == message or str(error).startswith(f"{message} (")
    position = parser.ErrorLineNumber, parser.ErrorColumnNumber, parser.ErrorByteIndex
    return ("error", message, parser.ErrorCode, position)


def both(data, setup, path=None):
    ours, theirs = run(hardexpat, data, setup, path), run(pyexpat, data, setup, path)
    if pyexpat.version_info < (2, 8, 5) and OTHER_VERSION.match(data):
        assert ours[-1][0] in ("error", "encoding error")
        return ours, ours
    if not data and theirs[-1][3] == (1, 0, -1):
        # Newer libexpat puts the error in an empty document at byte 0.
        theirs[-1] = (*theirs[-1][:3], (1, 0, 0))
    return ours, theirs


def first_difference(ours, theirs):
    if ours == theirs:
        return None
    pairs = zip([*ours, None], [*theirs, None], strict=False)
    return next({"ours": a, "pyexpat": b} for a, b in pairs if a != b)
