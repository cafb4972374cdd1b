"""A scriptable HTTP(S) server on 127.0.0.1, which records what it is asked."""

import functools
import socket
import socketserver
import ssl
import threading


def response(body=b"", status=200, **headers):
    headers = {"Content_Length": len(body), **headers}
    lines = [f"HTTP/1.1 {status} X"]
    lines += [f"{k.replace('_', '-')}: {v}" for k, v in headers.items() if v is not None]
    return "\r\n".join(lines).encode() + b"\r\n\r\n" + body


def redirect(location, status=302):
    return response(status=status, Location=location)


@functools.cache
def context_for(certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    certificate.configure_cert(context)
    return context


class Server(socketserver.ThreadingTCPServer):
    """`routes` maps a path to the raw response, or to a function that yields pieces of it."""

    def __init__(self, certificate=None):
        super().__init__(("127.0.0.1", 0), None)
        self.port = self.server_address[1]
        self.host = f"localhost:{self.port}"
        self.url = f"{'https' if certificate else 'http'}://{self.host}"
        self.routes = {}
        self.connections = 0
        self.paths = []
        self.headers = []
        self.closing = threading.Event()
        self._context = certificate and context_for(certificate)
        self._thread = threading.Thread(target=self.serve_forever, args=[0.002])
        self._thread.start()

    def __exit__(self, *details):
        self.closing.set()
        self.shutdown()
        self._thread.join()
        self.server_close()

    def finish_request(self, connection, address):
        self.connections += 1
        connection.settimeout(10)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        try:
            if self._context:
                connection = self._context.wrap_socket(connection, server_side=True)
            with connection, connection.makefile("rb") as lines:
                self._answer(connection, lines)
        except OSError:
            pass  # Most tests make the client hang up early.

    def _answer(self, connection, lines):
        request = lines.readline().decode().split()
        if not request:
            return
        self.paths.append(request[1])
        headers = iter(lambda: lines.readline().decode().strip(), "")
        self.headers.append(dict(line.split(": ", 1) for line in headers))
        route = self.routes.get(request[1], response(status=404))
        for piece in route() if callable(route) else [route]:
            if self.closing.is_set():
                break
            connection.sendall(piece)
