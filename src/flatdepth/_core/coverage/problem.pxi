"""The least-coverage problem (Bern and Eppstein, Lemma 1), and its incumbent.

The coverage of a wedge (u, v) is the weight of the rows with (u . a)(v . b) <= 0. Solvers only look
at open cells, where no product is zero. They update the incumbent with wedges of proven coverage,
and may skip whatever cannot get below the `cutoff`. Every coverage that a solver passes or gets
leaves out `fixed`.
"""


cdef Incumbent* incumbent_new(Arena* arena, RowFormula* first, RowFormula* second, int64_t coverage) except NULL nogil:
    cdef Incumbent* incumbent = <Incumbent*>allocate_zeros(arena, sizeof(Incumbent))
    incumbent.arena, incumbent.coverage, incumbent.trial_bound = arena, coverage, INT64_MAX
    incumbent.points[first.form.slot] = new_bigs(arena, first.width)
    incumbent.points[second.form.slot] = new_bigs(arena, second.width)
    return incumbent


cdef Problem* _new_problem(Arena* arena, Normals* a, Normals* b) except NULL nogil:
    cdef Problem* problem = <Problem*>allocate_zeros(arena, sizeof(Problem))
    problem.context, problem.arena, problem.a, problem.b, problem.count = arena.context, arena, a, b, a.count
    problem.weights = <int64_t*>allocate(arena, a.count * sizeof(int64_t))
    problem.lazy_point = new_bigs(arena, a.dim + b.dim)
    problem.floats = <double*>allocate(arena, (a.dim + b.dim) * sizeof(double))
    return problem


cdef Problem* problem_new(
    Arena* arena, RowFormula* first, RowFormula* second, const Selection* selection
) except NULL nogil:
    cdef Normals* a = normals_new(arena, first, selection.rows, selection.count)
    cdef Problem* problem = _new_problem(arena, a, normals_new(arena, second, selection.rows, selection.count))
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
        arena, normals_select(arena, problem.a, rows, count), normals_select(arena, problem.b, rows, count)
    )
    cdef Py_ssize_t i
    for i in range(count):
        part.weights[i] = problem.weights[rows[i]]
    part.nesting, part.solve, part.merged = problem.nesting + 1, problem.solve, problem.merged
    part.incumbent = incumbent_new(arena, part.a.formula, part.b.formula, problem_weight(part))
    return part


cdef Problem* problem_within(
    Problem* problem, Normals* normals, const int8_t* signs, const Big* point
) except NULL nogil:
    cdef Arena* arena = take_arena(problem.context)
    cdef int32_t* rows = <int32_t*>allocate(arena, problem.count * sizeof(int32_t))
    cdef Py_ssize_t i
    for i in range(problem.count):
        rows[i] = <int32_t>i
    cdef Normals* other = normals_select(arena, other_sphere(problem, normals), rows, problem.count)
    cdef Problem* part = _new_problem(arena, other, normals_at_point(arena, normals, signs, point))
    normals_flip(other, signs)
    memcpy(part.weights, problem.weights, problem.count * sizeof(int64_t))
    part.nesting, part.solve = problem.nesting + 1, problem.solve
    part.fixed, part.incumbent = problem.fixed, problem.incumbent
    return part


cdef void problem_keep(Problem* problem, const int32_t* rows, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    normals_keep(problem.a, rows, count)
    normals_keep(problem.b, rows, count)
    for i in range(count):
        problem.weights[i] = problem.weights[rows[i]]
    problem.count = count


cdef int problem_orient(Problem* problem) except -1 nogil:
    """Make a the larger sphere. If b has one coordinate, move its signs to a."""
    if problem.a.dim < problem.b.dim:
        problem.a, problem.b = problem.b, problem.a
    if problem.b.dim > 1 or problem.b.formula.column_count == 0 and problem.count and problem.b.values[0] > 0:
        return 0
    cdef int8_t* signs = new_signs(problem.arena, problem.count)
    cdef const double* values = problem.b.values
    cdef Py_ssize_t i, count = problem.count
    for i in range(count):
        signs[i] = 2 * (values[i] > 0) - 1
    normals_flip(problem.a, signs)
    normals_flip(problem.b, signs)
    return 0


cdef int64_t problem_weight(const Problem* problem) noexcept nogil:
    cdef int64_t total = 0
    cdef Py_ssize_t i
    for i in range(problem.count):
        total += problem.weights[i]
    return total


cdef void _set_coverage(Problem* problem, int64_t coverage) noexcept nogil:
    cdef Incumbent* incumbent = problem.incumbent
    cdef int64_t seen
    incumbent.coverage, incumbent.improved = coverage + problem.fixed, True
    problem.lazy_sphere, problem.float_count = NULL, 0
    while incumbent.team != NULL:
        seen = atomic_load(&incumbent.team.coverage)
        if seen <= incumbent.coverage or atomic_swap_if(&incumbent.team.coverage, seen, incumbent.coverage) == seen:
            break


cdef int _place(Problem* problem, const Normals* normals, const Big* point) except -1 nogil:
    cdef Incumbent* incumbent = problem.incumbent
    return normals_to_formula(normals, point, incumbent.arena, incumbent.points[normals.formula.form.slot])


cdef int update_incumbent(
    Problem* problem, int64_t coverage, Normals* normals, const Big* point, const Big* other
) except -1 nogil:
    _place(problem, normals, point)
    _place(problem, other_sphere(problem, normals), other)
    _set_coverage(problem, coverage)
    return 0


cdef void update_from_floats(Problem* problem, int64_t coverage, const double* point, int size) noexcept nogil:
    memcpy(problem.floats, point, size * sizeof(double))
    _set_coverage(problem, coverage)
    problem.lazy_sphere, problem.float_count = problem.a, size


cdef int materialise_floats(Problem* problem) except -1 nogil:
    cdef Big* other = problem.lazy_point + problem.a.dim
    cdef int j, size = problem.float_count
    if size == 0:
        return 0
    big_set_int(other, 1)
    for j in range(size):
        big_set_double(&problem.lazy_point[j], problem.floats[j])
    problem.float_count = 0
    if size > problem.a.dim or problem.b.dim == 1:
        update_incumbent(problem, problem.incumbent.coverage - problem.fixed, problem.a, problem.lazy_point, other)
    return 0


cdef int update_on_circle(Problem* problem, int64_t coverage, Normals* normals, const Big* point) except -1 nogil:
    cdef int j
    for j in range(normals.dim):
        big_copy(problem.arena, &problem.lazy_point[j], &point[j])
    _set_coverage(problem, coverage)
    problem.lazy_sphere = normals
    return 0


cdef bint claim(Problem* problem, size_t task) noexcept nogil:
    cdef Incumbent* incumbent = problem.incumbent
    if not is_divided(problem):
        return True
    cdef size_t slot = ((<uint64_t>task * 0x9E3779B97F4A7C15ULL) >> 40) % CLAIM_SLOTS
    cdef int64_t owner = atomic_swap_if(&incumbent.team.claims[slot], 0, incumbent.member)
    return owner == 0 or owner == incumbent.member


cdef int materialise_incumbent(Problem* problem) except -1 nogil:
    materialise_floats(problem)
    cdef Normals* normals = problem.lazy_sphere
    if normals == NULL:
        return 0
    cdef Circle* circle = circle_of(other_sphere(problem, normals))
    cdef int scope = problem.context.arenas_used
    cdef Arena* arena = take_arena(problem.context)
    cdef int8_t* signs = <int8_t*>allocate(arena, problem.count)
    cdef Big* point = new_bigs(arena, 2)
    cdef Py_ssize_t arc = 0
    normals_signs(normals, problem.lazy_point, signs, <double*>allocate(arena, problem.count * sizeof(double)))
    cdef int64_t coverage = _least_arc(circle, signs, problem.weights, &arc)
    circle_point(circle, arc, arena, point)
    update_incumbent(problem, coverage, normals, problem.lazy_point, point)
    problem.context.arenas_used = scope
    return 0


cdef int64_t _least_arc(
    const Circle* circle, int8_t* signs, const int64_t* weights, Py_ssize_t* arc
) except -1 nogil:
    """The least coverage of the half circle and the arc after it, given each row's sign on the other sphere."""
    cdef int64_t coverage = 0, least
    cdef Py_ssize_t i, row, direction = 0
    for row in range(circle.normals.count):
        signs[row] *= circle.orientations[row]
        coverage += weights[row] * (signs[row] <= 0)
    least = coverage
    for i in range(circle.normals.count):
        if circle.opens[i]:
            if coverage < least:
                least, arc[0] = coverage, direction
            direction += 1
        coverage += weight_at(circle, weights, i) * signs[circle.order[i]]
        tick(circle.normals.arena.context, 2)
    if coverage < least:
        least, arc[0] = coverage, direction
    return least
