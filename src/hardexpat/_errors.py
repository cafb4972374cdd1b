"""The exceptions. Each is the standard library's ExpatError, so existing handlers catch it."""

from __future__ import annotations

from pyexpat import ExpatError

__all__ = ["EncodingError", "ExpatError", "ExternalEntityError", "LimitExceeded"]

_EXTERNAL_ENTITY_HANDLING = 21
_LONGEST_SHOWN_ID = 500


def _shortened(system_id: str | None) -> str | None:
    if system_id is None or len(system_id) <= _LONGEST_SHOWN_ID:
        return system_id
    return system_id[:_LONGEST_SHOWN_ID] + "..."


class LimitExceeded(ExpatError):
    """The document broke the field `limit` of Limits, whose value was `maximum`."""

    __module__ = "hardexpat"

    limit: str
    maximum: int


class EncodingError(ExpatError, LookupError, ValueError):
    """The encoding is unknown or refused. pyexpat raises the other two bases for that."""

    __module__ = "hardexpat"


class ExternalEntityError(ExpatError):
    """An external entity was refused or is missing; `rule` says why.

    A resolver raises it with the id and the rule. The parser adds the position.
    """

    __module__ = "hardexpat"

    def __init__(self, system_id: str | None, rule: str, public_id: str | None = None) -> None:
        super().__init__(f"external entity {_shortened(system_id)!r} was not loaded: {rule}")
        self.system_id = system_id
        self.public_id = public_id
        self.rule = rule
        self.code = _EXTERNAL_ENTITY_HANDLING

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.system_id, self.rule), {**vars(self), "args": self.args}
