# cython: language_level=3, auto_pickle=False, binding=False, always_allow_keywords=True
"""The binding: bytes go through decoding, the patched libexpat and the guard, into a sink."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_CheckBuffer, PyObject_GetBuffer
from cpython.contextvars cimport get_value
from cpython.dict cimport PyDict_SetItem, PyDict_Size
from cpython.exc cimport PyErr_CheckSignals
from cpython.list cimport PyList_GET_ITEM
from cpython.mem cimport PyMem_Free, PyMem_Malloc, PyMem_Realloc
from cpython.number cimport PyIndex_Check, PyNumber_Index
from cpython.object cimport PyObject
from cpython.unicode cimport PyUnicode_AsUTF8AndSize, PyUnicode_DecodeUTF8
from libc.limits cimport INT_MAX
from libc.math cimport ceil
from libc.stdint cimport SIZE_MAX, uint64_t
from libc.string cimport memchr, memcpy, strlen

from native cimport *

import os
from contextvars import ContextVar

from hardexpat._errors import EncodingError, ExpatError, ExternalEntityError, LimitExceeded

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
