"""A program that uses the binding on a case, and the checks that all such programs share."""

import contextlib
import random
import xml.sax
from collections.abc import Callable, Iterator

import hardexpat
from hardexpat import etree

from .cases import Case

FIELDS = list(hardexpat.Limits.DEFAULT.as_dict())
MOST_ACTS = 40

complaints: list[object] = []


class Raised(Exception):
    pass


@contextlib.contextmanager
def refusable() -> Iterator[None]:
    try:
        yield
    except (hardexpat.ExpatError, etree.ParseError, xml.sax.SAXParseException, Raised):
        pass
    except RuntimeError as error:
        if "in use" not in str(error):
            raise


def check_strings(value: object) -> None:
    """A str that is stored wider than it need be differs from its own copy."""
    if isinstance(value, str):
        if value != value.encode(errors="surrogatepass").decode(errors="surrogatepass"):
            complaints.append(f"malformed string {value!a}")
    elif isinstance(value, dict):
        check_strings([*value, *value.values()])
    elif isinstance(value, list):
        for item in value:
            check_strings(item)


class Application:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.draw = random.Random(case.seed)
        self.limits = hardexpat.Limits(**case.limits(FIELDS))
        self.resolver = self if case.header[0] & 64 else None
        self.restlessness = self.draw.choice((0, 0.03, 0.15, 0.5))
        self.acts: list[Callable[[], object]] = []
        self.acts_left = MOST_ACTS
        self.events = 0

    def react(self, *arguments: object) -> int:
        self.events += 1
        check_strings(list(arguments))
        while self.acts and self.acts_left and self.draw.random() < self.restlessness:
            self.acts_left -= 1
            if self.draw.random() < 0.04:
                raise Raised
            with refusable():
                self.draw.choice(self.acts)()
        return 1

    def resolve(
        self, system_id: str, public_id: str | None, base: str | None
    ) -> hardexpat.ResolvedEntity | None:
        self.react(system_id, public_id, base)
        data = self.case.entity(system_id)
        return None if data is None else hardexpat.ResolvedEntity(data, system_id)

    def fragment(self) -> bytes:
        part = self.draw.choice(self.case.parts)
        start = self.draw.choice((0, self.draw.randint(0, len(part))))
        return part[start : start + self.draw.choice((0, 3, 30, 300))]
