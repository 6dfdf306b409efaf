"""Merge equal and opposite rows, and drop each side to its rank."""

from libc.math cimport fabs
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memset

from flatdepth._coverage.problem cimport new_signs, problem_keep, problem_orient
from flatdepth._coverage.whiten cimport drop_to_rank
from flatdepth._exact.dyadic cimport Big, big_add_product, big_multiply
from flatdepth._geometry.normals cimport side_exact, side_flip, side_products
from flatdepth._geometry.row_formula cimport source_repeats
from flatdepth._runtime.context cimport Context, allocate, allocate_zeros, take_arena, tick
from flatdepth._runtime.platform cimport ROUNDOFF, leading_zeros, next_random

cdef enum:
    # A row is compared with no more rows of its key than this, so that a tight cluster costs linear time.
    MOST_TRIES = 3

cdef struct Buckets:
    int32_t* rows           # open addressing; -1 is empty
    size_t mask
    int shift


cdef int _open_buckets(Buckets* buckets, Arena* arena, Py_ssize_t count) except -1 nogil:
    buckets.shift = leading_zeros((8 if count < 20000 else 2) * count)
    buckets.mask = (<size_t>1 << (64 - buckets.shift)) - 1
    buckets.rows = <int32_t*>allocate(arena, (buckets.mask + 1) * sizeof(int32_t))
    memset(buckets.rows, 0xFF, (buckets.mask + 1) * sizeof(int32_t))
    return 0


cdef inline size_t _bucket(const Buckets* buckets, uint64_t key) noexcept nogil:
    return (key * 0x9E3779B97F4A7C15ULL) >> buckets.shift


cdef int find_planes(Planes* planes, Side* side, Arena* arena) except -1 nogil:
    cdef Py_ssize_t i
    cdef Buckets buckets
    planes.leaders = <int32_t*>allocate_zeros(arena, side.count * sizeof(int32_t))
    planes.signs = new_signs(arena, side.count)
    planes.count = 1
    if side.rank == 1:
        for i in range(side.count):
            planes.signs[i] = 2 * ((side.values[i] > 0) == (side.values[0] > 0)) - 1
        return 0
    cdef const uint32_t* keys = _keys(side, arena)
    _open_buckets(&buckets, arena, side.count)
    planes.count = 0
    for i in range(side.count):
        planes.leaders[i] = _find_leader(side, &buckets, keys, <int32_t>i, &planes.signs[i])
        planes.count += planes.leaders[i] == i
        tick(arena.context, 5)
    side.planes = planes.count
    return 0


cdef uint32_t* _keys(const Side* side, Arena* arena) except NULL nogil:
    """The size of each row's product with one arbitrary vector, cut to about eight digits."""
    cdef double* vector = <double*>allocate(arena, side.rank * sizeof(double))
    cdef double* products = <double*>allocate(arena, side.count * sizeof(double))
    cdef uint32_t* keys = <uint32_t*>allocate(arena, side.count * sizeof(uint32_t))
    cdef uint64_t state = 1
    cdef Py_ssize_t i
    for i in range(side.rank):
        vector[i] = next_random(&state) / (16.0 * side.rank)
    side_products(side, vector, products)
    for i in range(side.count):
        keys[i] = <uint32_t>(<int32_t>(fabs(products[i]) + 0.37))
    return keys


cdef inline int32_t _find_leader(
    Side* side, Buckets* buckets, const uint32_t* keys, int32_t row, int8_t* sign
) except -1 nogil:
    cdef size_t place = _bucket(buckets, keys[row])
    cdef int32_t other
    cdef int proportion, tries = 0
    while buckets.rows[place] >= 0:
        other = buckets.rows[place]
        if keys[other] == keys[row]:
            proportion = _proportion(side, row, other)
            if proportion:
                sign[0] = proportion
                return other
            tries += 1
            if tries == MOST_TRIES:
                return row
        place = (place + 1) & buckets.mask
    buckets.rows[place] = row
    return row


cdef int _proportion(Side* side, int32_t row, int32_t other) except -2 nogil:
    """The sign of the factor between two rows, or 0 if there is none."""
    if source_repeats(side.source, side.origins[row], side.origins[other]):
        return side.flips[row] * side.flips[other]
    cdef const double* x = side.values + row
    cdef const double* y = side.values + other
    cdef Py_ssize_t j, lead = 0, stride = side.stride
    for j in range(side.rank):
        if fabs(x[j * stride]) > fabs(x[lead * stride]):
            lead = j
    cdef double bound = 3 * (side.errors[row] + side.errors[other]) + 8 * ROUNDOFF
    for j in range(side.rank):
        if fabs(x[j * stride] * y[lead * stride] - y[j * stride] * x[lead * stride]) > bound:
            return 0
    cdef const Big* first = side_exact(side, row)
    cdef const Big* second = side_exact(side, other)
    for j in range(side.rank):
        big_multiply(side.arena, side.work, &first[j], &second[lead])
        big_add_product(side.arena, side.work, &second[j], &first[lead], -1)
        if side.work.size:
            return 0
    return first[lead].sign * second[lead].sign


cdef int merge_rows(Problem* problem) except -1 nogil:
    cdef Context* context = problem.context
    cdef int scope = context.arenas_used
    cdef Arena* arena = take_arena(context)
    cdef Planes first, second
    problem.merged = True
    find_planes(&first, problem.a, arena)
    if first.count < problem.count or problem.b.rank > 1:
        find_planes(&second, problem.b, arena)
        if max(first.count, second.count) < problem.count:
            _keep_balances(problem, _balances(problem, &first, &second, arena), arena)
    context.arenas_used = scope
    return 0


cdef int64_t* _balances(Problem* problem, const Planes* first, const Planes* second, Arena* arena) except NULL nogil:
    """For the first row of each pair of planes, the weight that agrees with it less the weight that opposes it."""
    cdef int64_t* balances = <int64_t*>allocate_zeros(arena, problem.count * sizeof(int64_t))
    cdef Buckets buckets
    cdef Py_ssize_t i, leader
    cdef size_t place
    cdef int sign
    _open_buckets(&buckets, arena, problem.count)
    for i in range(problem.count):
        place = _bucket(&buckets, <uint64_t>first.leaders[i] * 0x7FFFFFFFULL + <uint64_t>second.leaders[i])
        while True:
            if buckets.rows[place] < 0:
                buckets.rows[place] = <int32_t>i
            leader = buckets.rows[place]
            if first.leaders[leader] == first.leaders[i] and second.leaders[leader] == second.leaders[i]:
                break
            place = (place + 1) & buckets.mask
        sign = first.signs[i] * second.signs[i] * first.signs[leader] * second.signs[leader]
        balances[leader] += sign * problem.weights[i]
        tick(arena.context, 5)
    return balances


cdef int _keep_balances(Problem* problem, const int64_t* balances, Arena* arena) except -1 nogil:
    cdef int32_t* rows = <int32_t*>allocate(arena, problem.count * sizeof(int32_t))
    cdef int8_t* signs = new_signs(arena, problem.count)
    cdef Py_ssize_t i, kept = 0
    cdef int64_t cancelled = 0
    for i in range(problem.count):
        cancelled += problem.weights[i]
        problem.weights[i] = balances[i] if balances[i] > 0 else -balances[i]
        cancelled -= problem.weights[i]
        rows[kept], signs[kept] = <int32_t>i, 2 * (balances[i] > 0) - 1
        kept += balances[i] != 0
    problem.fixed += cancelled // 2
    problem_keep(problem, rows, kept)
    side_flip(problem.a, signs)
    return 0


cdef int reduce_rows(Problem* problem, bint merge) except -1 nogil:
    cdef int smaller = problem.b.rank
    if merge and problem.count and not problem.merged:
        merge_rows(problem)
    if problem.count == 0:
        return 0
    drop_to_rank(problem.a)
    drop_to_rank(problem.b)
    if problem.a.rank < problem.b.rank or problem.b.rank < smaller:
        problem_orient(problem)
    if problem.a.rank == 1:
        merge_rows(problem)
    return 0
