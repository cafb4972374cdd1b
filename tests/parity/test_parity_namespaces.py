"""Rare uses of namespaces, which generated documents do not meet."""

import pyexpat

import pytest
from support.recording import record

import hardexpat


def outcome(module, text, separator=" "):
    parser = module.ParserCreate(namespace_separator=separator)
    events = record(parser, ["StartElementHandler"])
    try:
        parser.Parse(text, True)
    except pyexpat.ExpatError as error:
        return pyexpat.ErrorString(error.code)
    return events


@pytest.mark.parametrize("module", [pyexpat, hardexpat])
def test_the_prefix_xmlns_cannot_be_declared(module):
    assert outcome(module, "<r xmlns:xmlns='u'/>").startswith("reserved prefix (xmlns)")


@pytest.mark.parametrize("module", [pyexpat, hardexpat])
def test_attributes_that_the_separator_makes_alike_are_duplicates(module):
    text = "<r xmlns:p='u' xmlns:q='u_a'><c p:a_b='1' q:{}='2'/></r>"
    assert outcome(module, text.format("b"), "_") == pyexpat.errors.XML_ERROR_DUPLICATE_ATTRIBUTE
    assert outcome(module, text.format("c"), "_")[1][2] == {"u_a_b": "1", "u_a_c": "2"}


def test_prefixes_in_scope_outlast_thousands_that_come_and_go():
    kept = "".join(f" xmlns:k{n}='kept{n}'" for n in range(20))
    passing = "".join(f"<p{n}:a xmlns:p{n}='u{n}'/>" for n in range(5000))
    text = f"<r{kept}>{passing}{''.join(f'<k{n}:b/>' for n in range(20))}</r>"
    events = outcome(hardexpat, text)
    assert [name for _, name, _ in events[-20:]] == [f"kept{n} b" for n in range(20)]
    assert events == outcome(pyexpat, text)
