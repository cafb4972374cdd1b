"""Holds one document as both kinds of tree, and checks that both give the same answer."""

import math
import xml.etree.ElementTree as ET

import pytest

from hardexpat import xpath

etree = pytest.importorskip("lxml.etree")


class Twins:
    def __init__(self, data):
        builder = ET.TreeBuilder(insert_comments=True, insert_pis=True)
        self.ours = ET.fromstring(data, ET.XMLParser(target=builder))
        # Written out again, to lose what stands outside the document element as ElementTree does.
        self.theirs = etree.fromstring(etree.tostring(etree.fromstring(data)))
        self.twin_of = dict(zip(self.theirs.iter(), self.ours.iter(), strict=True))

    def expected(self, expression, namespaces, variables):
        result = self.theirs.xpath(
            expression, namespaces=namespaces, smart_strings=False, **variables
        )
        return [self.twin_of.get(x, x) for x in result] if isinstance(result, list) else result

    def check(self, expression, namespaces=None, variables=None, max_steps=20_000_000):
        expected = self.expected(expression, namespaces, variables or {})
        result = xpath.evaluate(
            self.ours, expression, namespaces=namespaces, variables=variables, max_steps=max_steps
        )
        assert type(result) is type(expected), expression
        if isinstance(expected, float):  # libxml2 does not round decimals correctly
            assert math.isclose(result, expected, rel_tol=1e-12) or (
                math.isnan(result) and math.isnan(expected)
            ), expression
        else:
            assert result == expected, expression
        return result
