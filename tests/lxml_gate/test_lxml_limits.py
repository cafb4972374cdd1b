"""What lxml builds is within the limits, whatever its options and however the input is broken."""

import codecs
import contextlib
import logging

import pytest
from lxml import etree
from lxml_gate.routes import ROUTES, Trickle, guarded, plain

import hardexpat
from hardexpat import LimitExceeded, Limits, using
from hardexpat import lxml as safe

each_route = pytest.mark.parametrize("route", ROUTES)
MANY = b"<a/>" * 100
BOMB = b"<!DOCTYPE r [<!ENTITY a 'x'><!ENTITY b '%b'><!ENTITY e '%b'>]>" % (b"&a;" * 9, b"&b;" * 9)


@each_route
@pytest.mark.parametrize(
    ("limit", "value"),
    [("max_nodes", 101), ("max_document_size", 407), ("max_children", 100), ("max_depth", 2)],
)
def test_both_sides_of_a_limit(route, limit, value):
    data = b"<r>%b</r>" % MANY
    with using(Limits(**{limit: value})):
        assert guarded(route, data, huge_tree=True) == plain(route, data)
    with using(Limits(**{limit: value - 1})):
        assert guarded(route, data, huge_tree=True) == limit


@each_route
def test_a_line_end_in_cdata_counts_as_one_byte_even_where_lxml_keeps_two(route):
    data = b"<r><![CDATA[%b]]></r>" % (b"\r\n" * 20)
    with using(Limits(max_text_size=20)):
        text = ROUTES[route](safe, data).text
    assert text == ROUTES[route](etree, data).text
    assert text.replace("\r\n", "\n") == "\n" * 20
    with using(Limits(max_text_size=19)):
        assert guarded(route, data) == "max_text_size"


@each_route
def test_a_refusal_is_both_errors_and_is_logged_once(route, caplog):
    with using(Limits(max_depth=1)), pytest.raises(LimitExceeded) as caught:
        ROUTES[route](safe, b"<r>\n  <a/></r>")
    assert isinstance(caught.value, etree.XMLSyntaxError)
    assert (caught.value.lineno, caught.value.offset, caught.value.maximum) == (2, 2, 1)
    assert caplog.record_tuples == [("hardexpat", logging.WARNING, f"refused: {caught.value}")]


def test_the_limits_of_the_call_come_before_those_of_the_parser():
    parser = safe.XMLParser(limits=Limits(max_depth=1))
    assert len(safe.fromstring(b"<r><a/></r>", parser, limits=Limits.DEFAULT)) == 1
    for each in parser, parser.copy():
        with pytest.raises(LimitExceeded):
            safe.fromstring(b"<r><a/></r>", each)


@each_route
@pytest.mark.parametrize(
    "subset",
    [
        b"<!ENTITY %% p \"<!ENTITY e '%b'>\">%%p;" % MANY,
        b"<!ENTITY %% p ''>%%p;%%undeclared;<!ENTITY e '%b'>" % MANY,
        b"<!ENTITY %% p \"<!ENTITY e ''>\">%%p;<!ENTITY e '%b'>" % MANY,
    ],
)
def test_entities_behind_parameter_entities(route, subset):
    with using(Limits(max_nodes=50)):
        for options in {"resolve_entities": True}, {"recover": True}:
            assert guarded(route, b"<!DOCTYPE r [%b]><r>&e;</r>" % subset, **options) == "max_nodes"


@each_route
@pytest.mark.parametrize(
    ("content", "option"), [(b"&e;", "resolve_entities"), (b"<![CDATA[x]]>y", "strip_cdata")]
)
def test_what_lxml_keeps_as_nodes_counts(route, content, option):
    data = b"<!DOCTYPE r [<!ENTITY e 'x'>]><r>%b</r>" % (content * 100)
    with using(Limits(max_nodes=50)):
        assert guarded(route, data) == plain(route, data)
        assert guarded(route, data, **{option: False}) == "max_nodes"


def test_defaults_count_in_spite_of_reset_dtd():
    data = b"<!DOCTYPE r [<!ATTLIST a b CDATA ''>]><r>%b</r>" % MANY
    with using(Limits(max_nodes=150, reset_dtd=True)):
        assert guarded("fromstring", data, attribute_defaults=True) == "max_nodes"


@each_route
@pytest.mark.parametrize("recover", [False, True])
def test_markup_cannot_hide_in_an_encoding(route, recover):
    hidden = b"<r>%b</r>" % (b"+ADw-a/+AD4-" * 100)
    assert guarded(route, hidden, encoding="utf-7", recover=recover) == "EncodingError"
    for mark in b"", codecs.BOM_UTF8:
        for gap in b" ", b" " * 5000:
            declared = mark + b'<?xml version="1.0"%bencoding="UTF-7"?>' % gap + hidden
            assert guarded(route, declared, recover=recover) == "EncodingError"
    with using(Limits(max_nodes=50)):
        wide = f"<r>{MANY.decode()}</r>".encode("utf-16-be")
        assert guarded(route, wide, encoding="UTF-16BE", recover=recover) == "max_nodes"


def test_the_encoding_of_a_stock_parser_with_a_target_is_known():
    with pytest.raises(hardexpat.EncodingError):
        safe.fromstring(b"<r/>", etree.XMLParser(encoding="utf-7", target=etree.TreeBuilder()))


@pytest.mark.parametrize("route", ["fromstring", "file", "feed"])
def test_a_label_that_only_we_know_is_not_recovered_from(route):
    # In Shift_JIS the first "]" is half of a character. To UTF-8 the section ends there.
    data = b'<?xml version="1.0" encoding="x-s.j.i.s"?><r><![CDATA[\x83]]>%b<![CDATA[]]></r>' % MANY
    hardexpat.check(data, limits=Limits(max_nodes=2))
    assert guarded(route, data, recover=True) == "EncodingError"


def test_the_parsers_encoding_overrides_the_declaration():
    data = '<?xml version="1.0" encoding="UTF-16"?><r>\xe9</r>'.encode()
    assert safe.fromstring(data, safe.XMLParser(encoding="utf8")).text == "\xe9"


BROKEN = {
    "stray byte": b"<r>\x01%b</r>",
    "bad UTF-8": b"<r>\xe9%b</r>",
    "bare ampersand": b"<r>fish & chips%b</r>",
    "late declaration": b'\n<?xml version="1.0"?><r>%b</r>',
    "unbound prefix": b"<r><p:a/>%b</r>",
    "fault at the end": b"<r>%b",
}


@each_route
@pytest.mark.parametrize("name", BROKEN)
def test_recovery_is_bounded(route, name):
    data = BROKEN[name] % MANY
    with using(Limits(max_nodes=220, max_document_size=len(data))):
        assert guarded(route, data, recover=True) == plain(route, data, recover=True)
    for limit, value in ("max_nodes", 100), ("max_document_size", len(data) - 1):
        with using(Limits(**{limit: value})):
            assert guarded(route, data, recover=True) == limit


# To the gate, each of these starts one long token. libxml2 finds a fault in it, and leaves it.
UNFINISHED = ["<?xml x>", "<?xml version='1.0' encoding='{}'?><!DOCTYPE r PUBLIC '{{>"]


class NodeCounter:
    def __init__(self):
        self.count = 0

    def start(self, tag, attributes):
        self.count += 1

    def close(self):
        return self.count


@each_route
@pytest.mark.parametrize("opening", UNFINISHED)
@pytest.mark.parametrize("padding", [0, 3000, 6000])
def test_recovery_is_bounded_if_lxml_stops_reading_early(route, opening, padding):
    data = opening.format("UTF-8").encode() + b"<r>%b</r>" % MANY + b"x" * padding
    with using(Limits(max_nodes=100)):
        assert guarded(route, data, recover=True) == "max_nodes"


@pytest.mark.parametrize("opening", UNFINISHED)
@pytest.mark.parametrize("codec", ["UTF-8", "UTF-16", "Shift_JIS"])
@pytest.mark.parametrize("size", [50, 1000, 10**6])
def test_lxml_builds_nothing_from_an_unfinished_token(opening, codec, size):
    data = f"{opening.format(codec)}<r>{MANY.decode() * 20}".encode(codec)
    built = NodeCounter()
    with using(Limits(max_nodes=100)), pytest.raises(LimitExceeded, match="max_nodes"):
        safe.parse(Trickle(data, size), safe.XMLParser(recover=True, target=built))
    assert built.count == 0


@pytest.mark.parametrize("error", [LimitExceeded, OSError, TypeError])
def test_a_failed_read_gives_a_target_nothing_from_an_earlier_document(error):
    class Source(Trickle):
        def read(self, size):
            piece = super().read(size)
            if not piece and error is OSError:
                raise OSError
            # A stream that does not block returns None while it has nothing.
            return None if not piece and error is TypeError else piece

    data = UNFINISHED[1].format("UTF-8").encode() + b"<r>" + MANY * 2
    built = NodeCounter()
    for blanks in range(300):
        etree.parse(Trickle(b"<q>%b%b</q>" % (b" " * blanks, MANY * 20), 4000))
        with using(Limits(max_nodes=100)), pytest.raises(error):
            safe.parse(Source(data, 50), safe.XMLParser(recover=True, target=built))
    assert built.count == 0


@pytest.mark.parametrize("codec", ["UTF-8", "UTF-16", "ISO-2022-JP"])
def test_a_recovering_parser_is_at_most_one_piece_behind(codec):
    encode = codecs.getincrementalencoder(codec)().encode
    built = NodeCounter()
    parser = safe.XMLParser(recover=True, target=built)
    parser.feed(encode(f"<?xml version='1.0' encoding='{codec}'?><r>{MANY.decode()}<a "))
    for number in range(200):
        parser.feed(encode("k='\u304b'/><a "))
        assert built.count >= 101 + number
    parser.feed(encode("k='1'/>"))
    assert built.count == 302


@pytest.mark.parametrize("route", ["fromstring", "trickle", "feed in pieces", "iterparse"])
class TestRecovery:
    @pytest.mark.parametrize("codec", ["utf-8", "utf-16"])
    @pytest.mark.parametrize("opening", [b"", b" <?xml version='1.0'?>"])
    def test_the_rules_for_entities_hold(self, route, opening, codec):
        def document(content):
            return (opening + BOMB + b"<r><p:a/>%b</r>" % content).decode().encode(codec)

        harmless = document(b"&b;")
        assert guarded(route, harmless, recover=True) == plain(route, harmless, recover=True)
        assert guarded(route, document(b"&e;"), recover=True) == "max_entity_indirections"
        for field, value in ("allow_entities", False), ("allow_dtd", False):
            with using(Limits(**{field: value})):
                assert guarded(route, harmless, recover=True) == field
        with using(Limits(max_entity_expansions=100)):
            assert guarded(route, document(b"&b;" * 3), recover=True) == "max_entity_expansions"

    def test_defaults_count(self, route):
        defaults = b"".join(b" a%d CDATA ''" % number for number in range(20))
        data = b"<!DOCTYPE r [<!ATTLIST a%b>]><r>\x01%b</r>" % (defaults, MANY)
        with using(Limits(max_nodes=2000)):
            assert guarded(route, data, recover=True) == "max_nodes"

    @pytest.mark.parametrize(
        "prolog",
        [
            BOMB.replace(b"]>", b"\x01]>"),
            b"<!--\x01 <!DOCTYPE decoy> -->" + BOMB,
            b"<!--\x01 <!DOCTYPE decoy [<?p -->" + BOMB + b"<!--?>]>-->",
        ],
    )
    def test_a_dtd_that_cannot_be_read_is_refused(self, route, prolog):
        assert guarded(route, prolog + b"<r>&e;</r>", recover=True) == "max_entity_expansions"

    def test_html_in_a_feed_is_no_dtd(self, route):
        data = b"<r>\x01<![CDATA[<!DOCTYPE html [<!ENTITY e 'x'>]>]]></r>"
        with using(Limits(allow_dtd=False)):
            assert guarded(route, data, recover=True) == plain(route, data, recover=True)

    @pytest.mark.parametrize(
        ("field", "content"),
        [
            ("allow_comments", b"<!---->"),
            ("allow_pis", b"<?p?>"),
            ("allow_pis", b"<?xml version='1.0'?>"),
            ("allow_undeclared_entities", b"&nbsp;"),
        ],
    )
    def test_flags_hold(self, route, field, content):
        with using(Limits(**{field: False})):
            assert guarded(route, b"<r>\x01&lt;</r>", recover=True) != field
            assert guarded(route, b"<r>\x01%b</r>" % content, recover=True) == field

    @pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16"])
    def test_only_the_first_bytes_can_be_the_declaration(self, route, codec):
        declaration, root = "<?xml version='1.0'?>", "<r>\x01</r>"
        with using(Limits(allow_pis=False)):
            data = (declaration + root).encode(codec)
            assert guarded(route, data, recover=True) == plain(route, data, recover=True)
            for before in " ", declaration:
                data = (before + declaration + root).encode(codec)
                assert guarded(route, data, recover=True) == "allow_pis"

    def test_attributes_are_bounded(self, route):
        for count, is_refused in (10_000, False), (10_001, True):
            data = b"<r>\x01<a%b/></r>" % (b" b=''" * count)
            assert (guarded(route, data, recover=True) == "max_attributes") == is_refused


@each_route
@pytest.mark.parametrize("recover", [False, True])
def test_a_budget_counts_each_document_once(route, recover):
    data = b"<r>%b</r>" % MANY
    with hardexpat.budget(max_nodes=202) as spent:
        for _ in range(2):
            ROUTES[route](safe, data, recover=recover)
        assert (spent.size, spent.nodes) == (2 * len(data), 202)
        assert guarded(route, b"<r/>", recover=recover) == "max_nodes"


# Not from a file, which lxml 5.0 stops reading at the first of these values.
@pytest.mark.parametrize("route", ["fromstring", "feed in pieces"])
@pytest.mark.parametrize("value", [b'"<"', b"'<'", b"""\n"'<='" """, b"'=\"<'"])
def test_a_tag_in_a_value_does_not_hide_attributes(route, value):
    attributes = b"".join(b" a%d=%b" % (number, value) for number in range(10_001))
    assert guarded(route, b"<r%b/>" % attributes, recover=True) == "max_attributes"
    tags = b"<r>\x01%b</r>" % (b"""<a b="it's" c='x="' d=""/>""" * 10_001)
    assert guarded(route, tags, recover=True) == plain(route, tags, recover=True)


def test_sections_from_entities_count_after_a_fault():
    entity = b"<![CDATA[y]]>x" * 200
    data = b"<!DOCTYPE a [<!ENTITY e '%b'>]><a><q:r/>%b</a>" % (entity, b"&e;" * 100)
    with using(Limits(max_nodes=2000)):
        assert guarded("fromstring", data, recover=True, strip_cdata=False) == "max_nodes"


@each_route
def test_the_estimate_does_not_depend_on_the_split(route):
    with using(Limits(allow_undeclared_entities=False)):
        refusal = guarded(route, b"<!-- &x; --><a><b></a>", recover=True)
    assert refusal == "allow_undeclared_entities"


@each_route
def test_comments_in_the_doctype_are_nodes_in_lxml(route):
    data = b"<!DOCTYPE r [%b]><r/>" % (b"<!----><?p?>" * 50)
    with using(Limits(max_nodes=101)):
        assert guarded(route, data) == plain(route, data)
    with using(Limits(max_nodes=100)):
        assert guarded(route, data) == "max_nodes"


def test_lxml_cannot_start_another_document_inside_a_section():
    """lxml 5.0 gives a document up at this reference, and raises nothing."""
    pieces = [b"<!DOCTYPE a [%u;]><a>&x;<![CDATA[", b"<r>" + MANY]

    class File:
        def read(self, size):
            return pieces.pop(0) if pieces else b""

    parser = safe.XMLPullParser(resolve_entities=False)
    with contextlib.suppress(etree.XMLSyntaxError):
        for piece in pieces:
            parser.feed(piece)
    seen = [*parser.read_events()]
    with pytest.raises(etree.XMLSyntaxError):
        seen.extend(safe.iterparse(File(), resolve_entities=False))
    assert len(seen) <= 2
