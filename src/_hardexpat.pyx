# cython: language_level=3, auto_pickle=False, autotestdict=False, binding=False
"""The binding: bytes go through decoding, the patched libexpat and the guard, into a sink."""

from native cimport *

# No list comprehensions in these: Cython 3.3 releases an item twice if its append fails.
include "settings.pxi"
include "faults.pxi"
include "stream.pxi"
include "reader.pxi"
include "check.pxi"
include "events.pxi"
include "handler_sink.pxi"
include "parser.pxi"
include "tree_events.pxi"
include "tree_parser.pxi"
include "module.pxi"
