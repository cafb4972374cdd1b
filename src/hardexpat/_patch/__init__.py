"""Puts hardexpat in the place of pyexpat, for the whole process."""

from __future__ import annotations

import sys
import threading
from types import ModuleType
from typing import TYPE_CHECKING, Any

from .._hardexpat import get_default_limits, set_default_limits
from .._limits import Limits, require_limits
from . import _dom, _entities, _parsers, _plistlib, _pulldom, _rpc, _sax, _xinclude
from ._changes import Changes, restore_late_imports
from ._imports import ImportWatcher
from ._sweep import Sweep
from ._warnings import warn

if TYPE_CHECKING:
    from .._resolvers import Resolver

__all__ = ["monkey_patch", "unmonkey_patch"]

_ADAPTERS = {
    **_parsers.ADAPTERS,
    **_sax.ADAPTERS,
    **_pulldom.ADAPTERS,
    **_dom.ADAPTERS,
    **_xinclude.ADAPTERS,
    **_plistlib.ADAPTERS,
    **_rpc.ADAPTERS,
}


class _Patch:
    def __init__(self) -> None:
        self.limits_before: Limits | None = None
        # One for each adapter, as two threads may be importing.
        self._records: list[Changes] = []
        self._watcher = ImportWatcher(_ADAPTERS, self._adapt_late)

    def _record(self, subject: str = "") -> Changes:
        self._records.append(changes := Changes(subject))
        return changes

    def _swaps(self) -> list[tuple[Any, object]]:
        return [swap for changes in self._records for swap in changes.swaps]

    def _adapt(self, name: str, module: ModuleType) -> list[str]:
        changes = self._record(name)
        with changes.part("nothing in it is covered but the limits"):
            _ADAPTERS[name](module, changes)
        return changes.misfits

    def _adapt_late(self, name: str, module: ModuleType) -> None:
        for misfit in self._adapt(name, module):
            warn(misfit, may_raise=False)  # or the import would fail

    def apply(self) -> list[str]:
        """Returns a warning for each thing that is left unguarded."""
        loaded = {name: sys.modules.get(name) for name in _ADAPTERS}
        self._watcher.start(changes := self._record("importlib"))
        found = changes.misfits.copy()
        for name, module in loaded.items():
            if module is not None:
                found += self._adapt(name, module)
        advice = "and stays unguarded; call hardexpat.monkey_patch() before it is made"
        return found + [f"{what}, {advice}" for what in Sweep(self._swaps(), self._record()).run()]

    def revert(self) -> None:
        self._watcher.stop()
        for changes in reversed(self._records):
            changes.undo()
        restore_late_imports(self._swaps())
        _entities.set_resolver(None)
        if self.limits_before is not None:
            set_default_limits(self.limits_before)


_lock = threading.RLock()
_patch: _Patch | None = None


def monkey_patch(limits: Limits | None = None, resolver: Resolver | None = None) -> None:
    """Makes pyexpat, and everything that is built on it, parse under limits.

    `limits` and `resolver` become the defaults of the process. A further call changes only
    those that it gives. What cannot be guarded gets a RuntimeWarning.
    """
    global _patch
    if limits is not None:
        require_limits(limits)
    unguarded: list[str] = []
    with _lock:
        if resolver is not None:
            _entities.set_resolver(resolver)
        if _patch is None:
            patch = _Patch()
            try:
                unguarded = patch.apply()
            except BaseException:
                patch.revert()
                raise
            _patch = patch
        if limits is not None:
            _patch.limits_before = _patch.limits_before or get_default_limits()
            set_default_limits(limits)
    # Last, so that the patch is whole even where warnings are errors.
    for message in unguarded:
        warn(message)


def unmonkey_patch() -> None:
    """Undoes monkey_patch, with the limits and resolver that it set. Does nothing without it."""
    global _patch
    with _lock:
        if _patch is not None:
            _patch.revert()
            _patch = None
