"""Small programs that must do the same with pyexpat and with hardexpat."""

import io
import pyexpat

import pytest
from support.recording import ALL, ORDINARY, record

import hardexpat

EXTERNAL = b"<!DOCTYPE r [<!ENTITY e SYSTEM 'f'>]><r>a&e;b</r>"


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except pyexpat.ExpatError as error:
        return "ExpatError", error.code, error.lineno, error.offset
    except RuntimeError:
        return "RuntimeError"  # or a subclass
    except Exception as error:
        return type(error).__name__


def same(program):
    """Turns a program that takes a module into a test."""

    def test():
        expected = program(pyexpat)
        assert expected, "the program observes nothing"
        assert program(hardexpat) == expected

    return test


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def test_every_name_is_there():
    assert not public(pyexpat) - public(hardexpat)
    assert not public(pyexpat.ParserCreate()) - public(hardexpat.ParserCreate())
    assert {name for name in dir(hardexpat.ParserCreate()) if "Handler" in name} == set(ALL)
    assert isinstance(hardexpat.ParserCreate(), hardexpat.XMLParserType)


def test_constants_are_equal():
    for ours, theirs in ((hardexpat.model, pyexpat.model), (hardexpat.errors, pyexpat.errors)):
        for name in public(theirs) - {"codes", "messages"}:
            assert getattr(ours, name) == getattr(theirs, name)
    assert pyexpat.errors.codes.items() <= hardexpat.errors.codes.items()
    assert pyexpat.errors.messages.items() <= hardexpat.errors.messages.items()
    for name in public(pyexpat):
        if name.startswith("XML_") or name in ("native_encoding", "error", "ExpatError"):
            assert getattr(hardexpat, name) == getattr(pyexpat, name)
    for code in (0, -1, 999, *pyexpat.errors.messages):
        assert hardexpat.ErrorString(code) == pyexpat.ErrorString(code)


@same
def test_attributes_of_a_new_parser(module):
    parser = module.ParserCreate()
    names = sorted(public(pyexpat.ParserCreate()))
    return {name: value for name in names if not callable(value := getattr(parser, name))}


@same
def test_setting_attributes(module):
    seen = []
    names = ["buffer_text", "buffer_size", "buffer_used", "ordered_attributes", "intern"]
    names += ["specified_attributes", "namespace_prefixes", "ErrorCode", "CurrentLineNumber", "new"]
    for name in names:
        for value in (0, 1, 100, -1, None, "text", 2.5, [], 2**31, 2**70):
            parser = module.ParserCreate()
            outcome = attempt(setattr, parser, name, value)
            seen.append((name, value, outcome, getattr(parser, name, None), parser.buffer_text))
    return seen


@same
def test_deleting_attributes(module):
    names = [*ALL, "buffer_text", "buffer_size", "ordered_attributes", "specified_attributes"]
    names += ["namespace_prefixes", "buffer_used", "intern", "ErrorCode", "Parse"]
    return {name: attempt(delattr, module.ParserCreate(), name) for name in names}


@same
def test_arguments_of_parser_create(module):
    def create(*arguments):
        return bool(module.ParserCreate(*arguments))

    calls = [(1,), (b"utf-8",), ("a\0",), ("nonsense",), (None, 1), (None, "ab"), (None, "é")]
    calls += [(None, ""), (None, "\0"), (None, None, []), (None, None, None), (None, None, {}, 1)]
    return [attempt(create, *arguments) for arguments in calls]


@same
def test_arguments_of_methods(module):
    calls = [
        *(("Parse", data, True) for data in (None, 1, [], "\ud800", "<r/>", bytearray(b"<r/>"))),
        ("Parse", memoryview(b"x<r/>")[1:], 1),
        ("Parse",),
        *(("ParseFile", file) for file in (None, "name", b"<r/>", io.StringIO("<r/>"))),
        *(("SetBase", base) for base in (None, b"x", "x", "a\0")),
        ("GetBase",),
        ("GetInputContext",),
        *(("SetParamEntityParsing", flag) for flag in (0, 2, None, "1")),
        ("UseForeignDTD",),
        ("ExternalEntityParserCreate",),
        ("ExternalEntityParserCreate", 1),
        ("ExternalEntityParserCreate", "", None),
    ]
    return [attempt(getattr(module.ParserCreate(), name), *rest) for name, *rest in calls]


@same
def test_options_after_the_start(module):
    parser = module.ParserCreate(namespace_separator=" ")
    events = record(parser, ORDINARY)
    parser.Parse(b"<r xmlns:p='u'>")
    parser.namespace_prefixes = True
    results = [parser.SetParamEntityParsing(2), attempt(parser.UseForeignDTD, True)[:2]]
    parser.Parse(b"<p:c/></r>", True)
    return events, results, attempt(parser.Parse, b"", True)[:2]


@same
def test_an_error_repeats(module):
    parser = module.ParserCreate()
    return [attempt(parser.Parse, data)[:2] for data in (b"<r>\n</x>", b"</r>")], parser.ErrorCode


@same
def test_a_str_is_read_as_such(module):
    parser = module.ParserCreate()
    events = record(parser, ORDINARY)
    parser.Parse("<?xml version='1.0' encoding='iso-8859-1'?><r>é€</r>", True)
    return events


@same
def test_the_encoding_argument_overrides_the_declaration(module):
    parser = module.ParserCreate("iso-8859-1")
    events = record(parser, ORDINARY)
    parser.Parse(b"<?xml version='1.0' encoding='utf-8'?><r>\xe9</r>", True)
    return events


@same
def test_interning(module):
    names = {}
    parser = module.ParserCreate(None, " ", names)
    events = record(parser, ORDINARY)
    parser.Parse(b"<root xmlns:pp='uri'><item key='v'/><item pp:key='v'/><?pi d?></root>", True)
    items = [event[1] for event in events if event[1] == "item"]
    shared = all(item is names["item"] for item in items)
    return names, parser.intern is names, shared, module.ParserCreate(intern=None).intern


@same
def test_when_buffered_text_is_flushed(module):
    parser = module.ParserCreate()
    parser.buffer_text, parser.buffer_size = True, 8
    events = record(parser, ["CharacterDataHandler", "CommentHandler"])
    parser.StartElementHandler = lambda *_: events.append(parser.buffer_used)
    steps = iter(
        [
            lambda: setattr(parser, "buffer_size", 9),
            lambda: setattr(parser, "CharacterDataHandler", parser.CharacterDataHandler),
            lambda: setattr(parser, "buffer_text", False),
        ]
    )
    parser.Parse(b"<r>a<c>b</c>&lt;<?p?>c<!---->1234&lt;5678&lt;longer than the buffer&lt;")
    parser.ProcessingInstructionHandler = lambda *_: next(steps)()
    parser.Parse(b"d&lt;<?p?>e&lt;<?p?>f&lt;<?p?>g&lt;</r>", True)
    return events


@same
def test_handlers_changed_in_a_handler(module):
    seen = []
    for name in ("EndElementHandler", "CharacterDataHandler", "CommentHandler"):
        parser = module.ParserCreate()
        events = record(parser, [name, "DefaultHandlerExpand"])
        parser.StartElementHandler = lambda tag, _, parser=parser, name=name: (
            tag == "off" and setattr(parser, name, None)
        )
        parser.Parse(b"<r>a<!--1--><c></c><off></off>b<!--2--></r>", True)
        seen.append(events)
    return seen


@same
def test_the_last_default_handler_decides_on_expansion(module):
    seen = []
    for names in (ALL[-3:-1], ALL[-3:-1][::-1]):
        parser = module.ParserCreate()
        seen.append(record(parser, names))
        parser.Parse(b"<!DOCTYPE r [<!ENTITY e 'v'>]><r>&e;</r>", True)
    return seen


@same
def test_what_handlers_may_return(module):
    seen = []
    for name, data in (
        ("ExternalEntityRefHandler", EXTERNAL),
        ("NotStandaloneHandler", b"<!DOCTYPE r SYSTEM 'f'><r/>"),
    ):
        for value in (0, 1, True, -1, None, "1", 1.0):
            parser = module.ParserCreate()
            setattr(parser, name, lambda *_, value=value: value)
            seen.append((name, value, attempt(parser.Parse, data, True)))
    return seen


@same
def test_a_handler_that_is_not_callable(module):
    parser = module.ParserCreate()
    parser.StartElementHandler = 5
    return attempt(parser.Parse, b"<r/>", True)


@same
def test_input_context_and_base(module):
    parser = module.ParserCreate()
    parser.SetBase("base/")
    events = record(parser, [*ORDINARY, "ExternalEntityRefHandler"], parser.GetInputContext)
    parser.Parse(EXTERNAL, True)
    return events, parser.GetBase(), parser.GetInputContext()


@same
def test_a_sub_parser_copies_handlers_and_flags(module):
    parser = module.ParserCreate(namespace_separator=" ")
    flags = ["buffer_text", "ordered_attributes", "specified_attributes", "namespace_prefixes"]
    for flag in flags:
        setattr(parser, flag, True)
    parser.buffer_size = 100
    parser.SetBase("base/")
    events = record(parser, ORDINARY)

    def load(context, *ids):
        child = parser.ExternalEntityParserCreate(context, "iso-8859-1")
        events.append([getattr(child, name) for name in (*flags, "buffer_size")])
        events.append((child.intern is parser.intern, child.GetBase()))
        child.CommentHandler = None
        return child.Parse(b"\xe9<c a='1'/><!--unseen-->", True)

    parser.ExternalEntityRefHandler = load
    parser.Parse(EXTERNAL + b"<!--seen-->", True)
    return events


@same
def test_a_foreign_dtd(module):
    parser = module.ParserCreate()
    parser.SetParamEntityParsing(module.XML_PARAM_ENTITY_PARSING_UNLESS_STANDALONE)
    parser.UseForeignDTD()
    events = record(parser, ORDINARY)

    def load(context, *ids):
        events.append((context, ids))
        return parser.ExternalEntityParserCreate(context).Parse(b"<!ENTITY e 'v'>", True)

    parser.ExternalEntityRefHandler = load
    parser.Parse(b"<r>&e;</r>", True)
    return events


@pytest.mark.parametrize("buffer_text", [False, True])
def test_long_text_comes_in_the_same_pieces(buffer_text):
    def sizes(module):
        parser, seen = module.ParserCreate(), []
        parser.buffer_text = buffer_text
        parser.CharacterDataHandler = lambda text: seen.append(len(text))
        parser.Parse(b"<r>%s%s</r>" % (b"line\n" * 5000, b"x" * 20_000), True)
        return seen

    assert sizes(hardexpat) == sizes(pyexpat)
