"""Files for lxml to read, which yield only what has been checked."""

from __future__ import annotations

import contextlib
import io
import os
from collections.abc import Iterator
from typing import IO, Any

from lxml import etree

from .._binding._loading import default_resolver, load
from .._diagnostics._errors import ExternalEntityError, LimitExceeded
from .._diagnostics._refusals import reported
from ._document import Document, Policy
from ._errors import as_syntax_error

_GZIP = b"\x1f\x8b"
# libxml2 asks for 4,000 bytes at a time, and lxml keeps what is more.
_LEAST_READ = 1 << 16


def as_text(name: Any) -> str | None:
    """A path or URL in any of the types that lxml takes. None for anything else."""
    return os.fsdecode(name) if isinstance(name, (str, bytes, os.PathLike)) else None


def url_of(file: Any) -> str | None:
    """The base that lxml gives a document which it reads from this file object."""
    with contextlib.suppress(Exception):
        return as_text(file.geturl())
    for attribute in "name", "filename":
        with contextlib.suppress(Exception):
            if isinstance(name := getattr(file, attribute), (str, bytes)):
                return os.path.abspath(os.fsdecode(name))
    return None


class CheckedFile:
    """With an `encoding`, this is for parse(), which also reads files that yield text.

    Without one it is for iterparse, which yields events between the reads.
    """

    def __init__(
        self, file: Any, document: Document, url: str | None, encoding: str | None = None
    ) -> None:
        self._file, self._document, self._url, self._encoding = file, document, url, encoding
        self._has_ended = False

    def geturl(self) -> str | None:
        return self._url

    def read(self, size: int) -> bytes:
        document = self._document
        document.require_lxml_in_step()
        while not self._has_ended and document.error is None:
            data = self._file.read(size if self._encoding is None else max(size, _LEAST_READ))
            if isinstance(data, str) and self._encoding is not None:
                data = data.encode(self._encoding)
            if not isinstance(data, bytes):
                # lxml would raise this too, but EndingOnError must see it first.
                kinds = "bytes" if self._encoding is None else "bytes or str"
                raise TypeError(f"read() must return {kinds}, not {type(data).__name__}")
            self._has_ended = not data
            if cleared := b"".join(document.clear(data, self._has_ended)):
                return cleared
        # lxml gives its own account of a fault if it is told that the file ends there. But
        # iterparse would first make up end events for the open elements.
        may_end = not document.is_refused and (self._has_ended or self._encoding is not None)
        if document.error is not None and not may_end:
            document.raise_error()
        return b""


class EndingOnError:
    """Shows lxml the end of the file in place of an error, which is raised on leaving the block.

    After a failed read, a recovering libxml2 2.14 goes on to parse whatever its buffer held before.
    That can be part of another document, and a target would get its elements.
    """

    def __init__(self, file: CheckedFile) -> None:
        self._file, self.geturl = file, file.geturl
        self._errors: list[BaseException] = []

    def read(self, size: int) -> bytes:
        if not self._errors:
            try:
                return self._file.read(size)
            except BaseException as error:
                self._errors.append(error)
        return b""

    def __enter__(self) -> EndingOnError:
        return self

    def __exit__(self, *ignored: object) -> None:
        if self._errors:
            raise self._errors.pop()


@contextlib.contextmanager
def opened(name: str, policy: Policy, document: Document) -> Iterator[IO[bytes]]:
    """What lxml's parse() reads for a path or URL, opened by us so that it is read only once."""
    from .._resolvers._identifiers import path_of_file_url, scheme_of
    from .._resolvers._rules import Refusal

    scheme = None if os.path.exists(name) else scheme_of(name)
    if scheme not in (None, "file") and "://" in name:
        yield io.BytesIO(_download(name, policy))
        return
    try:
        path = path_of_file_url(name) if scheme == "file" else name
    except Refusal as refusal:
        raise OSError(f"cannot read {name!r}: {refusal}") from None
    with open(path, "rb") as file:
        if file.peek(len(_GZIP)).startswith(_GZIP) and policy.options.decompresses():
            with _decompressed(file, name, policy, document) as content:
                yield content
        else:
            yield file


def _download(url: str, policy: Policy) -> bytes:
    try:
        return load(policy.resolver or default_resolver(), url).data
    except ExternalEntityError as error:
        raise as_syntax_error(reported(error), url) from None


@contextlib.contextmanager
def _decompressed(
    file: IO[bytes], name: str, policy: Policy, document: Document
) -> Iterator[IO[bytes]]:
    from .._containers._decompressed import open_decompressed
    from .._containers._errors import ContainerError

    with open_decompressed(file, policy.limits, document.observer()) as content:
        try:
            yield content
        except etree.XMLSyntaxError:
            raise
        except (LimitExceeded, ContainerError) as error:
            raise as_syntax_error(error, name) from None
