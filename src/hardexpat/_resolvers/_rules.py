"""How the built-in resolvers refuse an id, and how they check their own arguments."""

from __future__ import annotations

# These two say only "ask another kind of resolver", so a chain prefers any other rule.
NOT_A_FILE = "it is not a local file, and this resolver reads only those"
NOT_A_URL = "it is not an http(s) URL, and this resolver fetches only those"


class Refusal(Exception):
    """Carries a rule up to `resolve`, which knows the id and raises ExternalEntityError."""


def checked_size(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int):
        raise TypeError(f"{name} must be an int, not {type(value).__name__}")
    if value < 0:
        raise ValueError(f"{name} must not be negative, and is {value}")
    return value


def checked_flag(name: str, value: object) -> bool:
    # The string "false" from a settings file is true, and would grant the permission.
    if not isinstance(value, bool):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return value
