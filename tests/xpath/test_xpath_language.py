"""Answers taken from the text of the Recommendation, above all where libxml2 departs from it."""

import math
import xml.etree.ElementTree as ET
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hardexpat.xpath import XPathEvalError, evaluate

NAN, INFINITY = math.nan, math.inf
TOP = ET.fromstring(
    "<r xml:lang='en-GB' xmlns:p='urn:p'><div k='v'>6<or>2</or></div><mod>4</mod><n>x</n>"
    "<p:e xml:lang='de' p:a='1' xml:id='one'/><a-b.c xml:id=' two '>one two</a-b.c><é/></r>"
)
DIV, MOD, N, E, DOTTED, ACCENTED = TOP

ANSWERS = {
    # Tokens
    "div div div": 1.0,
    "mod mod 3": 1.0,
    "* * *": 62.0 * 62,
    "div/or or or": True,
    "mod -1": 3.0,
    "mod-1": [],
    "1.+.5": 1.5,
    "1div 2": 0.5,
    "a-b.c | é": [DOTTED, ACCENTED],
    " child :: div / @ k ": ["v"],
    "count\t(\r\nnode ( ) )": 6.0,
    "text | node | comment": [],
    "concat(\"'\", '\"')": "'\"",
    # Precedence
    "1 + 2 * 3 - 4": 3.0,
    "(1 + 2) * 3": 9.0,
    "8 - (4 - 2)": 6.0,
    "3 > 2 > 1": False,
    "1 = 2 < 3": True,
    "true() or false() and false()": True,
    "--mod": 4.0,
    "-mod | n": -4.0,
    # Arithmetic
    "5 mod -2": 1.0,
    "-5 mod 2": -1.0,
    "5.5 mod 2": 1.5,
    "1 mod 0": NAN,
    "1 div -0": -INFINITY,
    "0 div 0": NAN,
    "string(3 - 45)": "-42",
    "round(2.5)": 3.0,
    "round(-2.5)": -2.0,
    "round(-0.5)": -0.0,
    "round(0.49999999999999994)": 0.0,
    "round(4503599627370497)": 4503599627370497.0,
    "round(1 div 0)": INFINITY,
    "round(0 div 0)": NAN,
    "ceiling(-0.5)": -0.0,
    "floor(-0.5)": -1.0,
    "sum(missing)": 0.0,
    "sum(mod | n)": NAN,
    # Conversions
    "number(' -1.50\n')": -1.5,
    "number('-0')": -0.0,
    **{
        f"number('{text}')": NAN
        for text in ["", "-", ".", "+1", "1e3", "- 1", "1 1", "1.2.3", "1_0", "inf", "٣", "\xa01"]
    },
    f"number('{'9' * 400}')": INFINITY,
    "string(-0)": "0",
    "string(0.1 + 0.2)": "0.30000000000000004",
    "string(12345678901)": "12345678901",
    "string(1000000 * 1000000 * 1000000 * 1000)": "1" + "0" * 21,
    "string(-1 div 10000000)": "-0.0000001",
    "concat(0 div 0, 1 div 0, -1 div 0)": "NaNInfinity-Infinity",
    "boolean(0 div 0)": False,
    "boolean('false')": True,
    # Comparisons
    "missing = missing": False,
    "missing != 1": False,
    "missing = false()": True,
    "missing < true()": True,
    "n != 1": True,
    "n = n": True,
    "n <= n": False,
    "* != *": True,
    "5 > *": True,
    "'10' > '9'": True,
    "'1.0' = 1": True,
    "2 = true()": True,
    "2 > true()": True,
    "0 div 0 != 0 div 0": True,
    # Strings
    "substring('abcdef', 1.5, 2.6)": "bcd",
    "substring('abcdef', 0, 3)": "ab",
    "substring('abcdef', 0 div 0)": "",
    "substring('abcdef', -9, 1 div 0)": "abcdef",
    "substring('abcdef', -1 div 0)": "abcdef",
    "substring('abcdef', -1 div 0, 1 div 0)": "",
    "substring('a𝄞b', 2, 1)": "𝄞",
    "substring-after('abc', '')": "abc",
    "substring-before('aab€', 'ab€')": "a",
    "normalize-space('\t a \n b\xa0 ')": "a b\xa0",
    "translate('aša-b', 'šaab-', '€12')": "1€1",
    "translate('€', '€', 'e') = 'e'": True,
    # Context and axes
    "position() + last()": 2.0,
    "count(/)": 1.0,
    "count(/..)": 0.0,
    "div/@k/following::*[1]": [DIV[0]],
    "div/@k/preceding::*": [],
    "div/@k/following-sibling::node()": [],
    "div/@k/self::k": [],
    "div/@k/self::node()": ["v"],
    "n/preceding::*[1]": [MOD],
    "(n/preceding::*)[1]": [DIV],
    "*[1.5]": [],
    "*[0]": [],
    "*[position() > 1][true()][true()][true()][position() > 1][1]": [N],
    "count(//*[lang('EN')])": 7.0,
    "lang('en-G')": False,
    "p:e/@p:a[lang('de')]": ["1"],
    # What is left of prefixes and IDs
    "name()": "r",
    "name(@xml:lang)": "xml:lang",
    "name(missing)": "",
    "concat(namespace-uri(p:e), ' ', local-name(p:e))": "urn:p e",
    "id('two  one two')": [E, DOTTED],
    "id(a-b.c)[1]": [E],
    "id(missing)": [],
}


@pytest.mark.parametrize("expression", ANSWERS, ids=lambda text: text[:50])
def test_answer(expression):
    # repr tells -0.0 from 0.0 and True from 1.0, and makes NaN equal itself.
    assert repr(evaluate(TOP, expression, namespaces={"p": "urn:p"})) == repr(ANSWERS[expression])


@pytest.mark.parametrize(
    ("expression", "message"), [("name(*[4])", "drops prefixes"), ("id('v')", "drops the DTD")]
)
def test_dropped_information_is_an_error(expression, message):
    with pytest.raises(XPathEvalError, match=message):
        evaluate(TOP, expression)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_is_written_in_its_shortest_plain_digits(number):
    text = evaluate(TOP, "string($n)", variables={"n": number})
    assert text == format(Decimal(repr(number + 0.0)).normalize(), "f")
    assert evaluate(TOP, f"number('{text}')") == evaluate(TOP, text) == number


@given(st.integers(-(10**17), 10**17), st.text("0123456789", max_size=20))
def test_digits_are_read_as_the_nearest_double(whole, fraction):
    text = f"{whole}.{fraction}"
    assert evaluate(TOP, "number($text)", variables={"text": text}) == float(text)


@given(*[st.text("ab \0éš€\ud800𝄞", max_size=size) for size in (12, 3, 3)])
def test_string_functions_agree_with_python_at_every_width(a, b, c):
    def answer(expression):
        return evaluate(TOP, expression, variables={"a": a, "b": b, "c": c})

    table = {ord(old): c[b.index(old) : b.index(old) + 1] for old in b}
    assert answer("concat($a, $b, $c)") == a + b + c
    assert answer("contains($a, $b)") == (b in a)
    assert answer("starts-with($a, $b)") == a.startswith(b)
    assert answer("substring-after($a, $b)") == (a.partition(b)[2] if b else a)
    assert answer("normalize-space($a)") == " ".join(a.split())
    assert answer("translate($a, $b, $c)") == a.translate(table)
