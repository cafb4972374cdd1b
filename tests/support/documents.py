"""Hypothesis strategies for documents: well-formed ones that use all of XML, and damaged ones."""

from hypothesis import strategies as st

NAMES = ["a", "b", "item", "é", "名前", "p:a", "q:long-name.1", "n" * 40]
ATTRIBUTE_NAMES = ["a", "b", "id", "é", "p:a", "q:b", "xml:lang", "xmlns", "xmlns:p", "xmlns:z"]
CHARACTERS = ["x", "words here", " ", "\n", "\r\n", "\r", "\t", "é", "€", "😀", "]", "y" * 37]
REFERENCES = ["&lt;", "&amp;", "&quot;", "&#65;", "&#x20AC;", "&#10;", "&#32;", "&#x1F600;"]
DAMAGE = [b"<", b">", b"&", b";", b"'", b'"', b"/", b":", b"]]>", b"--", b"?>", b" ", b"=", b"%"]
DAMAGE += [b"\x00", b"\x01", b"\x80", b"\xc3", b"\xff", b"\xef\xbf\xbe", b"\xed\xa0\x80", b""]

ENTITIES = (
    "<!ENTITY t 'some text'><!ENTITY n '&t; and &t;'><!ENTITY z ''>"
    "<!ENTITY m \"<b a='&n;'>&t;<!--c--></b>\"><!ENTITY x SYSTEM 'x.xml'>"
)
DECLARATIONS = [
    "<!ELEMENT a (b, (item | é)*, 名前?)+>",
    "<!ELEMENT b (#PCDATA | a)*>",
    "<!ELEMENT item EMPTY>",
    "<!ATTLIST a b CDATA 'default &t;' id ID #IMPLIED>",
    "<!ATTLIST b a NMTOKENS ' x  y ' é (u | v) #FIXED 'u'>",
    "<!ATTLIST item xmlns CDATA 'urn:default' p:a CDATA #REQUIRED>",
    "<!NOTATION gif PUBLIC '-//gif' 'viewer'>",
    "<!ENTITY u SYSTEM 'u.gif' NDATA gif>",
    "<!ENTITY % pe '<!ELEMENT é ANY>'>%pe;",
    "<!-- in the DTD -->",
    "<?dtd instruction?>",
    "\n  ",
]


def run_of(parts, most=4):
    return st.lists(st.sampled_from(parts), max_size=most).map("".join)


comments = run_of([*CHARACTERS, "<&>", "-x"]).map("<!--{}-->".format)
instructions = st.builds(
    "<?{} {}?>".format, st.sampled_from(["p", "é", "xml-stylesheet"]), run_of([*CHARACTERS, "?"])
)
misc = st.lists(comments | instructions | st.just("\n"), max_size=2).map("".join)


def tags(entities):
    values = run_of([*CHARACTERS, *REFERENCES, ">", *entities])
    attribute = st.tuples(values, st.sampled_from([' {}="{}"', "\n{} = '{}'"]))
    attributes = st.dictionaries(st.sampled_from(ATTRIBUTE_NAMES), attribute, max_size=3)
    return st.tuples(st.sampled_from(NAMES), attributes)


def element(tag, children):
    name, attributes = tag
    start = name + "".join(form.format(key, value) for key, (value, form) in attributes.items())
    return f"<{start}>{''.join(children)}</{name}>" if children else f"<{start}/>"


def bodies(with_entities):
    in_values = ["&t;", "&n;", "&z;"] if with_entities else []
    in_text = [*in_values, "&m;", "&x;"] if with_entities else []
    leaves = st.one_of(
        run_of([*CHARACTERS, *REFERENCES, *in_text]),
        st.builds(element, tags(in_values), st.just([])),
        run_of([*CHARACTERS, "<&"]).map("<![CDATA[{}]]>".format),
        comments,
        instructions,
    )
    nodes = st.recursive(
        leaves,
        lambda inner: st.builds(element, tags(in_values), st.lists(inner, max_size=4)),
        max_leaves=8,
    )
    root = "<r xmlns:p='urn:p' xmlns:q='urn:a-longer-one'>{}</r>"
    return st.lists(nodes, min_size=1, max_size=5).map("".join).map(root.format)


doctypes = st.builds(
    "<!DOCTYPE r{} [{}{}]>".format,
    st.sampled_from(["", " SYSTEM 'r.dtd'", " PUBLIC '-//r' 'r.dtd'"]),
    st.just(ENTITIES),
    run_of(DECLARATIONS, 5),
)
texts = st.builds(
    "{}{}{}".format,
    misc,
    bodies(False) | st.builds("{}\n{}".format, doctypes, bodies(True)),
    misc,
)


def encoded(text, encoding):
    if encoding == "utf-8":
        return text.encode()
    declared = f"<?xml version='1.0' encoding='{encoding}'?>{text}"
    return declared.encode(encoding, "ignore")


def well_formed(encodings=("utf-8", "UTF-8", "utf-16", "iso-8859-1")):
    """Mostly so: an encoding may lack a name's characters, and a prefix may be unbound."""
    return st.builds(encoded, texts, st.sampled_from(encodings))


@st.composite
def damaged(draw):
    data = draw(texts).encode()
    start = draw(st.integers(0, len(data)))
    end = draw(st.sampled_from([start, start + 1, len(data)]))
    return data[:start] + draw(st.sampled_from(DAMAGE)) + data[end:]


splits = st.one_of(st.integers(1, 40), st.lists(st.integers(0, 600), max_size=4))
