"""Adapts SAX, DOM, XInclude and plistlib, so that only a resolver opens what a document names."""

from __future__ import annotations

import codecs
import functools
import io
import os
from collections.abc import Callable
from types import ModuleType
from typing import TYPE_CHECKING, Any

from .._errors import ExpatError, ExternalEntityError
from .._hardexpat import swap_default_resolver, xmlparser
from ._changes import Adapter, Changes

if TYPE_CHECKING:
    from .._resolvers import ResolvedEntity, Resolver

_NO_PARAMETER_ENTITIES = 0
_NO_RESOLVER = "loading needs a resolver, and there is none"

_resolver: Resolver | None = None


def set_resolver(resolver: Resolver | None) -> None:
    """Gives it to every new parser that has none of its own, and to XInclude."""
    global _resolver
    swap_default_resolver(resolver)
    _resolver = resolver


def _has_resolver(parser: object) -> bool:
    return isinstance(parser, xmlparser) and parser._has_resolver


def _load(parser: object, system_id: str, public_id: str | None) -> int:
    if not isinstance(parser, xmlparser):  # It was made before the patch.
        raise ExternalEntityError(system_id, _NO_RESOLVER, public_id)
    parser._load_external_entity()
    return 1


def _existing_path(name: object) -> str | None:
    # A member of an archive and standard input have names too.
    if isinstance(name, (str, bytes, os.PathLike)) and os.path.isfile(name):
        return os.path.abspath(os.fsdecode(name))
    return None


# ---- SAX


def _explain(stock: Any, self: Any, msg: str, exception: object, locator: object) -> None:
    """SAX keeps only the text of the error code, which lacks the limit's value or the rule."""
    stock(self, getattr(exception, "_reason", msg), exception, locator)
    if isinstance(exception, ExpatError):
        self.__cause__ = exception


def _set_feature(stock: Any, reader: Any, name: str, state: object) -> None:
    stock(reader, name, state)
    if name.endswith("/external-general-entities") and not state:
        reader._external_ges = False  # Turned off, as opposed to the 0 of never turned on.


def _reset_reader(stock: Any, reader: Any) -> None:
    stock(reader)
    if not _has_resolver(reader._parser) or reader._external_ges is False:
        return
    # The whole DTD is read, so an entity that it lacks is an error.
    reader._parser.SkippedEntityHandler = None
    # The stock reader sets the base too, but loses it when it starts its parser again.
    named = reader._source.getSystemId() or getattr(reader, "_hardexpat_path", None) or ""
    if base := named if ":/" in named else _existing_path(named):
        reader._parser.SetBase(base)


def _has_stream(source: Any) -> bool:
    if not hasattr(source, "getSystemId"):
        return hasattr(source, "read")
    return source.getByteStream() is not None or source.getCharacterStream() is not None


def _is_programs_own(source: Any, system_id: str) -> bool:
    """Whether an EntityResolver has done more than hand back the id that the document wrote."""
    if _has_stream(source):
        return True
    chosen = source.getSystemId() if hasattr(source, "getSystemId") else source
    return chosen is not None and os.path.normpath(chosen) != os.path.normpath(system_id)


def _read_source(reader: Any, context: str | None, source: Any) -> int:
    """The stock reader turns every exception here, a LimitExceeded too, into one vague error."""
    from xml.sax.saxutils import prepare_input_source
    from xml.sax.xmlreader import IncrementalParser

    outer = reader._parser, reader._source
    opened_here = not _has_stream(source)
    reader._source = prepare_input_source(source, reader._source.getSystemId() or "")
    reader._entity_stack.append(outer)
    try:
        reader._parser = reader._parser.ExternalEntityParserCreate(context)
        IncrementalParser.parse(reader, reader._source)
        # The stock reader never ends an entity, and so loses an unfinished last token.
        reader.feed(b"", isFinal=True)
    finally:
        if opened_here:
            reader._close_source()
        reader._parser, reader._source = reader._entity_stack.pop()
    return 1


def _sax_entity(
    reader: Any, context: str | None, base: str | None, system_id: str, public_id: str | None
) -> int:
    if reader._external_ges:
        source = reader._ent_handler.resolveEntity(public_id, system_id)
        if _is_programs_own(source, system_id):
            return _read_source(reader, context, source)
    elif reader._external_ges is False or not _has_resolver(reader._parser):
        return 1
    return _load(reader._parser, system_id, public_id)


def _adapt_sax(module: ModuleType, changes: Changes) -> None:
    changes.wrap(module.SAXParseException, "__init__", _explain)
    changes.wrap(module.ExpatParser, "setFeature", _set_feature)
    changes.wrap(module.ExpatParser, "reset", _reset_reader)
    changes.set(module.ExpatParser, "external_entity_ref", _sax_entity)


def _reset_events(stock: Any, events: Any) -> None:
    """pulldom feeds its reader, which therefore never learns where the document is."""
    stock(events)
    if hasattr(events.parser, "_external_ges"):
        events.parser._hardexpat_path = _existing_path(getattr(events.stream, "name", None))


def _adapt_pulldom(module: ModuleType, changes: Changes) -> None:
    changes.wrap(module.DOMEventStream, "reset", _reset_events)


# ---- minidom


def _dom_entity(
    builder: Any, context: str | None, base: str | None, system_id: str, public_id: str | None
) -> int:
    return _load(builder._parser, system_id, public_id)


def _appending_in_place(stock: Callable[[Any, str], None]) -> Callable[[Any, str], None]:
    """The builder copies a text for each piece that it adds, which takes quadratic time."""

    @functools.wraps(stock)
    def add_text(builder: Any, data: str) -> None:
        if children := builder.curNode.childNodes:
            node = children[-1]
            if builder._cdata:
                continues = builder._cdata_continue and node.nodeType == node.CDATA_SECTION_NODE
            else:
                continues = node.nodeType == node.TEXT_NODE
            if continues:
                # CPython extends a str in place if a local variable is all that holds it.
                text, node._data = node._data, ""
                text += data
                node._data = text
                return
        stock(builder, data)

    return add_text


def _parse_file(stock: Any, builder: Any, file: object) -> object:
    parser = builder.getParser()
    if _has_resolver(parser) and parser.GetBase() is None:
        if path := _existing_path(getattr(file, "name", None)):
            parser.SetBase(path)
    return stock(builder, file)


def _start_doctype(
    stock: Any, builder: Any, name: str, system_id: object, public_id: object, has_subset: int
) -> None:
    """The builder is ready for declarations only if it expects an internal subset."""
    stock(builder, name, system_id, public_id, has_subset or _has_resolver(builder._parser))


def _install_extractor(stock: Any, extractor: object, parser: Any) -> None:
    """It reads the document a second time, to copy the internal subset as it is written."""
    stock(extractor, parser)
    parser.SetParamEntityParsing(_NO_PARAMETER_ENTITIES)


def _adapt_dom(module: ModuleType, changes: Changes) -> None:
    changes.set(module.ExpatBuilder, "external_entity_ref_handler", _dom_entity)
    for name in ("character_data_handler", "character_data_handler_cdata"):
        stock = getattr(module.ExpatBuilder, name)
        changes.set(module.ExpatBuilder, name, _appending_in_place(stock))
    changes.wrap(module.ExpatBuilder, "parseFile", _parse_file)
    changes.wrap(module.ExpatBuilder, "start_doctype_decl_handler", _start_doctype)
    changes.wrap(module.InternalSubsetExtractor, "install", _install_extractor)


# ---- XInclude


def _included(href: str) -> ResolvedEntity:
    if _resolver is None:
        raise ExternalEntityError(href, _NO_RESOLVER)
    entity = _resolver.resolve(href, None, None)
    if entity is None:
        raise ExternalEntityError(href, "no resolver has it")
    return entity


def _adapt_xinclude(module: ModuleType, changes: Changes) -> None:
    def load(stock: Any, href: str, parse: str, encoding: str | None = None) -> object:
        file = io.BytesIO(_included(href).data)
        if parse == "xml":
            return module.ElementTree.parse(file).getroot()
        return io.TextIOWrapper(file, encoding or "utf-8").read()

    changes.redirect(module, "default_loader", load)


# ---- plistlib


def _keep_plist_parser(reader: object, parser: Any) -> None:
    """Every property list names Apple's DTD, and none needs it."""
    parser.SetParamEntityParsing(_NO_PARAMETER_ENTITIES)
    vars(reader)["parser"] = parser


def _adapt_plistlib(module: ModuleType, changes: Changes) -> None:
    xml_format = module._FORMATS[module.FMT_XML]
    stock = xml_format["detect"]

    def detect(header: bytes) -> bool:
        if header.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            header = header.decode("utf-32", "replace").encode()
        return bool(stock(header))

    changes.set(xml_format, "detect", detect)
    parser = property(lambda reader: vars(reader)["parser"], _keep_plist_parser)
    changes.set(xml_format["parser"], "parser", parser)


ADAPTERS: dict[str, Adapter] = {
    "xml.sax.expatreader": _adapt_sax,
    "xml.dom.pulldom": _adapt_pulldom,
    "xml.dom.expatbuilder": _adapt_dom,
    "xml.etree.ElementInclude": _adapt_xinclude,
    "plistlib": _adapt_plistlib,
}
