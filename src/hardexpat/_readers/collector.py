"""Makes up for the passes that the cycle collector misses while a DOM is built.

Only the collector frees a DOM, and it times its full passes by counting small ones. A tree built in
one pause counts as one, so a loop over large documents would keep dozens that are dead.
"""

from __future__ import annotations

import gc
import sys

_LEAST_NOTED = 5_000  # objects. Smaller trees keep the collector near its own pace.
_LEAST_COLLECTED = 200_000

_unseen = 0  # objects built since the last full pass
_passes = 0


def _forget_what_was_seen() -> None:
    global _unseen, _passes
    passes = gc.get_stats()[-1]["collections"]
    if passes != _passes:
        _unseen, _passes = 0, passes


def note(objects: int) -> None:
    global _unseen
    if objects >= _LEAST_NOTED:
        _forget_what_was_seen()
        _unseen += objects


def catch_up() -> None:
    """Before a parse. Like the collector, it waits until a quarter of the heap is new."""
    if _unseen < _LEAST_COLLECTED or not (gc.isenabled() and gc.get_threshold()[0]):
        return
    _forget_what_was_seen()
    if _unseen and 4 * _unseen > (sys.getallocatedblocks() or len(gc.get_objects())):
        gc.collect()
