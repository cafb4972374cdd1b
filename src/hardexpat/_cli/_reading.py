"""Reads the files of `check` and `measure` one by one, and reports those that fail."""

from __future__ import annotations

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any, cast

from .._errors import ExpatError
from ._arguments import Call
from ._excerpt import Excerpt, Source
from ._explanation import explanation
from ._output import EXIT_OK, EXIT_REFUSED, EXIT_TROUBLE, complain, printable
from ._progress import Progress, WatchedFile


@dataclass
class Verdict:
    """How one file fared. The fields are the keys of its JSON object."""

    file: str
    ok: bool = False
    message: str | None = None
    line: int | None = None
    column: int | None = None
    code: int | None = None
    limit: str | None = None
    maximum: int | None = None
    hint: str | None = None


def read_files(call: Call, read: Callable[[str, IO[bytes]], object]) -> tuple[list[Verdict], int]:
    """Pass each file to `read`, with its name. Returns the verdicts and the exit status."""
    progress = Progress(len(call.files))
    explains = not call.json and sys.stdout is not None and sys.stdout.isatty()
    verdicts = []
    status = EXIT_OK
    try:
        for path in call.files:
            name = "<stdin>" if path == "-" else path
            try:
                verdict, excerpt = _read_file(path, name, read, progress, explains)
            except (OSError, MemoryError) as error:
                verdict = Verdict(name, message=_cause(error))
                status = EXIT_TROUBLE
                progress.clear()
                complain(f"cannot read {name}: {verdict.message}")
            else:
                if not verdict.ok:
                    status = max(status, EXIT_REFUSED)
                    progress.clear()
                    if not call.json:
                        _report(verdict, excerpt, explains)
            verdicts.append(verdict)
    finally:
        progress.clear()
    return verdicts, status


def _read_file(
    path: str,
    name: str,
    read: Callable[[str, IO[bytes]], object],
    progress: Progress,
    wants_excerpt: bool,
) -> tuple[Verdict, Excerpt | None]:
    progress.start(name)
    with _opened(path, progress) as file:
        watched = WatchedFile(file, None if path == "-" else path, progress)
        source = Source(file) if wants_excerpt else None
        if source is not None and not file.seekable():
            watched.listener = source.take
        try:
            read(name, cast(IO[bytes], watched))
        except ExpatError as error:
            excerpt = None if source is None else source.around(error.lineno, error.offset)
            return _refused(name, error), excerpt
    return Verdict(name, ok=True), None


@contextmanager
def _opened(path: str, progress: Progress) -> Iterator[io.BufferedReader]:
    if path == "-":
        if sys.stdin is None:
            raise OSError(errno.EBADF, "standard input is closed")
        yield cast(io.BufferedReader, sys.stdin.buffer)
    else:
        with open(path, "rb") as file:
            progress.size = os.fstat(file.fileno()).st_size
            yield file


def _report(verdict: Verdict, excerpt: Excerpt | None, explains: bool) -> None:
    lines = [printable(f"{verdict.file}:{verdict.line}:{verdict.column}: {verdict.message}")]
    if explains:
        lines += explanation(excerpt, verdict.hint, verdict.limit, verdict.maximum)
    print(*lines, sep="\n", flush=True)


def _refused(name: str, error: Any) -> Verdict:
    return Verdict(
        name,
        message=error._reason,
        line=error.lineno,
        column=error.offset,
        code=error.code,
        limit=getattr(error, "limit", None),
        maximum=getattr(error, "maximum", None),
        hint=getattr(error, "hint", None),
    )


def _cause(error: OSError | MemoryError) -> str:
    return "out of memory" if isinstance(error, MemoryError) else error.strerror or str(error)
