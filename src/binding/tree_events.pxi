# The sink for ElementTree. It builds Elements itself, or calls a target's methods.

cimport cython
from cpython.dict cimport PyDict_SetItem
from cpython.list cimport PyList_GET_ITEM
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from cpython.object cimport PyObject
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.string cimport memchr, strlen

from hardexpat._errors import ExpatError

cdef enum:
    # Between pieces of input, a larger buffer for text is given back.
    KEPT_TEXT_CAPACITY = 1 << 16


@cython.internal
cdef class TreeSink(Reader):
    cdef readonly dict entity
    cdef dict names
    cdef hx_value_cache values

    # With no target, the tree is built here.
    cdef bint building
    cdef list open_elements
    cdef object root
    cdef object last  # the element that pending text belongs to
    cdef bint in_tail

    # Text is gathered here, unless the target could tell.
    cdef bint gathering
    cdef bint drops_comments, drops_pis
    cdef char *text
    cdef size_t text_size
    cdef size_t text_capacity

    cdef object target_start, target_end, target_data, target_comment, target_pi
    cdef object target_start_ns, target_end_ns, target_doctype

    # For the pull parser: how to queue an event, and the names of the wanted ones.
    cdef object enqueue
    cdef object start_event, end_event, comment_event, pi_event, start_ns_event, end_ns_event

    def __dealloc__(self):
        PyMem_Free(self.text)
        hx_forget_values(&self.values)

    cdef object public_error(self, object fault):
        from hardexpat._tree_support import as_parse_error
        return as_parse_error(fault.finish())

    cdef int fed(self, bint succeeded) except -1:
        if self.text_capacity > KEPT_TEXT_CAPACITY and (self.text_size == 0 or not succeeded):
            PyMem_Free(self.text)
            self.text = NULL
            self.text_size = self.text_capacity = 0
        return 0

    @cython.final
    cdef object new_name(self, const char *text, size_t size):
        cdef bint qualified = memchr(text, ord("}"), size) != NULL
        name = hx_string(text, size)
        if self.names is None:
            self.names = {}
        name = self.shared(self.names, "{" + name if qualified else name, size)
        hx_cache_name(&hx_tree_names, name, qualified)
        return name

    @cython.final
    cdef inline object name(self, const char *text):
        cdef size_t size = strlen(text)
        cdef PyObject *cached = hx_cached_name(&hx_tree_names, text, size)
        return <object>cached if cached != NULL else self.new_name(text, size)

    @cython.final
    cdef inline dict attrib(self, const char **attributes):
        cdef dict attrib = {}
        while attributes[0] != NULL:
            value = hx_shared_value(&self.values, attributes[1], strlen(attributes[1]))
            PyDict_SetItem(attrib, self.name(attributes[0]), value)
            attributes += 2
        return attrib

    @cython.final
    cdef inline bint gathered(self, const char *text, size_t size) noexcept:
        if size > self.text_capacity - self.text_size or not self.gathering:
            return False
        hx_copy_bytes(self.text + self.text_size, text, size)
        self.text_size += size
        return True

    @cython.final
    cdef int data(self, const char *text, size_t size) except -1:
        cdef size_t capacity = max(2 * self.text_capacity, self.text_size + size, <size_t>256)
        cdef char *grown
        if not self.gathering:
            if self.target_data is not None:
                self.target_data(hx_text(text, size))
        elif not self.gathered(text, size):
            grown = <char *>PyMem_Realloc(self.text, capacity)
            if grown == NULL:
                raise MemoryError
            self.text, self.text_capacity = grown, capacity
            self.gathered(text, size)
        return 0

    @cython.final
    cdef int deliver_text(self) except -1:
        text = hx_shared_value(&self.values, self.text, self.text_size)
        self.text_size = 0
        if not self.building:
            self.target_data(text)
        elif self.in_tail:
            hx_set_tail(self.last, text)
        elif self.last is not None:
            hx_set_text(self.last, text)
        return 0

    @cython.final
    cdef inline int announce(self, object event, object value) except -1:
        if event is not None:
            self.enqueue((event, value))
        return 0

    @cython.final
    cdef inline int start(self, const char *name, const char **attributes) except -1:
        if self.text_size:
            self.deliver_text()
        if not self.building:
            if self.target_start is not None:
                element = self.target_start(self.name(name), self.attrib(attributes))
                self.announce(self.start_event, element)
            return 0
        element = hx_new_element(self.name(name))
        if attributes[0] != NULL:
            hx_set_attrib(element, self.attrib(attributes))
        cdef Py_ssize_t depth = len(self.open_elements)
        if depth:
            hx_append_child(PyList_GET_ITEM(self.open_elements, depth - 1), element)
        else:
            self.root = element
        self.open_elements.append(element)
        self.last = element
        self.in_tail = False
        return self.announce(self.start_event, element)

    @cython.final
    cdef inline int end(self, const char *name) except -1:
        if self.text_size:
            self.deliver_text()
        if self.building:
            self.last = self.open_elements.pop()
            self.in_tail = True
            self.announce(self.end_event, self.last)
        elif self.target_end is not None:
            self.announce(self.end_event, self.target_end(self.name(name)))
        return 0

    @cython.final
    cdef int aside(self, object method, object event, tuple arguments, object fallback) except -1:
        """An event that is no part of the structure, and that the target may have no use for."""
        if method is None:
            return self.announce(event, fallback)
        if self.text_size:
            self.deliver_text()
        return self.announce(event, method(*arguments))

    @cython.final
    cdef int remark(self, object method, object event, tuple arguments, bint *dropped) except -1:
        """A comment or PI. TreeBuilder copies all the text so far at each one, in quadratic time,
        so text stays here once the builder has shown that it keeps no such nodes."""
        if self.text_size and not dropped[0]:
            self.deliver_text()
        node = method(*arguments)
        if self.gathering and self.guard.depth and Py_REFCNT(node) == 1:
            dropped[0] = True
        return self.announce(event, node)

    cdef int doctype(self, object name, object public_id, object system_id) except -1:
        return 0

    @cython.final
    cdef int undeclared_entity(self, str reference) except -1:
        cdef Py_ssize_t size
        cdef const char *text
        value = self.entity.get(reference[1:-1], OMITTED)
        if value is OMITTED:
            reason = f"undefined entity {reference[:100]}"
            raise placed(
                Fault(ExpatError(), XML_ERROR_UNDEFINED_ENTITY, reason), self.active.parser)
        if not self.gathering:
            return self.aside(self.target_data, None, (value,), None)
        if not isinstance(value, str):
            raise TypeError(f"the value of {reference} must be str, not {type(value).__name__}")
        text = PyUnicode_AsUTF8AndSize(value, &size)
        return self.data(text, size) if size else 0


cdef void on_tree_start(void *data, cstring name, cstring *attributes) noexcept:
    try:
        if not (<Reader>data).stopped():
            (<TreeSink>data).start(name, attributes)
    except BaseException as exception:
        (<Reader>data).abort(exception)


cdef void on_tree_end(void *data, cstring name) noexcept:
    try:
        if not (<Reader>data).stopped():
            (<TreeSink>data).end(name)
    except BaseException as exception:
        (<Reader>data).abort(exception)


cdef void on_tree_data(void *data, cstring text, int size) noexcept:
    if size == 0 or (<TreeSink>data).gathered(text, size) or (<Reader>data).stopped():
        return
    try:
        (<TreeSink>data).data(text, size)
    except BaseException as exception:
        (<Reader>data).abort(exception)


cdef void on_tree_comment(void *data, cstring text) noexcept:
    cdef TreeSink sink = <TreeSink>data
    try:
        if sink.target_comment is not None and not sink.stopped():
            sink.remark(
                sink.target_comment, sink.comment_event, (or_none(text),), &sink.drops_comments)
    except BaseException as exception:
        sink.abort(exception)


cdef void on_tree_pi(void *data, cstring target, cstring text) noexcept:
    cdef TreeSink sink = <TreeSink>data
    try:
        if sink.target_pi is not None and not sink.stopped():
            sink.remark(
                sink.target_pi, sink.pi_event, (or_none(target), or_none(text)), &sink.drops_pis)
    except BaseException as exception:
        sink.abort(exception)


cdef void on_tree_start_ns(void *data, cstring prefix, cstring uri) noexcept:
    cdef TreeSink sink = <TreeSink>data
    try:
        if not sink.stopped():
            binding = or_none(prefix) or "", or_none(uri) or ""
            sink.aside(sink.target_start_ns, sink.start_ns_event, binding, binding)
    except BaseException as exception:
        sink.abort(exception)


cdef void on_tree_end_ns(void *data, cstring prefix) noexcept:
    cdef TreeSink sink = <TreeSink>data
    try:
        if not sink.stopped():
            sink.aside(sink.target_end_ns, sink.end_ns_event, (or_none(prefix) or "",), None)
    except BaseException as exception:
        sink.abort(exception)


cdef void on_tree_doctype(void *data, cstring name, cstring system_id, cstring public_id,
                          int _has_internal_subset) noexcept:
    cdef TreeSink sink = <TreeSink>data
    try:
        if not sink.stopped():
            sink.doctype(or_none(name), or_none(public_id), or_none(system_id))
    except BaseException as exception:
        sink.abort(exception)


cdef void on_tree_default(void *data, cstring text, int size) noexcept:
    """All else has a callback, so in content this gets CDATA marks and unexpanded references."""
    cdef TreeSink sink = <TreeSink>data
    try:
        if sink.guard.depth and size and text[0] == ord("&") and not sink.stopped():
            sink.undeclared_entity(hx_string(text, size))
    except BaseException as exception:
        sink.abort(exception)
