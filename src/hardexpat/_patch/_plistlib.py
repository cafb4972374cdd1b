"""Adapts plistlib, which needs no DTD and does not know every encoding."""

from __future__ import annotations

import codecs
from types import ModuleType
from typing import Any

from ._changes import Adapter, Changes
from ._entities import NO_PARAMETER_ENTITIES


def _keep_plist_parser(reader: object, parser: Any) -> None:
    """Every property list names Apple's DTD, and none needs it."""
    parser.SetParamEntityParsing(NO_PARAMETER_ENTITIES)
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


ADAPTERS: dict[str, Adapter] = {"plistlib": _adapt_plistlib}
