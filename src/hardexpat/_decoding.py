"""Finds a document's encoding, and turns those that libexpat lacks into UTF-8."""

from __future__ import annotations

import codecs
import encodings
import encodings.aliases
import re
from typing import NamedTuple

# The declaration must name the encoding within this many bytes.
HEAD_SIZE = 4096

_NATIVE = {
    "utf_8": b"UTF-8",
    "utf_8_sig": b"UTF-8",
    "utf_16": b"UTF-16",
    "utf_16_be": b"UTF-16BE",
    "utf_16_le": b"UTF-16LE",
    "latin_1": b"ISO-8859-1",
    "iso8859_1": b"ISO-8859-1",
    "ascii": b"US-ASCII",
}
_EBCDIC = frozenset({"cp037", "cp273", "cp424", "cp500", "cp875", "cp1026", "cp1140"})
_MULTIBYTE = re.compile(
    r"big5(hkscs)?|cp9(32|49|50)|euc_(jp|jis_2004|jisx0213|kr)|gb(2312|k|18030)|hz|johab"
    r"|iso2022_(jp(_1|_2|_2004|_3|_ext)?|kr)|shift_jis(_2004|x0213)?"
)
_CODE_PAGE = re.compile(
    r"cp\d{3,4}|iso8859_\d\d?|koi8_[rtu]|kz1048|ptcp154|tis_620|hp_roman8|palmos"
    r"|mac_(arabic|croatian|cyrillic|farsi|greek|iceland|latin2|roman|romanian|turkish)"
)
# Labels in real files that Python does not know, or not in every version.
_LABELS = {
    "unicode": "utf_16",
    "ucs_2": "utf_16",
    "iso_10646_ucs_2": "utf_16",
    "ucs_4": "utf_32",
    "iso_10646_ucs_4": "utf_32",
    "unicode_1_1_utf_8": "utf_8",
    "cp65001": "utf_8",
    "windows_31j": "cp932",
    "windows_874": "cp874",
    "windows_936": "gbk",
    "windows_949": "cp949",
    "iso_8859_8_i": "iso8859_8",
    "latin_9": "iso8859_15",
}

# How a document starts in each family. A longer start comes before any that it begins with.
_STARTS = (
    (codecs.BOM_UTF32_LE, "utf_32_le"),
    (codecs.BOM_UTF32_BE, "utf_32_be"),
    (codecs.BOM_UTF16_LE, "utf_16_le"),
    (codecs.BOM_UTF16_BE, "utf_16_be"),
    (codecs.BOM_UTF8, "utf_8"),
    *(
        (first.encode(family), family)
        for family in ("utf_32_le", "utf_32_be", "utf_16_le", "utf_16_be")
        for first in "< \t\r\n"
    ),
    (b"\x4c\x6f\xa7\x94", "cp037"),
)
_UNMARKED = "latin_1"
_DECLARED = re.compile(r"""<\?xml\s[^>]*?\bencoding\s*=\s*(["'])([A-Za-z][\w.-]*)\1""", re.ASCII)
_DECLARATION_START = "<?xml"

# No decoder yields a lone surrogate, so one can mark the place of bad bytes.
_BAD_BYTES_MARK = "\udcff"
_NOT_UTF8 = b"\xff" * 8


def _mark_bad_bytes(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    bad = error.object[error.start : error.end]
    return _BAD_BYTES_MARK + " ".join(f"0x{byte:02X}" for byte in bad[:4]), len(error.object)


codecs.register_error("hardexpat.mark", _mark_bad_bytes)


# For each codec, the input size of each code point below 0x10000, then that of all higher ones.
_widths: dict[str, bytes] = {}


def _measure_widths(codec: str) -> bytes:
    if codec.startswith("utf_16"):
        return b"\2" * 0x10000 + b"\4"
    if not _MULTIBYTE.fullmatch(codec):
        return bytes([4 if codec.startswith("utf_32") else 1]) * 0x10001
    if codec.startswith(("iso2022", "hz")):
        # The shift sequences between characters belong to none of them.
        return b"\1" * 0x80 + b"\2" * (0x10001 - 0x80)
    encode = codecs.getencoder(codec)
    sizes = (len(encode(chr(point), "ignore")[0]) or 2 for point in range(0x10000))
    return bytes(sizes) + (b"\4" if codec == "gb18030" else b"\2")


class Transcoder:
    def __init__(self, codec: str, label: str) -> None:
        self._decoder = codecs.getincrementaldecoder(codec)("hardexpat.mark")
        self._label = label
        self.widths = _widths.get(codec) or _widths.setdefault(codec, _measure_widths(codec))

    def convert(self, data: bytes, final: bool) -> tuple[bytes, str | None]:
        """UTF-8. At bad bytes, it ends in some that are no UTF-8, and comes with the reason."""
        try:
            text, mark, bad = self._decoder.decode(data, final).partition(_BAD_BYTES_MARK)
        except UnicodeError:
            # An overlong escape sequence overflows the decoder without its error handler.
            text, mark, bad = "", _BAD_BYTES_MARK, "of an escape sequence"
        if not mark:
            return text.encode(), None
        return text.encode() + _NOT_UTF8, f"bytes {bad} are not valid in the encoding {self._label}"


class Choice(NamedTuple):
    native: bytes | None = None  # the encoding to tell libexpat; None leaves it to find out
    transcoder: Transcoder | None = None
    trouble: str | None = None  # why libexpat is about to find the encoding unknown


def _codec_of(label: str) -> str | None:
    """Only codecs for documents. A label never reaches codecs.lookup, which caches every miss."""
    name = encodings.normalize_encoding(label.lower()).removeprefix("x_")
    name = name if name in encodings.aliases.aliases else name.replace(".", "_")
    name = _LABELS.get(name) or encodings.aliases.aliases.get(name, name)
    if name in _NATIVE or name in ("utf_32", "utf_32_le", "utf_32_be"):
        return name
    if not (_MULTIBYTE.fullmatch(name) or _CODE_PAGE.fullmatch(name)):
        return None
    try:
        __import__(f"encodings.{name}")
    except ImportError:
        return None
    return name


def _family_of(head: bytes, final: bool) -> str | None:
    for start, family in _STARTS:
        if head.startswith(start):
            return family
        if not final and start.startswith(head):
            return None
    return _UNMARKED


def _transcoding(codec: str, label: str) -> Choice:
    return Choice(b"UTF-8", Transcoder(codec, label))


def _choice_for(family: str, label: str, given: bool) -> Choice:
    codec = _codec_of(label)
    if codec is None:
        refused = f"{label[:60]!r} is not a known encoding for documents"
        return Choice(b"?" if family.startswith(("utf_32", "cp")) else None, trouble=refused)
    mismatch = Choice(b"?", trouble=f"the document is not written in {label!r}, as it claims")
    if codec.startswith("utf_32"):
        if given and codec != "utf_32":
            return _transcoding(codec, label)
        return _transcoding(family, label) if family.startswith(codec) else mismatch
    if given and codec in _NATIVE:
        return Choice(_NATIVE[codec])
    if family.startswith("utf_16") or codec.startswith("utf_16"):
        if family.startswith(codec):
            return Choice(_NATIVE[family])
        # Where libexpat knows the label, it reports the contradiction, as it does in pyexpat.
        return Choice() if label.upper().encode() == _NATIVE.get(codec) else mismatch
    if family == "utf_8":
        # An editor that adds the mark also converts the text, but leaves the declaration.
        return Choice(b"UTF-8")
    if family.startswith("utf_32") or (not given and (family == "cp037") != (codec in _EBCDIC)):
        return mismatch
    return Choice(_NATIVE[codec]) if codec in _NATIVE else _transcoding(codec, label)


def choose(head: bytes, final: bool, given: str | None, native_utf16: bool = True) -> Choice | None:
    """How to read a document that starts with `head`; None if that takes more of it.

    `given` is an encoding from the caller, which overrides the document's declaration.
    UTF-16 is quicker to transcode, but only libexpat cuts its text where pyexpat does.
    """
    final = final or len(head) >= HEAD_SIZE
    family = _family_of(head, final)
    if family is None:
        return None
    if given is not None:
        return _choice_for(family, given, given=True)
    text = codecs.getincrementaldecoder(family)("replace").decode(head[:HEAD_SIZE])
    text = text.removeprefix("\ufeff")
    if declared := _DECLARED.match(text):
        choice = _choice_for(family, declared[2], given=False)
    elif not final and ">" not in text and _DECLARATION_START.startswith(text[:5]):
        return None
    elif family.startswith("utf_32"):
        return _transcoding(family, "UTF-32")
    else:
        choice = Choice()
    if native_utf16 or not family.startswith("utf_16"):
        return choice
    agreed = choice.native == _NATIVE[family] or not declared
    return _transcoding(family, "UTF-16") if agreed else choice
