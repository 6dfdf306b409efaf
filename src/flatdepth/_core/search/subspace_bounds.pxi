"""Heavy subspaces: disjoint sets of rows, each in a proper subspace, that tighten the bound on one sphere.

Boxes near the flat in which such rows meet never decide them. But the rows of a subspace are a smaller
problem, and add at least its minimum to every wedge, whatever has been decided. That is sound for any
set of rows, so floats are enough to find one.
"""

cdef enum:
    MAX_SUBSPACES = 32

cdef struct Subspaces:
    Problem* problem
    Arena* arena
    int count
    int failures
    uint64_t random
    int8_t* labels          # by row: its subspace, from 1, or 0
    int32_t* members        # of the last subspace
    Py_ssize_t member_count
    int64_t minima[MAX_SUBSPACES + 1]

cdef enum:
    MAX_FAILURES = 6
    MAX_NESTING = 2
    MIN_MEMBERS = 24
    # A heavy subspace holds at least 1 / MIN_SHARE of the rows.
    MIN_SHARE = 48


cdef bint find_subspace(Subspaces* subspaces, Span* span, const ActiveRows* active) except -1 nogil:
    """Look for a subspace among rows that halving does not decide, and solve it. Returns whether there is a new one."""
    cdef Problem* problem = subspaces.problem
    cdef Py_ssize_t least = max(<Py_ssize_t>MIN_MEMBERS, problem.count // MIN_SHARE)
    if subspaces.count == MAX_SUBSPACES or subspaces.failures == MAX_FAILURES or problem.nesting >= MAX_NESTING:
        return False
    if active.count < least or _list_unassigned(subspaces, active) < max(least, active.count // 2):
        return False
    # The second draw leaves out a stray row that the first may have taken in.
    if not (_draw_span(subspaces, span) and _draw_span(subspaces, span)) or subspaces.member_count < active.count // 2:
        return False
    _list_members(subspaces, span)
    if not least <= subspaces.member_count < problem.count:
        subspaces.failures += 1
        return False
    _solve_subspace(subspaces)
    return True


cdef Py_ssize_t _list_unassigned(Subspaces* subspaces, const ActiveRows* active) except -1 nogil:
    cdef Py_ssize_t i
    if subspaces.labels == NULL:
        subspaces.labels = <int8_t*>allocate_zeros(subspaces.arena, subspaces.problem.count)
        subspaces.members = <int32_t*>allocate(subspaces.arena, subspaces.problem.count * sizeof(int32_t))
    subspaces.member_count = 0
    for i in range(active.count):
        subspaces.members[subspaces.member_count] = active.rows[i]
        subspaces.member_count += subspaces.labels[active.rows[i]] == 0
    return subspaces.member_count


cdef bint _draw_span(Subspaces* subspaces, Span* span) except -1 nogil:
    """Span random members until one adds nothing, and keep the members in that span. Is it a proper subspace?"""
    cdef int32_t* members = subspaces.members
    cdef Py_ssize_t i, j, kept = 0
    span.rank = 0
    for i in range(subspaces.member_count):
        j = i + random_below(&subspaces.random, subspaces.member_count - i)
        members[i], members[j] = members[j], members[i]
        if not span_add(span, members[i]):
            break
    if span.rank == span.normals.dim:
        return False
    for i in range(subspaces.member_count):
        members[kept] = members[i]
        kept += span_holds(span, members[i])
        tick(subspaces.problem.context, 0)
    subspaces.member_count = kept
    return True


cdef int _list_members(Subspaces* subspaces, Span* span) except -1 nogil:
    cdef Py_ssize_t row
    subspaces.member_count = 0
    for row in range(subspaces.problem.count):
        subspaces.members[subspaces.member_count] = <int32_t>row
        subspaces.member_count += subspaces.labels[row] == 0 and span_holds(span, row)
        tick(subspaces.problem.context, 0)
    return 0


cdef int _solve_subspace(Subspaces* subspaces) except -1 nogil:
    cdef int scope = subspaces.problem.context.arenas_used
    cdef Problem* part = problem_part(subspaces.problem, subspaces.members, subspaces.member_count)
    cdef Py_ssize_t i
    part.solve(part)
    subspaces.count += 1
    subspaces.problem.context.counts.subspaces += 1
    subspaces.minima[subspaces.count] = part.incumbent.coverage
    for i in range(subspaces.member_count):
        subspaces.labels[subspaces.members[i]] = subspaces.count
    subspaces.problem.context.arenas_used = scope
    return 0


cdef int64_t covered_in_last(const Subspaces* subspaces, const Box* box, const ActiveRows* active) noexcept nogil:
    """The weight of the last subspace's rows that are no longer active, and are covered at the box's centre.

    All its rows that are negative at the centre, less the active ones. A decided row is far from zero there.
    """
    cdef int64_t covered = 0
    cdef Py_ssize_t i
    for i in range(subspaces.member_count):
        covered += _covered_at_centre(subspaces.problem, box, subspaces.members[i])
    for i in range(active.count):
        if subspaces.labels[active.rows[i]] == subspaces.count:
            covered -= _covered_at_centre(subspaces.problem, box, active.rows[i])
    return covered


cdef inline int64_t _covered_at_centre(const Problem* problem, const Box* box, Py_ssize_t row) noexcept nogil:
    cdef const Normals* normals = problem.a
    cdef double value = 0
    cdef Py_ssize_t j
    for j in range(normals.dim):
        value += normals.values[j * normals.stride + row] * box.centre[j]
    return problem.weights[row] * (value < 0)


cdef inline uint64_t _next_bits(const uint16_t** words, int lanes, Py_ssize_t count) noexcept nogil:
    """The bits of `count` rows in one word, since a loop over set bits costs most where it ends."""
    cdef uint64_t bits = 0
    cdef int filled = 0
    while filled < count:
        bits |= <uint64_t>words[0][0] << filled
        words[0] += 1
        filled += lanes
    return bits


cdef int64_t shortfall(
    const Subspaces* subspaces, const Backend* backend, const ActiveRows* active, const Half* half,
    const int64_t* before, int64_t* covered,
) noexcept nogil:
    """Compute each subspace's covered weight in a half from that `before`. Returns what the minima add to the bound."""
    cdef const int64_t* weights = subspaces.problem.weights
    cdef Py_ssize_t start = 0
    cdef const uint16_t* words = half.covered
    cdef uint64_t bits
    cdef int32_t row
    memcpy(covered, before, (subspaces.count + 1) * sizeof(int64_t))
    while start < active.count:
        bits = _next_bits(&words, backend.lanes, min(active.count - start, 64))
        while bits:
            row = active.rows[start + trailing_zeros(bits)]
            covered[subspaces.labels[row]] += weights[row]
            bits &= bits - 1
        start += 64
    return _missing(subspaces, covered)


cdef int64_t shortfall_in_box(
    const Subspaces* subspaces, const Box* box, const ActiveRows* active, int64_t* covered
) except -1 nogil:
    """Like `shortfall`, for a box with no parent, from all the members."""
    cdef Problem* problem = subspaces.problem
    cdef Py_ssize_t i
    memset(covered, 0, (subspaces.count + 1) * sizeof(int64_t))
    for i in range(problem.count):
        if subspaces.labels[i]:
            covered[subspaces.labels[i]] += _covered_at_centre(problem, box, i)
    for i in range(active.count):
        covered[subspaces.labels[active.rows[i]]] -= _covered_at_centre(problem, box, active.rows[i])
    tick(problem.context, problem.count * problem.a.dim)
    return _missing(subspaces, covered)


cdef inline int64_t _missing(const Subspaces* subspaces, const int64_t* covered) noexcept nogil:
    cdef int64_t total = 0
    cdef int subspace
    for subspace in range(1, subspaces.count + 1):
        total += max(subspaces.minima[subspace] - covered[subspace], 0)
    return total
