"""Adapts the modules that hold the two stock parsers: pyexpat and _elementtree.

They are changed in place, so whoever has imported them already sees the change.
"""

from __future__ import annotations

import xml.parsers.expat  # noqa: F401  (so that it has the stock names to go back to)
from types import ModuleType

import hardexpat

from .._hardexpat import XMLParser

# This imports _elementtree before the patch, as it keeps for good the C API that it first finds.
from .._tree_support import Element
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
    for name in (*_SWAPPED, *_SET):
        change = changes.swap if name in _SWAPPED and hasattr(module, name) else changes.set
        change(module, name, getattr(hardexpat, name))
    with changes.part("its tables of errors lack the codes of the limits"):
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


ADAPTERS: dict[str, Adapter] = {
    "pyexpat": _adapt_expat,
    "xml.parsers.expat": _adapt_expat,
    "_elementtree": _adapt_accelerator,
}
