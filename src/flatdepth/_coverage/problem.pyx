"""The coverage problem and its best wedge."""

from libc.stdint cimport INT64_MAX, uint64_t
from libc.string cimport memcpy, memset

from flatdepth._exact.dyadic cimport big_copy, big_set_double, big_set_int, new_bigs
from flatdepth._geometry.normals cimport side_flip, side_keep, side_open, side_pole, side_select, side_to_source
from flatdepth._runtime.context cimport allocate, allocate_zeros, take_arena, tick
from flatdepth._runtime.platform cimport atomic_swap_if


cdef Best* best_open(Arena* arena, Source* first, Source* second, int64_t count) except NULL nogil:
    cdef Best* best = <Best*>allocate_zeros(arena, sizeof(Best))
    best.arena, best.count, best.ceiling = arena, count, INT64_MAX
    best.points[first.form.slot] = new_bigs(arena, first.width)
    best.points[second.form.slot] = new_bigs(arena, second.width)
    return best


cdef Problem* _new_problem(Arena* arena, Side* a, Side* b) except NULL nogil:
    cdef Problem* problem = <Problem*>allocate_zeros(arena, sizeof(Problem))
    problem.context, problem.arena, problem.a, problem.b, problem.count = arena.context, arena, a, b, a.count
    problem.weights = <int64_t*>allocate(arena, a.count * sizeof(int64_t))
    problem.pending_point = new_bigs(arena, a.rank + b.rank)
    problem.floats = <double*>allocate(arena, (a.rank + b.rank) * sizeof(double))
    return problem


cdef Problem* problem_open(Arena* arena, Source* first, Source* second, const Selection* selection) except NULL nogil:
    cdef Side* a = side_open(arena, first, selection.rows, selection.count)
    cdef Problem* problem = _new_problem(arena, a, side_open(arena, second, selection.rows, selection.count))
    cdef const int64_t* weights = selection.weights
    cdef int64_t* copy = problem.weights
    cdef Py_ssize_t i, count = problem.count
    for i in range(count):
        copy[i] = 1 if weights == NULL else weights[i]
    tick(arena.context, count // 2)
    if problem.a.zeros or problem.b.zeros:
        _drop_zero_rows(problem)
    problem.fixed = problem.on_flat + selection.fixed
    problem_orient(problem)
    return problem


cdef int _drop_zero_rows(Problem* problem) except -1 nogil:
    cdef int32_t* rows = <int32_t*>allocate(problem.arena, problem.count * sizeof(int32_t))
    cdef Py_ssize_t i, kept = 0
    for i in range(problem.count):
        if problem.a.flips[i] and problem.b.flips[i]:
            rows[kept] = <int32_t>i
            kept += 1
        else:
            problem.on_flat += problem.weights[i]
    problem_keep(problem, rows, kept)
    return 0


cdef Problem* problem_part(Problem* problem, const int32_t* rows, Py_ssize_t count) except NULL nogil:
    cdef Arena* arena = take_arena(problem.context)
    cdef Problem* part = _new_problem(
        arena, side_select(arena, problem.a, rows, count), side_select(arena, problem.b, rows, count)
    )
    cdef Py_ssize_t i
    for i in range(count):
        part.weights[i] = problem.weights[rows[i]]
    part.level, part.solve, part.merged = problem.level + 1, problem.solve, problem.merged
    part.best = best_open(arena, part.a.source, part.b.source, problem_weight(part))
    return part


cdef Problem* problem_within(Problem* problem, Side* side, const int8_t* signs, const Big* point) except NULL nogil:
    cdef Arena* arena = take_arena(problem.context)
    cdef int32_t* rows = <int32_t*>allocate(arena, problem.count * sizeof(int32_t))
    cdef Py_ssize_t i
    for i in range(problem.count):
        rows[i] = <int32_t>i
    cdef Side* other = side_select(arena, other_side(problem, side), rows, problem.count)
    cdef Problem* part = _new_problem(arena, other, side_pole(arena, side, signs, point))
    side_flip(other, signs)
    memcpy(part.weights, problem.weights, problem.count * sizeof(int64_t))
    part.level, part.solve, part.fixed, part.best = problem.level + 1, problem.solve, problem.fixed, problem.best
    return part


cdef void problem_keep(Problem* problem, const int32_t* rows, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    side_keep(problem.a, rows, count)
    side_keep(problem.b, rows, count)
    for i in range(count):
        problem.weights[i] = problem.weights[rows[i]]
    problem.count = count


cdef int problem_orient(Problem* problem) except -1 nogil:
    if problem.a.rank < problem.b.rank:
        problem.a, problem.b = problem.b, problem.a
    if problem.b.rank > 1 or problem.b.source.column_count == 0 and problem.count and problem.b.values[0] > 0:
        return 0
    cdef int8_t* signs = new_signs(problem.arena, problem.count)
    cdef const double* values = problem.b.values
    cdef Py_ssize_t i, count = problem.count
    for i in range(count):
        signs[i] = 2 * (values[i] > 0) - 1
    side_flip(problem.a, signs)
    side_flip(problem.b, signs)
    return 0


cdef int8_t* new_signs(Arena* arena, Py_ssize_t count) except NULL nogil:
    """So many ones."""
    return <int8_t*>memset(allocate(arena, count), 1, count)


cdef int64_t problem_weight(const Problem* problem) noexcept nogil:
    cdef int64_t total = 0
    cdef Py_ssize_t i
    for i in range(problem.count):
        total += problem.weights[i]
    return total


cdef void _record(Problem* problem, int64_t count) noexcept nogil:
    cdef Best* best = problem.best
    cdef int64_t seen
    best.count, best.improved, problem.pending, problem.float_count = count + problem.fixed, True, NULL, 0
    while best.team != NULL:
        seen = atomic_load(&best.team.count)
        if seen <= best.count or atomic_swap_if(&best.team.count, seen, best.count) == seen:
            break


cdef int _place(Problem* problem, const Side* side, const Big* point) except -1 nogil:
    return side_to_source(side, point, problem.best.arena, problem.best.points[side.source.form.slot])


cdef int offer(Problem* problem, int64_t count, Side* side, const Big* point, const Big* other) except -1 nogil:
    _place(problem, side, point)
    _place(problem, other_side(problem, side), other)
    _record(problem, count)
    return 0


cdef void offer_floats(Problem* problem, int64_t count, const double* point, int size) noexcept nogil:
    memcpy(problem.floats, point, size * sizeof(double))
    _record(problem, count)
    problem.pending, problem.float_count = problem.a, size


cdef int settle_floats(Problem* problem) except -1 nogil:
    cdef Big* other = problem.pending_point + problem.a.rank
    cdef int j, size = problem.float_count
    if size == 0:
        return 0
    big_set_int(other, 1)
    for j in range(size):
        big_set_double(&problem.pending_point[j], problem.floats[j])
    problem.float_count = 0
    if size > problem.a.rank or problem.b.rank == 1:
        offer(problem, problem.best.count - problem.fixed, problem.a, problem.pending_point, other)
    return 0


cdef int offer_pending(Problem* problem, int64_t count, Side* side, const Big* point) except -1 nogil:
    cdef int j
    for j in range(side.rank):
        big_copy(problem.arena, &problem.pending_point[j], &point[j])
    _record(problem, count)
    problem.pending = side
    return 0


cdef bint claim(Problem* problem, size_t task) noexcept nogil:
    cdef Best* best = problem.best
    if not is_divided(problem):
        return True
    cdef size_t slot = ((<uint64_t>task * 0x9E3779B97F4A7C15ULL) >> 40) % CLAIM_SLOTS
    cdef int64_t owner = atomic_swap_if(&best.team.claims[slot], 0, best.member)
    return owner == 0 or owner == best.member
