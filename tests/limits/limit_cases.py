"""For each limit, and each place where it applies, a document and the least value that it needs."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field

W = "ééé"  # six bytes of UTF-8, and another number of input bytes in every other encoding
ENCODINGS = ("utf-8", "utf-16", "iso-8859-1", "shift_jis")
PAD = "x" * 200  # makes a piece of markup longer than any XML declaration


@functools.lru_cache
def encode(text, encoding, *, whole=True):
    """A document or an external entity; or, if not `whole`, a part of one."""
    if encoding == "shift_jis":
        text = text.replace(W, "ああ")
    if encoding == "utf-16":
        return (("\ufeff" if whole else "") + text).encode("utf-16-le")
    if whole and encoding != "utf-8":
        text = f"<?xml version='1.0' encoding='{encoding}'?>{text}"
    return text.encode(encoding)


@dataclass
class Case:
    limit: str
    place: str
    needs: int | Callable[[str], int]  # a function of the encoding, for sizes in input bytes
    text: str
    namespaces: tuple = (False, True)
    files: dict = field(default_factory=dict)
    expands: bool = False  # so the verdict changes once DefaultHandler turns expansion off

    def __str__(self):
        return f"{self.limit}-{self.place.replace(' ', '_')}"

    def value(self, encoding):
        return self.needs(encoding) if callable(self.needs) else self.needs


CASES = []
NS, PLAIN = (True,), (False,)


def add(limit, place, needs, text, namespaces=(False, True), **more):
    CASES.append(Case(limit, place, needs, text, namespaces, **more))


def dtd(declarations, body="<r/>"):
    return f"<!DOCTYPE r [{declarations}]>{body}"


def in_content(limit, place, needs, markup, namespaces=(False, True), *, as_entity=True):
    """Markup in the root: written there, in an entity's text, and in an external entity."""
    add(limit, place, needs, f"<r>{markup}</r>", namespaces)
    if as_entity:
        escaped = markup.replace("&", "&#38;").replace("%", "&#37;").replace('"', "&#34;")
        text = dtd(f'<!ENTITY e "{escaped}">', "<r>&e;</r>")
        add(limit, f"{place} in entity", needs, text, namespaces, expands=True)
    text = dtd("<!ENTITY e SYSTEM 'f'>", "<r>&e;</r>")
    add(limit, f"{place} in external entity", needs, text, namespaces, files={"f": markup})


def in_dtd(limit, place, needs, declarations, namespaces=(False, True), *, as_entity=True):
    """Declarations: in the internal subset, the external subset, and a parameter entity."""
    add(limit, place, needs, dtd(declarations), namespaces)
    external = "<!DOCTYPE r SYSTEM 'f'><r/>"
    add(limit, f"{place} in external DTD", needs, external, namespaces, files={"f": declarations})
    if as_entity:
        escaped = declarations.replace("&", "&#38;").replace("%", "&#37;").replace('"', "&#34;")
        files = {"f": f'<!ENTITY % p "{escaped}">%p;'}
        add(limit, f"{place} in parameter entity", needs, external, namespaces, files=files)


def everywhere(limit, place, needs, markup, **more):
    """A comment or a processing instruction."""
    add(limit, f"{place} in prolog", needs, f"{markup}<r/>")
    add(limit, f"{place} in epilog", needs, f"<r/>{markup}")
    in_content(limit, place, needs, markup, **more)
    in_dtd(limit, f"{place} in DTD", needs, markup, **more)


def input_size(part):
    return lambda encoding: len(encode(part, encoding, whole=False))


def whole_size(*texts):
    return lambda encoding: sum(len(encode(text, encoding)) for text in texts)


# ---- Entity counters

TOWER = f"<!ENTITY a 'x'><!ENTITY b '{'&a;' * 8}'><!ENTITY c '{'&b;' * 8}'>"
PAIR = f"<!ENTITY a '{W}{'x' * 506}'><!ENTITY b '&a;&a;'>"
for _limit, _needs, _entities, _use in (
    ("max_entity_indirections", 72, TOWER, "&c;"),
    ("max_entity_expansions", 1030, PAIR, "&b;"),
):
    add(_limit, "content", _needs, dtd(_entities, f"<r>{_use}</r>"), expands=True)
    add(_limit, "attribute", _needs, dtd(_entities, f"<r a='{_use}'/>"))
    add(_limit, "attribute of a child", _needs, dtd(_entities, f"<r><c a='{_use}'></c></r>"))
    add(_limit, "namespace URI", _needs, dtd(_entities, f"<r xmlns:p='{_use}'/>"))
    in_dtd(_limit, "default", _needs, f"{_entities}<!ATTLIST r a CDATA '{_use}'>", as_entity=False)
    _text = dtd(f"{_entities}<!ENTITY e SYSTEM 'f'>", "<r>&e;</r>")
    add(_limit, "external entity", _needs, _text, files={"f": _use}, expands=True)
    add(_limit, "attribute in external entity", _needs, _text, files={"f": f"<c a='{_use}'/>"})

_EXTERNAL = "<!DOCTYPE r SYSTEM 'f'><r/>"
# "&#37;" is a percent sign that is kept for when the entity is opened.
_PARAMETERS = f"<!ENTITY % a ' '><!ENTITY % b '{'&#37;a;' * 8}'><!ENTITY % c '{'&#37;b;' * 8}'>"
for _place, _use in (
    ("parameter entity", "%c;"),
    ("parameter entity in a declaration", "<!ELEMENT r %c; ANY>"),
    ("entity value", "<!ENTITY v '%c;'>"),
):
    _files = {"f": _PARAMETERS + _use}
    add("max_entity_indirections", _place, 72, _EXTERNAL, files=_files)
    add("max_entity_expansions", _place, 24 + 8 * 24 + 64, _EXTERNAL, files=_files)

_limit = "max_entity_indirections"
add(_limit, "restarts", 72, dtd(TOWER, "<r a='&c;&c;' b='&c;'>&c;&c;</r>"))
_text = dtd(TOWER + "<!ENTITY t \"<c a='&c;'/>\">", "<r>&t;</r>")
add(_limit, "attribute in entity", 73, _text, expands=True)
_text = dtd(TOWER + "<!ENTITY e SYSTEM 'f'><!ENTITY w '&e;'>", "<r>&w;</r>")
add(_limit, "outermost in external entity", 72, _text, files={"f": "&c;&c;"}, expands=True)
_text = dtd("<!ENTITY a ''><!ENTITY b '&a;&a;&a;'>", "<r>&b;</r>")
add(_limit, "empty entities", 3, _text, expands=True)
_text = dtd("<!ENTITY a '&lt;&#38;#65;'><!ENTITY b '&a;&amp;&quot;&a;'>", "<r a='&b;'>&b;</r>")
add(_limit, "predefined are free", 2, _text)

_limit = "max_entity_expansions"
add(_limit, "adds up", 3090, dtd(PAIR, "<r a='&b;'>&b;<c/>&b;</r>"), expands=True)
add(_limit, "predefined are free", 1030, dtd(PAIR, "<r a='&b;&lt;&#65;'>&amp;&#x41;</r>"))
_text = dtd(PAIR + "<!ENTITY e SYSTEM 'f'>", "<r a='&b;'>&e;</r>")
add(_limit, "shared with sub-parser", 2060, _text, files={"f": "<c a='&b;'/>"})
_text = dtd("<!ENTITY e SYSTEM 'f'>", "<r>&e;&e;&e;</r>")
add(_limit, "repeated load", whole_size(PAD, PAD), _text, files={"f": PAD})

# ---- Structure

_limit = "max_depth"
in_content(_limit, "empty element", 4, "<a><b><c/></b></a>")
in_content(_limit, "start tag", 4, "<a><b><c x='1'>t</c></b></a>")
in_content(_limit, "goes back down", 3, "<a><b/><b></b></a><a><b/></a>")
add(_limit, "root", 1, "<r>text</r>")
in_dtd(_limit, "content model", 3, "<!ELEMENT r ((a,(b|c)),((d)*,e))><!ELEMENT a (((b)))>")
_text = dtd("<!ENTITY e SYSTEM 'f'><!ENTITY g SYSTEM 'h'>", "<r><a>&e;</a></r>")
add(_limit, "nested sub-parsers", 5, _text, files={"f": "<b>&g;</b>", "h": "<c><d/></c>"})

_limit = "max_children"
in_content(_limit, "elements", 3, "<a/><a></a><a/>")
in_content(_limit, "comments", 3, "<!--1--><!--2--><!--3-->")
in_content(_limit, "instructions", 3, "<?a?><?b?><?c?>")
in_content(_limit, "text last", 3, "<a/><a/>text")
in_content(_limit, "white space", 3, "\n<a/>\n")
in_content(_limit, "one run", 3, f"<a/><a/>{W}\n&lt;<![CDATA[b]]>&#65;<![CDATA[c]]>]]d")
in_content(_limit, "CDATA alone", 3, "<a/><a/><![CDATA[b]]>")
in_content(_limit, "comment ends a run", 3, "a<!---->b")
in_content(_limit, "each element apart", 3, "<a><b/><b/></a><a><b/><b/></a><a>t</a>")
add(_limit, "one run across entities", 2, dtd("<!ENTITY e 't'>", "<r><a/>a&e;b&e;</r>"))
_text = dtd("<!ENTITY e SYSTEM 'f'>", "<r><a/>&e;<a/></r>")
add(_limit, "shared with sub-parser", 4, _text, files={"f": "<b/><b/>"})
add(_limit, "prolog", 3, "<!--1--> <?a?> <!--2--> <r/>")
add(_limit, "prolog and epilog", 3, "<!--1--><r><a/><a/></r><?a?> <!--2-->")
add(_limit, "not in DOCTYPE", 2, f"<!--1-->{dtd('<!--a--><?b?><!--c-->')}<!--2-->")

_limit = "max_attributes"
in_content(_limit, "tag", 3, "<c a='1' b=\"a='' b=''\" c=''/><c a='' b='' c=''></c>")
in_content(_limit, "xmlns counts", 3, "<c xmlns='u' xmlns:p='u' a=''/>", PLAIN)
in_content(_limit, "xmlns apart", 2, "<c xmlns='u' xmlns:p='u' p:a='' a=''/>", NS)
_DEFAULTS = "<!ATTLIST r a CDATA '1' b CDATA '2'>"
add(_limit, "with defaults", 4, dtd(_DEFAULTS, "<r c='' d=''/>"))
add(_limit, "default overridden", 3, dtd(_DEFAULTS, "<r a='' c=''/>"))
in_dtd(_limit, "declared", 3, "<!ATTLIST z a CDATA #IMPLIED b ID #REQUIRED c (x|y) 'x'>")
in_dtd(_limit, "declared apart", 3, "".join(f"<!ATTLIST z {a} CDATA #IMPLIED>" for a in "abc"))
in_dtd(_limit, "declared per element", 2, _DEFAULTS + "<!ATTLIST z c CDATA '' d CDATA ''>")

_limit = "max_namespaces"
in_content(_limit, "tag", 3, "<c xmlns='u' xmlns:p='u' xmlns:q='v' a='' b='' c='' d=''/>", NS)
in_content(_limit, "per tag", 2, "<c xmlns='u' xmlns:p='u'><c xmlns='' xmlns:q='u'/></c>", NS)
_text = dtd("<!ATTLIST r xmlns:p CDATA 'u' xmlns CDATA 'v'>", "<r xmlns:q='w'/>")
add(_limit, "with defaults", 3, _text, NS)

_limit = "max_external_loads"
_text = "<!DOCTYPE r SYSTEM 'd' [<!ENTITY % p SYSTEM 'p'>%p;]><r>&e;&e;</r>"
add(_limit, "every kind", 4, _text, files={"d": "<!ENTITY e SYSTEM 'f'>", "p": " ", "f": "t"})
_text = dtd("<!ENTITY e SYSTEM 'f'><!ENTITY g SYSTEM 'h'>", "<r>&e;</r>")
add(_limit, "nested", 3, _text, files={"f": "&g;&g;", "h": "t"})

# ---- Sizes in input bytes

_limit = "max_document_size"
for _place, _text in (
    ("element", f"<r>{W}</r>"),
    ("trailing space", f"<r a='{W}'/> \r\n"),
    ("entities are not input", dtd(f"<!ENTITY e '{W}'>", "<r>&e;&e;&e;</r>")),
):
    add(_limit, _place, whole_size(_text), _text)
_text = dtd("<!ENTITY e SYSTEM 'f'>", "<r>&e;&e;</r>")
add(_limit, "first load", whole_size(_text, W), _text, files={"f": W})

_limit = "max_buffer_size"
for _place, _markup in (("comment", f"<!--{W}{PAD}-->"), ("instruction", f"<?p {W}{PAD}?>")):
    everywhere(_limit, _place, input_size(_markup), _markup, as_entity=False)
for _place, _form, _markup in (
    ("empty element", "{}", f"<c a='{W}' b='{PAD}'/>"),
    ("start tag", "{}</c>", f"<c a='{W}'{' ' * 200}>"),
    ("end tag", f"<{W}>{{}}", f"</{W}{' ' * 200}>"),
    ("character reference", "{}", f"&#{'0' * 200}65;"),
    ("text is no markup", f"{PAD * 2}{{}}<![CDATA[{PAD * 2}]]>", f"<c a='{PAD}'/>"),
):
    in_content(_limit, _place, input_size(_markup), _form.format(_markup), as_entity=False)
_markup = f"<r a='{PAD}'/>"
add(_limit, "space is no markup", input_size(_markup), f"{' ' * 500}{_markup}{' ' * 500}")
for _place, _form, _token in (
    ("entity value", "<!ENTITY e {}>", f"'{W}{PAD}'"),
    ("default value", "<!ATTLIST r a CDATA {} b CDATA 'more'>", f"'{W}{PAD}'"),
    ("system id", "<!NOTATION n SYSTEM {}>", f"'{W}{PAD}'"),
    ("declared name", "<!ELEMENT {} ANY>", f"{W}{PAD}"),
    ("enumerated value", "<!ATTLIST r a (x|{}) #IMPLIED>", f"1{W}{PAD}"),
):
    in_dtd(_limit, _place, input_size(_token), _form.format(_token), as_entity=False)

_limit = "max_record_size"
for _place, _record in (
    ("element", f"<m a='1'><b>{W}</b> &lt;<![CDATA[ ]]><!--c--><?p?>\r\n</m>"),
    ("empty element", f"<m a='{W}'/>"),
    ("comment", f"<!--{W}-->"),
    ("instruction", f"<?p {W}?>"),
    ("text", f"{W}&amp;{W}"),
):
    add(_limit, _place, input_size(_record), f"<r a='{PAD}'><a/>{_record}<a/>{_record}</r>")
_record = f"<m>{W}</m>"
add(_limit, "space is free", input_size(_record), f"<r>{' ' * 99}{_record}{chr(10) * 99}</r>")
add(_limit, "text between records", input_size(_record), f"<r>ab{_record}ab{_record}ab</r>")
_text = f"<!--{PAD}--><{PAD}>{_record}</{PAD}><!--{PAD}-->"
add(_limit, "only in the root", input_size(_record), _text)

# ---- Sizes in UTF-8 bytes

everywhere("max_comment_size", "comment", 9, f"<!--{W}a-b-->")
add("max_comment_size", "line ends", 4, "<r><!--a\r\n\rb--></r>")
everywhere("max_pi_target_size", "target", 7, f"<?{W}t longer than the target?>")
add("max_pi_target_size", "no data", 7, f"<r><?{W}t?></r>")
add("max_pi_target_size", "short", 2, "<r><?xm?></r>")
everywhere("max_pi_data_size", "data", 9, f"<?a-longer-target   {W}?a ?>")
add("max_pi_data_size", "line ends", 3, "<r><?p a\r\nb?></r>")

_limit = "max_name_size"
in_content(_limit, "empty element", 7, f"<{W}n/>")
in_content(_limit, "element", 7, f"<{W}n>longer text</{W}n  >")
in_content(_limit, "attribute", 7, f"<c a='a longer value' {W}n = ''/>")
in_content(_limit, "with prefix", 9, f"<p:{W}n/>", PLAIN)
in_content(_limit, "xmlns", 12, f"<c xmlns:{W}='u'/>", PLAIN)
in_content(_limit, "local part", 7, f"<longerprefix:{W}n xmlns:longerprefix='longer:uri'/>", NS)
in_content(_limit, "local part of attribute", 7, f"<c xmlns:pp='u' pp:{W}n=''/>", NS)
in_content(_limit, "xmlns is no name", 2, "<cc xmlns='u' xmlns:long='u'/>", NS)
add(_limit, "root", 7, f"<{W}n/>")
add(_limit, "DOCTYPE", 7, f"<!DOCTYPE {W}n><r/>")
in_dtd(_limit, "declared element", 7, f"<!ELEMENT {W}n EMPTY>")
in_dtd(_limit, "keywords are no names", 2, "<!ELEMENT ab EMPTY><!ATTLIST r a NMTOKENS #REQUIRED>")
for _quantifier in ("", "?", "*", "+"):
    in_dtd(_limit, f"content model {_quantifier}", 7, f"<!ELEMENT r (a,{W}n{_quantifier})>")
in_dtd(_limit, "mixed content", 7, f"<!ELEMENT r (#PCDATA|{W}n)*>")
in_dtd(_limit, "owner of attributes", 7, f"<!ATTLIST {W}n a CDATA #IMPLIED>")
in_dtd(_limit, "declared attribute", 7, f"<!ATTLIST r {W}n CDATA #IMPLIED>")
in_dtd(_limit, "declared local part", 7, f"<!ELEMENT longerprefix:{W}n EMPTY>", NS)

_limit = "max_prefix_size"
in_content(_limit, "declaration", 7, f"<longername xmlns:{W}p='longer:uri'/>", NS)
in_content(_limit, "in use", 7, f"<{W}p:c {W}p:a='' xmlns:{W}p='u'></{W}p:c>", NS)
in_content(_limit, "xml", 3, "<c xml:lang='en'/>", NS)
in_dtd(_limit, "declared element", 7, f"<!ELEMENT {W}p:c EMPTY>", NS)
in_dtd(_limit, "declared attribute", 7, f"<!ATTLIST z {W}p:a CDATA #IMPLIED>", NS)
in_dtd(_limit, "default declaration", 7, f"<!ATTLIST r xmlns:{W}p CDATA 'u'>", NS)

_limit = "max_namespace_uri_size"
in_content(_limit, "default namespace", 8, f"<c xmlns='u:{W}' a='a longer value'/>", NS)
in_content(_limit, "prefix", 8, f"<c xmlns:p='u&amp;{W}'/>", NS)
add(_limit, "from entities", 13, dtd(f"<!ENTITY e '{W}'>", "<r xmlns='&e;:&e;'/>"), NS)
in_dtd(_limit, "from a default", 8, f"<!ATTLIST r xmlns CDATA 'u:{W}'>", NS)

_limit = "max_attribute_size"
in_content(_limit, "value", 8, f"<longer-name a='{W}\">' b=\"{W}''\"/>")
in_content(_limit, "references", 9, "<c a='&quot;&#233;&#x20AC;&#32;&lt;&#10;'/>")
in_content(_limit, "xmlns counts", 8, f"<c xmlns='u:{W}'/>", PLAIN)
in_content(_limit, "xmlns apart", 2, f"<c xmlns='u:{W}' a='12'/>", NS)
add(_limit, "line ends", 4, "<r a='a\r\n\tb'/>")
add(_limit, "from entities", 13, dtd(f"<!ENTITY e '{W}'>", "<r a='&e;-&e;'/>"))
add(_limit, "empty entities", 2, dtd("<!ENTITY e ''>", "<r a='&e;a&e;&e;b&e;'/>"))
add(_limit, "normalised", 3, dtd("<!ATTLIST r a NMTOKENS #IMPLIED>", "<r a='   a    b   '/>"))
in_dtd(_limit, "default", 7, f"<!ATTLIST z a CDATA '{W}&lt;'>")
in_dtd(_limit, "fixed default", 7, f"<!ATTLIST z a CDATA #FIXED '{W}x'>")
in_dtd(_limit, "default from entities", 12, f"<!ENTITY v '{W}'><!ATTLIST z a CDATA '&v;&v;'>")
in_dtd(_limit, "second default", 9, "<!ATTLIST z a CDATA ''><!ATTLIST z a CDATA '1 2 3 4 5'>")

_limit = "max_text_size"
in_content(_limit, "text", 7, f"{W}t")
in_content(_limit, "CDATA", 9, f"<![CDATA[{W}<]]]]>")
in_content(_limit, "one run", 16, f"a&lt;<![CDATA[{W}]]>\n&#x20AC;<![CDATA[]]><![CDATA[b]]>]]c")
in_content(_limit, "runs apart", 6, f"{W}<a>{W}</a>{W}<a/>{W}<!--longer one-->{W}<?p?>{W}")
in_content(_limit, "white space", 5, " \n\t  <a/>")
in_content(_limit, "ends in brackets", 3, "a]]")
add(_limit, "line ends", 5, "<r>a\r\nb\r<![CDATA[\r\n]]></r>")
add(_limit, "across entities", 14, dtd(f"<!ENTITY e '{W}'>", "<r>a&e;&e;b</r>"), expands=True)
_text = dtd("<!ENTITY e SYSTEM 'f'>", "<r>a&e;b</r>")
add(_limit, "across sub-parsers", 8, _text, files={"f": W})
add(_limit, "only in the root", 2, "     <r>ab</r>     ")

_limit = "max_entity_name_size"
in_dtd(_limit, "general", 7, f"<!ENTITY {W}e 'a longer value'>")
in_dtd(_limit, "parameter", 7, f"<!ENTITY % {W}e 'a longer value'>")
in_dtd(_limit, "external", 7, f"<!ENTITY {W}e SYSTEM 'a-longer-id'>")
in_dtd(_limit, "unparsed", 7, f"<!ENTITY {W}e SYSTEM 's' NDATA longernotation>")
add(_limit, "reference", 7, f"<!DOCTYPE r SYSTEM 'unread'><r>&{W}e;</r>")
add(_limit, "reference in attribute", 7, f"<!DOCTYPE r SYSTEM 'unread'><r a='&{W}e;'/>")
add(_limit, "parameter reference", 7, dtd(f"%{W}e;"))
add(_limit, "predefined are free", 2, dtd("<!ENTITY ab ''>", "<r a='&apos;'>&quot;&#x00041;</r>"))

_limit = "max_entity_size"
in_dtd(_limit, "general", 7, f"<!ENTITY longername '{W}v'>", as_entity=False)
in_dtd(_limit, "parameter", 7, f"<!ENTITY % longername '{W}v'>", as_entity=False)
in_dtd(_limit, "references", 9, "<!ENTITY e '&#x20AC;&#65;&amp;'>", as_entity=False)
in_dtd(_limit, "line ends", 3, "<!ENTITY e 'a\r\nb'>", as_entity=False)
in_dtd(_limit, "second declaration", 7, f"<!ENTITY e ''><!ENTITY e '{W}v'>", as_entity=False)
_files = {"f": f"<!ENTITY % p '{W}'><!ENTITY e '%p;-%p;'>"}
add(_limit, "from parameter entities", 13, _EXTERNAL, files=_files)
_files = {"f": "<!ENTITY % p SYSTEM 'g'><!ENTITY e '-%p;'>", "g": f"abc{W}"}
add(_limit, "from an external entity", 10, _EXTERNAL, files=_files)

_limit = "max_entity_property_size"
add(_limit, "DOCTYPE system id", 7, f"<!DOCTYPE longername SYSTEM '{W}s'><r/>")
add(_limit, "DOCTYPE public id", 7, "<!DOCTYPE r PUBLIC '-//a//b' 's'><r/>")
in_dtd(_limit, "system id", 7, f"<!ENTITY longername SYSTEM '{W}s'>")
in_dtd(_limit, "public id", 7, "<!ENTITY % e PUBLIC '-//a//b' 's'>")
in_dtd(_limit, "NDATA", 7, f"<!ENTITY e SYSTEM 's' NDATA {W}n>")
in_dtd(_limit, "notation name", 7, f"<!NOTATION {W}n SYSTEM 's'>")
in_dtd(_limit, "notation system id", 7, f"<!NOTATION n SYSTEM '{W}s'>")
in_dtd(_limit, "notation public id", 7, "<!NOTATION n PUBLIC '-//a//b'>")
in_dtd(_limit, "notation type", 7, f"<!ATTLIST z a NOTATION (n|{W}n) #IMPLIED>")

_limit = "max_nodes"
in_content(_limit, "elements and attributes", 5, "<a b='' c=''/><d></d>")
in_content(_limit, "runs of text", 5, f"{W}&lt;<![CDATA[x]]>\n<a>t</a> ")
in_content(_limit, "comments and PIs", 3, "<!----><?p?>")
in_content(_limit, "namespace declarations", 4, "<a xmlns='u' xmlns:p='v'/>")
in_dtd(_limit, "defaults", 3, "<!----><?p?><!ATTLIST r a CDATA '' xmlns:p CDATA 'u' c ID #IMPLIED>")
add(_limit, "overridden default", 2, dtd("<!ATTLIST r a CDATA ''>", "<r a='1'/>"))
add(_limit, "outside the root", 3, "<!----> <r/> <?p?>")

_limit = "max_namespaces_in_scope"
_nested = "<a xmlns='u'><b xmlns='u' xmlns:p='v'/></a>"
in_content(_limit, "nested", 3, _nested * 2, NS)
add(_limit, "defaults", 3, dtd("<!ATTLIST r xmlns:p CDATA 'u'>", "<r><r><r/></r><r/></r>"), NS)
_text = dtd("<!ENTITY e SYSTEM 'f'>", "<r xmlns:q='w'>&e;<c xmlns='u'/></r>")
add(_limit, "across sub-parsers", 4, _text, NS, files={"f": _nested})

_limit = "max_added_nodes"
for _place, _needs, _markup in (
    ("element and attributes", 6, "<a b='' c=''>text</a>"),
    ("comments, PIs and CDATA", 6, "<!----><?p?><![CDATA[]]>"),
):
    add(_limit, _place, _needs, dtd(f'<!ENTITY e "{_markup}">', "<r>&e;&e;<z/></r>"), expands=True)
add(_limit, "defaults", 32, dtd("<!ATTLIST c a CDATA '' b CDATA ''>", f"<r>{'<c/>' * 8}</r>"))
add(_limit, "namespaces", 24, dtd("<!ATTLIST c xmlns CDATA 'u'>", f"<r>{'<c/>' * 5}</r>"), NS)
# Each of the three names is built once: four nodes, and four more for its 128 bytes.
_text = f"<r xmlns='{'u' * 127}'>{'<a><b/></a>' * 9}</r>"
add(_limit, "names in a long namespace", 24, _text, NS)

_limit = "max_declarations"
in_dtd(_limit, "attributes", 3, "<!ATTLIST z a CDATA '' b (x|y) #IMPLIED>", as_entity=False)
in_dtd(_limit, "entities", 3, "<!ENTITY a ''><!ENTITY a ''><!ENTITY % a ''>", as_entity=False)
in_dtd(_limit, "model", 7, "<!ELEMENT r (a, (b | c)*)><!NOTATION n SYSTEM 's'>", as_entity=False)
