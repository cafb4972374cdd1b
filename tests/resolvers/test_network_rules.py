"""The address and URL rules, as pure functions. Nothing here opens a connection."""

import pytest

from hardexpat._resolvers._addresses import is_globally_routable
from hardexpat._resolvers._rules import Refusal
from hardexpat._resolvers._urls import checked_hosts, permitted_target

NOT_GLOBAL = """
    0.0.0.0 0.255.255.255 10.0.0.0 10.255.255.255 100.64.0.0 100.127.255.255 127.0.0.1
    127.255.255.255 169.254.0.0 169.254.255.255 172.16.0.0 172.31.255.255 192.0.0.0 192.0.0.255
    192.0.2.1 192.88.99.1 192.168.0.0 192.168.255.255 198.18.0.0 198.19.255.255 198.51.100.1
    203.0.113.1 224.0.0.0 239.255.255.255 240.0.0.0 255.255.255.255
    :: ::1 fe80::1 fe80::1%1 fec0::1 fc00::1 fd00::1 ff02::1 ff0e::1 100::1 5f00::1
    ::ffff:127.0.0.1 ::ffff:10.0.0.1 ::ffff:11.0.0.1 ::127.0.0.1 ::ffff:0:10.0.0.1
    64:ff9b::10.0.0.1 64:ff9b::11.0.0.1 64:ff9b:1::1 2002:7f00:1:: 2002:b00:1::
    2001::1 2001:2::1 2001:1ff::1 2001:db8::1 3fff::1 2600::5efe:10.0.0.1 2600::200:5efe:10.0.0.1
    2600::1%1 localhost 0x7f.1 011.0.0.1
""".split()
GLOBAL = """
    1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0
    169.253.255.255 169.255.0.0 172.15.255.255 172.32.0.0 192.0.1.0 192.167.255.255 192.169.0.0
    198.17.255.255 198.20.0.0 223.255.255.255 2001:200::1 2003::1 2600::1 2a00::1
""".split()

HOSTS = checked_hosts(["dtd.example", "Other.Example:8443", "::1", "[0:0::2]:444"])


@pytest.mark.parametrize("address", NOT_GLOBAL)
def test_not_globally_routable(address):
    assert not is_globally_routable(address)


@pytest.mark.parametrize("address", GLOBAL)
def test_globally_routable(address):
    assert is_globally_routable(address)


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("https://dtd.example", "https://dtd.example/"),
        ("HTTPS://DTD.example:443/A?b=c#d", "https://dtd.example/A?b=c"),
        ("https://dtd.example/é x%20y", "https://dtd.example/%C3%A9%20x%20y"),
        ("https://dtd.example/@other.example", "https://dtd.example/@other.example"),
        ("https://other.example:8443/a", "https://other.example:8443/a"),
        ("https://[0::1]/a", "https://[::1]/a"),
        ("https://[::2]:444/a", "https://[::2]:444/a"),
    ],
)
def test_permitted_urls(url, expected):
    assert permitted_target(url, HOSTS, False).url == expected


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("https://sub.dtd.example/", "not among the allowed hosts"),
        ("https://xdtd.example/", "not among the allowed hosts"),
        ("https://dtd.example.bad.example/", "not among the allowed hosts"),
        ("https://bad.example#@dtd.example/", "not among the allowed hosts"),
        ("https://bad.example?@dtd.example/", "not among the allowed hosts"),
        ("https://dtd.example:8443/", "port 8443"),
        ("https://dtd.example:80/", "port 80"),
        ("https://other.example/", "port 443"),
        ("http://dtd.example/", "allow_http"),
        ("https://user:word@dtd.example/", "userinfo"),
        ("https://@dtd.example/", "userinfo"),
        ("https://bad.example\\@dtd.example/", "userinfo"),
        ("https://dtd.example\\.bad.example/", "not valid"),
        ("https://dtd.example:0/", "not valid"),
        ("https://dtd.example:65979/", "not valid"),
        ("https://dtd.example:+443/", "not valid"),
        ("https://dtd%2Eexample/", "not valid"),
        ("https://ｄtd.example/", "not valid"),
        ("https:///a", "not valid"),
        ("https://[::1/a", "not a valid URL"),
        ("https://dtd.exa\tmple/", "control character"),
        ("https://dtd.example/a\r\nHeader: x", "control character"),
        ("ftp://dtd.example/", "not an http"),
        ("file:///a.dtd", "not an http"),
        ("//dtd.example/", "not an http"),
        ("a.dtd", "not an http"),
    ],
)
def test_refused_urls(url, words):
    with pytest.raises(Refusal, match=words):
        permitted_target(url, HOSTS, False)


def test_http_has_its_own_default_port():
    assert permitted_target("http://dtd.example/", HOSTS, True).port == 80
    with pytest.raises(Refusal, match="port 443"):
        permitted_target("http://dtd.example:443/", HOSTS, True)


@pytest.mark.parametrize(
    "entry",
    ["*", "*.example", ".example", "", "https://a.example", "a.example/b", "u@a.example"]
    + ["a.example:*", "a.example:0", "a.example:65536", "0.0.0.0/0", "a b", "a.example\n", "é.x"],
)
def test_a_host_entry_names_one_host(entry):
    with pytest.raises(ValueError, match="is not a host"):
        checked_hosts([entry])


def test_a_lone_string_is_one_host():
    assert checked_hosts("dtd.example") == {("dtd.example", None)}
