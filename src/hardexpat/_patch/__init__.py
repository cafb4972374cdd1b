"""Puts hardexpat in the place of pyexpat, for the whole process."""

from __future__ import annotations

import sys
import threading
import warnings
from types import ModuleType
from typing import TYPE_CHECKING

from .._hardexpat import get_default_limits, set_default_limits
from .._limits import Limits, require_limits
from . import _dom, _entities, _parsers, _plistlib, _pulldom, _rpc, _sax, _xinclude
from ._changes import Changes
from ._imports import ImportWatcher
from ._sweep import Sweep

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
        self._changes = Changes()
        self._watcher = ImportWatcher(_ADAPTERS, self._adapt)

    def _adapt(self, name: str, module: ModuleType) -> None:
        _ADAPTERS[name](module, self._changes)

    def apply(self) -> list[str]:
        """Returns a description of each thing that is left unguarded."""
        self._watcher.start()
        for name in _ADAPTERS:
            if (module := sys.modules.get(name)) is not None:
                self._adapt(name, module)
        return Sweep(self._changes).run()

    def revert(self) -> None:
        self._watcher.stop()
        self._changes.undo()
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
    for what in unguarded:
        advice = "call hardexpat.monkey_patch() before it is made"
        warnings.warn(f"{what}, and stays unguarded; {advice}", RuntimeWarning, stacklevel=2)


def unmonkey_patch() -> None:
    """Undoes monkey_patch, with the limits and resolver that it set. Does nothing without it."""
    global _patch
    with _lock:
        if _patch is not None:
            _patch.revert()
            _patch = None
