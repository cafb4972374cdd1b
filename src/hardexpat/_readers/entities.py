"""External entities, for the readers whose handlers would skip them or open them unasked."""

from __future__ import annotations

import os

from .._errors import ExternalEntityError
from .._hardexpat import xmlparser

NO_RESOLVER = "loading needs a resolver, and there is none"


def has_resolver(parser: object) -> bool:
    return isinstance(parser, xmlparser) and parser._has_resolver


def load(parser: object, system_id: str, public_id: str | None) -> int:
    if not isinstance(parser, xmlparser):  # It was made before the patch.
        raise ExternalEntityError(system_id, NO_RESOLVER, public_id)
    parser._load_external_entity()
    return 1


def existing_path(name: object) -> str | None:
    # A member of an archive and standard input have names too.
    if isinstance(name, (str, bytes, os.PathLike)) and os.path.isfile(name):
        return os.path.abspath(os.fsdecode(name))
    return None
