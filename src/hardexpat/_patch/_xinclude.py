"""Adapts XInclude, so that only a resolver opens what a document names."""

from __future__ import annotations

import io
from types import ModuleType
from typing import Any

from ._changes import Adapter, Changes
from ._entities import included


def _adapt_xinclude(module: ModuleType, changes: Changes) -> None:
    def load(stock: Any, href: str, parse: str, encoding: str | None = None) -> object:
        file = io.BytesIO(included(href).data)
        if parse == "xml":
            return module.ElementTree.parse(file).getroot()
        return io.TextIOWrapper(file, encoding or "utf-8").read()

    changes.redirect(module, "default_loader", load)


ADAPTERS: dict[str, Adapter] = {"xml.etree.ElementInclude": _adapt_xinclude}
