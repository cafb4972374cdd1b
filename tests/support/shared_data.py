"""Finds the corpus and the W3C conformance suite, which are not part of the repository."""

import functools
import os
from pathlib import Path

import pytest

VARIABLE = "HARDEXPAT_TEST_DATA"
ROOT = Path(os.environ[VARIABLE]).resolve() if os.environ.get(VARIABLE) else None

needed = pytest.mark.skipif(
    ROOT is None, reason=f"set {VARIABLE} to a folder that holds corpus/ and xmlconf/"
)


@functools.cache
def files(folder):
    """The XML files below one of the data folders; none where the data is absent."""
    if ROOT is None:
        return []
    found = sorted((ROOT / folder).rglob("*.xml"))
    if not found:
        raise FileNotFoundError(f"{VARIABLE} is set, but {ROOT / folder} holds no XML files")
    return found


def each_file(folder):
    """Runs a test once for each file, passed as `path`."""
    cases = [pytest.param(path, id=str(path.relative_to(ROOT / folder))) for path in files(folder)]
    return pytest.mark.parametrize("path", cases or [pytest.param(None, marks=needed)])
