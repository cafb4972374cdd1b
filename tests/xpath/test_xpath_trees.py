"""Trees that a parser would not build: odd, deep, shared, cyclic, or changing under a query."""

import sys
import xml.etree.ElementTree as ET

import pytest

from hardexpat.xpath import BudgetExceeded, XPathEvalError, evaluate


class Text(str):
    pass


def test_the_node_is_the_document_element_of_its_own_tree():
    inner = ET.fromstring("<r>before<a>in<b/></a>after<c/></r>")[0]
    assert evaluate(inner, "/a") == evaluate(ET.ElementTree(inner), ".") == [inner]
    assert evaluate(inner, "//text()") == ["in"]
    assert evaluate(inner, "string(/)") == "in"
    assert evaluate(inner, "parent::* | following::node() | preceding::node()") == []


def test_comments_and_instructions():
    top = ET.Element("r")
    comment, instruction = ET.Comment("note"), ET.PI("target", "some data")
    comment.tail = "text"
    comment.append(ET.Element("never-written"))
    top.extend([comment, instruction])
    assert evaluate(top, ".//node()") == [comment, "text", instruction]
    assert evaluate(top, "*") == []
    assert evaluate(top, "concat(., '|', comment(), '|', node()[3])") == "text|note|some data"
    assert evaluate(top, "name(processing-instruction('target'))") == "target"
    assert evaluate(comment, "string(/comment())") == "note"


def test_empty_text_is_no_node():
    top = ET.Element("r")
    top.text = ET.SubElement(top, "a").tail = ""
    assert evaluate(top, "count(node())") == 1


def test_qnames_and_str_subclasses_count_as_their_text():
    top = ET.Element(ET.QName("urn:p", "r"), {ET.QName("urn:p", "k"): Text("v")})
    ET.SubElement(top, Text("a")).text = Text("é")
    result = evaluate(top, "/p:r/@p:k | a/text()", namespaces={"p": "urn:p"})
    assert [(type(item), item) for item in result] == [(str, "v"), (str, "é")]


def test_a_subclass_is_read_as_iter_reads_it():
    class Masked(ET.Element):
        def __len__(self):
            return 10**9

        def __getitem__(self, index):
            raise AssertionError

    top = Masked("r")
    top.append(Masked("a"))
    assert evaluate(top, "*") == list(top.iter("a")) != []


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("tag", None, "a tag of type NoneType"),
        ("tag", ET.QName(b"a"), "a tag of type bytes"),
        ("text", 5, "a text of type int"),
        ("tail", b"x", "a tail of type bytes"),
        ("attrib", {"k": 5}, "an attribute value of type int"),
        ("attrib", {5: "v"}, "an attribute name of type int"),
    ],
)
def test_a_value_that_is_not_text_is_an_error(field, value, message):
    top = ET.fromstring("<r><a/></r>")
    setattr(top[0], field, value)
    with pytest.raises(XPathEvalError, match=message):
        evaluate(top, "//node() | //a/@*")


def test_an_instruction_that_is_not_text_is_an_error():
    top = ET.Element("r")
    top.append(ET.PI("target"))
    top[0].text = 5
    with pytest.raises(XPathEvalError, match="a text of type int"):
        evaluate(top, "name(processing-instruction())")


def test_a_qname_without_text_raises_as_it_does_in_python():
    top = ET.Element("r")
    ET.SubElement(top, ET.QName.__new__(ET.QName))
    with pytest.raises(AttributeError, match="text"):
        evaluate(top, "a")


class ActingName(ET.QName):
    """Calls `action` whenever it is read."""

    __hash__ = object.__hash__

    def __init__(self, action):
        self.action = action

    @property
    def text(self):
        self.action()
        return "k"


def test_attributes_that_are_replaced_while_they_are_listed():
    name = ActingName(lambda: setattr(top, "attrib", {"x": "", "y": ""}))
    top = ET.Element("r", {"a": "", "b": "", name: ""})
    del top.attrib["a"], top.attrib["b"]
    assert evaluate(top, "count(@*)") == 1


@pytest.mark.parametrize("expression", ["count(@*)", "string(@*[1])"])
def test_an_attrib_that_stops_being_a_dict_is_an_error(expression):
    state = {"tag": "r", "attrib": [], "_children": []}
    try:
        ET.Element("r").__setstate__(state)
    except TypeError:
        pytest.skip("this ElementTree checks the state")
    top = ET.Element("r", {ActingName(lambda: top.__setstate__(state)): ""})
    with pytest.raises(XPathEvalError, match="an attrib that is not a dict"):
        evaluate(top, expression)


def test_a_query_adds_nothing_to_the_tree():
    top = ET.Element("a")
    size = sys.getsizeof(top)
    assert evaluate(top, "@* | @k | self::*[lang('en')]") == []
    assert sys.getsizeof(top) == size


def test_a_very_deep_tree():
    depth = 100_000
    top = ET.fromstring("<a>x" * depth + "</a>y" * (depth - 1) + "</a>")
    assert evaluate(top, "count(//a[not(a)]/ancestor::a)") == depth - 1
    assert evaluate(top, "count(//a//a | //a/ancestor::a)") == depth
    assert evaluate(top, "//a/text()") == ["x"] * depth + ["y"] * (depth - 1)
    assert evaluate(top, "string-length(/)") == 2 * depth - 1


def test_a_shared_element_is_a_node_in_each_place():
    top, shared = ET.fromstring("<r><a/><b/></r>"), ET.Element("s")
    for parent in top:
        parent.append(shared)
    assert evaluate(top, "//s") == [shared, shared]
    assert evaluate(top, "//s/..") == list(top)


def test_sharing_cannot_multiply_past_the_budget():
    top = ET.Element("a")
    for _ in range(60):
        below, top = top, ET.Element("a")
        top.extend([below, below])
    with pytest.raises(BudgetExceeded):
        evaluate(top, "count(//b)", max_steps=1_000_000)


@pytest.mark.parametrize("period", [1, 3, 1000])
@pytest.mark.parametrize("expression", ["//b", "string()", "*/following::b", "id('i')", "$v"])
def test_a_cycle_is_refused_whatever_the_budget(expression, period):
    top = bottom = ET.Element("a")
    ET.SubElement(top, "leaf")
    for _ in range(period - 1):
        bottom = ET.SubElement(bottom, "a")
    bottom.append(top)
    with pytest.raises(BudgetExceeded, match="contains itself"):
        evaluate(top, expression, variables={"v": ET.Element("x")}, max_steps=10**8)


def tree_that_clears_itself(reads_before_clearing):
    """Its tags are QNames whose text is a property, so Python code runs inside the evaluation."""

    class Trigger(ET.QName):
        def __init__(self):
            pass

        @property
        def text(self):
            if next(reads) == reads_before_clearing:
                for element in list(top.iter()):
                    element.attrib.clear()
                    element.clear()
            return "a"

    reads = iter(range(10**6))
    top = ET.fromstring("<r>" + "<a k='value' l='other'>text<b/>tail</a>" * 20 + "</r>")
    for child in top:
        child.tag = Trigger()
    return top


@pytest.mark.parametrize("expression", ["//a", "//@*[../self::a]", "//node()[preceding::a]/.."])
def test_a_tree_that_changes_gives_a_result_or_says_so(expression):
    complaints = set()
    for reads in range(20):
        try:
            result = evaluate(tree_that_clears_itself(reads), expression)
        except XPathEvalError as error:
            complaints.add(str(error))
        else:
            assert all(isinstance(item, ET.Element | str) for item in result)
    assert complaints == {"the tree changed during the evaluation"}
