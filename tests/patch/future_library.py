"""A program that imports the standard library as a later version might have it.

It patches, and prints as JSON what each reader does under each change.
"""

import importlib
import io
import json
import re
import sys
import types
import warnings
from importlib.machinery import PathFinder
from pathlib import Path

from patch.entry_points import DEEP, READERS, document, dom_text, outcome, pulled_text, sax_text

import hardexpat
import hardexpat._patch

PACKAGES = "xml.sax", "xml.dom", "xml.etree.ElementInclude", "plistlib"
MODULES = """
    xml.sax.expatreader xml.dom.minidom xml.dom.expatbuilder xml.dom.pulldom
    xml.etree.ElementInclude plistlib
""".split()
SECRET = Path("secret.txt").resolve()
EXTERNAL = document("&e;", doctype=f'<!DOCTYPE params [<!ENTITY e SYSTEM "{SECRET}">]>').encode()
ALLOWED = document("&e;", doctype='<!DOCTYPE params [<!ENTITY e SYSTEM "allowed">]>').encode()
PLIST = document("plain", doctype='<!DOCTYPE plist SYSTEM "apple.dtd">').encode()


def renamed(value, old):
    if isinstance(value, types.CodeType):
        fields = "co_names", "co_consts", "co_varnames", "co_name"
        return value.replace(**{field: renamed(getattr(value, field), old) for field in fields})
    if isinstance(value, tuple):
        return tuple(renamed(each, old) for each in value)
    return f"{old}_v2" if isinstance(value, str) and value == old else value


class Future:
    """It goes to the front of sys.meta_path after the patch, too."""

    codes = {}

    def __init__(self, change):
        self.change = change

    def find_spec(self, name, path, target=None):
        if name.startswith(PACKAGES):
            spec = PathFinder.find_spec(name, path)
            if name not in self.codes:
                self.codes[name] = spec.loader.get_code(name)
            spec.loader = self
            return spec

    def create_module(self, spec):
        return None

    def exec_module(self, module):
        exec(self.change(module, self.codes[module.__name__]), vars(module))


def renaming(name):
    def change(module, code):
        return renamed(code, name) if name.encode() in SOURCES[module.__file__] else code

    return change


def rewriting(old, new):
    def change(module, code):
        source = SOURCES[module.__file__].decode()
        return source.replace(old, new) if old in source else code

    return change


class Sources(dict):
    def __missing__(self, path):
        return self.setdefault(path, Path(path).read_bytes())


SOURCES = Sources()


def loading_reader():
    import xml.sax

    reader = xml.sax.make_parser()
    reader.setFeature(xml.sax.handler.feature_external_ges, True)
    return reader


def include(href):
    from xml.etree import ElementInclude, ElementTree

    root = ElementTree.Element("r")
    ElementTree.SubElement(root, ElementInclude.XINCLUDE_INCLUDE, href=href, parse="text")
    ElementInclude.include(root)
    return root.text


def behaviour():
    minidom, pulldom = sys.modules["xml.dom.minidom"], sys.modules["xml.dom.pulldom"]
    names = "minidom_string", "minidom_file", "pulldom", "sax", "plist"
    plain = [outcome(READERS[name], document("plain").encode()) for name in names]
    loaders = (
        lambda data: sax_text(io.BytesIO(data), loading_reader()),
        lambda data: pulled_text(pulldom.parse(io.BytesIO(data), loading_reader())),
        lambda data: dom_text(minidom.parse(io.BytesIO(data)).documentElement),
    )
    return {
        "plain": plain,
        "deep": [outcome(READERS[name], DEEP) for name in names],
        "secret": [*(outcome(read, EXTERNAL) for read in loaders), outcome(include, str(SECRET))],
        "allowed": [*(outcome(read, ALLOWED) for read in loaders), outcome(include, "allowed")],
        "plist": [
            outcome(READERS["plist"], data) for data in (PLIST, PLIST.decode().encode("utf-32"))
        ],
    }


def under(change):
    for name in [name for name in sys.modules if name.startswith(PACKAGES)]:
        package, _, attribute = name.rpartition(".")
        del sys.modules[name]
        if package in ("xml", "xml.etree"):
            delattr(sys.modules[package], attribute)
    sys.meta_path.insert(0, finder := Future(change))
    said = []
    warnings.showwarning = lambda message, category, *place: said.append(f"{category}{message}")
    try:
        for name in MODULES:
            importlib.import_module(name)
        return {**behaviour(), "said": said}
    finally:
        sys.meta_path.remove(finder)


def private_names():
    """Those that both the adapters and the adapted modules have."""

    def names(paths):
        return set(re.findall(r"(?<=[.\"])_[a-zA-Z]\w+", "".join(map(Path.read_text, paths))))

    ours = names(Path(hardexpat._patch.__file__).parent.glob("*.py"))
    theirs = "".join(Path(sys.modules[name].__file__).read_text("utf-8") for name in MODULES)
    return sorted(ours.intersection(re.findall(r"\w+", theirs)))


def main():
    SECRET.write_text("top secret")
    hardexpat.monkey_patch(resolver=hardexpat.MappingResolver({"allowed": b"loaded"}))
    warnings.simplefilter("error")
    found = {"unchanged": under(lambda module, code: code)}
    internal = "external_entity_ref", "external_entity_ref_handler", "default_loader"
    for name in *private_names(), *internal:
        found[name] = under(renaming(name))
    for old, new in [
        ("def default_loader(href, parse, ", "def default_loader(href, parse, extra=None, "),
        ("def reset(self):", "def reset(self, extra=None):"),
        ("def parseFile(self, file):", "def parseFile(self, file, *, extra=None):"),
        ("loader = default_loader", "loader = lambda href, *rest: open(href).read()"),
    ]:
        found[new] = under(rewriting(old, new))
    print(json.dumps(found))


if __name__ == "__main__":
    main()
