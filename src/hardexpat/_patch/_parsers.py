"""Adapts the modules that hold the two stock parsers: pyexpat and ElementTree.

They are changed in place, so whoever has imported them already sees the change.
"""

from __future__ import annotations

import xml.parsers.expat  # noqa: F401  (so that it has the stock names to go back to)
from types import ModuleType, SimpleNamespace
from typing import Any

import hardexpat

from .._hardexpat import XMLParser

# This imports _elementtree before the patch, as it keeps for good the C API that it first finds.
from .._tree_support import Element, TreeBuilder
from ._changes import Adapter, Changes

_SWAPPED = ("ParserCreate", "ErrorString", "XMLParserType")
_SET = (
    *("EXPAT_VERSION", "ExpatError", "error", "expat_CAPI", "features", "version_info"),
    *("Feature", "LimitExceeded", "get_feature_default", "set_feature_default"),
    *("get_max_entity_expansions", "get_max_entity_indirections", "get_reset_dtd"),
    *("set_max_entity_expansions", "set_max_entity_indirections", "set_reset_dtd"),
    *(name for name in hardexpat.__all__ if name.startswith("XML_")),
)


def _adapt_expat(module: ModuleType, changes: Changes) -> None:
    for name in _SWAPPED:
        changes.swap(module, name, getattr(hardexpat, name))
    for name in _SET:
        changes.set(module, name, getattr(hardexpat, name))
    for name, value in vars(hardexpat.errors).items():
        if name.startswith("XML_ERROR_"):
            changes.set(module.errors, name, value)
    for code, message in hardexpat.errors.messages.items():
        changes.set(module.errors.messages, code, message)
        changes.set(module.errors.codes, message, code)


def _adapt_accelerator(module: ModuleType, changes: Changes) -> None:
    # A fresh copy with an Element of its own keeps its parser, which our C API guards.
    if module.Element is Element:
        changes.swap(module, "XMLParser", XMLParser)


def _native_parser(module: ModuleType) -> XMLParser | None:
    """With no target, our parser builds the tree that a TreeBuilder would, but faster."""
    unchanged = module.XMLParser is XMLParser and module.TreeBuilder is TreeBuilder
    return XMLParser() if unchanged else None


def _placed(parser: object, source: object) -> object:
    """Tells our parser where the document is, as its entities are relative to that."""
    if isinstance(parser, XMLParser):
        parser._take_base_from(source if hasattr(source, "read") else SimpleNamespace(name=source))
    return parser


def _parse(stock: Any, tree: object, source: object, parser: object = None) -> object:
    return stock(tree, source, _placed(parser, source))


def _adapt_element_tree(module: ModuleType, changes: Changes) -> None:
    """Its XMLParser is _elementtree's under another name, which the sweep rebinds."""
    if module.Element is not Element or module.Element is module._Element_Py:
        return  # It parses through pyexpat, or through a fresh _elementtree.

    def read(stock: Any, *args: object, **kwargs: object) -> object:
        if len(args) == 1 and not kwargs:
            return stock(args[0], _native_parser(module))
        return stock(*args, **kwargs)

    def iterparse(stock: Any, source: object, events: object = None, parser: object = None) -> Any:
        return stock(source, events, _placed(parser or _native_parser(module), source))

    def start_pulling(stock: Any, *args: object, _parser: object = None, **kwargs: object) -> None:
        stock(*args, _parser=_parser or _native_parser(module), **kwargs)

    for name in ("XML", "XMLID", "fromstringlist"):
        changes.redirect(module, name, read)
    changes.redirect(module, "iterparse", iterparse)
    changes.wrap(module.ElementTree, "parse", _parse)
    changes.wrap(module.XMLPullParser, "__init__", start_pulling)


ADAPTERS: dict[str, Adapter] = {
    "pyexpat": _adapt_expat,
    "xml.parsers.expat": _adapt_expat,
    "_elementtree": _adapt_accelerator,
    "xml.etree.ElementTree": _adapt_element_tree,
}
