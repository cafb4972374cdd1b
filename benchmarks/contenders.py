"""Each way of reading a document that the benchmark times.

Run as a script, it prints the peak memory that one of them adds for one file.
"""

import gc
import io
import pyexpat
import resource
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import defusedxml.ElementTree
import lxml.etree

import hardexpat
import hardexpat.etree

Contender = Callable[[bytes], object]


def _without_handlers(data: bytes) -> None:
    pyexpat.ParserCreate(None, "}").Parse(data, True)


def _with_handlers(module: Any, data: bytes) -> None:
    parser = module.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda name, attributes: None
    parser.EndElementHandler = lambda name: None
    parser.CharacterDataHandler = lambda text: None
    parser.Parse(data, True)


def _tree(fromstring: Callable[[bytes], Any], data: bytes) -> Any:
    root = fromstring(data)
    # hardexpat builds a tree with the collector paused. This charges it for the work put off.
    gc.collect(0)
    return root


def _read_tree(fromstring: Callable[[bytes], Any], data: bytes) -> None:
    for element in _tree(fromstring, data).iter():
        _ = element.tag, element.text, element.items()


def _iterate(iterparse: Callable[[Any], Any], data: bytes) -> None:
    for _, element in iterparse(io.BytesIO(data)):
        element.clear()


def _unlimited(function: Callable[..., object]) -> Contender:
    return partial(function, limits=hardexpat.Limits.UNLIMITED)


_lxml = partial(lxml.etree.fromstring, parser=lxml.etree.XMLParser(huge_tree=True))

CONTENDERS: dict[str, Contender] = {
    "check": hardexpat.check,
    "check, unlimited": _unlimited(hardexpat.check),
    "pyexpat": _without_handlers,
    "handlers": partial(_with_handlers, hardexpat),
    "pyexpat handlers": partial(_with_handlers, pyexpat),
    "etree": partial(_tree, hardexpat.etree.fromstring),
    "etree, unlimited": partial(_tree, _unlimited(hardexpat.etree.fromstring)),
    "ElementTree": partial(_tree, ElementTree.fromstring),
    "defusedxml": partial(_tree, defusedxml.ElementTree.fromstring),
    "etree, read": partial(_read_tree, hardexpat.etree.fromstring),
    "lxml, read": partial(_read_tree, _lxml),
    "iterparse": partial(_iterate, hardexpat.etree.iterparse),
    "ElementTree iterparse": partial(_iterate, ElementTree.iterparse),
}


def peak_memory() -> int:
    """In bytes. Linux hands ru_maxrss down from the parent process, but not VmHWM."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    contender, document = CONTENDERS[sys.argv[1]], Path(sys.argv[2]).read_bytes()
    contender(b"<a/>")
    before = peak_memory()
    contender(document)
    print(peak_memory() - before)
