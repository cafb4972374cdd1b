"""xml.etree.ElementTree under limits, with no global patch.

Trees are made of the standard Element. Every reader also takes `limits` and `resolver`.
"""

from __future__ import annotations

import abc
import itertools
import weakref
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any, cast
from xml.etree import ElementTree as _stock
from xml.etree.ElementTree import (
    PI,
    VERSION,
    C14NWriterTarget,
    Comment,
    Element,
    ParseError,
    ProcessingInstruction,
    QName,
    SubElement,
    TreeBuilder,
    dump,
    indent,
    iselement,
    register_namespace,
    tostring,
    tostringlist,
)

from ._hardexpat import XMLParser
from ._hardexpat import parse_tree as _parse_tree

if TYPE_CHECKING:
    from contextlib import AbstractContextManager
    from typing import TypeAlias

    from _typeshed import FileDescriptorOrPath, ReadableBuffer, SupportsRead, SupportsWrite

    from ._limits import Limits
    from ._resolvers import Resolver

    _File: TypeAlias = SupportsRead[bytes] | SupportsRead[str]
    _Source: TypeAlias = FileDescriptorOrPath | _File
    _Parser: TypeAlias = XMLParser | _stock.XMLParser[Any]

__all__ = [
    "PI",
    "VERSION",
    "XML",
    "XMLID",
    "C14NWriterTarget",
    "Comment",
    "Element",
    "ElementTree",
    "ParseError",
    "ProcessingInstruction",
    "QName",
    "SubElement",
    "TreeBuilder",
    "XMLParser",
    "XMLPullParser",
    "canonicalize",
    "dump",
    "fromstring",
    "fromstringlist",
    "indent",
    "iselement",
    "iterparse",
    "parse",
    "register_namespace",
    "tostring",
    "tostringlist",
]

# The standard library's: iterparse's bounds how far the tree is ahead of the events.
_PARSE_READ_SIZE = 64 * 1024
_ITERPARSE_READ_SIZE = 16 * 1024


def __getattr__(name: str) -> Any:
    """The rest of the standard module, such as HTML_EMPTY and the names that programs borrow."""
    if not name.startswith("__") and hasattr(_stock, name):
        return getattr(_stock, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _parser_for(parser: _Parser | None, limits: Limits | None, resolver: Resolver | None) -> Any:
    if parser is None:
        return XMLParser(limits=limits, resolver=resolver)
    if limits is not None or resolver is not None:
        raise TypeError("with a parser, give limits and resolver to that parser")
    return parser


def _opened(source: _Source) -> AbstractContextManager[Any]:
    return nullcontext(source) if hasattr(source, "read") else open(source, "rb")


def _pieces(file: _File, parser: _Parser, size: int) -> Iterator[bytes | str]:
    if isinstance(parser, XMLParser):
        parser._take_base_from(file)
    while piece := file.read(size):
        yield piece


def XML(
    text: str | ReadableBuffer,
    parser: _Parser | None = None,
    *,
    limits: Limits | None = None,
    resolver: Resolver | None = None,
) -> Element:
    """Parses a document that is in memory, and returns its root."""
    if parser is None:
        return _parse_tree(text, limits, resolver)
    return fromstringlist([text], parser, limits=limits, resolver=resolver)


fromstring = XML


def fromstringlist(
    sequence: Iterable[str | ReadableBuffer],
    parser: _Parser | None = None,
    *,
    limits: Limits | None = None,
    resolver: Resolver | None = None,
) -> Element:
    """Parses a document that comes in pieces, and returns its root."""
    reader = _parser_for(parser, limits, resolver)
    for piece in sequence:
        reader.feed(piece)
    return cast("Element", reader.close())


def XMLID(
    text: str | ReadableBuffer,
    parser: _Parser | None = None,
    *,
    limits: Limits | None = None,
    resolver: Resolver | None = None,
) -> tuple[Element, dict[str, Element]]:
    """Like XML, and also returns the elements by their `id` attribute."""
    root = XML(text, parser, limits=limits, resolver=resolver)
    return root, {key: element for element in root.iter() if (key := element.get("id"))}


class _AnyTree(abc.ABCMeta):
    """Makes the standard library's trees pass isinstance(tree, hardexpat.etree.ElementTree).

    It derives from ABCMeta so that a subclass can also inherit from an abstract class.
    """

    def __instancecheck__(cls, instance: object) -> bool:
        if cls is ElementTree:
            return isinstance(instance, _stock.ElementTree)
        return super().__instancecheck__(instance)


class ElementTree(_stock.ElementTree, metaclass=_AnyTree):
    """The standard ElementTree, but what it reads is under limits."""

    def __init__(
        self,
        element: Element | None = None,
        file: _Source | None = None,
        *,
        limits: Limits | None = None,
        resolver: Resolver | None = None,
    ) -> None:
        super().__init__(cast("Any", element))
        if file and limits is None and resolver is None:
            self.parse(file)  # A subclass's parse need not know our arguments.
        elif file:
            self.parse(file, limits=limits, resolver=resolver)

    def parse(
        self,
        source: _Source,
        parser: _Parser | None = None,
        *,
        limits: Limits | None = None,
        resolver: Resolver | None = None,
    ) -> Element:
        reader = _parser_for(parser, limits, resolver)
        with _opened(source) as file:
            self._root = fromstringlist(_pieces(file, reader, _PARSE_READ_SIZE), reader)
        return self._root


def parse(
    source: _Source,
    parser: _Parser | None = None,
    *,
    limits: Limits | None = None,
    resolver: Resolver | None = None,
) -> ElementTree:
    """Parses a file, given by its path or open."""
    tree = ElementTree()
    tree.parse(source, parser, limits=limits, resolver=resolver)
    return tree


class XMLPullParser(_stock.XMLPullParser):  # type: ignore[type-arg]
    """Takes input as it arrives, and reports events without blocking."""

    def __init__(
        self,
        events: Iterable[str] | None = None,
        *,
        limits: Limits | None = None,
        resolver: Resolver | None = None,
        _parser: _Parser | None = None,
    ) -> None:
        super().__init__(cast("Any", events), _parser=_parser_for(_parser, limits, resolver))

    def flush(self) -> None:
        """Parses all that has been fed. Older standard libraries lack this method."""
        parser = vars(self)["_parser"]
        if parser is None:
            raise ValueError("flush() called after end of stream")
        parser.flush()


class _EventIterator(itertools.chain):  # type: ignore[type-arg]
    """A chain of batches, so that no Python code runs for each event."""

    root: Element | None = None
    close: Callable[[], None]


def _batches(
    source: _Source, parser: Any, events: list[Any], finish: Callable[[Element], None]
) -> Generator[list[Any], None, None]:
    """The first batch is empty, and comes once the file is open."""
    with _opened(source) as file:
        yield events
        try:
            for piece in _pieces(file, parser, _ITERPARSE_READ_SIZE):
                parser.feed(piece)
                yield events
                events.clear()
            root = parser.close()
        except SyntaxError:
            yield events  # What came before the error is delivered first.
            raise
        yield events
    finish(root)


def iterparse(
    source: _Source,
    events: Iterable[str] | None = None,
    parser: _Parser | None = None,
    *,
    limits: Limits | None = None,
    resolver: Resolver | None = None,
) -> _EventIterator:
    """Parses a file bit by bit, and yields (event, element) pairs; by default only "end"."""
    reader = _parser_for(parser, limits, resolver)
    queue: list[Any] = []
    reader._setevents(queue, ("end",) if events is None else events)

    def finish(root: Element) -> None:
        if (alive := owner()) is not None:
            alive.root = root

    def close() -> None:
        queue.clear()
        batches.close()

    batches = _batches(source, reader, queue, finish)
    next(batches)  # A missing file is reported now.
    iterator = cast("_EventIterator", _EventIterator.from_iterable(batches))
    iterator.close = close
    owner = weakref.ref(iterator)  # With no cycle, dropping the iterator closes the file.
    return iterator


def canonicalize(
    xml_data: str | ReadableBuffer | None = None,
    *,
    out: SupportsWrite[str] | None = None,
    from_file: _Source | None = None,
    limits: Limits | None = None,
    resolver: Resolver | None = None,
    **options: Any,
) -> str | None:
    """C14N 2.0 of a document, written to `out` or else returned."""
    if xml_data is None and from_file is None:
        raise ValueError("Either 'xml_data' or 'from_file' must be provided as input")
    parts: list[str] = []
    target = C14NWriterTarget(parts.append if out is None else out.write, **options)
    parser = XMLParser(target=target, limits=limits, resolver=resolver)
    if xml_data is not None:
        XML(xml_data, parser)
    elif from_file is not None:
        parse(from_file, parser)
    return "".join(parts) if out is None else None
