"""Every way to parse with the standard library, each as a function from bytes to the text.

Nothing is imported before it is called, so that a test can choose the order.
"""

import contextlib
import io
import threading

MODULES = """
    pyexpat xml.parsers.expat _elementtree xml.etree.ElementTree xml.dom.minidom
    xml.dom.expatbuilder xml.dom.pulldom xml.sax.expatreader plistlib xmlrpc.client xmlrpc.server
""".split()
READERS = {}


def document(text, declaration='<?xml version="1.0"?>', doctype=""):
    """It passes for a property list, an XML-RPC call and an XML-RPC response."""
    return f"{declaration}{doctype}<params><string>{text}</string></params>"


_ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(3))
# Small enough for an unguarded parser to accept, so only our limits can be what refuses them.
BOMB = document("&e3;", doctype=f'<!DOCTYPE params [<!ENTITY e0 "ha">{_ENTITIES}]>').encode()
DEEP = b'<?xml version="1.0"?>' + b"<array>" * 300 + b"</array>" * 300


def reader(function):
    READERS[function.__name__] = function
    return function


def handled(parser, data):
    parts = []
    parser.CharacterDataHandler = parts.append
    parser.Parse(data, True)
    return "".join(parts)


def text_of(element):
    return "".join(element.itertext())


@reader
def pyexpat_parser(data):
    import pyexpat

    return handled(pyexpat.ParserCreate(), data)


@reader
def xml_parsers_expat(data):
    from xml.parsers.expat import ParserCreate

    return handled(ParserCreate(), data)


def element_tree():
    from xml.etree import ElementTree

    return ElementTree


def tree_readers(module):
    """`module` returns ElementTree, or something like it."""

    def fed(parser, data):
        parser.feed(data)
        return parser

    def pulled(data):
        parser = fed(module().XMLPullParser(), data)
        events = list(parser.read_events())
        parser.close()
        return text_of([*events, *parser.read_events()][-1][1])

    def canonical(data):
        result = module().canonicalize(from_file=io.BytesIO(data))
        return result.partition("<string>")[2].partition("</string>")[0]

    return {
        "fromstring": lambda data: text_of(module().fromstring(data)),
        "fromstringlist": lambda data: text_of(module().fromstringlist([data[:9], data[9:]])),
        "XMLID": lambda data: text_of(module().XMLID(data)[0]),
        "parse": lambda data: text_of(module().parse(io.BytesIO(data)).getroot()),
        "ElementTree": lambda data: text_of(module().ElementTree(file=io.BytesIO(data)).getroot()),
        "iterparse": lambda data: text_of(list(module().iterparse(io.BytesIO(data)))[-1][1]),
        "XMLParser": lambda data: text_of(fed(module().XMLParser(), data).close()),
        "TreeBuilder": lambda data: text_of(
            fed(module().XMLParser(target=module().TreeBuilder()), data).close()
        ),
        "XMLPullParser": pulled,
        "canonicalize": canonical,
    }


READERS.update(tree_readers(element_tree))


@reader
def accelerator(data):
    import _elementtree

    return text_of(_elementtree.XMLParser()._parse_whole(io.BytesIO(data)))


def dom_text(node):
    if node.nodeType in (node.TEXT_NODE, node.CDATA_SECTION_NODE):
        return node.data
    return "".join(map(dom_text, node.childNodes))


@reader
def minidom_string(data):
    from xml.dom import minidom

    return dom_text(minidom.parseString(data).documentElement)


@reader
def minidom_file(data):
    from xml.dom import minidom

    return dom_text(minidom.parse(io.BytesIO(data)).documentElement)


def pulled_text(events):
    return "".join(node.data for event, node in events if event == "CHARACTERS")


@reader
def pulldom(data):
    from xml.dom import pulldom

    return pulled_text(pulldom.parse(io.BytesIO(data)))


def sax_text(source, parser=None):
    import xml.sax

    parts = []
    handler = xml.sax.ContentHandler()
    handler.characters = parts.append
    parser = parser or xml.sax.make_parser()
    parser.setContentHandler(handler)
    parser.parse(source)
    return "".join(parts)


@reader
def sax(data):
    return sax_text(io.BytesIO(data))


@reader
def plist(data):
    import plistlib

    return plistlib.loads(data)


@contextlib.contextmanager
def one_request(server):
    """Yields the port of a server that handles one request."""
    server.timeout = 30
    thread = threading.Thread(target=server.handle_request)
    with server:
        thread.start()
        try:
            yield server.server_address[1]
        finally:
            thread.join()


@reader
def xmlrpc_client(data, headers=()):
    import http.server
    import xmlrpc.client

    class Canned(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response_only(200)
            for header in (("Content-Length", len(data)), *headers):
                self.send_header(*header)
            self.end_headers()
            with contextlib.suppress(ConnectionError):  # The client may have seen enough.
                self.wfile.write(data)

    with one_request(http.server.HTTPServer(("127.0.0.1", 0), Canned)) as port:
        with xmlrpc.client.ServerProxy(f"http://127.0.0.1:{port}") as proxy:
            return proxy.anything()


@reader
def xmlrpc_server(data, headers=()):
    import http.client
    import xmlrpc.client
    import xmlrpc.server

    class Echo:
        def _dispatch(self, method, arguments):
            return arguments[0]

    server = xmlrpc.server.SimpleXMLRPCServer(("127.0.0.1", 0), logRequests=False)
    server.register_instance(Echo())
    with one_request(server) as port:
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
            connection.request("POST", "/RPC2", data, dict(headers))
            response = connection.getresponse()
            body = response.read()
    if response.status != 200:
        raise xmlrpc.client.ProtocolError("", response.status, response.reason, {})
    return xmlrpc.client.loads(body)[0][0]


def outcome(read, data):
    try:
        return str(read(data))[:20]
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def outcomes():
    plain = document("plain").encode()
    return {
        name: [outcome(read, data) for data in (plain, BOMB, DEEP)]
        for name, read in READERS.items()
    }
