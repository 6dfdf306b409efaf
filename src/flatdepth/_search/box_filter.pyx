"""Choose the SIMD backend of the box filter, and lay out rows for it."""

from libc.math cimport sqrt
from libc.stdint cimport int8_t, uint64_t
from libc.string cimport memcpy, memset

from flatdepth._geometry.circular_order cimport Circle, circle_of, weight_at
from flatdepth._geometry.normals cimport Normals
from flatdepth._runtime.context cimport allocate_zeros, tick
from flatdepth._runtime.platform cimport next_random


cdef extern from "_search/box_filter_backends.h":
    int find_backends "fd_find_backends"(Backend* backends)

cdef extern from "_search/short_filter.h":
    const float FACE_WIDTH "FD_FACE_WIDTH"

cdef Backend backends[3]
cdef int backend_count = find_backends(backends)
cdef int chosen = backend_count - 1


def backends_available():
    """The names of the backends that this processor can run. The last is the fastest, and the default."""
    return [backends[i].name.decode() for i in range(backend_count)]


def use_backend(str name):
    """Force a backend for the searches that start from now on."""
    global chosen
    chosen = backends_available().index(name)


cdef int chosen_backend() noexcept nogil:
    return chosen


cdef const Backend* backend_for(int64_t total_weight) noexcept nogil:
    """Prefix minima reach 1.5 times the total weight, so totals from 2**30 on use the 64-bit portable loop."""
    return &backends[chosen if total_weight < 1 << 30 else 0]


cdef int activate_problem(
    ActiveRows* active, Box* box, const Backend* backend, Problem* problem, Arena* arena
) except -1 nogil:
    cdef int rank = problem.a.dim
    box.a_rank, box.on_circle = rank, problem.b.dim == 2
    box.width = rank + (problem.b.dim if problem.b.dim > 2 else 0)
    box.centre = <float*>allocate_zeros(arena, 2 * box.width * sizeof(float))
    box.widths = box.centre + box.width
    # The box's numbers are exact, and below 1.04 in size, so the terms of a value and of its reach
    # add up to less than 1.04 * sqrt(rank) for a row of length 1. Each passes through at most
    # rank + 3 roundings of 2**-24, its own conversion included. One more covers the error of the normals' doubles.
    box.margin = <float>(1.05 * (rank + 4) * sqrt(rank) / (1 << 24))
    active_init(active, box, backend, problem.count, arena)
    if box.on_circle:
        _load_in_order(active, backend, problem, circle_of(problem.b))
    else:
        _load_as_given(active, box, backend, problem)
    _pad(active, box, backend)
    return tick(problem.context, problem.count * box.width // 2)


cdef int activate_rows(
    ActiveRows* active, const Box* box, const Backend* backend, const ActiveRows* source, const int32_t* rows,
    Py_ssize_t count, Arena* arena,
) except -1 nogil:
    cdef Py_ssize_t i, j
    active_init(active, box, backend, count, arena)
    for j in range(box.width):
        for i in range(count):
            active.values[j * active.stride + i] = source.values[j * source.stride + rows[i]]
    for i in range(count):
        active.rows[i] = source.rows[rows[i]]
        _set_counter(backend.counter_size, active.weights, i, counter_at(backend, source.weights, rows[i]))
    _pad(active, box, backend)
    return tick(arena.context, count * box.width)


cdef void box_to_face(Box* box, int on_a, int on_b, int upper) noexcept nogil:
    """A face is set off centre, since tied rows meet at simple coordinates."""
    cdef uint64_t state = 1
    cdef int j
    for j in range(box.width):
        if j == on_a or j == on_b:
            box.centre[j], box.widths[j] = 1 if upper or j == on_b else -1, 0
        else:
            # A multiple of 2**-23 within 2**-6 of zero.
            box.centre[j] = <float>((<int>(next_random(&state) >> 14) - (1 << 17)) / <double>(1 << 23))
            box.widths[j] = FACE_WIDTH


cdef void _load_as_given(
    ActiveRows* active, const Box* box, const Backend* backend, const Problem* problem
) noexcept nogil:
    cdef Py_ssize_t i, j, count = active.count
    cdef const int64_t* weights = problem.weights
    cdef const Normals* normals
    cdef const double* given
    cdef float* column
    for j in range(box.width):
        normals = problem.a if j < box.a_rank else problem.b
        given, column = normals.values + (j % box.a_rank) * normals.stride, active.values + j * active.stride
        for i in range(count):
            column[i] = <float>given[i]
    for i in range(count):
        active.rows[i] = <int32_t>i
    for i in range(count):
        _set_counter(backend.counter_size, active.weights, i, weights[i])


cdef int _load_in_order(
    ActiveRows* active, const Backend* backend, const Problem* problem, const Circle* circle
) except -1 nogil:
    """Sphere a takes each row's orientation on the circle."""
    cdef const Normals* normals = problem.a
    cdef const int8_t* orientations = circle.orientations
    cdef Py_ssize_t i, j, count = active.count
    cdef const int32_t* order = circle.order
    cdef const int64_t* weights = problem.weights
    cdef float* given = <float*>active.prefix_minima
    cdef float* column
    memcpy(active.rows, order, count * sizeof(int32_t))
    # One column at a time is put in order, from a copy in float32, so that its random reads stay in the cache.
    for j in range(normals.dim):
        column = active.values + j * active.stride
        for i in range(count):
            given[i] = <float>(orientations[i] * normals.values[j * normals.stride + i])
        for i in range(count):
            column[i] = given[order[i]]
        tick(problem.context, 2 * count)
    for i in range(count):
        _set_counter(backend.counter_size, active.weights, i, weight_at(circle, weights, i))
    tick(problem.context, count)
    _init_prefix_minima(active, backend, circle.opens)
    return 0


cdef void _init_prefix_minima(ActiveRows* active, const Backend* backend, const int8_t* opens) noexcept nogil:
    """No cell lies between rows of equal angle.

    Raise those positions by the weight to the tie's nearer end, so that they never undercut a real arc.
    """
    cdef int64_t passed = 0
    cdef Py_ssize_t i
    for i in range(active.count):
        passed = 0 if opens[i] else passed + counter_at(backend, active.weights, i - 1)
        _set_counter(backend.counter_size, active.prefix_minima, i, passed)
    passed = 0
    for i in range(active.count - 1, -1, -1):
        passed = 0 if opens[i] else passed + counter_at(backend, active.weights, i)
        if passed < counter_at(backend, active.prefix_minima, i):
            _set_counter(backend.counter_size, active.prefix_minima, i, passed)


cdef void _pad(ActiveRows* active, const Box* box, const Backend* backend) noexcept nogil:
    cdef Py_ssize_t j, size = backend.counter_size
    for j in range(box.width + 1):
        memset(active.values + j * active.stride + active.count, 0, backend.lanes * sizeof(float))
    memset(<char*>active.weights + active.count * size, 0, backend.lanes * size)
    if box.on_circle:
        memset(<char*>active.prefix_minima + active.count * size, 0, backend.lanes * size)


cdef inline void _set_counter(int size, void* counters, Py_ssize_t i, int64_t value) noexcept nogil:
    if size == 4:
        (<int32_t*>counters)[i] = <int32_t>value
    else:
        (<int64_t*>counters)[i] = value
