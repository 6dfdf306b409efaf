"""Choose the vector path of the search's hot loop, and pack rows for it."""

from libc.math cimport sqrt
from libc.stdint cimport int8_t
from libc.string cimport memcpy, memset

from flatdepth._geometry.circular_order cimport Circle, circle_of, weight_at
from flatdepth._geometry.normals cimport Side
from flatdepth._runtime.context cimport allocate_zeros, tick


cdef extern from "_search/box_filter_backends.h":
    int find_paths "fd_find_paths"(Path* paths)

cdef Path paths[3]
cdef int path_count = find_paths(paths)
cdef int chosen = path_count - 1


def vector_paths():
    """The names of the paths that this processor can run. The last is the fastest, and the default."""
    return [paths[i].name.decode() for i in range(path_count)]


def use_vector_path(str name):
    """Force a path for the searches that start from now on."""
    global chosen
    chosen = vector_paths().index(name)


cdef const Path* path_for(int64_t total_weight) noexcept nogil:
    """A low is at most one and a half times the total."""
    return &paths[chosen if total_weight < 1 << 30 else 0]


cdef int pack_problem(Pack* pack, Box* box, const Path* path, Problem* problem, Arena* arena) except -1 nogil:
    cdef int rank = problem.a.rank
    box.a_rank, box.runs = rank, problem.b.rank == 2
    box.width = rank + (problem.b.rank if problem.b.rank > 2 else 0)
    box.centre = <float*>allocate_zeros(arena, 2 * box.width * sizeof(float))
    box.widths = box.centre + box.width
    # The box's numbers are exact, and below 1.04 in size, so the terms of a value and of its reach
    # add up to less than 1.04 * sqrt(rank) for a row of length 1. Each passes through at most
    # rank + 3 roundings of 2**-24, its own conversion included. One more covers the side's error.
    box.margin = <float>(1.05 * (rank + 4) * sqrt(rank) / (1 << 24))
    pack_open(pack, box, path, problem.count, arena)
    if box.runs:
        _pack_in_order(pack, path, problem, circle_of(problem.b))
    else:
        _pack_as_given(pack, box, path, problem)
    _pad(pack, box, path)
    return tick(problem.context, problem.count * box.width // 2)


cdef void _pack_as_given(Pack* pack, const Box* box, const Path* path, const Problem* problem) noexcept nogil:
    cdef Py_ssize_t i, j, count = pack.count
    cdef const int64_t* weights = problem.weights
    cdef const Side* side
    cdef const double* source
    cdef float* column
    for j in range(box.width):
        side = problem.a if j < box.a_rank else problem.b
        source, column = side.values + (j % box.a_rank) * side.stride, pack.values + j * pack.stride
        for i in range(count):
            column[i] = <float>source[i]
    for i in range(count):
        pack.rows[i] = <int32_t>i
    for i in range(count):
        _set_tally(path.tally_size, pack.weights, i, weights[i])


cdef int _pack_in_order(Pack* pack, const Path* path, const Problem* problem, const Circle* circle) except -1 nogil:
    """Side a takes each row's orientation on the circle."""
    cdef const Side* side = problem.a
    cdef const int8_t* orientations = circle.orientations
    cdef Py_ssize_t i, j, count = pack.count
    cdef const int32_t* order = circle.order
    cdef const int64_t* weights = problem.weights
    cdef float* given = <float*>pack.lows
    cdef float* column
    memcpy(pack.rows, order, count * sizeof(int32_t))
    # One column at a time is put in order, from a copy in float32, so that its random reads stay in the cache.
    for j in range(side.rank):
        column = pack.values + j * pack.stride
        for i in range(count):
            given[i] = <float>(orientations[i] * side.values[j * side.stride + i])
        for i in range(count):
            column[i] = given[order[i]]
        tick(problem.context, 2 * count)
    for i in range(count):
        _set_tally(path.tally_size, pack.weights, i, weight_at(circle, weights, i))
    tick(problem.context, count)
    _start_lows(pack, path, circle.opens)
    return 0


cdef void _start_lows(Pack* pack, const Path* path, const int8_t* opens) noexcept nogil:
    """There is no arc inside a group. The weight to its nearer end keeps such a place from being the only least."""
    cdef int64_t passed = 0
    cdef Py_ssize_t i
    for i in range(pack.count):
        passed = 0 if opens[i] else passed + tally_at(path, pack.weights, i - 1)
        _set_tally(path.tally_size, pack.lows, i, passed)
    passed = 0
    for i in range(pack.count - 1, -1, -1):
        passed = 0 if opens[i] else passed + tally_at(path, pack.weights, i)
        _set_tally(path.tally_size, pack.lows, i, min(passed, tally_at(path, pack.lows, i)))


cdef void _pad(Pack* pack, const Box* box, const Path* path) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(box.width + 1):
        memset(pack.values + j * pack.stride + pack.count, 0, path.lanes * sizeof(float))
    memset(<char*>pack.weights + pack.count * path.tally_size, 0, path.lanes * path.tally_size)
    if box.runs:
        memset(<char*>pack.lows + pack.count * path.tally_size, 0, path.lanes * path.tally_size)


cdef inline void _set_tally(int size, void* tallies, Py_ssize_t i, int64_t value) noexcept nogil:
    if size == 4:
        (<int32_t*>tallies)[i] = <int32_t>value
    else:
        (<int64_t*>tallies)[i] = value
