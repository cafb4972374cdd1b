import ssl
import threading

import pytest
from support import loopback

from hardexpat import NetworkResolver


class TlsServer(loopback.Server):
    """Ends each response with TLS's closing alert, unless `cuts` is set."""

    cuts = False

    def __init__(self, certificate):
        self.alerted = threading.Event()  # by a client
        super().__init__(certificate)

    def _answer(self, connection, lines):
        super()._answer(connection, lines)
        if not self.cuts:
            connection.unwrap()
            self.alerted.set()


@pytest.fixture(scope="session")
def authority():
    return pytest.importorskip("trustme").CA()


@pytest.fixture(scope="session")
def trust(authority):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    authority.configure_trust(context)
    return context


@pytest.fixture(scope="session")
def certificate(authority):
    return authority.issue_cert("localhost")


@pytest.fixture
def server(certificate):
    with TlsServer(certificate) as server:
        server.routes["/a.dtd"] = loopback.response(b"<!ENTITY a 'from the server'>")
        yield server


@pytest.fixture
def plain_server():
    with loopback.Server() as server:
        server.routes["/a.dtd"] = loopback.response(b"plain")
        yield server


@pytest.fixture
def network(server, trust):
    """Makes a NetworkResolver that may reach `server`."""

    def make(*other_hosts, **options):
        options = {"allow_private_addresses": True, "ssl_context": trust, **options}
        return NetworkResolver([server.host, *other_hosts], **options)

    return make


@pytest.fixture
def root(tmp_path):
    """A root with files in it, beside things that it must not give away."""
    top = tmp_path.resolve()
    for name in ["root/a.ent", "root/sub/b.ent", "root-other/c.ent", "outside/secret.ent"]:
        (top / name).parent.mkdir(exist_ok=True)
        (top / name).write_text(name)
    return top / "root"
