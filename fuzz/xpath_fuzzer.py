"""Atheris target for the XPath compiler and engine. Use it with -dict=fuzz/xpath_fuzzer.dict.

The first byte of an input chooses the tree and the budget; the rest is the expression. Beyond
crashes, it looks for answers that depend on the budget or on a shortcut, and for leaked references.
"""

import sys
import xml.etree.ElementTree as ET
from typing import Any

import atheris  # type: ignore[import-untyped]

from hardexpat import xpath

DOCUMENT = """<a x="1" xml:lang="en-GB" xmlns:p="urn:p">t<b x="2.5" y="é" xml:id="i">1<c/>-2
<!--note--><b><a>€ 𝄞</a><?c data?></b> 3 </b>tail<p:c p:x="i" xml:id="j">0.1234567890123456789</p:c>
<c x="">  a  b </c><b x="1"><c>1</c><c>2</c>end</b></a>"""
BUDGETS = (20_000, 20_000, 300, 25)


class Text(str):
    pass


def parsed() -> ET.Element:
    builder = ET.TreeBuilder(insert_comments=True, insert_pis=True)
    return ET.fromstring(DOCUMENT, ET.XMLParser(target=builder))


def odd() -> Any:
    top: Any = parsed()
    top[0].tag = ET.QName("urn:p", "b")
    top[0].attrib = {ET.QName("x"): Text("\ud800"), "y": 5, "{": "}"}
    top[1].text = Text("1" * 400)
    top[2].tail = b"bytes"
    top[3].extend([top[0], ET.Comment(), ET.PI("")])
    return top


def cyclic() -> ET.Element:
    top = parsed()
    top[3].append(top)
    return top


def wide_and_deep() -> ET.Element:
    return ET.fromstring("<a>" + "<b x='1'>2</b>t" * 70 + "<c>" * 70 + "</c>" * 70 + "</a>")


TREES = (parsed(), odd(), cyclic(), wide_and_deep())
OUTSIDER = parsed()
VARIABLES: list[dict[str, Any]] = [
    {"s": "a", "n": 2, "t": True, "z": [], "e": top[0], "l": [top[3], OUTSIDER[0], top, OUTSIDER]}
    for top in TREES
]
WATCHED = [*TREES[0].iter(), *(text for text in TREES[0].itertext() if len(text) > 1)]


def reference_counts() -> list[int]:
    return [sys.getrefcount(item) for item in WATCHED]


def outcome(expression: str, tree: int, max_steps: int) -> Any:
    """The result, or None for a clean refusal."""
    try:
        return xpath.evaluate(
            TREES[tree],
            expression,
            namespaces={"p": "urn:p"},
            variables=VARIABLES[tree],
            max_steps=max_steps,
        )
    except xpath.XPathSyntaxError as error:
        assert 0 <= error.position <= len(expression)
    except xpath.XPathError:
        pass
    return None


def check(expression: str, tree: int, max_steps: int) -> None:
    result = outcome(expression, tree, max_steps)
    if result is None:
        return
    assert type(result) in (list, str, float, bool)
    assert repr(outcome(expression, tree, 2 * max_steps)) == repr(result)
    if isinstance(result, list):
        whole = f"({expression})[true()]"  # the filter keeps a search from stopping early
        for template in ("boolean({})", "({})[2]", "string({})"):
            quick, slow = (
                outcome(template.format(e), tree, 2 * max_steps) for e in (expression, whole)
            )
            assert quick is None or slow is None or quick == slow
        # A union with itself can only reorder or drop what was out of order or repeated.
        assert outcome(f"({expression}) | ({expression})", tree, 4 * max_steps) in (None, result)


def fuzz_one(data: bytes) -> None:
    if not data:
        return
    before = reference_counts()
    check(data[1:].decode(errors="surrogateescape"), data[0] % 4, BUDGETS[data[0] // 4 % 4])
    assert reference_counts() == before


if __name__ == "__main__":
    atheris.Setup(sys.argv, fuzz_one)
    atheris.Fuzz()
