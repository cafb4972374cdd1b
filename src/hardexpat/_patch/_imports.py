"""Tells the patch when a module that it adapts is imported, imported afresh or reloaded."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Container, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


class _ReportingLoader:
    def __init__(self, spec: ModuleSpec, report: Callable[[str, ModuleType], None]) -> None:
        self._spec = spec
        self._loader: Any = spec.loader
        self._report = report

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._spec.loader = module.__loader__ = self._loader
        self._loader.exec_module(module)
        self._report(self._spec.name, module)


class ImportWatcher:
    """An entry of sys.meta_path that leaves the finding and loading to the others."""

    def __init__(self, names: Container[str], report: Callable[[str, ModuleType], None]) -> None:
        self._names = names
        self._report = report
        self._asking: set[tuple[int, str]] = set()

    def start(self) -> None:
        sys.meta_path.insert(0, self)

    def stop(self) -> None:
        self._names = ()
        if self in sys.meta_path:
            sys.meta_path.remove(self)

    def _loaded(self, name: str, module: ModuleType) -> None:
        if name in self._names:
            self._report(name, module)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        # Another finder may do as this one does, and ask all the others.
        request = threading.get_ident(), name
        if name not in self._names or request in self._asking:
            return None
        self._asking.add(request)
        try:
            finders = [finder for finder in sys.meta_path if hasattr(finder, "find_spec")]
            specs = (finder.find_spec(name, path, target) for finder in finders)
            spec = next(filter(None, specs), None)
        finally:
            self._asking.discard(request)
        if spec is not None and spec.loader is not None:
            spec.loader = _ReportingLoader(spec, self._loaded)  # type: ignore[assignment]
        return spec
