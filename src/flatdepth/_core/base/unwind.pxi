"""How a kernel is left early, by a limit, a stop or a failure.

Under `catching`, which is how the engine runs, `leave` jumps straight back there and needs no GIL. So no frame in
between may hold anything but memory of an arena. A kernel that Python calls directly is left by an exception instead.
"""

cdef extern from "_core/base/catcher.h" nogil:
    ctypedef struct Catcher "fd_catcher":
        char* message

    Catcher* innermost "fd_innermost"
    int _catch "fd_catch"(Step step, void* state, char* message)
    void _jump "fd_jump"(int reason)


class Stopped(Exception):
    """Another thread asked for the work to end."""


cdef Reason catching(Step step, void* state, char* message) noexcept nogil:
    cdef int reason = _catch(step, state, message)
    if reason != -1:
        return <Reason>reason
    _drop_exception()
    strncpy(message, "internal error: a kernel raised an exception, and did not call `leave`", MESSAGE_SIZE)
    return BROKEN


cdef void _drop_exception() noexcept with gil:
    PyErr_Clear()


cdef void* swap_catcher(void* catcher) noexcept nogil:
    global innermost
    cdef void* old = innermost
    innermost = <Catcher*>catcher
    return old


cdef int leave(Reason reason, const char* message) except -1 nogil:
    if innermost != NULL:
        snprintf(innermost.message, MESSAGE_SIZE, "%s", message)
        _jump(reason)
    return _raise(reason, message)


cdef int _raise(Reason reason, const char* message) except -1 with gil:
    if reason == LATE or reason == HALTED:
        raise OutOfTime if reason == LATE else Stopped
    kind = MemoryError if reason == EXHAUSTED else TooLargeError if reason == REFUSED else RuntimeError
    raise kind(message.decode())


cdef int out_of_memory() except -1 nogil:
    return leave(EXHAUSTED, "not enough memory for this depth; use fewer rows, columns or workers")
