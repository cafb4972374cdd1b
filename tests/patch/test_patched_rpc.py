"""XML-RPC under the patch passes over unknown tags quickly, and reads what it read before."""

import collections
import sys
from xmlrpc.client import Unmarshaller, dumps, loads

import pytest
from patch.patching import patched


def response(content):
    return f"<methodResponse><params><param>{content}</param></params></methodResponse>"


@pytest.mark.parametrize(
    "message",
    [
        dumps(({"a": [1, 2.5, None, True], "b": b"bytes"}, "text"), "call", allow_none=True),
        response("<value><ex:i8>7</ex:i8></value><other>x</other><p:other/><value>y</value>"),
    ],
)
def test_messages_read_as_without_the_patch(message):
    expected = loads(message)
    with patched():
        assert loads(message) == expected


def test_the_unmarshaller_gets_only_the_end_tags_that_it_knows():
    ended = []

    def note(frame, event, _):
        if event == "call" and frame.f_code is Unmarshaller.end.__code__:
            ended.append(frame.f_locals["tag"])

    with patched():
        sys.setprofile(note)
        try:
            loads(response("<a/><p:a/><p:nil/>"))
        finally:
            sys.setprofile(None)
    assert ended == ["p:nil", "params"]


@pytest.mark.parametrize("tag", ["own", "p:own"])
def test_a_type_that_the_program_adds_is_read(monkeypatch, tag):
    monkeypatch.setitem(Unmarshaller.dispatch, tag, Unmarshaller.end_int)
    with patched():
        assert loads(response(f"<{tag}>7</{tag}>")) == ((7,), None)


def test_a_table_with_a_fallback_is_asked_for_every_tag(monkeypatch):
    table = collections.defaultdict(lambda: lambda *_: None, Unmarshaller.dispatch)
    monkeypatch.setattr(Unmarshaller, "dispatch", table)
    with patched():
        loads(response("<own/>"))
    assert "own" in table


def test_an_end_method_of_the_program_gets_every_tag(monkeypatch):
    ended, stock = [], Unmarshaller.end
    monkeypatch.setattr(
        Unmarshaller, "end", lambda self, tag: (ended.append(tag), stock(self, tag))
    )
    with patched():
        loads(response("<own/>"))
    assert ended == ["own", "param", "params", "methodResponse"]
