# Walks a program's data for the patch, which would take seconds and much memory in Python.

cimport cpython.object
cimport cython
from cpython.list cimport PyList_Append
from cpython.type cimport PyType_Check

cdef extern from "Python.h":
    bint is_container "PyObject_IS_GC"(object)
    bint is_cell "PyCell_Check"(object)
    bint is_function "PyFunction_Check"(object)
    cpython.object.PyObject *cell_content "PyCell_GET"(object)
    void *heap_item "PyTuple_GET_ITEM"(object, Py_ssize_t)

    ctypedef struct function_fields "PyFunctionObject":
        cpython.object.PyObject *func_globals
        cpython.object.PyObject *func_defaults
        cpython.object.PyObject *func_kwdefaults
        cpython.object.PyObject *func_closure
        cpython.object.PyObject *func_dict

cdef enum:
    HEAP_PAGE_BITS = 1 << 15
    HEAP_CACHE_SIZE = 61


cdef int heap_take(cpython.object.PyObject *held, void *walk) except -1:
    """Called in the middle of a tp_traverse, so it must run no code and start no collection."""
    if held != NULL and (is_container(<object>held) or PyType_Check(<object>held)):
        (<HeapWalk>walk).take(<object>held)
    return 0


@cython.final
cdef class HeapWalk:
    """Sees each object once, and remembers that in one bit.

    The objects in `sought` are found every time. `is_data` is asked once about each class, and
    `enter` once about the globals of functions: whether to walk through the instances or functions.
    """

    cdef tuple sought
    cdef object is_data, enter
    cdef dict answers  # by id, as a metaclass may define __hash__
    cdef dict pages
    cdef list pending
    cdef dict found
    # In front of the two dicts, whose keys would have to be made for each object.
    cdef void *granted[HEAP_CACHE_SIZE]
    cdef size_t page_numbers[HEAP_CACHE_SIZE]
    cdef char *page_bits[HEAP_CACHE_SIZE]

    def __cinit__(self, tuple sought not None, is_data, enter):
        self.sought, self.is_data, self.enter = sought, is_data, enter
        self.answers, self.pages, self.pending, self.found = {}, {}, [], {}

    cdef char *page(self, size_t number) except NULL:
        cdef size_t place = number % HEAP_CACHE_SIZE
        if self.page_bits[place] == NULL or self.page_numbers[place] != number:
            bits = self.pages.get(number)
            if bits is None:
                bits = self.pages[number] = bytearray(HEAP_PAGE_BITS // 8)
            self.page_bits[place] = <bytearray>bits
            self.page_numbers[place] = number
        return self.page_bits[place]

    cpdef bint is_new(self, object value) except -1:
        """True the first time. The caller keeps the object alive, or its address is used again."""
        cdef size_t slot = <size_t><void *>value // sizeof(cpython.object.PyObject)
        cdef char *byte = self.page(slot // HEAP_PAGE_BITS) + slot % HEAP_PAGE_BITS // 8
        cdef char bit = <char>(1 << slot % 8)
        if byte[0] & bit:
            return False
        byte[0] |= bit
        return True

    cdef bint is_sought(self, void *address) except -1:
        cdef Py_ssize_t index
        for index in range(len(self.sought)):
            if heap_item(self.sought, index) == address:
                return True
        return False

    cdef int take(self, object held) except -1:
        if self.is_sought(<void *>held):
            self.found[<size_t><void *>held] = held
        elif self.is_new(held):
            PyList_Append(self.pending, held)
        return 0

    cdef bint grants(self, object question, object subject) except -1:
        cdef size_t address = <size_t><void *>subject
        if self.granted[address % HEAP_CACHE_SIZE] != <void *>subject:
            answer = self.answers.get(address)
            if answer is None:
                answer = self.answers[address] = subject, question(subject)
            if not answer[1]:
                return False
            self.granted[address % HEAP_CACHE_SIZE] = <void *>subject
        return True

    cdef bint pass_function(self, object function) except -1:
        """Not one with a name in it that may have to be rebound."""
        cdef function_fields *fields = <function_fields *><void *>function
        if not self.grants(self.enter, <object>fields.func_globals):
            return False
        if fields.func_kwdefaults != NULL or fields.func_dict != NULL:
            return False
        if fields.func_defaults != NULL:
            for default in <tuple>fields.func_defaults:
                if self.is_sought(<void *>default):
                    return False
        heap_take(fields.func_defaults, <void *>self)
        heap_take(fields.func_closure, <void *>self)
        return True

    cdef bint pass_through(self, object value) except -1:
        """Takes what the object holds, or returns False if it is no data."""
        if type(value) is dict:
            if "__builtins__" in <dict>value:
                return False
        elif is_function(value):
            return self.pass_function(value)
        elif is_cell(value):
            if self.is_sought(cell_content(value)):
                return False
        elif not (self.grants(self.is_data, type(value)) and is_container(value)):
            return False
        cdef cpython.object.traverseproc traverse = cpython.object.Py_TYPE(value).tp_traverse
        if traverse != NULL:
            traverse(<cpython.object.PyObject *>value, heap_take, <void *>self)
        return True

    def beyond(self, start):
        """What `start` leads to through data alone: sought objects, globals, and what is no data.

        That is `start` itself if it is no data.
        """
        self.pending, self.found = [start], {}
        while self.pending:
            value = self.pending.pop()
            if not self.pass_through(value):
                self.found[<size_t><void *>value] = value
        return list(self.found.values())
