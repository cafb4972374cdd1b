"""Generated expressions on generated trees equal lxml's.

The generator stays clear of the places where libxml2 departs from the Recommendation;
test_xpath_language.py pins those down.
"""

import random

import pytest
from lxml_oracle import Twins

AXES = [
    *["child"] * 3,
    *"ancestor ancestor-or-self descendant descendant-or-self following following-sibling".split(),
    *"parent preceding preceding-sibling self".split(),
]
TESTS = "a b p:a p:* * * * node() node() text() comment() processing-instruction('t')".split()
TEXTS = ["", "", "1", "2", " 3 ", "-1.5", "x", "x y", "é€", "𝄞x", "\n"]
NAMESPACES = {"p": "urn:p"}
VARIABLES = {"s": "x", "n": 2.0, "t": True}


def element(rng, depth):
    name = rng.choice(["a", "a", "b", "b", "p:a", "p:c"])
    keys = rng.sample(["x", "y", "p:x", "xml:lang"], rng.randrange(3))
    attributes = "".join(f" {key}='{rng.choice([*TEXTS, 'X-y'])}'" for key in keys)
    content = rng.choice(TEXTS)
    for _ in range(rng.choice([0, 1, 2, 3, 3, 10 if depth == 1 else 2]) if depth else 0):
        markup = rng.choice([None] * 8 + ["<!--2-->", "<?t x?>", "<?u?>"])
        content += (markup or element(rng, depth - 1)) + rng.choice(TEXTS)
    return f"<{name}{attributes}>{content}</{name}>"


def document(rng):
    return f"<a xmlns:p='urn:p' x='1'>{element(rng, 3)}1{element(rng, 2)}</a>"


class Expressions:
    def __init__(self, rng):
        self.rng = rng

    def fill(self, depth, leaves, branches):
        """Picks a template, and replaces each of its capitals by an expression of that type."""
        makers = {"N": self.nodes, "D": self.number, "S": self.string, "B": self.boolean}
        makers |= {"A": self.anything, "P": self.path, "F": self.predicate}
        template = self.rng.choice(branches if depth > 0 and self.rng.random() < 0.8 else leaves)
        return "".join(makers[c](depth - 1) if c in makers else c for c in template)

    def predicate(self, depth):
        positions = ["1", "2", "last()", "$n", "position() < 3", "position() > 1", "last() - 1"]
        return self.fill(depth, positions, ["B", "B", "N", "A", "position() = D", *positions[:3]])

    def step(self, depth):
        if self.rng.random() < 0.1:
            return self.rng.choice([".", ".."])
        axis = f"{self.rng.choice(AXES)}::".replace("child::", "")
        filters = self.fill(depth, [""], ["", "", "[F]", "[F]", "[F][F]"])
        return axis + self.rng.choice(TESTS) + filters

    def path(self, depth):
        path = self.step(depth + 1)
        for _ in range(self.rng.choice([0, 0, 1, 2])):
            path += self.rng.choice(["/", "/", "//"]) + self.step(depth + 1)
        return path

    def nodes(self, depth):
        return self.fill(
            depth,
            ["*", ".", "//a", "//b", "text()", "//text()", "@x", "//@*", "/*/*"],
            ["P", "P", "/P", "//P", "//P", "//*/P", "(N | N)", "(N)[F]", "(N)/@*", "(N)/@p:x/.."],
        )

    def number(self, depth):
        operations = [f"(D {op} D)" for op in ("+", "-", "*", "div", "mod")]
        functions = ["count(N)", "sum(N)", "string-length(S)", "number(A)", "round(D)", "floor(D)"]
        return self.fill(
            depth,
            ["0", "1", "2", "3", ".5", "$n", "number()"],
            [*operations, *functions, "ceiling(D)", "-D", "D - D * D", "(N + B)"],
        )

    def string(self, depth):
        return self.fill(
            depth,
            ["''", "'x'", "'1'", "' 2'", "'€'", "$s", "string()", "local-name()"],
            [
                *("string(N)", "string(B)", "string(count(N))", "concat(S, N, S)"),
                *("substring(S, D)", "substring(S, D, D)", "normalize-space(N)"),
                *("substring-before(N, S)", "substring-after(N, S)", "translate(N, S, S)"),
                *("local-name(N)", "namespace-uri(N)"),
            ],
        )

    def boolean(self, depth):
        operators = ("=", "=", "!=", "<", "<=", ">", ">=")
        comparisons = [f"({x} {op} {x})" for op in operators for x in "AN"]
        return self.fill(
            depth,
            ["true()", "false()", "$t", "lang('x')", "(. = 1)"],
            [
                *comparisons,
                *("(A or A)", "(A and A)", "not(A)", "boolean(N)", "contains(N, S)"),
                *("starts-with(S, S)", "(A = A < A != A)", "(A or A and A)"),
            ],
        )

    def anything(self, depth):
        return self.fill(depth + 1, "NNDSB", "NNDSB")


@pytest.mark.parametrize("seed", range(20))
def test_generated_expressions_equal_lxml(seed):
    rng = random.Random(seed)
    expressions = Expressions(rng)
    found = 0
    for _ in range(5):
        twins = Twins(document(rng))
        for make in [expressions.nodes, expressions.anything] * 50:
            result = twins.check(make(3), NAMESPACES, VARIABLES)
            found += isinstance(result, list) and len(result) > 1
    assert found > 30
