"""The handler of buffered text may replace that of the event which follows the text."""

import xml.sax
from types import MethodType

import pytest

import hardexpat


def events(module, slot, namespaces, bound):
    seen, reader = [], module.make_parser()

    def record(*event):
        seen.append(event)

    def replace(text):
        setattr(reader._parser, slot, MethodType(record, "self") if bound else record)

    reader.setFeature(xml.sax.handler.feature_namespaces, namespaces)
    reader.feed("<r>")
    reader._parser.buffer_text = True
    reader._parser.CharacterDataHandler = replace
    reader.feed("t</r>" if slot == "EndElementHandler" else "t<e xmlns='u'/></r>")
    reader.close()
    return seen


@pytest.mark.parametrize("bound", [False, True])
@pytest.mark.parametrize(
    ("slot", "namespaces"),
    [
        ("StartElementHandler", False),
        ("StartElementHandler", True),
        ("EndElementHandler", False),
        ("EndElementHandler", True),
        ("StartNamespaceDeclHandler", True),
    ],
)
def test_the_new_handler_gets_that_event(slot, namespaces, bound):
    ours, standard = (events(m, slot, namespaces, bound) for m in (hardexpat.sax, xml.sax))
    assert ours == standard != []
