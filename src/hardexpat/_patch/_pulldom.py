"""Adapts pulldom, so that entities are relative to the document."""

from __future__ import annotations

from types import ModuleType
from typing import Any

from ._changes import Adapter, Changes
from ._entities import existing_path


def _reset_events(stock: Any, events: Any) -> None:
    """pulldom feeds its reader, which therefore never learns where the document is."""
    stock(events)
    if hasattr(events.parser, "_external_ges"):
        events.parser._hardexpat_path = existing_path(getattr(events.stream, "name", None))


def _adapt_pulldom(module: ModuleType, changes: Changes) -> None:
    changes.wrap(module.DOMEventStream, "reset", _reset_events)


ADAPTERS: dict[str, Adapter] = {"xml.dom.pulldom": _adapt_pulldom}
