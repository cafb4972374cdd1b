"""The exceptions: their classes, codes and messages, and their way through pickle."""

import copy
import multiprocessing
import pickle
import pyexpat
import xml.parsers.expat
from concurrent.futures import ProcessPoolExecutor

import pytest
from support.recording import ALL, parse

import hardexpat
from hardexpat import EncodingError, ExpatError, LimitExceeded, Limits, ParserCreate, errors

EVERYTHING = (
    b"<?xml version='1.0'?><!DOCTYPE r SYSTEM 'd' [<!ELEMENT r ANY><!NOTATION n SYSTEM 's'>"
    b"<!ATTLIST r a CDATA 'default'><!ENTITY x SYSTEM 's'><!ENTITY u SYSTEM 's' NDATA n>]>"
    b"<r xmlns:p='u'>text<!--c--><?p d?><![CDATA[c]]>&x;&skipped;</r>"
)


def test_expat_error_is_the_standard_class():
    assert ExpatError is hardexpat.error is pyexpat.ExpatError is xml.parsers.expat.ExpatError
    assert type(parse("<r></x>").error) is ExpatError


def test_limit_exceeded():
    parser, _, error = parse("<r>\n  <a><b/></a></r>", Limits(max_depth=2))
    assert type(error) is LimitExceeded
    assert (error.limit, error.maximum, error.lineno, error.offset) == ("max_depth", 2, 2, 5)
    assert str(error) == f"{hardexpat.ErrorString(error.code)} (max_depth=2): line 2, column 5"
    assert parser.ErrorCode == error.code
    assert (parser.ErrorLineNumber, parser.ErrorColumnNumber, parser.ErrorByteIndex) == (2, 5, 9)


def test_each_limit_has_a_code_of_its_own():
    ours = {code: text for code, text in errors.messages.items() if code >= 1000}
    assert len(set(ours.values())) == len(Limits.DEFAULT.as_dict().keys() - {"reset_dtd"})
    constants = [getattr(errors, name) for name in dir(errors) if name.startswith("XML_ERROR_")]
    for code, text in ours.items():
        assert hardexpat.ErrorString(code) == text
        assert errors.codes[text] == code
        assert constants.count(text) == 1
    assert errors.XML_ERROR_NOT_STARTED == hardexpat.ErrorString(44)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("max_entity_indirections", errors.XML_ERROR_ENTITY_INDIRECTIONS),
        ("max_entity_expansions", errors.XML_ERROR_ENTITY_EXPANSION),
    ],
)
def test_defusedexpats_errors(name, text):
    document = "<!DOCTYPE r [<!ENTITY a 'x'><!ENTITY b '&a;&a;'>]><r>&b;</r>"
    assert parse(document, Limits(**{name: 1})).error.code == errors.codes[text]


def test_a_note_follows_pyexpats_message():
    assert str(parse(b"<r>\xe9</r>").error) == (
        "not well-formed (invalid token): line 1, column 3"
        " (byte 0xE9 is not valid here in the encoding UTF-8)"
    )


@pytest.mark.parametrize("encoding", ["nonsense", "utf-7", "hex"])
def test_an_unknown_encoding_is_caught_as_whatever_pyexpat_raised(encoding):
    error = parse(f"<?xml version='1.0' encoding='{encoding}'?><r/>").error
    assert type(error) is EncodingError
    assert isinstance(error, LookupError) and isinstance(error, ValueError)
    assert error.code == errors.codes[errors.XML_ERROR_UNKNOWN_ENCODING]
    assert encoding in str(error)


FAILURES = [b"<r><a><b/></a></r>", b"<r>\n</x>", b"<?xml version='1.0' encoding='x'?><r/>"]


def described(error):
    return type(error), str(error), vars(error)


@pytest.mark.parametrize("data", FAILURES)
def test_errors_pickle(data):
    error = parse(data, Limits(max_depth=2)).error
    assert described(copy.copy(error)) == described(error)
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        assert described(pickle.loads(pickle.dumps(error, protocol))) == described(error)


def test_limits_and_errors_cross_a_process_pool():
    limits = Limits.STRICT.replace(max_depth=2)
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(Limits.replace, limits, max_depth=50).result(120) == Limits.STRICT
        for data in FAILURES:
            error = pool.submit(hardexpat.check, data, limits=limits).exception(120)
            assert described(error) == described(parse(data, limits).error)


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("buffer_text", [False, True])
@pytest.mark.parametrize("kind", [KeyboardInterrupt, StopIteration, ExpatError])
def test_an_exception_from_a_handler_comes_out_unchanged(name, buffer_text, kind):
    exception, calls = kind("mine"), []

    def fail(*arguments):
        calls.append(arguments)
        raise exception

    parser = ParserCreate(namespace_separator=" ")
    parser.buffer_text = buffer_text
    setattr(parser, name, fail)
    with pytest.raises(kind) as caught:
        parser.Parse(EVERYTHING, True)
    assert caught.value is exception
    assert (exception.args, vars(exception), exception.__context__) == (("mine",), {}, None)
    with pytest.raises(ExpatError):
        parser.Parse(b"", True)
    assert len(calls) == 1


def test_a_long_system_id_is_cut_in_the_message_and_whole_in_the_attribute():
    error = hardexpat.ExternalEntityError("x" * 8000, "the rule")
    assert str(error) == f"external entity '{'x' * 500}...' was not loaded: the rule"
    assert error.system_id == "x" * 8000
