"""Each error's hint names the cause, whatever the split, the encoding and the entry point."""

import io
import pickle
import sys
import traceback

import pytest
from api.hint_cases import BYTES, STARTS, TEXTS

import hardexpat
from hardexpat import ExpatError, Limits, MappingResolver, ParserCreate, etree


def failure(function, *arguments, **options):
    with pytest.raises((ExpatError, etree.ParseError)) as caught:
        function(*arguments, **options)
    return caught.value


def in_pieces(data, size=1):
    parser = ParserCreate(namespace_separator=" ")
    for start in range(0, len(data), size):
        parser.Parse(data[start : start + size])
    parser.Parse(b"", True)


def hints_of(data):
    return {
        failure(hardexpat.check, data).hint,
        failure(etree.fromstring, data).hint,
        failure(in_pieces, data).hint,
        failure(in_pieces, data, 1 << 20).hint,
    }


def assert_one_hint(documents, words):
    [hint] = set().union(*map(hints_of, documents))
    assert [word for word in words if word not in hint] == [], hint
    assert hint.isprintable() and len(hint) < 200
    assert ("HTML" in hint) == any("HTML" in word for word in words)


def label(case):
    return ascii(case[0][:40])


@pytest.mark.parametrize("case", TEXTS, ids=label)
def test_in_any_encoding(case):
    text, *words = case
    declared = [
        f"<?xml version='1.0' encoding='{encoding}'?>{text}".encode(encoding)
        for encoding in ("utf-16-be", "latin1", "cp850", "utf-32", "cp037")
    ]
    assert_one_hint([text.encode(), text.encode("utf-16"), *declared], words)


@pytest.mark.parametrize("case", STARTS, ids=label)
def test_at_the_start(case):
    text, *words = case
    encodings = ["utf-8", "utf-8-sig"] + ["utf-16", "utf-32"] * ("encoding=" not in text)
    assert_one_hint([text.encode(encoding) for encoding in encodings], words)
    assert failure(in_pieces, text).hint == failure(hardexpat.check, text.encode()).hint


@pytest.mark.parametrize("case", BYTES, ids=label)
def test_wrong_bytes(case):
    data, *words = case
    assert_one_hint([data], words)


@pytest.mark.parametrize(
    ("wrong", "right", "text"),
    [
        ("GB2312", "GBK", "镕"),
        ("Shift_JIS", "Windows-31J", "①"),
        ("EUC-KR", "windows-949", "똠"),
        ("GBK", "GB18030", "𠀀"),
        ("EUC-JP", "EUC-JIS-2004", "①"),
        ("Big5", "Big5-HKSCS", "嘅"),
    ],
)
def test_the_extension_that_a_hint_names_reads_the_document(wrong, right, text):
    codec = {"Windows-31J": "cp932", "windows-949": "cp949"}
    data = f"<?xml version='1.0' encoding='{wrong}'?><r>{text}</r>".encode(codec.get(right, right))
    assert right in failure(hardexpat.check, data).hint
    assert etree.fromstring(data, etree.XMLParser(encoding=right)).text == text


def test_no_damage_makes_a_hint_fail_or_depend_on_the_split():
    whole = (
        b"<?xml version='1.0'?><!DOCTYPE r [<!ENTITY e 'v'>]><!--c-->"
        b"<r xmlns:p='u' p:a='&e;'>&#65;&e;<b/><![CDATA[c]]></r>"
    )
    compared = 0
    for place in range(len(whole)):
        for damage in b"", b"<", b"&", b"'", b" ", b"\1", b"\xff", b"x":
            data = whole[:place] + damage + whole[place + 1 :]
            try:
                in_pieces(data, len(data))
            except ExpatError as error:
                split = failure(in_pieces, data)
                if str(split) == str(error):
                    assert split.hint == error.hint, data
                    compared += 1
    assert compared > 500


@pytest.mark.parametrize(
    ("data", "hint"),
    [
        ("\r\u0d0d\u0d0d?".encode("utf-16-be"), "text stands before"),
        ("\u7b00".encode("utf-16"), "text stands before"),  # its bytes are "{" and NUL
        (b"[\0\0&", "this looks like JSON"),
        (b"    \0    {}", "a NUL character"),
        (b"<!DOCTYPE\x0chtml>", "the control character U+000C is not allowed in XML 1.0, not even"),
        (
            b"<?xml \1 version='1.1'?>",
            "the control character U+0001 is not allowed in XML 1.0, not",
        ),
    ],
)
def test_a_hint_reads_the_opening_as_characters_and_not_past_the_error(data, hint):
    [found] = hints_of(data)
    assert found.startswith(hint) and "HTML" not in found


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_misplaced_character_that_a_piece_cuts_is_not_taken_for_bad_bytes(encoding):
    data = "<r a='1'𝄞='2'/>".encode(encoding)
    whole, split = failure(in_pieces, data, 100), failure(in_pieces, data)
    assert (str(split), split.hint) == (str(whole), whole.hint)
    assert split.hint.startswith("white space must part attributes")


@pytest.mark.parametrize("read", [hardexpat.check, etree.fromstring])
def test_the_hint_is_the_note_and_leaves_the_message_alone(read):
    error = failure(read, b"<r><b></r>")
    assert (str(error), error.code) == ("mismatched tag: line 1, column 8", 7)
    for each in error, pickle.loads(pickle.dumps(error)):
        assert each.__notes__ == [each.hint] and "<b>" in each.hint
    if sys.version_info >= (3, 11):
        assert traceback.format_exception_only(error)[-1] == error.hint + "\n"


@pytest.mark.parametrize("read", [hardexpat.check, etree.fromstring])
def test_with_nothing_to_say_the_hint_is_none(read):
    error = failure(read, b"<!DOCTYPE r [<!ENTITY a '&a;'>]><r>&a;</r>")
    assert error.hint is None and not hasattr(error, "__notes__")


@pytest.mark.parametrize("read", [hardexpat.check, etree.fromstring])
@pytest.mark.parametrize(
    ("limits", "words"),
    [(Limits(max_depth=1), "raise max_depth above 1"), (Limits(allow_dtd=False), "allow_dtd=True")],
)
def test_a_limits_hint_names_the_field(read, limits, words):
    error = failure(read, b"<!DOCTYPE r><r><a/></r>", limits=limits)
    for each in error, pickle.loads(pickle.dumps(error)):
        assert words in each.hint and each.__notes__ == [each.hint]


def test_a_refusal_by_the_allocation_tracker_names_its_setter():
    parser = ParserCreate()
    parser.SetAllocTrackerActivationThreshold(0)
    parser.SetAllocTrackerMaximumAmplification(1.5)
    error = failure(parser.Parse, b"<root>hello</root>", True)
    assert str(error).startswith("out of memory: line 1, column ")
    assert "SetAllocTrackerMaximumAmplification(1.5)" in str(error)
    assert "SetAllocTracker" in error.hint and error.maximum == 2


def test_an_error_in_an_external_entity_is_explained_from_there():
    document = b"<!DOCTYPE r [<!ENTITY e SYSTEM 'e'>]><r>&e;</r>"
    error = failure(hardexpat.check, document, resolver=MappingResolver({"e": b"[1] <b></i>"}))
    assert "</i> does not match the open element <b>" in error.hint
    error = failure(etree.parse, io.BytesIO(document), resolver=MappingResolver({}))
    assert "MappingResolver" in error.hint


def test_a_failed_parser_repeats_its_hint():
    parser = ParserCreate()
    first = failure(parser.Parse, b"<r><b></r>")
    assert failure(parser.Parse, b"more" * 1000).hint == first.hint
