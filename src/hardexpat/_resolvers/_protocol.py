"""What the parser asks of a resolver, and what it gets back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable


@dataclass(frozen=True)
class ResolvedEntity:
    """An entity's bytes, and the path or URL that is the `base` of the ids declared in it."""

    __module__ = "hardexpat"

    data: bytes = field(repr=False)
    location: str

    def __post_init__(self) -> None:
        if not isinstance(self.data, bytes):
            raise TypeError(f"data must be bytes, not {type(self.data).__name__}")
        if not isinstance(self.location, str):
            raise TypeError(f"location must be a str, not {type(self.location).__name__}")


@runtime_checkable
class Resolver(Protocol):
    """Supplies external entities and DTDs. Any object with this method will do."""

    def resolve(
        self, system_id: str, public_id: str | None, base: str | None
    ) -> ResolvedEntity | None:
        """Return the entity, or None for "I do not have it", or raise ExternalEntityError.

        `system_id` is as the document wrote it. `base` is the location of the document or
        entity that declared it, where that is known.
        """
