# The cycle collector is paused only while nothing else can run, so one flag serves every reader.

from cpython.mem cimport PyMem_Free


cdef extern from "py_long_strings.h":
    str hx_long_string(const char *, size_t)


cdef enum:
    LONG_TEXT = 1 << 20

cdef bint collector_is_paused = False


cdef inline void pause_collector() noexcept:
    """Resume it before any Python code can run, as another thread may then run too."""
    global collector_is_paused
    if not collector_is_paused:
        collector_is_paused = PyGC_Disable()


cdef inline bint resume_collector() noexcept:
    """Returns whether it was paused. One that the program has disabled stays so."""
    global collector_is_paused
    if not collector_is_paused:
        return False
    collector_is_paused = False
    PyGC_Enable()
    return True


cdef inline str take_long_text(char **buffer, size_t *capacity, size_t size):
    """Decodes a sink's text while other threads run. It takes the buffer, out of their reach."""
    cdef char *text = buffer[0]
    cdef bint paused = resume_collector()
    buffer[0], capacity[0] = NULL, 0
    try:
        return hx_long_string(text, size)
    finally:
        PyMem_Free(text)
        if paused:
            pause_collector()
