# What every sink shares: feeding, failing, and loading external entities through a resolver.

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.dict cimport PyDict_SetItem, PyDict_Size
from cpython.object cimport PyObject, PyObject_IsInstance
from cpython.unicode cimport PyUnicode_AsUTF8AndSize

import os

from hardexpat._errors import ExternalEntityError

cdef enum:
    # Names are shared up to here, so that an endless stream of new ones takes no more memory.
    MOST_SHARED_NAMES = 10000
    MOST_SHARED_BYTES = 1 << 20

cdef object default_resolver = None


cdef bint is_path(object value) except -1:
    # Not in a tuple with other classes, where Cython would take an error for a match.
    return isinstance(value, str) or PyObject_IsInstance(value, os.PathLike)


cdef int check_resolver(object resolver) except -1:
    if resolver is None:
        return 0
    # A Path has a resolve method too.
    if isinstance(resolver, type) or is_path(resolver) or not callable(
            getattr(resolver, "resolve", None)):
        raise TypeError(f"resolver must be a Resolver, such as a FilesystemResolver: {resolver!r}")
    return 0


def swap_default_resolver(resolver):
    global default_resolver
    check_resolver(resolver)
    previous, default_resolver = default_resolver, resolver
    return previous


@cython.internal
cdef class Reader:
    cdef Stream stream
    cdef Stream active  # the stream, or the external entity that is being read for it
    cdef hx_guard *guard
    cdef Isolation isolation
    cdef object resolver
    cdef object raised  # in a callback, and kept until libexpat has returned
    cdef size_t text_room
    cdef size_t shared_bytes

    cdef int open(self, bytes encoding, const char *separator, object limits,
                  object resolver) except -1:
        cdef Stream stream = Stream.__new__(Stream)
        check_resolver(resolver)
        stream.encoding = encoding
        stream.parser = XML_ParserCreate_MM(or_null(encoding), NULL, separator)
        if stream.parser == NULL:
            raise MemoryError
        prepare(stream.parser, limits)
        if self.stream is not None and self.stream.engaged:
            raise RuntimeError("the parser is in use, and cannot start again")
        self.adopt(stream, default_resolver if resolver is None else resolver)
        if self.resolver is not None:
            XML_SetParamEntityParsing(stream.parser, PARAM_ENTITIES_ALWAYS)
            XML_SetExternalEntityRefHandler(stream.parser, on_external_entity)
            XML_RequireDeclaredEntities(stream.parser)
        return 0

    cdef void adopt(self, Stream stream, object resolver) noexcept:
        self.stream = self.active = stream
        self.guard = XML_GetGuard(stream.parser)
        XML_SetUserData(stream.parser, <void *>self)
        XML_SetTextRoom(stream.parser, &self.text_room)
        self.resolver = resolver

    @cython.final
    cdef inline bint stopped(self) noexcept:
        """libexpat may finish an event, or report a few more, after it was told to stop."""
        return self.raised is not None or self.guard.refused

    @cython.final
    cdef void abort(self, object exception) noexcept:
        if self.raised is None:
            self.raised = exception
        XML_StopParser(self.active.parser, False)

    cdef object public_error(self, object fault):
        return fault.finish()

    cdef int fed(self, bint succeeded) except -1:
        """Called once after each piece of input, while the parser is still engaged."""
        return 0

    @cython.final
    cdef object shared(self, object names, object name, size_t size):
        cdef PyObject *known = PyDict_GetItemWithError(names, name)
        if known != NULL:
            return <object>known
        if PyDict_Size(names) < MOST_SHARED_NAMES and self.shared_bytes < MOST_SHARED_BYTES:
            self.shared_bytes += size
            PyDict_SetItem(names, name, name)
        return name

    @cython.final
    cdef int push(self, object data, bint final) except -1:
        """Feeds the active stream. Raises a Fault, or what a handler raised."""
        cdef Stream stream = self.active
        cdef Py_buffer view
        cdef Py_ssize_t size
        cdef const char *text
        cdef bint parsed
        if isinstance(data, str):
            text = PyUnicode_AsUTF8AndSize(data, &size)
            parsed = self.push_bytes(stream, text, size, final, True)
        else:
            PyObject_GetBuffer(data, &view, PyBUF_SIMPLE)
            try:
                parsed = self.push_bytes(stream, <const char *>view.buf, view.len, final, False)
            finally:
                PyBuffer_Release(&view)
        if self.raised is not None:
            raise self.take_raised()
        if not parsed:
            raise fault_of(stream.parser, XML_GetErrorCode(stream.parser), stream.encoding_trouble)
        return 0

    @cython.final
    cdef bint push_bytes(self, Stream stream, const char *data, size_t size, bint final,
                         bint decoded) except -1:
        try:
            return stream.feed(data, size, final, decoded, self.isolation)
        except BaseException:
            # Part of the data was not read, so going on would lose it in silence.
            XML_AbortParser(stream.parser)
            raise

    @cython.final
    cdef object take_raised(self):
        raised, self.raised = self.raised, None
        return raised

    @cython.final
    cdef int read(self, object data, bint final, bint more_at_once=False) except -1:
        cdef Stream stream = self.stream
        cdef bint succeeded = False
        stream.engage()
        try:
            self.push(data, final)
            succeeded = True
            return 0
        except Fault as fault:
            error = self.public_error(caught(fault))
        finally:
            try:
                if not (succeeded and more_at_once):
                    self.fed(succeeded)
            finally:
                stream.add_engaged(-1)
        raise error

    @cython.final
    cdef int take_base_from(self, object file) except -1:
        if self.resolver is None or self.stream.base is not None:
            return 0
        name = getattr(file, "name", None)
        # A member of an archive and standard input have names too.
        if (isinstance(name, bytes) or is_path(name)) and os.path.isfile(name):
            self.stream.set_base(os.path.abspath(os.fsdecode(name)))
        return 0

    cdef int external_entity(self, const char *context, const char *base, const char *system_id,
                             const char *public_id) except -1:
        self.load(context, or_none(base), or_none(system_id), or_none(public_id))
        return 1

    @cython.final
    cdef object resolve(self, object base, object system_id, object public_id):
        try:
            if self.resolver is None:
                raise ExternalEntityError(system_id, "loading needs a resolver, and there is none")
            entity = self.resolver.resolve(system_id, public_id, base)
            if entity is None:
                raise ExternalEntityError(system_id, "no resolver has it")
        except ExternalEntityError as refusal:
            caught(refusal, ExternalEntityError)
            error = ExternalEntityError(
                refusal.system_id, refusal.rule, refusal.public_id or public_id)
            error.__cause__ = refusal.__cause__
        else:
            if isinstance(getattr(entity, "data", None), bytes):
                return entity
            raise TypeError(f"resolve must return a ResolvedEntity or None, not {entity!r:.80}")
        raise placed(external_fault(error), self.active.parser)

    @cython.final
    cdef int load(self, const char *context, object base, object system_id,
                  object public_id) except -1:
        """Reads an external entity into this sink. Call it only from libexpat's request."""
        if system_id is None:
            return 0  # UseForeignDTD names nothing to load.
        from hashlib import sha256
        cdef Stream parent = self.active
        cdef Stream child = parent.child(context, None, system_id)
        entity = self.resolve(base, system_id, public_id)
        # By content, as one file has any number of names.
        child.identify(sha256(entity.data).digest())
        child.set_base(entity.location)
        XML_SetTextRoom(child.parser, &self.text_room)
        self.active = child
        child.add_engaged(1)
        try:
            self.push(entity.data, True)
        except Fault as fault:
            if not caught(fault).entity:
                line, column = fault.position
                fault.entity = f"in external entity {system_id!r}, line {line}, column {column}"
            placed(fault, parent.parser)
            raise
        finally:
            child.add_engaged(-1)
            self.active = parent
        return 0


cdef int on_external_entity(XML_Parser parser, const char *context, const char *base,
                            const char *system_id, const char *public_id) noexcept with gil:
    cdef Reader reader = <Reader>XML_GetUserData(parser)
    try:
        return not reader.stopped() and reader.external_entity(context, base, system_id, public_id)
    except BaseException as exception:
        reader.abort(exception)
    return 0
