"""What the fuzzers have found, and their Python targets on their own seeds."""

import random

import pytest

import hardexpat
from fuzz import binding_fuzzer, comparisons, decoding_fuzzer, seeds
from fuzz.application import FIELDS
from fuzz.cases import NO_LIMIT_ROW, Case, parse_case
from hardexpat import etree


@pytest.mark.parametrize("target", [binding_fuzzer, decoding_fuzzer], ids=["binding", "decoding"])
@pytest.mark.parametrize("name", seeds.SMALL)
def test_the_oracles_hold_on_the_seeds(target, name):
    draw = random.Random(name)
    for _ in range(20):
        header = seeds.header(draw.randrange(256), draw.randrange(256), draw.getrandbits(32))
        target.fuzz_one(header + seeds.SMALL[name])


def test_check_may_find_a_fault_in_a_parameter_entity_that_parser_create_skips():
    document = b"<!DOCTYPE r [<!ENTITY % a '<!WRONG>'>%a;]><r/>"
    hardexpat.ParserCreate().Parse(document, True)
    with pytest.raises(hardexpat.ExpatError):
        hardexpat.check(document)
    decoding_fuzzer.fuzz_one(seeds.header(0) + document)


def case_of(document, **fields):
    rows = [byte for name, value in fields.items() for byte in (FIELDS.index(name), value)]
    return Case(bytes([0, 0, *rows]).ljust(8, bytes([NO_LIMIT_ROW])) + bytes(4), [document])


def errors_whole_and_by_byte(case):
    found = []
    for pieces in (case.parts, [bytes([byte]) for byte in case.parts[0]]):
        with pytest.raises(etree.ParseError) as caught:
            etree.parse(comparisons.Pieces(pieces), limits=hardexpat.Limits(**case.limits(FIELDS)))
        found.append(getattr(caught.value, "limit", caught.value.code))
    return found


@pytest.mark.parametrize(
    ("case", "errors"),
    [
        (case_of(b"<r/>word\x01"), [4, 9]),
        (case_of(b"<r/>word:"), [5, 9]),
        (case_of(b"<r/>word\xc3"), [6, 9]),
        (case_of(b"<r/>%s\xc3" % (b"w" * 40), max_buffer_size=30), ["max_buffer_size", 9]),
        (
            case_of(b"<r><?p %s?></r>" % (b"x" * 60), max_pi_data_size=30, max_record_size=20),
            ["max_pi_data_size", "max_record_size"],
        ),
    ],
)
def test_either_fault_of_a_token_with_two_may_be_named(case, errors, monkeypatch):
    assert errors_whole_and_by_byte(case) == errors
    monkeypatch.setattr(comparisons, "split", lambda data, draw: [bytes([byte]) for byte in data])
    comparisons.compare_splits(case)


@pytest.mark.parametrize("value", [0, 1, 255])
def test_any_header_gives_valid_limits(value):
    names = list(hardexpat.Limits.DEFAULT.as_dict())
    for row in range(len(names)):
        fields = parse_case(bytes([0, 0, *[row, value] * 3])).limits(names)
        assert hardexpat.Limits(**fields).as_dict().items() >= fields.items()


@pytest.mark.parametrize("base", [None, "b" * 2000], ids=["encoding", "base"])
def test_an_allocation_refused_before_parsing_names_its_limit(base):
    parser = hardexpat.ParserCreate()
    parser.SetAllocTrackerActivationThreshold(0)
    if base:
        parser.SetBase(base)
    with pytest.raises(hardexpat.LimitExceeded) as caught:
        parser.Parse(b"\xef\xbb\xbf<r/>")
    assert caught.value.limit == "max_amplification"


def feed(parser, data, first_piece):
    parser.Parse(data[:first_piece], False)
    parser.Parse(data[first_piece:], True)


@pytest.mark.parametrize("first_piece", [0, 1, 2, 3])
@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be"])
class TestTheEncodingIsTheSameHoweverTheFirstBytesCome:
    def test_of_a_document(self, codec, first_piece):
        parser, text = hardexpat.ParserCreate(), []
        parser.CharacterDataHandler = text.append
        feed(parser, "\n<a>é</a>".encode(codec), first_piece)
        assert text == ["é"]

    @pytest.mark.parametrize(
        "files",
        [
            {"dtd": '\n<!ENTITY e "é">'},
            {"dtd": '<!ENTITY % value SYSTEM "value"><!ENTITY e "%value;">', "value": "é"},
        ],
        ids=["subset", "entity value"],
    )
    def test_of_an_external_dtd(self, codec, first_piece, files):
        parsers, text = [hardexpat.ParserCreate(limits=hardexpat.Limits.UNLIMITED)], []

        def load(context, base, system_id, public_id):
            parsers.append(parsers[-1].ExternalEntityParserCreate(context))
            feed(parsers[-1], files[system_id].encode(codec), first_piece)
            parsers.pop()
            return 1

        parsers[0].SetParamEntityParsing(hardexpat.XML_PARAM_ENTITY_PARSING_ALWAYS)
        parsers[0].ExternalEntityRefHandler = load
        parsers[0].CharacterDataHandler = text.append
        parsers[0].Parse(b'<!DOCTYPE a SYSTEM "dtd"><a>&e;</a>', True)
        assert text == ["é"]


@pytest.mark.parametrize("first_piece", [0, 1])
@pytest.mark.parametrize(
    ("byte", "message"), [(b"a", "syntax error"), (b" ", "no element"), (b"\1", "invalid token")]
)
def test_a_document_of_one_byte_has_its_usual_error(byte, message, first_piece):
    with pytest.raises(hardexpat.ExpatError, match=message):
        feed(hardexpat.ParserCreate(), byte, first_piece)


@pytest.mark.parametrize("encoding", ["utf-8", "iso-8859-1"])
@pytest.mark.parametrize("before", ["", "a\n", "a\r\n", "&amp;", "<b>a&#65;"])
@pytest.mark.parametrize("text", ["text;", "té"])
def test_text_that_is_refused_whole_counts_the_same_with_no_handler(before, text, encoding):
    def column_of_refusal(handler):
        parser = hardexpat.ParserCreate(limits=hardexpat.Limits.UNLIMITED.replace(max_nodes=200))

        def load(context, *ids):
            entity = parser.ExternalEntityParserCreate(context, encoding)
            with pytest.raises(hardexpat.ExpatError, match="invalid token"):
                entity.Parse(f"<a>{before}{text}]]></a>".encode(encoding), True)
            return 1

        parser.ExternalEntityRefHandler, parser.CharacterDataHandler = load, handler
        with pytest.raises(hardexpat.LimitExceeded) as caught:
            parser.Parse("<!DOCTYPE r [<!ENTITY e SYSTEM 'e'>]><r>&e;" + "<a/>" * 300)
        return caught.value.offset

    assert column_of_refusal(None) == column_of_refusal(len)
