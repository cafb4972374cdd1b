"""Resolvers against RFC 9112, RFC 9110 and RFC 3986, on loopback servers that the test starts."""

import gzip
import itertools
import ssl

import pytest
from support.loopback import redirect, response
from support.recording import feed

import hardexpat
from hardexpat import ExternalEntityError, MappingResolver, etree

DTD = b"<!ENTITY a 'whole'>"
UNTIL_CLOSE = response(DTD, Content_Length=None)
CHUNKED = response(b"13\r\n%s\r\n0\r\n" % DTD, Content_Length=None, Transfer_Encoding="chunked")


def fetch(resolver, server, raw):
    server.routes["/x"] = raw
    return resolver.resolve(f"{server.url}/x", None, None).data


def interim(status):
    return response(status=status, Content_Length=None, Link="</b.dtd>; rel=preload")


@pytest.fixture(params=["strict", "ignoring"])
def resolver(request, network, authority):
    """Python 3.10 tells OpenSSL to take a cut connection for a closed one, and so may a program."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    authority.configure_trust(context)
    ignoring = getattr(ssl, "OP_IGNORE_UNEXPECTED_EOF", 0)
    context.options |= ignoring
    if request.param == "strict":
        context.options ^= ignoring
    return network(ssl_context=context)


def test_a_body_with_no_length_needs_the_closing_alert(server, resolver):
    server.cuts = True
    for raw in (
        response(b"<!-- half -->", Content_Length=None),
        response(Content_Length=None),
        response(gzip.compress(DTD), Content_Length=None, Content_Encoding="gzip"),
    ):
        with pytest.raises(ExternalEntityError, match="without TLS's closing alert"):
            fetch(resolver, server, raw)
    server.cuts = False
    assert fetch(resolver, server, UNTIL_CLOSE) == DTD, "nothing was cached"


@pytest.mark.parametrize(
    "raw", [response(DTD), CHUNKED + b"\r\n", CHUNKED], ids=["length", "chunks", "last chunk"]
)
def test_a_body_that_says_where_it_ends_needs_none(server, network, raw):
    server.cuts = True
    assert fetch(network(), server, raw) == DTD


def test_plain_http_has_no_alert_to_wait_for(plain_server, network):
    assert fetch(network(plain_server.host, allow_http=True), plain_server, UNTIL_CLOSE) == DTD


def test_the_client_sends_its_own_alert(server, network):
    fetch(network(), server, response(DTD))
    assert server.alerted.wait(10)


@pytest.mark.parametrize("cuts", [False, True])
def test_a_response_that_ends_within_its_headers(server, network, cuts):
    server.cuts = cuts
    for raw in response(Content_Length=0)[:-2], redirect("/a.dtd.old")[:-8], interim(103):
        with pytest.raises(ExternalEntityError, match="incomplete|connection failed"):
            fetch(network(), server, raw)
    assert set(server.paths) == {"/x"}


def test_a_length_is_one_number(server, network):
    for length in "", "x", "-1", "+19", "1_9", "19, 5", "5\r\nContent-Length: 19":
        with pytest.raises(ExternalEntityError, match="invalid Content-Length"):
            fetch(network(), server, response(DTD, Content_Length=length))
    assert fetch(network(), server, response(DTD + b"more", Content_Length="19, 19")) == DTD


@pytest.mark.parametrize("statuses", [[103], [100], [102, 103, 100, 103], [199]], ids=str)
def test_interim_responses_are_passed_over(server, network, statuses):
    before = b"".join(map(interim, statuses))
    for final in response(DTD), UNTIL_CLOSE, CHUNKED + b"\r\n":
        assert fetch(network(), server, before + final) == DTD
    bytewise = [bytes([byte]) for byte in before + redirect("/a.dtd")]
    assert b"server" in fetch(network(), server, lambda: bytewise)
    with pytest.raises(ExternalEntityError, match="status 404"):
        fetch(network(), server, before + response(status=404))


def test_an_interim_responses_headers_do_not_count(server, network):
    early = response(status=103, Content_Length=1, Content_Encoding="gzip", Location="/a.dtd")
    assert fetch(network(), server, early + UNTIL_CLOSE) == DTD


def test_a_switch_of_protocols_is_final(server, network):
    with pytest.raises(ExternalEntityError, match="status 101"):
        fetch(network(), server, interim(101) + response(DTD))


def test_endless_interim_responses_are_cut_off(server, network):
    endless = itertools.repeat(response(status=103, Padding="x" * 5000))
    with pytest.raises(ExternalEntityError, match="max_response_bytes"):
        fetch(network(max_response_bytes=10), server, lambda: endless)


def location(reference, base):
    return MappingResolver({"-//any": b""}).resolve(reference, "-//any", base).location


# As seen from //host/one/two/doc?old. Each branch of the algorithm, and the odd cases.
TARGETS = {
    "m": "//host/one/two/m",
    "./m/": "//host/one/two/m/",
    "/m": "//host/m",
    "//other": "//other",
    "//other/a/../m": "//other/m",
    "": "//host/one/two/doc?old",
    "?": "//host/one/two/doc?",
    "?new": "//host/one/two/doc?new",
    "#part": "//host/one/two/doc?old#part",
    "m;p?a/../b#c/../d": "//host/one/two/m;p?a/../b#c/../d",
    ".": "//host/one/two/",
    "..": "//host/one/",
    "../m": "//host/one/m",
    "../../../../m": "//host/m",
    "/../m/.": "//host/m/",
    "a//b/../m": "//host/one/two/a//m",
    "..m/m../.m": "//host/one/two/..m/m../.m",
    "./a:b": "//host/one/two/a:b",
}


@pytest.mark.parametrize("scheme", ["app", "https", "file", "x-my.app+2"])
def test_references_resolve_alike_in_every_scheme(scheme):
    for reference, target in TARGETS.items():
        assert location(reference, f"{scheme}://host/one/two/doc?old#x") == f"{scheme}:{target}"


@pytest.mark.parametrize(
    ("base", "reference", "target"),
    [
        ("app://host", "m", "app://host/m"),
        ("app:///a/doc", "../m", "app:///m"),
        ("classpath:dtd/doc", "m", "classpath:dtd/m"),
        ("classpath:/dtd/doc", "..//host/m", "classpath:/.//host/m"),
        ("jar:file:/lib.jar!/dtd/doc", "../m", "jar:file:/lib.jar!/m"),
        ("urn:a:b", "m", "urn:m"),
        ("app://host/doc", "other://a/b/../m", "other://a/m"),
        ("app://host/doc", "app:m", "app:m"),
    ],
)
def test_bases_of_other_shapes(base, reference, target):
    assert location(reference, base) == target


def test_a_request_has_no_dot_segments(server, network):
    network().resolve(f"{server.url}/sub/./../a.dtd", None, None)
    assert server.paths == ["/a.dtd"]


def test_a_modular_dtd_under_a_scheme_of_the_programs_own():
    resolver = MappingResolver(
        {
            "app://dtd/main.dtd": b"<!ENTITY % m SYSTEM 'parts/one.mod'>%m;",
            "app://dtd/parts/one.mod": b"<!ENTITY a SYSTEM '../text.ent'>",
            "app://dtd/text.ent": b"found",
        }
    )
    document = b"<!DOCTYPE r SYSTEM 'app://dtd/main.dtd'><r>&a;</r>"
    assert etree.fromstring(document, resolver=resolver).text == "found"
    hardexpat.check(document, resolver=resolver)
    parser, text = hardexpat.ParserCreate(resolver=resolver), []
    parser.CharacterDataHandler = text.append
    feed(parser, document, 1)
    assert text == ["found"]
