"""Hypothesis strategies for documents: well-formed ones that use all of XML, and damaged ones."""

import random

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


class Chance(random.Random):
    def some(self, make, most, least=0):
        return [make() for _ in range(self.randint(least, most))]

    def run_of(self, parts, most=4, least=0):
        return "".join(self.choices(parts, k=self.randint(least, most)))

    def few_of(self, parts, most):
        return self.sample(parts, self.randint(0, most))

    def one_of(self, *makers):
        return self.choice(makers)()


def generated(make):
    """Only a seed is drawn, as Hypothesis takes far longer over a document than a test does."""
    return st.binary(min_size=8, max_size=8).map(lambda seed: make(Chance(seed)))


def comment(chance):
    return f"<!--{chance.run_of([*CHARACTERS, '<&>', '-x'])}-->"


def instruction(chance):
    return f"<?{chance.choice(['p', 'é', 'xml-stylesheet'])} {chance.run_of([*CHARACTERS, '?'])}?>"


def misc(chance):
    return chance.run_of([comment(chance), instruction(chance), "\n"], 2)


def element(chance, entities, children):
    start = name = chance.choice(NAMES)
    for key in chance.few_of(ATTRIBUTE_NAMES, 3):
        value = chance.run_of([*CHARACTERS, *REFERENCES, ">", *entities])
        start += chance.choice([' {}="{}"', "\n{} = '{}'"]).format(key, value)
    return f"<{start}>{''.join(children)}</{name}>" if children else f"<{start}/>"


def body(chance, with_entities):
    in_values = ["&t;", "&n;", "&z;"] if with_entities else []
    in_text = [*in_values, "&m;", "&x;"] if with_entities else []

    def node(depth=0):
        if chance.random() < 0.5 - depth / 10:
            return element(chance, in_values, chance.some(lambda: node(depth + 1), 4))
        return chance.one_of(
            lambda: chance.run_of([*CHARACTERS, *REFERENCES, *in_text]),
            lambda: element(chance, in_values, []),
            lambda: f"<![CDATA[{chance.run_of([*CHARACTERS, '<&'])}]]>",
            lambda: comment(chance),
            lambda: instruction(chance),
        )

    return f"<r xmlns:p='urn:p' xmlns:q='urn:a-longer-one'>{''.join(chance.some(node, 5, 1))}</r>"


def text(chance):
    doctype = ""
    if chance.random() < 0.5:
        external = chance.choice(["", " SYSTEM 'r.dtd'", " PUBLIC '-//r' 'r.dtd'"])
        doctype = f"<!DOCTYPE r{external} [{ENTITIES}{chance.run_of(DECLARATIONS, 5)}]>\n"
    return misc(chance) + doctype + body(chance, bool(doctype)) + misc(chance)


def encoded(text, encoding):
    if encoding == "utf-8":
        return text.encode()
    declared = f"<?xml version='1.0' encoding='{encoding}'?>{text}"
    return declared.encode(encoding, "ignore")


def well_formed(encodings=("utf-8", "UTF-8", "utf-16", "iso-8859-1")):
    """Mostly so: an encoding may lack a name's characters, and a prefix may be unbound."""
    return generated(lambda chance: encoded(text(chance), chance.choice(encodings)))


def damaged():
    def make(chance):
        data = text(chance).encode()
        start = chance.randint(0, len(data))
        end = chance.choice([start, start + 1, len(data)])
        return data[:start] + chance.choice(DAMAGE) + data[end:]

    return generated(make)


splits = st.one_of(st.integers(1, 40), st.lists(st.integers(0, 600), max_size=4))
