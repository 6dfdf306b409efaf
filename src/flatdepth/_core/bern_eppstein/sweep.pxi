"""The sweep of a circle over a coverage structure on the other sphere.

Over the 0-sphere this is the planar algorithm for points and lines. Over a segment tree it is the
sweep of the torus (Theorem 1), and over a decomposition tree the case of a line in Theorem 2.
"""

cdef enum:
    # Making a wedge's points costs far more than a step, so it is done this many times a half turn at most.
    MAX_STRETCHES = 8
    # Memory is asked for this many updates before it is needed.
    UPDATES_AHEAD = 8

cdef struct Sweep:
    Problem* problem
    Arena* arena
    Circle* circle
    CoverageTree tree
    bint prefetches         # whether the tree is a segment tree that outgrows the cache
    Py_ssize_t arc          # the arc that the sweep is in
    int64_t least
    Py_ssize_t least_arc    # -1 unless there is a wedge to update_incumbent
    int least_pole
    Big* point
    Big* other


cdef int sweep(Problem* problem, Normals* normals) except -1 nogil:
    """Solve the whole problem. `normals.dim` is 2."""
    cdef Sweep state
    cdef Py_ssize_t row, stretch, count = problem.count
    cdef int turn, scope = problem.context.arenas_used
    state.problem, state.arena, state.circle = problem, take_arena(problem.context), circle_of(normals)
    state.arc, state.least, state.least_arc = 0, upper_bound(problem), -1
    state.point, state.other = new_bigs(state.arena, 2), new_bigs(state.arena, other_sphere(problem, normals).dim)
    coverage_init(&state.tree, other_sphere(problem, normals), state.arena)
    state.prefetches = state.tree.structure == ARCS and state.tree.arcs.height > CACHED_LEVELS
    for row in range(count):
        if state.prefetches and row + UPDATES_AHEAD < count:
            segtree_prefetch(&state.tree.arcs, state.tree.splits[row + UPDATES_AHEAD])
        coverage_decide(&state.tree, <int32_t>row, state.circle.orientations[row] > 0, problem.weights[row])
    cdef int turns = 1 if state.tree.structure == ZERO_SPHERE else 2
    cdef Py_ssize_t stretches = 1 if turns * count < 1000 else MAX_STRETCHES
    for turn in range(turns):
        for stretch in range(stretches):
            _pass_rows(&state, stretch * count // stretches, (stretch + 1) * count // stretches, 1 - 2 * turn)
            _report_least(&state)
            problem.context.progress += (problem.nesting == 0) / <double>(turns * stretches)
    problem.context.arenas_used = scope
    return materialise_incumbent(problem)


cdef int _pass_rows(Sweep* state, Py_ssize_t start, Py_ssize_t end, int sign) except -1 nogil:
    """Exchange each row's hemisphere for the opposite one. The minimum is read only between distinct angles."""
    cdef const Circle* circle = state.circle
    cdef Py_ssize_t i
    cdef int32_t row
    cdef int64_t weight
    for i in range(start, end):
        if state.prefetches and i + 2 * UPDATES_AHEAD < end:
            _prefetch_row(state, circle.order[i + 2 * UPDATES_AHEAD])
            segtree_prefetch(&state.tree.arcs, state.tree.splits[circle.order[i + UPDATES_AHEAD]])
        if circle.opens[i]:
            _read(state)
        row = circle.order[i]
        weight = sign * circle.orientations[row] * state.problem.weights[row]
        coverage_add(&state.tree, row, weight, -weight)
        tick(state.tree.context, 3)
    return 0


cdef inline void _prefetch_row(const Sweep* state, int32_t row) noexcept nogil:
    """In circular order the rows lie at random in memory. A row's split is needed first, to find its tree nodes."""
    prefetch(&state.tree.splits[row])
    prefetch(&state.tree.orientations[row])
    prefetch(&state.circle.orientations[row])
    prefetch(&state.problem.weights[row])


cdef inline void _read(Sweep* state) noexcept nogil:
    cdef int64_t coverage = coverage_least(&state.tree)
    if coverage < state.least:
        state.least, state.least_arc = coverage, state.arc
        state.least_pole = 1 if state.tree.poles[0] == coverage else -1
        if state.tree.structure == CELLS:
            celltree_mark(state.tree.cells)
    state.arc += 1


cdef int _report_least(Sweep* state) except -1 nogil:
    if state.least_arc < 0:
        return 0
    circle_point(state.circle, state.least_arc, state.arena, state.point)
    state.least_arc = -1
    if state.tree.structure == ARCS:
        return update_on_circle(state.problem, state.least, state.circle.normals, state.point)
    if state.tree.structure == CELLS:
        celltree_point(state.tree.cells, state.arena, state.other)
    else:
        big_set_int(state.other, state.least_pole)
    return update_incumbent(state.problem, state.least, state.circle.normals, state.point, state.other)
