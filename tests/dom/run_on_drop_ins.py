"""Runs CPython's tests of minidom, pulldom and SAX on the drop-ins, and prints what failed."""

import json
import xml.dom.pulldom

from patch.run_cpython_suite import run
from test import test_minidom, test_pulldom, test_sax

from hardexpat import Limits, minidom, pulldom, sax, set_default_limits

test_minidom.parse, test_minidom.parseString = minidom.parse, minidom.parseString
test_sax.parse, test_sax.parseString = sax.parse, sax.parseString
test_sax.make_parser, test_sax.create_parser = sax.make_parser, sax.expatreader.create_parser
assert test_pulldom.pulldom is xml.dom.pulldom
test_pulldom.pulldom = pulldom

WITNESSES = {
    test_minidom: "testGetElementsByTagName",
    test_pulldom: "test_parse_semantics",
    test_sax: "test_expat_attrs_empty",
}
outcomes = {module.__name__: run(module) for module in WITNESSES}
set_default_limits(Limits(max_document_size=1))
for module, witness in WITNESSES.items():
    outcomes[module.__name__]["witness"] = run(module, witness)["failed"]
print(json.dumps(outcomes))
