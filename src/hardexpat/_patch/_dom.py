"""Adapts minidom's builder, so that only a resolver opens what a document names."""

from __future__ import annotations

import functools
from collections.abc import Callable
from types import ModuleType
from typing import Any

from ._changes import Adapter, Changes
from ._entities import NO_PARAMETER_ENTITIES, existing_path, has_resolver, load


def _dom_entity(
    builder: Any, context: str | None, base: str | None, system_id: str, public_id: str | None
) -> int:
    return load(builder._parser, system_id, public_id)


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
    if has_resolver(parser) and parser.GetBase() is None:
        if path := existing_path(getattr(file, "name", None)):
            parser.SetBase(path)
    return stock(builder, file)


def _start_doctype(
    stock: Any, builder: Any, name: str, system_id: object, public_id: object, has_subset: int
) -> None:
    """The builder is ready for declarations only if it expects an internal subset."""
    stock(builder, name, system_id, public_id, has_subset or has_resolver(builder._parser))


def _install_extractor(stock: Any, extractor: object, parser: Any) -> None:
    """It reads the document a second time, to copy the internal subset as it is written."""
    stock(extractor, parser)
    parser.SetParamEntityParsing(NO_PARAMETER_ENTITIES)


def _adapt_dom(module: ModuleType, changes: Changes) -> None:
    changes.set(module.ExpatBuilder, "external_entity_ref_handler", _dom_entity)
    for name in ("character_data_handler", "character_data_handler_cdata"):
        stock = getattr(module.ExpatBuilder, name)
        changes.set(module.ExpatBuilder, name, _appending_in_place(stock))
    changes.wrap(module.ExpatBuilder, "parseFile", _parse_file)
    changes.wrap(module.ExpatBuilder, "start_doctype_decl_handler", _start_doctype)
    changes.wrap(module.InternalSubsetExtractor, "install", _install_extractor)


ADAPTERS: dict[str, Adapter] = {"xml.dom.expatbuilder": _adapt_dom}
