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


def read_files(call: Call, read: Callable[[str, IO[bytes]], object]) -> tuple[list[Verdict], int]:
    """Pass each file to `read`, with its name. Returns the verdicts and the exit status."""
    progress = Progress(len(call.files))
    verdicts = []
    status = EXIT_OK
    try:
        for path in call.files:
            name = "<stdin>" if path == "-" else path
            try:
                with _opened(path, name, progress) as file:
                    read(name, file)
            except ExpatError as error:
                verdict = _refused(name, error)
                status = max(status, EXIT_REFUSED)
                progress.clear()
                if not call.json:
                    report = f"{name}:{verdict.line}:{verdict.column}: {verdict.message}"
                    print(printable(report), flush=True)
            except (OSError, MemoryError) as error:
                verdict = Verdict(name, message=_cause(error))
                status = EXIT_TROUBLE
                progress.clear()
                complain(f"cannot read {name}: {verdict.message}")
            else:
                verdict = Verdict(name, ok=True)
            verdicts.append(verdict)
    finally:
        progress.clear()
    return verdicts, status


@contextmanager
def _opened(path: str, name: str, progress: Progress) -> Iterator[IO[bytes]]:
    progress.start(name)
    if path == "-":
        if sys.stdin is None:
            raise OSError(errno.EBADF, "standard input is closed")
        stdin = cast(io.BufferedReader, sys.stdin.buffer)
        yield cast(IO[bytes], WatchedFile(stdin, None, progress))
    else:
        with open(path, "rb") as file:
            progress.size = os.fstat(file.fileno()).st_size
            yield cast(IO[bytes], WatchedFile(file, path, progress))


def _refused(name: str, error: Any) -> Verdict:
    return Verdict(
        name,
        message=error._reason,
        line=error.lineno,
        column=error.offset,
        code=error.code,
        limit=getattr(error, "limit", None),
        maximum=getattr(error, "maximum", None),
    )


def _cause(error: OSError | MemoryError) -> str:
    return "out of memory" if isinstance(error, MemoryError) else error.strerror or str(error)
