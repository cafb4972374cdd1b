"""Text becomes the same str wherever its characters fall in a decoder's blocks."""

import random

import pytest

from hardexpat import etree

EDGES = "~\x7f\x80\xff\u0100\u07ff\u0800\ud7ff\ue000\ufffd"
ALPHABETS = {
    "Latin-1": "aé\xff",
    "two bytes": "я",
    "words": "слово ",
    "three bytes": "語",
    "mostly ASCII": "a" * 30 + "€",
    "edges": EDGES,
    "astral": EDGES + "\U00010000\U0010fffd",
}


@pytest.mark.parametrize("alphabet", ALPHABETS.values(), ids=ALPHABETS)
def test_every_length(alphabet):
    chance = random.Random(alphabet)
    texts = ["".join(chance.choices(alphabet, k=size)) for size in [*range(1, 90)] * 5 + [5000]]
    root = etree.fromstring("<r>" + "".join(f"<e a='{text}'>{text}</e>" for text in texts) + "</r>")
    assert [child.text for child in root] == [child.get("a") for child in root] == texts


def test_a_long_value():
    value = "aя語" * 400_000
    assert etree.fromstring(f"<r a='{value}' b='{value}'/>").attrib == {"a": value, "b": value}


@pytest.mark.parametrize("letters", ["ab", "aé\xff", "aя語", "aé語\U00010000"], ids=ascii)
def test_a_text_of_more_than_a_megabyte(letters):
    text = letters * (1_100_000 // len(letters.encode()))
    assert etree.fromstring(f"<r>{text}</r>").text == text
