"""Under the patch, each reader finds in real documents what the stock ElementTree finds."""

import xml.sax
from xml.dom import minidom, pulldom
from xml.etree import ElementTree

import pytest
from patch.entry_points import dom_text
from patch.patching import patched
from support import shared_data

import hardexpat


def of_tree(root):
    return [each.tag.rpartition("}")[2] for each in root.iter()], "".join(root.itertext())


def by_iterparse(path):
    with open(path, "rb") as file:
        return of_tree(list(ElementTree.iterparse(file))[-1][1])


def by_minidom(path):
    with minidom.parse(str(path)) as dom:
        names = [each.localName for each in dom.getElementsByTagName("*")]
        return names, dom_text(dom.documentElement)


def by_sax(path):
    names, text, handler = [], [], xml.sax.ContentHandler()
    handler.startElement = lambda name, attributes: names.append(name.rpartition(":")[2])
    handler.characters = text.append
    xml.sax.parse(str(path), handler)
    return names, "".join(text)


def by_pulldom(path):
    with open(path, "rb") as file:
        events = list(pulldom.parse(file))
    names = [node.localName for event, node in events if event == pulldom.START_ELEMENT]
    return names, "".join(node.data for event, node in events if event == pulldom.CHARACTERS)


QUICK = [lambda path: of_tree(ElementTree.parse(path).getroot()), by_iterparse, by_sax, by_minidom]
# These are written in Python, on top of the others.
SLOW = [
    by_pulldom,
    lambda path: of_tree(ElementTree.fromstring(ElementTree.canonicalize(from_file=path))),
]


@shared_data.each_file("corpus")
def test_the_corpus_under_the_patch(path):
    expected = of_tree(ElementTree.parse(path).getroot())
    with patched():
        for read in QUICK + SLOW if len(expected[0]) < 5000 else QUICK:
            same = read(path) == expected  # pytest would take minutes over the difference.
            assert same, read
            with hardexpat.using(hardexpat.Limits(max_depth=1)):
                with pytest.raises(Exception, match="max_depth"):
                    read(path)
