"""Reads a regular file below a directory, following no link, with no race to exploit."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Callable, Sequence
from pathlib import PurePath

from ._rules import Refusal

_HAS_DIR_FD = {os.open, os.stat} <= os.supports_dir_fd and hasattr(os, "O_NOFOLLOW")
_CHUNK_SIZE = 1024 * 1024
_NAME_SURROGATE = 0x20000000  # The bit of a Windows reparse tag that marks links and junctions.
_NOT_REGULAR = "it is not a regular file"


def _flags(*names: str) -> int:
    return os.O_RDONLY | sum(getattr(os, name, 0) for name in names)


# O_PATH passes through a directory that may be searched but not listed.
_DIRECTORY_FLAGS = _flags("O_DIRECTORY", "O_NOFOLLOW", "O_PATH")
_FILE_FLAGS = _flags("O_NOFOLLOW", "O_NONBLOCK", "O_NOCTTY", "O_BINARY")


def require_support() -> None:
    if not _HAS_DIR_FD and os.name != "nt":
        raise NotImplementedError("this platform cannot confine file access to a directory")


def read(root: PurePath, names: Sequence[str], max_bytes: int) -> bytes:
    if not names:
        raise Refusal(_NOT_REGULAR)
    if _HAS_DIR_FD:
        descriptor = _open_step_by_step(root, names)
    else:
        descriptor = _open_then_verify(root, names, _path_of_handle)
    try:
        return _read_regular(descriptor, max_bytes)
    finally:
        os.close(descriptor)


def _open_step_by_step(root: PurePath, names: Sequence[str]) -> int:
    # The flags enforce the rules. Looking first names the rule, and leaves devices unopened.
    directory = os.open(root, _DIRECTORY_FLAGS)
    try:
        for name in names[:-1]:
            _refuse_link(os.lstat(name, dir_fd=directory))
            parent, directory = directory, os.open(name, _DIRECTORY_FLAGS, dir_fd=directory)
            os.close(parent)
        _require_regular(os.lstat(names[-1], dir_fd=directory))
        return os.open(names[-1], _FILE_FLAGS, dir_fd=directory)
    finally:
        os.close(directory)


def _open_then_verify(root: PurePath, names: Sequence[str], path_of: Callable[[int], str]) -> int:
    """Without dir_fd: before reading a byte, ask the system which file it really opened."""
    path = root
    for name in names:
        path /= name
        _refuse_link(os.lstat(path))
    _require_regular(os.lstat(path))
    descriptor = os.open(path, _FILE_FLAGS)
    try:
        if PurePath(path_of(descriptor)) != path:
            raise Refusal("the file that was opened is not the one that was named")
    except BaseException:
        os.close(descriptor)
        raise
    return descriptor


def _path_of_handle(descriptor: int) -> str:
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        buffer = ctypes.create_unicode_buffer(32768)
        length = ctypes.WinDLL("kernel32").GetFinalPathNameByHandleW(
            ctypes.c_void_p(msvcrt.get_osfhandle(descriptor)), buffer, len(buffer), 0
        )
        if 0 < length < len(buffer):
            return buffer.value.replace("\\\\?\\UNC\\", "\\\\").removeprefix("\\\\?\\")
    raise Refusal("the system cannot say which file was opened")


def _refuse_link(status: os.stat_result) -> None:
    if stat.S_ISLNK(status.st_mode) or getattr(status, "st_reparse_tag", 0) & _NAME_SURROGATE:
        raise Refusal("its path has a symbolic link that is not followed (follow_symlinks)")


def _require_regular(status: os.stat_result) -> None:
    _refuse_link(status)
    if not stat.S_ISREG(status.st_mode):
        raise Refusal(_NOT_REGULAR)


def _read_regular(descriptor: int, max_bytes: int) -> bytes:
    status = os.fstat(descriptor)
    _require_regular(status)
    chunks: list[bytes] = []
    size = 0
    # The file may grow while it is read, so its stated size is only the early way out.
    while max(size, status.st_size) <= max_bytes:
        chunk = os.read(descriptor, _CHUNK_SIZE)
        if not chunk:
            return b"".join(chunks)
        chunks.append(chunk)
        size += len(chunk)
    raise Refusal(f"it is larger than max_bytes ({max_bytes})")
