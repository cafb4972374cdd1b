# The sink that keeps nothing.

from cpython.buffer cimport PyObject_CheckBuffer
from cpython.exc cimport PyErr_CheckSignals
from cpython.object cimport PyObject_IsInstance

import os

cdef enum:
    READ_SIZE = 1 << 18


cdef int read_file(Reader reader, object file) except -1:
    reader.take_base_from(file)
    while True:
        data = file.read(READ_SIZE)
        if not PyObject_CheckBuffer(data):
            raise TypeError(f"the file must be binary, but read() returned {type(data).__name__}")
        reader.read(data, not data)
        if not data:
            return 0
        PyErr_CheckSignals()


cdef int read_source(Reader reader, object source) except -1:
    if PyObject_CheckBuffer(source):
        return reader.read(source, True)
    if hasattr(source, "read"):
        return read_file(reader, source)
    # Not in a tuple with str, where Cython would take an error for a match.
    if not (isinstance(source, str) or PyObject_IsInstance(source, os.PathLike)):
        raise TypeError(
            f"source must be bytes, a path or a binary file, not {type(source).__name__}")
    if isinstance(source, str) and source.startswith("<") and not os.path.exists(source):
        raise FileNotFoundError("a str is taken for a path; encode a document to bytes")
    with open(source, "rb", buffering=0) as file:
        return read_file(reader, file)


cdef Reader checker(object limits, object resolver, bint namespaces):
    cdef Reader reader = Reader.__new__(Reader)
    # ElementTree's separator, so that the same namespace URIs are refused.
    reader.open(None, <const char *>"}" if namespaces else NULL, limits, resolver)
    reader.isolation = RELEASES_GIL
    reader.stream.cut_freely()
    return reader


def check(source, *, limits=None, resolver=None, namespaces=True):
    """Raises ExpatError unless the document is well-formed and within the limits.

    The source is bytes-like, a path or a binary file. It is streamed, with the GIL released.
    """
    read_source(checker(limits, resolver, namespaces), source)


def peaks(source, limits, resolver, namespaces):
    """Checks a document, and returns the highest count that the guard saw for each limit."""
    cdef Reader reader = checker(limits, resolver, namespaces)
    hx_guard_start_measuring(reader.guard)
    read_source(reader, source)
    return {name: reader.guard.bound[<int>row] for row, name in enumerate(FIELD_NAMES)}
