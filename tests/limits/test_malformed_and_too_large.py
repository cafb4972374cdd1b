"""Markup that is both malformed and too large gets the same error however it is split."""

import pytest

import hardexpat
from hardexpat import ExpatError, Limits

PLACES = {
    "prolog": "{}<r/>",
    "end of a prolog": "{}",
    "doctype": "<!DOCTYPE r {}><r/>",
    "subset": "<!DOCTYPE r [{}]><r/>",
    "entity name": "<!DOCTYPE r [<!ENTITY {} ''>]><r/>",
    "content": "<r>{}</r>",
    "epilog": "<r/>{}",
    "external DTD": "{}",
}
# U+0221 is a name character only since the fifth edition of XML 1.0.
TOKENS = [
    *("{}>", "1{}>", "{}+>", "{}\x01", "\u0221{}", "x\u0221{}>", "\u0221{}\x01"),
    *("'{}' ", "'{}'x", "'{}\x01", "#{}>", "#{}\x01", "%{};", "%{}\x01", "<!{} ", "<!{}\x01"),
    *("<!--{}-->", "<!--{}\x01", "<?p {}?>", "<?p {}\x01", "<?xml {}?>", "<?{}\x01"),
]
FIELDS = ["max_buffer_size", "max_comment_size", "max_pi_data_size", "max_entity_name_size"]


def outcome(data, limits, size, is_dtd=False):
    parser = hardexpat.ParserCreate(limits=limits)
    if is_dtd:
        parser.SetParamEntityParsing(hardexpat.XML_PARAM_ENTITY_PARSING_ALWAYS)
        parser = parser.ExternalEntityParserCreate(None)
    parser.SetReparseDeferralEnabled(False)
    try:
        for start in range(0, len(data), size):
            parser.Parse(data[start : start + size])
        parser.Parse(b"", True)
    except ExpatError as error:
        return getattr(error, "limit", "malformed")
    return "read"


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("codec", ["utf-8", "utf-16"])
def test_the_cause_does_not_depend_on_the_split(place, field, codec):
    limits = Limits(**{field: 30})
    differing = {}
    for token in TOKENS:
        for length in *range(7, 34), 100:
            data = PLACES[place].format(token.format("x" * length)).encode(codec)
            found = [
                outcome(data, limits, size, place == "external DTD") for size in (len(data), 1, 7)
            ]
            if len(set(found)) > 1:
                differing.setdefault(token, (length, found))
    assert differing == {}


@pytest.mark.parametrize(("length", "cause"), [(30, "malformed"), (31, "max_buffer_size")])
def test_a_misplaced_word_is_too_large_before_it_is_misplaced(length, cause):
    data = b"x" * length + b"><r/>"
    assert outcome(data, Limits(max_buffer_size=30), len(data)) == cause
