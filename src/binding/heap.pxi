# Walks a program's data for the patch, which would take seconds and much memory in Python.

cimport cpython.object
from cpython.list cimport PyList_Append
from cpython.type cimport PyType_Check

cdef extern from "Python.h":
    bint is_container "PyObject_IS_GC"(object)

cdef enum:
    HEAP_PAGE_BITS = 1 << 15


cdef int heap_take(cpython.object.PyObject *held, void *walk) except -1:
    """Called in the middle of a tp_traverse, so it must run no code and start no collection."""
    if is_container(<object>held) or PyType_Check(<object>held):
        (<HeapWalk>walk).take(<object>held)
    return 0


cdef class HeapWalk:
    """Sees each object once, and remembers that in one bit.

    `is_data` is asked once about each class. The objects in `sought` are found every time.
    """

    cdef tuple sought
    cdef object is_data
    cdef dict kinds  # by id, as a metaclass may define __hash__
    cdef dict pages
    cdef size_t page_number
    cdef bytearray page
    cdef list pending
    cdef dict found

    def __cinit__(self, tuple sought not None, is_data):
        self.sought, self.is_data = sought, is_data
        self.kinds, self.pages, self.pending, self.found = {}, {}, [], {}

    cpdef bint is_new(self, object value) except -1:
        """True the first time. The caller keeps the object alive, or its address is used again."""
        cdef size_t slot = <size_t><void *>value // sizeof(cpython.object.PyObject)
        cdef size_t number = slot // HEAP_PAGE_BITS
        if self.page is None or number != self.page_number:
            page = self.pages.get(number)
            if page is None:
                page = self.pages[number] = bytearray(HEAP_PAGE_BITS // 8)
            self.page, self.page_number = page, number
        cdef unsigned char *byte = <unsigned char *><char *>self.page + slot % HEAP_PAGE_BITS // 8
        cdef unsigned char bit = 1 << slot % 8
        if byte[0] & bit:
            return False
        byte[0] |= bit
        return True

    cdef int take(self, object held) except -1:
        for wanted in self.sought:
            if held is wanted:
                self.found[<size_t><void *>held] = held
                return 0
        if self.is_new(held):
            PyList_Append(self.pending, held)
        return 0

    cdef bint passes_through(self, object value) except -1:
        kind = type(value)
        if kind is dict:
            return "__builtins__" not in <dict>value
        known = self.kinds.get(<size_t><void *>kind)
        if known is None:
            known = self.kinds[<size_t><void *>kind] = kind, self.is_data(kind)
        return known[1] and is_container(value)

    def beyond(self, start):
        """What `start` leads to through data alone: sought objects, globals, and what is no data.

        That is `start` itself if it is no data.
        """
        cdef cpython.object.traverseproc traverse
        self.pending, self.found = [start], {}
        while self.pending:
            value = self.pending.pop()
            if not self.passes_through(value):
                self.found[<size_t><void *>value] = value
                continue
            traverse = cpython.object.Py_TYPE(value).tp_traverse
            if traverse != NULL:
                traverse(<cpython.object.PyObject *>value, heap_take, <void *>self)
        return list(self.found.values())
