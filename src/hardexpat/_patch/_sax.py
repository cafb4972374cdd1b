"""Adapts SAX's reader, so that only a resolver opens what a document names."""

from __future__ import annotations

import os
from types import ModuleType
from typing import Any

from .._errors import ExpatError
from ._changes import Adapter, Changes
from ._entities import existing_path, has_resolver, load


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
    if not has_resolver(reader._parser) or reader._external_ges is False:
        return
    # The whole DTD is read, so an entity that it lacks is an error.
    reader._parser.SkippedEntityHandler = None
    # The stock reader sets the base too, but loses it when it starts its parser again.
    named = reader._source.getSystemId() or getattr(reader, "_hardexpat_path", None) or ""
    if base := named if ":/" in named else existing_path(named):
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
    elif reader._external_ges is False or not has_resolver(reader._parser):
        return 1
    return load(reader._parser, system_id, public_id)


def _adapt_sax(module: ModuleType, changes: Changes) -> None:
    changes.wrap(module.SAXParseException, "__init__", _explain)
    changes.wrap(module.ExpatParser, "setFeature", _set_feature)
    changes.wrap(module.ExpatParser, "reset", _reset_reader)
    changes.set(module.ExpatParser, "external_entity_ref", _sax_entity)


ADAPTERS: dict[str, Adapter] = {"xml.sax.expatreader": _adapt_sax}
