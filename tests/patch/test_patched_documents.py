"""SAX, DOM, XInclude, plistlib and XML-RPC under the patch."""

import gzip
import io
import pickle
import plistlib
import tracemalloc
import xml.sax
import xmlrpc.client
from xml.dom import expatbuilder, minidom, pulldom
from xml.etree import ElementInclude, ElementTree
from xml.sax.handler import feature_external_ges

import pytest
from patch.entry_points import DEEP, READERS, document, dom_text, pulled_text, sax_text, text_of
from patch.patching import patched
from support.recording import pieces

import hardexpat
from hardexpat import ExternalEntityError, LimitExceeded, Limits

GZIP = [("Content-Encoding", "gzip")]
XINCLUDE = '<r xmlns:x="http://www.w3.org/2001/XInclude"><x:include href="{}" parse="{}"/></r>'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    top = tmp_path_factory.mktemp("documents")
    (top / "secret.txt").write_text("secret")
    folder = top / "allowed" / "book"
    folder.mkdir(parents=True)
    files = {
        "part.xml": "<p>part</p>",
        "book.dtd": '<!-- aside --><?aside?><!ENTITY e "from the DTD"><!NOTATION n SYSTEM "n">',
        "general.xml": '<!DOCTYPE r [<!ENTITY e SYSTEM "part.xml">]><r>&e;</r>',
        "dtd.xml": '<!DOCTYPE r SYSTEM "book.dtd"><r>&e;</r>',
        "parameter.xml": '<!DOCTYPE r [<!ENTITY % p SYSTEM "book.dtd">%p;]><r>&e;</r>',
        "escape.xml": '<!DOCTYPE r [<!ENTITY e SYSTEM "../../secret.txt">]><r>&e;</r>',
    }
    for name, content in files.items():
        (folder / name).write_text(content)
    return folder


def sax_reader(external=None, resolve=None):
    reader = xml.sax.make_parser()
    if external is not None:
        reader.setFeature(feature_external_ges, external)
    if resolve is not None:
        resolver = xml.sax.handler.EntityResolver()
        resolver.resolveEntity = resolve
        reader.setEntityResolver(resolver)
    return reader


def pulldom_text(path, parser=None):
    with open(path, "rb") as file:
        return pulled_text(pulldom.parse(file, parser))


PATH_READERS = {
    "sax": lambda path: sax_text(str(path), sax_reader(True)),
    "pulldom": lambda path: pulldom_text(path, sax_reader(True)),
    "minidom": lambda path: dom_text(minidom.parse(str(path)).documentElement),
}


def refusal_of(function, *arguments):
    with pytest.raises((xml.sax.SAXParseException, hardexpat.ExpatError)) as caught:
        function(*arguments)
    if isinstance(caught.value, xml.sax.SAXParseException):
        assert caught.value.__cause__ is caught.value.getException()
        return caught.value.__cause__
    return caught.value


def by_iterparse(path):
    events = ElementTree.iterparse(path)
    try:
        return text_of(list(events)[-1][1])
    finally:
        if hasattr(events, "close"):  # from Python 3.13
            events.close()


def included(href, parse):
    root = ElementTree.fromstring(XINCLUDE.format(href, parse))
    ElementInclude.include(root)
    return text_of(root)


@pytest.fixture(scope="class")
def patch():
    with patched():
        yield


@pytest.fixture(scope="class")
def patch_with_resolver(folder):
    with patched(resolver=hardexpat.FilesystemResolver([folder.parent])):
        yield


@pytest.mark.usefixtures("patch")
class TestWithoutResolver:
    @pytest.mark.parametrize("reader", PATH_READERS)
    def test_an_external_entity_is_a_clear_error(self, reader, folder):
        error = refusal_of(PATH_READERS[reader], folder / "general.xml")
        assert isinstance(error, ExternalEntityError)
        assert "'part.xml'" in str(error) and "needs a resolver" in str(error)

    def test_sax_with_the_feature_on_refuses_a_dtd(self, folder):
        assert refusal_of(PATH_READERS["sax"], folder / "dtd.xml").system_id == "book.dtd"

    def test_sax_with_the_feature_off_skips_as_before(self, folder):
        assert sax_text(str(folder / "general.xml")) == sax_text(str(folder / "dtd.xml")) == ""

    def test_minidom_does_not_need_the_dtd(self):
        assert minidom.parseString('<!DOCTYPE r SYSTEM "r.dtd"><r/>').doctype.systemId == "r.dtd"

    def test_dom_fragments_still_parse(self):
        context = minidom.parseString("<r/>").documentElement
        assert dom_text(expatbuilder.parseFragmentString("a<b>c</b>", context)) == "ac"

    @pytest.mark.parametrize(
        "hand_back",
        [str, xml.sax.InputSource, lambda name: f"./{name}", lambda name: None],
        ids=["id", "InputSource", "respelled", "None"],
    )
    def test_an_entity_resolver_that_hands_back_the_id_allows_nothing(self, hand_back, folder):
        reader = sax_reader(True, lambda public_id, system_id: hand_back(system_id))
        error = refusal_of(sax_text, str(folder / "general.xml"), reader)
        assert isinstance(error, ExternalEntityError)

    def test_an_entity_resolver_may_choose_a_stream_or_another_file(self, folder):
        for chosen in io.StringIO("part"), str(folder / "part.xml"), folder / "part.xml":
            reader = sax_reader(True, lambda *ids, chosen=chosen: chosen)
            assert sax_text(str(folder / "escape.xml"), reader) == "part"

    @pytest.mark.parametrize(
        ("content", "reason"), [(b"<a>" * 300, "max_depth"), (b"text<cut", "unclosed token")]
    )
    def test_what_an_entity_resolver_gives_is_checked(self, content, reason, folder):
        reader = sax_reader(True, lambda *ids: io.BytesIO(content))
        assert reason in str(refusal_of(sax_text, str(folder / "general.xml"), reader))

    def test_sax_names_the_limit_and_has_it_as_the_cause(self):
        with pytest.raises(xml.sax.SAXParseException, match=r":1:\d+: .*max_depth=256") as caught:
            READERS["sax"](DEEP)
        assert caught.value.__cause__.limit == "max_depth"

    def test_sax_keeps_the_message_of_an_ordinary_error(self):
        with pytest.raises(xml.sax.SAXParseException) as caught:
            READERS["sax"](b"<a></b>")
        assert caught.value.getMessage() == "mismatched tag"

    def test_xinclude_opens_nothing(self, folder):
        with pytest.raises(ExternalEntityError, match="needs a resolver"):
            included(folder / "part.xml", "text")

    def test_xinclude_with_a_loader_is_left_alone(self):
        root = ElementTree.fromstring(XINCLUDE.format("x", "text"))
        ElementInclude.include(root, lambda *request: "loaded")
        assert root.text == "loaded"

    @pytest.mark.parametrize("side", ["xmlrpc_client", "xmlrpc_server"])
    def test_gzipped_xmlrpc_passes_at_the_limit(self, side):
        data = document("x" * 5000).encode()
        hardexpat.set_default_limits(Limits(max_document_size=len(data) + 200))
        data += b" " * 200  # The server's answer has to fit too.
        assert READERS[side](gzip.compress(data), GZIP) == "x" * 5000
        with pytest.raises((LimitExceeded, xmlrpc.client.ProtocolError), match="gzip"):
            READERS[side](gzip.compress(data + b" "), GZIP)

    def test_gzipped_xmlrpc_stops_at_128_mib_without_a_limit(self):
        full = gzip.compress(b" " * 2**20) * 128
        with xmlrpc.client.GzipDecodedResponse(io.BytesIO(full)) as response:
            assert response.read(2) == b"  "
        bomb = full + gzip.compress(b" ")
        with pytest.raises(LimitExceeded) as caught:
            READERS["xmlrpc_client"](bomb, GZIP)
        error = pickle.loads(pickle.dumps(caught.value))
        assert (error.limit, error.maximum) == ("max_document_size", 128 * 2**20)
        with pytest.raises(LimitExceeded):
            xmlrpc.client.gzip_decode(bomb, max_decode=-1)

    def test_gzip_decode_follows_using_and_reports_bad_data_as_before(self):
        with hardexpat.using(Limits(max_document_size=3)):
            assert xmlrpc.client.gzip_decode(gzip.compress(b"abc")) == b"abc"
            with pytest.raises(LimitExceeded):
                xmlrpc.client.gzip_decode(gzip.compress(b"abcd"))
            with pytest.raises(ValueError, match="invalid data"):
                xmlrpc.client.gzip_decode(b"no gzip")

    def test_an_illustrator_svg_parses(self):
        svg = (
            b'<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd" ['
            b'<!ENTITY ns "urn:extend"><!ENTITY st0 "fill:none;">]>'
            b'<svg xmlns:x="&ns;">' + b'<x:g style="&st0;"/>' * 2000 + b"</svg>"
        )
        last = ElementTree.fromstring(svg)[-1]
        assert (last.tag, last.attrib) == ("{urn:extend}g", {"style": "fill:none;"})
        assert minidom.parseString(svg).documentElement.lastChild.namespaceURI == "urn:extend"
        assert READERS["sax"](svg) == ""

    @pytest.mark.parametrize("reader", ["fromstring", "iterparse", "minidom_file", "sax"])
    def test_large_ordinary_documents_parse(self, reader):
        read = READERS[reader]
        assert read(document("&quot;" * 10**6).encode()) == '"' * 10**6
        text = ("x" * 299 + "\n") * 10**5
        assert read(document(text).encode()) == text
        assert read(b'<a b="' + b"x" * 12 * 10**6 + b'">end</a>') == "end"

    @pytest.mark.parametrize("content", ["{}<![CDATA[]]>{}", "<![CDATA[{}{}]]>"])
    def test_minidom_does_not_copy_a_text_for_each_piece(self, content):
        builder, half = expatbuilder.ExpatBuilder(), "line\n" * 10**5
        parser = builder.getParser()
        given = pieces(f"<r>{content.format(half, half)}</r>".encode(), 5000)
        tracemalloc.start()
        try:
            for piece in given:
                parser.Parse(piece)
            kept, peak = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
        assert [node.data for node in builder.document.documentElement.childNodes] == [half * 2]
        assert peak - kept < len(half)

    def test_minidom_keeps_text_and_cdata_apart(self):
        text = "<r>a&amp;<![CDATA[b\nb]]><![CDATA[c]]>d<!--x-->e<f/>g</r>"
        assert minidom.parseString(text).documentElement.toxml() == text


@pytest.mark.usefixtures("patch_with_resolver")
class TestWithResolver:
    READERS = {
        **PATH_READERS,
        "sax as it comes": lambda path: sax_text(str(path)),
        "ElementTree": lambda path: text_of(ElementTree.parse(path).getroot()),
        "given parser": lambda path: text_of(
            ElementTree.parse(path, ElementTree.XMLParser()).getroot()
        ),
        "iterparse": by_iterparse,
    }

    @pytest.mark.parametrize("reader", READERS)
    def test_entities_load_relative_to_the_document(self, reader, folder):
        read = self.READERS[reader]
        assert read(folder / "general.xml") == "part"
        assert read(folder / "dtd.xml") == read(folder / "parameter.xml") == "from the DTD"

    @pytest.mark.parametrize("reader", READERS)
    def test_the_resolvers_refusal_comes_out(self, reader, folder):
        error = refusal_of(self.READERS[reader], folder / "escape.xml")
        assert isinstance(error, ExternalEntityError) and error.system_id == "../../secret.txt"

    @pytest.mark.parametrize("off", [False, 0])
    def test_turning_the_feature_off_is_obeyed(self, off, folder):
        assert sax_text(str(folder / "general.xml"), sax_reader(off)) == ""

    def test_the_dtd_does_not_leak_into_the_dom(self, folder):
        assert len(minidom.parse(str(folder / "dtd.xml")).childNodes) == 2
        subset = minidom.parse(str(folder / "parameter.xml")).doctype.internalSubset
        assert subset == '<!ENTITY % p SYSTEM "book.dtd">%p;'

    def test_a_property_list_does_not_load_its_dtd(self):
        data = plistlib.dumps({"a": 1})
        assert b"<!DOCTYPE plist PUBLIC" in data and plistlib.loads(data) == {"a": 1}

    def test_xinclude_goes_through_the_resolver(self, folder):
        assert included(folder / "part.xml", "xml") == "part"
        assert included(folder / "part.xml", "text") == "<p>part</p>"
        with pytest.raises(ExternalEntityError):
            included(folder / "../../secret.txt", "text")
