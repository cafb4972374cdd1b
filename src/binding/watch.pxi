# Notices when a program replaces a part of the standard library that a shortcut stands in for.

cimport cython
from cpython.object cimport PyObject
from cpython.type cimport PyType_Check

cdef extern from "py_nodes.h":
    PyObject *hx_class_member(object cls, object name)


cdef inline PyObject *member_of(object owner, str name) except? NULL:
    if PyType_Check(owner):
        return hx_class_member(owner, name)
    return PyDict_GetItemWithError(<dict?>owner, name)


@cython.final
cdef class Watch:
    """Takes pairs of a class or a module's dict, and a name that it may or may not have."""

    cdef list owners, names
    cdef readonly list values  # NotImplemented for a name that is absent

    def __cinit__(self, members):
        cdef PyObject *value
        self.owners, self.names, self.values = [], [], []
        for owner, name in members:
            value = member_of(owner, <str?>name)
            self.values.append(NotImplemented if value == NULL else <object>value)
            self.owners.append(owner)
            self.names.append(name)

    def unchanged(self):
        cdef PyObject *value
        cdef PyObject *absent = <PyObject *>NotImplemented
        cdef Py_ssize_t index
        for index in range(len(self.names)):
            value = member_of(self.owners[index], <str>self.names[index])
            if (absent if value == NULL else value) != <PyObject *>self.values[index]:
                return False
        return True
