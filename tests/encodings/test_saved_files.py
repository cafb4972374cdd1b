"""Files as people save them give the same result as clean UTF-8."""

import codecs
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from patch.entry_points import BOMB, DEEP, READERS, document, text_of, tree_readers
from patch.patching import patched
from support import shared_data
from support.recording import feed, pieces

import hardexpat
from hardexpat import EncodingError, ExpatError, LimitExceeded, Limits, etree

ANY = "é日本語\U0001f600"
JAPANESE = "日本語の表示ソ"  # In Shift_JIS, two of these end in the byte of a backslash.
BOM = "\ufeff"
# The label in the declaration (None for no label), the codec, what comes first, and a text.
FORMS = [
    *((label, "utf-8", mark, ANY) for label in (None, "utf8", "UTF_8") for mark in ("", BOM)),
    ("utf-8-sig", "utf-8", BOM, ANY),
    ("ISO-8859-1", "utf-8", BOM, ANY),
    ("windows-1252", "utf-8", BOM, ANY),
    *(
        (label, f"utf-{bits}-{order}", mark, ANY)
        for bits in (16, 32)
        for order in ("le", "be")
        for label in (None, f"UTF-{bits}", f"utf{bits}", f"UTF-{bits}{order.upper()}")
        for mark in ("", BOM)
    ),
    ("unicode", "utf-16-le", BOM, ANY),
    ("ISO-10646-UCS-4", "utf-32-be", "", ANY),
    ("latin1", "latin-1", "", "é½"),
    ("ANSI_X3.4-1986", "ascii", "", "plain"),
    ("windows-1252", "cp1252", "", "€é“”"),
    ("ISO-8859-15", "iso8859-15", "", "€œ"),
    ("KOI8-R", "koi8-r", "", "привет"),
    ("windows-874", "cp874", "", "ไทย"),
    ("x-mac-roman", "mac-roman", "", "é∑"),
    ("IBM037", "cp037", "", "é"),
    ("Shift_JIS", "shift_jis", "", JAPANESE),
    ("x-sjis", "shift_jis", "", JAPANESE),
    ("Windows-31J", "cp932", "", JAPANESE + "①"),
    ("EUC-JP", "euc_jp", "", JAPANESE + "丂"),
    ("ISO-2022-JP", "iso2022_jp", "", JAPANESE + "次 a"),  # The first byte of 次 is "<".
    ("GB2312", "gb2312", "", "中文"),
    ("GBK", "gbk", "", "中文镕"),
    ("GB18030", "gb18030", "", "中文" + ANY),
    ("Big5", "big5", "", "許功蓋"),
    ("EUC-KR", "euc_kr", "", "한국어"),
    ("ks_c_5601-1987", "cp949", "", "한국어똠"),
]


def declaration(label):
    return f'<?xml version="1.0" encoding="{label}"?>' if label else '<?xml version="1.0"?>'


def saved(label, codec, mark, text):
    return (mark + document(text, declaration(label))).encode(codec)


def each(forms):
    ids = [f"{label}-{codec}{'-bom' * bool(mark)}" for label, codec, mark, _ in forms]
    return pytest.mark.parametrize("form", forms, ids=ids)


def read(data, split=None, **options):
    parser, parts = hardexpat.ParserCreate(**options), []
    parser.CharacterDataHandler = parts.append
    feed(parser, data, split)
    return "".join(parts)


def refusal(data, split=None, **options):
    with pytest.raises(ExpatError) as caught:
        read(data, split, **options)
    return caught.value


@each(FORMS)
def test_however_it_is_split(form):
    data, text = saved(*form), form[-1]
    for split in None, 1, 2, 3, *([cut] for cut in range(len(data))):
        assert read(data, split) == text, split
    assert text_of(etree.fromstringlist(pieces(data, 1))) == text
    hardexpat.check(data)
    for name, reader in tree_readers(lambda: etree).items():
        assert reader(data) == text, name


def test_through_every_patched_entry_point():
    with patched():
        for label, codec, mark, text in FORMS:
            for name, reader in READERS.items():
                # plistlib tells XML from its binary format by ASCII or a byte-order mark.
                if name != "plist" or mark or "<".encode(codec) == b"<":
                    assert reader(saved(label, codec, mark, text)) == text, (name, label, codec)


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-32", "utf-16-be", "utf-32-le"])
@pytest.mark.parametrize("start", ["", "\r\n"])
def test_with_no_declaration(codec, start):
    assert read(f"{start}<a>{ANY}</a>".encode(codec), 1) == ANY


@given(st.lists(st.integers(0x80, 0xD7FF) | st.integers(0x10000, 0x10FFFF)), st.integers(1, 9))
def test_any_text_in_gb18030(points, size):
    text = "".join(map(chr, points))
    assert read(saved("GB18030", "gb18030", "", text), size) == text


def test_a_character_across_the_pieces_of_one_large_input():
    for pad in "", "x":
        text = pad + JAPANESE * 100_000
        assert read(saved("Shift_JIS", "shift_jis", "", text)) == text


@pytest.mark.parametrize("codec", ["shift_jis", "euc-jp", "utf8", "utf-16", "utf-32", "utf-32-be"])
def test_the_callers_encoding_overrides_the_declaration(codec):
    data = saved("ISO-8859-1", codec, "", JAPANESE)
    assert read(data, 1, encoding=codec) == JAPANESE
    assert text_of(etree.XML(data, etree.XMLParser(encoding=codec))) == JAPANESE


def test_a_str_is_read_as_it_is():
    assert read(document(ANY, declaration("Shift_JIS"))) == ANY
    assert text_of(etree.parse(io.StringIO(BOM + document(ANY))).getroot()) == ANY


def test_an_external_entity_has_its_own_encoding():
    entity = f'<?xml encoding="EUC-JP"?>{JAPANESE}'.encode("euc_jp")
    data = '<!DOCTYPE a [<!ENTITY e SYSTEM "e">]><a>&e;</a>'.encode("utf-32")
    assert read(data, resolver=hardexpat.MappingResolver({"e": entity})) == JAPANESE


@shared_data.needed
def test_the_japanese_documents_of_the_conformance_suite():
    folder = shared_data.ROOT / "xmlconf" / "japanese"
    expected = read((folder / "weekly-utf-8.xml").read_bytes())
    for name in "euc-jp", "iso-2022-jp", "shift_jis", "utf-16", "little-endian":
        assert read((folder / f"weekly-{name}.xml").read_bytes(), 7) == expected, name


@pytest.mark.parametrize(
    "label",
    """utf-7 UTF7 u7 unicode_escape raw-unicode-escape punycode idna rot13 base64 hex zlib bz2 uu
    quopri charmap undefined mbcs oem aliases cp9999 no-such-thing""".split(),
)
def test_codecs_that_are_no_document_encoding_are_refused_by_name(label):
    for error in (
        refusal(saved(label, "ascii", "", "x")),
        refusal(saved(label, "ascii", "", "x"), 1),
        refusal(saved(label, "utf-16", "", "x")),
        refusal(saved(label, "utf-32", "", "x")),
        refusal(b"<a/>", encoding=label),
    ):
        assert isinstance(error, EncodingError) and repr(label) in str(error)


def test_a_codec_that_the_program_registered_is_not_asked():
    asked = []
    codecs.register(search := asked.append)
    try:
        refusal(saved("some-label", "ascii", "", "x"))
    finally:
        codecs.unregister(search)
    assert asked == []


@pytest.mark.parametrize(
    ("label", "codec", "bad"),
    [
        (None, "utf-8", b"\xe9 "),
        ("utf8", "utf-8", b"\xed\xa0\x80"),
        ("US-ASCII", "ascii", b"\xe9"),
        ("windows-1252", "cp1252", b"\x81"),
        ("Shift_JIS", "shift_jis", b"\x82 "),
        ("EUC-JP", "euc_jp", b"\xa4 "),
        ("ISO-2022-JP", "iso2022_jp", b"\xa4"),
        ("ISO-2022-JP", "iso2022_jp", b"\x1b" + b"(" * 20),
        ("GB2312", "gb2312", b"\x81\x40"),
        ("GB18030", "gb18030", b"\x81\x30 "),
        ("Big5", "big5", b"\xff\xff"),
        ("EUC-KR", "euc_kr", b"\xb0 "),
        ("UTF-16", "utf-16-le", b"\x00\xdc"),
        ("UTF-16", "utf-16-le", b"\x00\xd8x\x00"),
        ("UTF-32", "utf-32-le", b"\x00\x00\x11\x00"),
        ("UTF-32", "utf-32-le", b"\x00\xd8\x00\x00"),
    ],
)
@pytest.mark.parametrize("split", [None, 1])
def test_bytes_that_do_not_fit_get_a_message_and_a_position(label, codec, bad, split):
    data = f"{declaration(label)}\n<a>ok".encode(codec) + bad + "</a>".encode(codec)
    error = refusal(data, split)
    assert "not valid" in str(error) and "encoding" in str(error)
    assert (error.lineno, error.offset) == (2, 5)


@pytest.mark.parametrize(("codec", "tail"), [("shift_jis", b"\x82"), ("utf-32-be", b"\0\0")])
def test_half_a_character_at_the_end_is_not_dropped(codec, tail):
    assert "not valid in the encoding" in str(refusal(saved(codec, codec, "", "x") + tail))


@pytest.mark.parametrize(
    ("label", "codec"),
    [
        ("UTF-8", "utf-16"),
        ("UTF-16", "utf-8"),
        ("utf16", "utf-8"),
        ("UTF-8", "utf-32"),
        ("UTF-32", "utf-16"),
        ("UTF-32BE", "utf-32-le"),
        ("Shift_JIS", "utf-16"),
        ("IBM037", "ascii"),
    ],
)
def test_a_declaration_that_the_bytes_contradict_is_refused(label, codec):
    message = str(refusal(saved(label, codec, "", "x")))
    assert "declaration is incorrect" in message or f"not written in {label!r}" in message


@pytest.mark.parametrize("codec", ["shift_jis", "iso2022_jp", "gb18030", "utf-16", "utf-32"])
@pytest.mark.parametrize("split", [None, 1])
def test_limits_hold_and_count_the_right_bytes(codec, split):
    for data, limit in (BOMB, "max_entity_indirections"), (DEEP, "max_depth"):
        text = data.decode().replace(declaration(None), declaration(codec))
        assert refusal(text.encode(codec), split).limit == limit
    data = saved(codec, codec, "", JAPANESE)
    for limit, size in ("max_document_size", len(data)), ("max_text_size", len(JAPANESE.encode())):
        assert read(data, split, limits=Limits(**{limit: size})) == JAPANESE
        error = refusal(data, split, limits=Limits(**{limit: size - 1}))
        assert isinstance(error, LimitExceeded) and error.limit == limit
