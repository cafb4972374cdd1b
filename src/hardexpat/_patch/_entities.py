"""What the adapters share, so that only a resolver opens what a document names."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from .._errors import ExternalEntityError
from .._hardexpat import swap_default_resolver, xmlparser

if TYPE_CHECKING:
    from .._resolvers import ResolvedEntity, Resolver

NO_PARAMETER_ENTITIES = 0
_NO_RESOLVER = "loading needs a resolver, and there is none"

_resolver: Resolver | None = None


def set_resolver(resolver: Resolver | None) -> None:
    """Gives it to every new parser that has none of its own, and to XInclude."""
    global _resolver
    swap_default_resolver(resolver)
    _resolver = resolver


def has_resolver(parser: object) -> bool:
    return isinstance(parser, xmlparser) and parser._has_resolver


def load(parser: object, system_id: str, public_id: str | None) -> int:
    if not isinstance(parser, xmlparser):  # It was made before the patch.
        raise ExternalEntityError(system_id, _NO_RESOLVER, public_id)
    parser._load_external_entity()
    return 1


def existing_path(name: object) -> str | None:
    # A member of an archive and standard input have names too.
    if isinstance(name, (str, bytes, os.PathLike)) and os.path.isfile(name):
        return os.path.abspath(os.fsdecode(name))
    return None


def included(href: str) -> ResolvedEntity:
    if _resolver is None:
        raise ExternalEntityError(href, _NO_RESOLVER)
    entity = _resolver.resolve(href, None, None)
    if entity is None:
        raise ExternalEntityError(href, "no resolver has it")
    return entity
