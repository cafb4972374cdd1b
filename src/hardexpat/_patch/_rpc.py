"""Adapts XML-RPC, which decompresses a message before the parser can count it."""

from __future__ import annotations

import functools
from types import ModuleType
from typing import Any

from .. import _errors
from .._hardexpat import ErrorString, ParserCreate
from .._limits import FIELDS
from ._changes import Adapter, Changes

_FIELD = FIELDS["max_document_size"]
_SIZE_WITHOUT_LIMIT = 128 * 1024 * 1024


class LimitExceeded(_errors.LimitExceeded, ValueError):
    """The server answers a ValueError from decompression with "400 Bad Request"."""


def _most() -> int:
    size = ParserCreate().get_feature(_FIELD.name)
    return _SIZE_WITHOUT_LIMIT if size is None else size


def _refusal(most: int) -> LimitExceeded:
    error = LimitExceeded(
        f"{ErrorString(_FIELD.code)} ({_FIELD.name}={most}): in gzipped XML-RPC, at byte {most}"
    )
    error.limit, error.maximum, error.code = _FIELD.name, most, _FIELD.code
    error.lineno, error.offset = 1, 0
    return error


def _read_response(stock: Any, response: Any, size: int | None = -1) -> bytes:
    if "_hardexpat_most" not in vars(response):
        response._hardexpat_most = _most()
    most = response._hardexpat_most
    room = max(most + 1 - response.tell(), 0)
    data: bytes = stock(response, room if size is None or size < 0 else min(size, room))
    if response.tell() > most:
        raise _refusal(most)
    return data


def _adapt_client(module: ModuleType, changes: Changes) -> None:
    if module.gzip is None:
        return
    for name in ("read", "read1", "readline"):
        changes.wrap(module.GzipDecodedResponse, name, _read_response)
    stock = module.gzip_decode

    @functools.wraps(stock)
    def gzip_decode(data: bytes, max_decode: int = 20 * 1024 * 1024) -> object:
        most = _most()
        if 0 <= max_decode < most:
            return stock(data, max_decode)
        try:
            return stock(data, most)
        except ValueError as error:
            if error.__context__ is not None:  # The data is no gzip.
                raise
        raise _refusal(most)

    changes.swap(module, "gzip_decode", gzip_decode)


ADAPTERS: dict[str, Adapter] = {"xmlrpc.client": _adapt_client}
