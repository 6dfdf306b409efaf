"""Find heavy subspaces, and solve each alone."""

from libc.stdint cimport uint16_t
from libc.string cimport memcpy

from flatdepth._coverage.problem cimport problem_part
from flatdepth._geometry.gram_schmidt cimport span_add, span_holds
from flatdepth._geometry.normals cimport Side
from flatdepth._runtime.context cimport allocate, allocate_zeros, tick
from flatdepth._runtime.platform cimport random_below, trailing_zeros

cdef enum:
    MOST_FAILURES = 6
    MOST_LEVELS = 2
    LEAST_MEMBERS = 24
    # A group has at least one row in so many.
    LEAST_SHARE = 48


cdef bint find_group(Groups* groups, Span* span, const Pack* pack) except -1 nogil:
    cdef Problem* problem = groups.problem
    cdef Py_ssize_t least = max(<Py_ssize_t>LEAST_MEMBERS, problem.count // LEAST_SHARE)
    if groups.count == MOST_GROUPS or groups.failures == MOST_FAILURES or problem.level >= MOST_LEVELS:
        return False
    if pack.count < least or _list_ungrouped(groups, pack) < max(least, pack.count // 2):
        return False
    # The second draw leaves out a stray row that the first may have taken in.
    if not (_draw_span(groups, span) and _draw_span(groups, span)) or groups.member_count < pack.count // 2:
        return False
    _list_members(groups, span)
    if not least <= groups.member_count < problem.count:
        groups.failures += 1
        return False
    _solve_group(groups)
    return True


cdef Py_ssize_t _list_ungrouped(Groups* groups, const Pack* pack) except -1 nogil:
    cdef Py_ssize_t i
    if groups.labels == NULL:
        groups.labels = <int8_t*>allocate_zeros(groups.arena, groups.problem.count)
        groups.members = <int32_t*>allocate(groups.arena, groups.problem.count * sizeof(int32_t))
    groups.member_count = 0
    for i in range(pack.count):
        groups.members[groups.member_count] = pack.rows[i]
        groups.member_count += groups.labels[pack.rows[i]] == 0
    return groups.member_count


cdef bint _draw_span(Groups* groups, Span* span) except -1 nogil:
    """Span random members until one adds nothing, and keep the members in that span. Is it a proper subspace?"""
    cdef int32_t* members = groups.members
    cdef Py_ssize_t i, j, kept = 0
    span.rank = 0
    for i in range(groups.member_count):
        j = i + random_below(&groups.random, groups.member_count - i)
        members[i], members[j] = members[j], members[i]
        if not span_add(span, members[i]):
            break
    if span.rank == span.side.rank:
        return False
    for i in range(groups.member_count):
        members[kept] = members[i]
        kept += span_holds(span, members[i])
        tick(groups.problem.context, 0)
    groups.member_count = kept
    return True


cdef int _list_members(Groups* groups, Span* span) except -1 nogil:
    cdef Py_ssize_t row
    groups.member_count = 0
    for row in range(groups.problem.count):
        groups.members[groups.member_count] = <int32_t>row
        groups.member_count += groups.labels[row] == 0 and span_holds(span, row)
        tick(groups.problem.context, 0)
    return 0


cdef int _solve_group(Groups* groups) except -1 nogil:
    cdef int scope = groups.problem.context.arenas_used
    cdef Problem* part = problem_part(groups.problem, groups.members, groups.member_count)
    cdef Py_ssize_t i
    part.solve(part)
    groups.count += 1
    groups.problem.context.counts.groups += 1
    groups.minima[groups.count] = part.best.count
    for i in range(groups.member_count):
        groups.labels[groups.members[i]] = groups.count
    groups.problem.context.arenas_used = scope
    return 0


cdef int64_t held_of_last(const Groups* groups, const Box* box, const Pack* pack) noexcept nogil:
    """All its rows that are negative at the centre, less those in the pack. A decided row is far from zero there."""
    cdef int64_t held = 0
    cdef Py_ssize_t i
    for i in range(groups.member_count):
        held += _held_at_centre(groups.problem, box, groups.members[i])
    for i in range(pack.count):
        if groups.labels[pack.rows[i]] == groups.count:
            held -= _held_at_centre(groups.problem, box, pack.rows[i])
    return held


cdef inline int64_t _held_at_centre(const Problem* problem, const Box* box, Py_ssize_t row) noexcept nogil:
    cdef const Side* side = problem.a
    cdef double value = 0
    cdef Py_ssize_t j
    for j in range(side.rank):
        value += side.values[j * side.stride + row] * box.centre[j]
    return problem.weights[row] * (value < 0)


cdef inline uint64_t _next_bits(const uint16_t** words, int lanes, Py_ssize_t count) noexcept nogil:
    """The bits of so many rows in one word, since a loop over set bits costs most where it ends."""
    cdef uint64_t bits = 0
    cdef int filled = 0
    while filled < count:
        bits |= <uint64_t>words[0][0] << filled
        words[0] += 1
        filled += lanes
    return bits


cdef int64_t shortfall(
    const Groups* groups, const Path* path, const Pack* pack, const Half* half, const int64_t* before, int64_t* held
) noexcept nogil:
    cdef const int64_t* weights = groups.problem.weights
    cdef Py_ssize_t start = 0
    cdef const uint16_t* words = half.held
    cdef uint64_t bits
    cdef int32_t row
    cdef int64_t total = 0
    cdef int group
    memcpy(held, before, (groups.count + 1) * sizeof(int64_t))
    while start < pack.count:
        bits = _next_bits(&words, path.lanes, min(pack.count - start, 64))
        while bits:
            row = pack.rows[start + trailing_zeros(bits)]
            held[groups.labels[row]] += weights[row]
            bits &= bits - 1
        start += 64
    for group in range(1, groups.count + 1):
        total += max(groups.minima[group] - held[group], 0)
    return total
