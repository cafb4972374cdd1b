"""Exit statuses, and text that is safe to show on a terminal."""

from __future__ import annotations

import sys

EXIT_OK = 0
EXIT_REFUSED = 1
EXIT_TROUBLE = 2
EXIT_INTERRUPTED = 130


def printable(text: str) -> str:
    """Spell out control, direction and other invisible characters, as repr() does."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def complain(message: str) -> None:
    print(f"hardexpat: {printable(message)}", file=sys.stderr)
