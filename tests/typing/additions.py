"""What hardexpat adds. Each checker must flag the lines that are marked, and no others."""

from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from typing_extensions import assert_type

import hardexpat
from hardexpat import Limits, MappingResolver, etree


def right(path: Path) -> None:
    limits = Limits(max_depth=None, allow_dtd=False).replace(max_nodes=9)
    assert_type(limits.max_depth, int | None)
    assert_type(Limits.STRICT, Limits)
    hardexpat.check(path, limits=limits)
    where: dict[etree.Element, tuple[int, int]] = {}
    tree = etree.parse(path, limits=limits, resolver=MappingResolver({}), positions=where)
    assert_type(tree.parse(path, limits=limits), etree.Element)
    assert_type(etree.XMLParser(positions=WeakKeyDictionary()).position, tuple[int, int])
    assert_type(next(etree.records(path, {"a", "b"}, limits=limits)), etree.Element)
    assert_type(etree.canonicalize("", limits=limits), str)
    assert_type(next(etree.iterparse(path, ["start"]))[1], Any)
    events = etree.iterparse(path, limits=limits)
    assert_type(events.root, etree.Element | None)
    events.close()


def wrong(path: Path) -> None:
    Limits(max_dept=1)  # flagged
    Limits(max_depth="1")  # flagged
    Limits.DEFAULT.replace(max_dept=1)  # flagged
    print(Limits.DEFAULT.max_dept)  # flagged
    hardexpat.chek(path)  # flagged
    etree.fromstrng("")  # flagged
    etree.fromstring(path)  # flagged
    etree.fromstring("", limit=Limits.STRICT)  # flagged
    etree.parse(path, positions=True)  # flagged
    etree.records(path, 7)  # flagged
    etree.canonicalize("", with_coments=True)  # flagged
    print(next(etree.iterparse(path))[1].txt)  # flagged
    etree.XMLParser().position = (1, 0)  # flagged
