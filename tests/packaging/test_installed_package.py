"""What the built package holds."""

import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hardexpat

PACKAGE = Path(hardexpat.__file__).parent


@pytest.mark.parametrize(
    "name, text",
    [
        ("py.typed", ""),
        ("_hardexpat.pyi", "def "),
        ("include/hardexpat.h", '#include "expat.h"'),
        ("include/expat.h", "XML_ParserCreate"),
        ("include/expat_external.h", "XMLCALL"),
        ("include/LICENSE.libexpat", "Expat maintainers"),
    ],
)
def test_it_ships(name, text):
    assert text in (PACKAGE / name).read_text(encoding="utf-8")


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("nm"), reason="needs ELF and nm")
@pytest.mark.parametrize("name", ["_hardexpat", "xpath._xpath"])
def test_an_extension_shares_no_symbol_with_another_libexpat(name):
    path = importlib.import_module(f"hardexpat.{name}").__file__

    def symbols(which):
        listing = subprocess.check_output(["nm", "--dynamic", which, path], text=True)
        return [line.split()[-1] for line in listing.splitlines()]

    # A leading underscore marks the linker's and the sanitizers' own.
    exported = [symbol for symbol in symbols("--defined-only") if not symbol.startswith("_")]
    assert exported == [f"PyInit_{name.rpartition('.')[2]}"]
    assert not [symbol for symbol in symbols("--undefined-only") if symbol.startswith("XML_")]
