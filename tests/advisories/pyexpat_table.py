"""Parses through pyexpat's C API, with no compiler."""

import contextlib
import ctypes

import hardexpat


class PyexpatTable(ctypes.Structure):
    """The start of pyexpat's C API, as another extension sees it."""

    _pointer, _int, _text = ctypes.c_void_p, ctypes.c_int, ctypes.c_char_p
    EncodingHandler = ctypes.PYFUNCTYPE(_int, _pointer, _text, _pointer)
    _fields_ = [
        ("magic", _text),
        ("size_and_version", _int * 4),
        ("error_string", _pointer),
        ("error_code", ctypes.PYFUNCTYPE(_int, _pointer)),
        ("position", _pointer * 2),
        ("parse", ctypes.PYFUNCTYPE(_int, _pointer, _text, _int, _int)),
        ("create", ctypes.PYFUNCTYPE(_pointer, _text, _pointer, _text)),
        ("free", ctypes.PYFUNCTYPE(None, _pointer)),
        ("other_setters", _pointer * 6),
        ("on_unknown_encoding", ctypes.PYFUNCTYPE(None, _pointer, EncodingHandler, _pointer)),
    ]


@contextlib.contextmanager
def table_and_parser():
    pointer_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    table = PyexpatTable.from_address(pointer_in(hardexpat.expat_CAPI, b"pyexpat.expat_CAPI"))
    parser = table.create(None, None, None)
    try:
        yield table, parser
    finally:
        table.free(parser)
