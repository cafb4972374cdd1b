"""A declaration's version is "1." and digits. The codes and columns are libexpat 2.9.0's."""

import pyexpat

import pytest
from patch.entry_points import READERS, document
from patch.patching import patched
from support.recording import feed

import hardexpat
from hardexpat import ExpatError, errors

BAD_XML_DECL = errors.codes[errors.XML_ERROR_XML_DECL]
BAD_TEXT_DECL = errors.codes[errors.XML_ERROR_TEXT_DECL]
REFUSED = ["2.0", "abc", "", "1", "1.", ".0", "1.a", "1.0a", "1.0.0", "01.0", "10.0", "1-0"]
MODULES = [hardexpat, pyexpat] if pyexpat.version_info >= (2, 8, 5) else [hardexpat]


def outcomes(version, entity):
    found = set()
    for module in MODULES:
        for codec in "utf-8", "utf-16le", "utf-16be", "cp1252":
            for split in None, 1:
                root = module.ParserCreate()
                parser = root.ExternalEntityParserCreate("") if entity else root
                data = f"<?xml version='{version}' encoding='{codec}'?><a/>".encode(codec)
                try:
                    feed(parser, data, split)
                except ExpatError as error:
                    found.add((error.code, error.lineno, error.offset))
                else:
                    found.add(None)
                del parser  # Some releases of pyexpat crash if its parent goes first.
    return found


@pytest.mark.parametrize("version", ["1.0", "1.1", "1.9", "1.10", "1.00000"])
def test_accepted(version):
    assert outcomes(version, entity=False) == outcomes(version, entity=True) == {None}


@pytest.mark.parametrize("version", REFUSED)
def test_refused_at_its_first_character(version):
    assert outcomes(version, entity=False) == {(BAD_XML_DECL, 1, 15)}
    assert outcomes(version, entity=True) == {(BAD_TEXT_DECL, 1, 15)}


def test_in_an_external_dtd():
    resolver = hardexpat.MappingResolver({"d": b"<?xml version='2.0' encoding='utf-8'?>"})
    with pytest.raises(ExpatError, match="text declaration not well-formed"):
        hardexpat.check(b"<!DOCTYPE a SYSTEM 'd'><a/>", resolver=resolver)


def test_through_every_entry_point():
    data = document("x", '<?xml version="2.0"?>').encode()
    with patched():
        for read in READERS.values():
            with pytest.raises(Exception, match="XML declaration not well-formed"):
                read(data)
