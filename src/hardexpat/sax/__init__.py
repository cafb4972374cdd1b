"""xml.sax under limits, with no global patch. Every reader also takes `limits` and `resolver`."""

from __future__ import annotations

import io
import xml.sax as _stock
from typing import TYPE_CHECKING
from xml.sax import (
    ContentHandler,
    ErrorHandler,
    InputSource,
    SAXException,
    SAXNotRecognizedException,
    SAXNotSupportedException,
    SAXParseException,
    SAXReaderNotAvailable,
    default_parser_list,
)

from . import expatreader as expatreader
from . import handler as handler
from . import saxutils as saxutils
from . import xmlreader as xmlreader

if TYPE_CHECKING:
    from collections.abc import Iterable
    from xml.sax import _Source

    from _typeshed import ReadableBuffer

    from .._limits import Limits
    from .._resolvers import Resolver

__all__ = [
    "ContentHandler",
    "ErrorHandler",
    "InputSource",
    "SAXException",
    "SAXNotRecognizedException",
    "SAXNotSupportedException",
    "SAXParseException",
    "SAXReaderNotAvailable",
    "default_parser_list",
    "make_parser",
    "parse",
    "parseString",
]

_RAISING = ErrorHandler()


def make_parser(
    parser_list: Iterable[str] = (),
    *,
    limits: Limits | None = None,
    resolver: Resolver | None = None,
) -> xmlreader.XMLReader:
    """The reader that xml.sax would choose, under limits. It must be the standard one, or a
    subclass: any other driver could not be guarded."""
    reader = _stock.make_parser(parser_list)
    if expatreader._guard(reader, limits, resolver) is None:
        raise SAXReaderNotAvailable(f"hardexpat cannot guard the reader {type(reader)!r}")
    return reader


def parse(
    source: _Source | InputSource,
    handler: ContentHandler,
    errorHandler: ErrorHandler | None = _RAISING,
    *,
    limits: Limits | None = None,
    resolver: Resolver | None = None,
) -> None:
    """Reports a document to `handler`. `source` is a path, a URL, a file or an InputSource."""
    reader = make_parser(limits=limits, resolver=resolver)
    reader.setContentHandler(handler)
    reader.setErrorHandler(_RAISING if errorHandler is None else errorHandler)
    reader.parse(source)


def parseString(
    string: ReadableBuffer | str,
    handler: ContentHandler,
    errorHandler: ErrorHandler | None = _RAISING,
    *,
    limits: Limits | None = None,
    resolver: Resolver | None = None,
) -> None:
    """Reports the document in a str or in bytes to `handler`."""
    file = io.StringIO(string) if isinstance(string, str) else io.BytesIO(string)
    parse(file, handler, errorHandler, limits=limits, resolver=resolver)
