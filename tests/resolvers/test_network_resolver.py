"""Each rule of NetworkResolver, against loopback servers that the test starts."""

import gzip
import itertools
import socket
import ssl
import subprocess
import sys
import threading
import tracemalloc
import zlib
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.loopback import Server, redirect, response

from hardexpat import ExternalEntityError, NetworkResolver, ResolvedEntity
from hardexpat._resolvers import _cache, _connection

DTD = b"<!ENTITY a 'from the server'>"
CHUNKED = response(Content_Length=None, Transfer_Encoding="chunked")


def fetch(resolver, url):
    return resolver.resolve(url, None, None).data


def rule(resolver, url):
    with pytest.raises(ExternalEntityError) as caught:
        fetch(resolver, url)
    assert caught.value.system_id == url
    return caught.value.rule


def answer(port, address="127.0.0.1"):
    return socket.AF_INET, socket.SOCK_STREAM, 6, "", (address, port)


def test_a_fetch(server, network):
    entity = network().resolve(f"{server.url}/a.dtd#part", None, None)
    assert entity == ResolvedEntity(DTD, f"{server.url}/a.dtd")
    assert server.headers[0]["Host"] == server.host


def test_an_id_is_relative_to_its_base(server, network):
    for system_id in ["../a.dtd", "/a.dtd", f"//{server.host}/a.dtd"]:
        assert network().resolve(system_id, None, f"{server.url}/sub/b.dtd").data == DTD


def test_urls_that_are_refused_before_any_connection(server, plain_server, network):
    resolver = network(plain_server.host)
    assert "allowed hosts" in rule(resolver, f"https://127.0.0.1:{server.port}/a.dtd")
    assert "userinfo" in rule(resolver, f"https://user:word@{server.host}/a.dtd")
    assert "allow_http" in rule(resolver, f"{plain_server.url}/a.dtd")
    default_port = NetworkResolver(["localhost"], allow_private_addresses=True)
    assert f"port {server.port}" in rule(default_port, f"{server.url}/a.dtd")
    assert server.connections == plain_server.connections == 0


def test_allow_http(plain_server, network):
    resolver = network(plain_server.host, allow_http=True)
    assert fetch(resolver, f"{plain_server.url}/a.dtd") == b"plain"


@pytest.mark.parametrize("host", ["localhost", "127.0.0.1", "[::ffff:127.0.0.1]"])
def test_a_listed_host_with_a_private_address_is_refused(server, trust, host):
    resolver = NetworkResolver([f"{host}:{server.port}"], ssl_context=trust)
    assert "not globally routable" in rule(resolver, f"https://{host}:{server.port}/a.dtd")
    assert server.connections == 0


def test_one_bad_address_among_good_ones_is_refused(server, network, monkeypatch):
    verdicts = iter([True, False])
    monkeypatch.setattr(_connection, "is_globally_routable", lambda address: next(verdicts))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: [answer(server.port)] * 2)
    resolver = network(allow_private_addresses=False)
    assert "not globally routable" in rule(resolver, f"{server.url}/a.dtd")
    assert server.connections == 0


def test_it_resolves_once_and_connects_to_what_it_checked(
    server, plain_server, network, monkeypatch
):
    answers = [[answer(server.port)], [answer(plain_server.port)]]
    checked = []
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: answers.pop(0))
    monkeypatch.setattr(_connection, "is_globally_routable", lambda a: not checked.append(a))
    assert fetch(network(allow_private_addresses=False), f"{server.url}/a.dtd") == DTD
    assert (checked, len(answers), plain_server.connections) == (["127.0.0.1"], 1, 0)


def test_a_dead_address_gives_way_to_the_next(server, network, monkeypatch):
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        answers = [answer(dead.getsockname()[1]), answer(server.port)]
        monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: answers)
        assert fetch(network(), f"{server.url}/a.dtd") == DTD
        answers.pop()
        assert "connection failed" in rule(network(), f"{server.url}/a.dtd")


def test_a_host_with_no_address(server, network, monkeypatch):
    def fail(*arguments, **options):
        raise socket.gaierror(socket.EAI_NONAME, "unknown")

    monkeypatch.setattr(socket, "getaddrinfo", fail)
    assert "no address" in rule(network(), f"{server.url}/a.dtd")


def test_certificates_are_verified(server, network):
    assert "certificate" in rule(network(ssl_context=None), f"{server.url}/a.dtd")
    wrong_name = f"127.0.0.1:{server.port}"
    assert "mismatch" in rule(network(wrong_name), f"https://{wrong_name}/a.dtd")
    assert server.paths == []


def test_a_context_that_does_not_verify_is_refused(server, network):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    resolver = network(ssl_context=context)
    context.check_hostname = False
    assert "no longer verifies" in rule(resolver, f"{server.url}/a.dtd")
    with pytest.raises(ValueError, match="ssl_context"):
        network(ssl_context=context)


def test_proxies_in_the_environment_are_ignored(server, plain_server, network, monkeypatch):
    for name in ["https_proxy", "http_proxy", "all_proxy", "no_proxy"]:
        for spelling in (name, name.upper()):
            monkeypatch.setenv(spelling, "" if name == "no_proxy" else plain_server.url)
    assert fetch(network(), f"{server.url}/a.dtd") == DTD
    assert plain_server.connections == 0


def test_five_redirects_and_no_more(server, network):
    server.routes["/0"] = response(DTD)
    for hop, status in enumerate([301, 302, 303, 307, 308, 302]):
        server.routes[f"/{hop + 1}"] = redirect(str(hop), status)
    entity = network().resolve(f"{server.url}/5", None, None)
    assert entity == ResolvedEntity(DTD, f"{server.url}/0")
    assert rule(network(), f"{server.url}/6") == "it redirects more than 5 times"
    assert server.paths.count("/0") == 1


def test_a_redirect_passes_every_check_again(server, plain_server, network, root):
    for location, other_hosts, words in [
        (f"https://127.0.0.1:{plain_server.port}/a.dtd", [], "allowed hosts"),
        (f"https://{plain_server.host}/a.dtd", [], f"port {plain_server.port}"),
        (f"{plain_server.url}/a.dtd", [plain_server.host], "allow_http"),
        (f"https://user@{server.host}/a.dtd", [], "userinfo"),
        ((root / "a.ent").as_uri(), [], "not an http"),
        ("https://[", [], "not a valid URL"),
    ]:
        server.routes["/go"] = redirect(location)
        found = rule(network(*other_hosts), f"{server.url}/go")
        assert found.startswith(f"it redirects to {location[:200]!r}") and words in found
    assert plain_server.connections == 0
    assert set(server.paths) == {"/go"}


def test_a_redirect_has_its_address_checked_again(server, network, monkeypatch):
    verdicts = iter([True, False])
    monkeypatch.setattr(_connection, "is_globally_routable", lambda address: next(verdicts))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: [answer(server.port)])
    server.routes["/go"] = redirect("/a.dtd")
    resolver = network(allow_private_addresses=False)
    assert "not globally routable" in rule(resolver, f"{server.url}/go")
    assert server.connections == 1


def test_a_redirect_to_another_listed_host(server, authority, network):
    with Server(authority.issue_cert("localhost")) as other:
        other.routes["/%C3%A9"] = response(b"moved")
        server.routes["/go"] = redirect(f"{other.url}/é")
        assert fetch(network(other.host), f"{server.url}/go") == b"moved"


@pytest.mark.parametrize("slow_part", ["headers", "body"])
def test_the_timeout_covers_a_slow_drip(server, network, slow_part):
    whole = response(b"x" * 100, Padding="x" * 100)
    start = 0 if slow_part == "headers" else len(whole) - 100

    def drip():
        yield whole[:start]
        for byte in whole[start:]:
            server.closing.wait(0.05)
            yield bytes([byte])

    server.routes["/slow"] = drip
    assert "timeout (0.3 s)" in rule(network(timeout=0.3), f"{server.url}/slow")


def test_the_timeout_covers_all_redirects_together(server, network):
    def slowly():
        server.closing.wait(0.2)
        yield redirect("/slow")

    server.routes["/slow"] = slowly
    assert "timeout" in rule(network(timeout=0.5), f"{server.url}/slow")


def test_the_timeout_covers_the_handshake(network):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        host = f"127.0.0.1:{silent.getsockname()[1]}"
        assert "timeout" in rule(network(host, timeout=0.2), f"https://{host}/a.dtd")


def test_the_timeout_covers_the_name_lookup(server, network, monkeypatch):
    done = threading.Event()
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: done.wait(10) and [])
    assert "timeout" in rule(network(timeout=0.1), f"{server.url}/a.dtd")
    done.set()


FRAMINGS = {
    "length": response,
    "until close": lambda body: response(body, Content_Length=None),
    "chunked": lambda body: CHUNKED + b"".join(b"1\r\n%c\r\n" % b for b in body) + b"0\r\n\r\n",
    "gzip": lambda body: response(gzip.compress(body), Content_Encoding="gzip"),
    "gzip members": lambda body: response(
        gzip.compress(body[:9]) + gzip.compress(body[9:]), Content_Encoding="GZIP"
    ),
    "deflate": lambda body: response(zlib.compress(body), Content_Encoding="deflate"),
}


@pytest.mark.parametrize("framing", FRAMINGS)
def test_the_size_cap_is_exact(server, network, framing):
    server.routes["/big"] = FRAMINGS[framing](b"x" * 1000)
    assert fetch(network(max_response_bytes=1000), f"{server.url}/big") == b"x" * 1000
    assert "max_response_bytes (999)" in rule(network(max_response_bytes=999), f"{server.url}/big")


@pytest.mark.parametrize("framing", ["gzip", "deflate"])
def test_a_compression_bomb_is_not_unpacked(server, network, framing):
    server.routes["/bomb"] = FRAMINGS[framing](bytes(30_000_000))
    resolver = network()
    tracemalloc.start()
    try:
        assert "max_response_bytes (1048576)" in rule(resolver, f"{server.url}/bomb")
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("start", "repeated"),
    [
        (response(Content_Length=None), b"x"),
        (response(Content_Length=10**15), b"x"),
        (response(Content_Length=None, Content_Encoding="gzip"), gzip.compress(b"")),
        (CHUNKED + b"-1\r\n", b"x"),
        (CHUNKED + b"0\r\n", b"Trailer: x\r\n"),
        (b"", b"HTTP/1.1 100 Continue\r\n\r\n"),
    ],
    ids=["body", "huge length", "empty members", "negative chunk", "trailers", "continues"],
)
def test_an_endless_response_is_cut_off(server, network, start, repeated):
    server.routes["/endless"] = lambda: itertools.chain([start], itertools.repeat(repeated * 4096))
    found = rule(network(max_response_bytes=1000), f"{server.url}/endless")
    # Newer versions of http.client reject some of these themselves.
    assert "max_response_bytes" in found or found.startswith("the response is")


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (response(b"gone", 404), "status 404"),
        (response(status=204), "status 204"),
        (response(b"part", 206), "status 206"),
        (response(status=302), "status 302"),
        (response(b"short", Content_Length=50), "incomplete"),
        (CHUNKED + b"5\r\nshort\r\n", "incomplete"),
        (response(gzip.compress(DTD)[:-4], Content_Encoding="gzip"), "damaged"),
        (response(b"not gzip", Content_Encoding="gzip"), "damaged"),
        (response(zlib.compress(DTD)[:-4], Content_Encoding="deflate"), "damaged"),
        (response(b"x", Content_Encoding="br"), "Content-Encoding 'br'"),
        (response(b"x", Transfer_Encoding="gzip"), "Transfer-Encoding"),
        (b"\x1b[2Jhello\r\n", "not valid HTTP"),
        (b"", "connection failed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_response_is_an_error_and_is_not_cached(server, network, raw, words):
    resolver = network()
    server.routes["/bad"] = raw
    assert words in rule(resolver, f"{server.url}/bad")
    server.routes["/bad"] = response(DTD)
    assert fetch(resolver, f"{server.url}/bad") == DTD


def test_the_cache_is_shared_by_threads_but_not_by_resolvers(server, network):
    resolver = network()
    url = f"{server.url}/a.dtd"
    fetch(resolver, url)
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: fetch(resolver, url), range(50))) == {DTD}
    assert server.connections == 1
    assert "globally routable" in rule(network(allow_private_addresses=False), url)


@pytest.mark.parametrize(("bound", "value"), [("MAX_ENTRIES", 2), ("MAX_BYTES", 2500)])
def test_the_cache_drops_the_least_recently_used(server, network, monkeypatch, bound, value):
    monkeypatch.setattr(_cache, bound, value)
    server.routes.update({f"/{name}": response(b"x" * 1000) for name in "abc"})
    resolver = network()
    for name in "abacab":
        fetch(resolver, f"{server.url}/{name}")
    assert server.paths == ["/a", "/b", "/c", "/b"]


def test_the_cache_expires(server, network, monkeypatch):
    resolver = network()
    for now, connections in [(0, 1), (3599, 1), (3600, 2)]:
        monkeypatch.setattr(_cache, "monotonic", lambda now=now: now)
        fetch(resolver, f"{server.url}/a.dtd")
        assert server.connections == connections


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("hosts", [], ValueError),
        ("hosts", None, TypeError),
        ("hosts", [None], TypeError),
        ("timeout", 0, ValueError),
        ("timeout", float("inf"), ValueError),
        ("timeout", float("nan"), ValueError),
        ("timeout", None, TypeError),
        ("max_response_bytes", -1, ValueError),
        ("max_response_bytes", None, TypeError),
        ("allow_http", "no", TypeError),
        ("allow_private_addresses", "no", TypeError),
        ("ssl_context", False, TypeError),
    ],
)
def test_bad_arguments(name, value, error):
    with pytest.raises(error, match=name):
        NetworkResolver(**{"hosts": ["localhost"], name: value})


def test_ssl_is_not_imported_until_a_network_resolver_is_made():
    code = """if True:
        import sys
        from hardexpat import NetworkResolver
        print({"ssl", "http.client"} & set(sys.modules))
        NetworkResolver(["localhost"])
        print("ssl" in sys.modules)
    """
    output = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=60)
    assert output.split() == ["set()", "True"]
