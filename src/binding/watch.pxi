# Notices when a program replaces a part of the standard library that a shortcut stands in for.

cimport cython
from cpython.object cimport PyObject
from cpython.type cimport PyType_Check

cdef extern from "py_nodes.h":
    PyObject *hx_class_member(object cls, object name)
    unsigned int hx_class_version(object cls)


cdef inline PyObject *member_of(object owner, str name) except? NULL:
    if PyType_Check(owner):
        return hx_class_member(owner, name)
    return PyDict_GetItemWithError(<dict?>owner, name)


@cython.final
@cython.internal
cdef class Watched:
    cdef object owner
    cdef list names, values
    cdef unsigned int version  # of a class, when its members were last found unchanged

    cdef bint unchanged(self) except -1:
        cdef PyObject *value
        cdef PyObject *absent = <PyObject *>NotImplemented
        cdef Py_ssize_t index
        if self.version and self.version == hx_class_version(self.owner):
            return True
        for index in range(len(self.names)):
            value = member_of(self.owner, <str>self.names[index])
            if (absent if value == NULL else value) != <PyObject *>self.values[index]:
                return False
        if PyType_Check(self.owner):
            self.version = hx_class_version(self.owner)
        return True


@cython.final
cdef class Watch:
    """Takes pairs of a class or a module's dict, and a name that it may or may not have."""

    cdef list owners
    cdef readonly list values  # NotImplemented for a name that is absent

    def __cinit__(self, members):
        cdef PyObject *found
        cdef Watched watched = None
        self.owners, self.values = [], []
        for owner, name in members:
            if watched is None or watched.owner is not owner:
                watched = Watched.__new__(Watched)
                watched.owner, watched.names, watched.values = owner, [], []
                self.owners.append(watched)
            found = member_of(owner, <str?>name)
            value = NotImplemented if found == NULL else <object>found
            watched.names.append(name)
            watched.values.append(value)
            self.values.append(value)

    def unchanged(self):
        for watched in self.owners:
            if not (<Watched>watched).unchanged():
                return False
        return True
