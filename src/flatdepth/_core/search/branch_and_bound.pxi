"""Branch and bound: cover each sphere with the faces of a cube, and halve boxes on them.

The weight of the decided rows that a box covers is a lower bound for its wedges, and its centre is
a candidate for the incumbent. Halving alone does not end on tied rows. So a box may spend on its
halves only the work that solving it as an exact leaf would take, and becomes a leaf if that runs out.
This makes the search finite, and never much worse than the decomposition. degeneracy.pxi has cheaper
ways to end it where many rows tie.

Where the problem fits it, the short search does the halving, and only its hard boxes are halved here.

Halve boxes depth first, and drop those that cannot beat the incumbent.
"""

cdef enum:
    LATE_ROUNDS = 12
    # With no more rows than this, a box's centres are always tried.
    ALWAYS_TRIED_ROWS = 32

# Compacting costs about as much as a test, so it waits until no more than this part of the rows is undecided.
cdef double WORTH_COMPACTING = 0.65
# A centre covers about half of the undecided rows. It is worth trying if it would improve with this part of them.
cdef double CENTRE_PROMISE = 0.48
# The short search gets further on the same work, so a box has only this part of a leaf's.
cdef double SHORT_ALLOWANCE = 0.5

cdef struct RankedFace:
    int on_a                # the axis on which it is 1 or -1
    int on_b                # likewise, but always 1, or -1 if sphere b has no box
    int upper
    Half half


cdef bint search_boxes(Problem* problem, double limit) except -1 nogil:
    cdef int scope = problem.context.arenas_used
    cdef BoxSearch* search = _new_search(problem)
    search.limit, search.leaves.limit, search.began = limit, limit, problem.context.work
    cdef bint finished
    if fits_short_lanes(problem.a.dim, problem.b.dim, problem.weights, problem.count):
        finished = _search_in_short_lanes(search)
    else:
        search.task_depth = min(2 * search.axis_count + 4, 12) if is_divided(problem) else 0
        finished = _search_in_floats(search)
    problem.context.arenas_used = scope
    return finished


cdef BoxSearch* _new_search(Problem* problem) except NULL nogil:
    cdef Context* context = problem.context
    if problem.b.dim == 2:
        # Sorting comes first, so that the stack reuses its memory.
        circle_of(problem.b)
    cdef Arena* stack = take_arena(context)
    cdef Arena* arena = take_arena(context)
    cdef BoxSearch* search = <BoxSearch*>allocate_zeros(arena, sizeof(BoxSearch))
    cdef int64_t weight = problem_weight(problem)
    search.problem, search.context, search.backend = problem, context, backend_for(weight)
    search.mean_weight = weight / <double>problem.count
    search.stack, search.spare = stack, take_arena(context)
    search.leaves.problem, search.leaves.arena, search.leaves.stack = problem, arena, search.stack
    search.subspaces.problem, search.subspaces.arena = problem, arena
    span_init(&search.spans[0], problem.a, arena)
    span_init(&search.spans[1], problem.b, arena)
    activate_problem(&search.rows, &search.box, search.backend, problem, arena)
    search.axis_count = search.box.width - 1 - (search.box.width > search.box.a_rank)
    search.grid_fraction = grid_fraction(&search.box)
    return search


cdef bint _search_in_short_lanes(BoxSearch* search) except -1 nogil:
    """If ties prevail, start again in floats. A member of a team then does all of it, since the others may not."""
    cdef const Box* box = &search.box
    cdef double progress = search.context.progress
    cdef ShortTask task = ShortTask(
        search.problem, box.a_rank, box.width - box.a_rank, search.rows.values, search.rows.stride,
        _incumbent_face(search.problem), search.limit, False, search,
        _box_allowance, _box_wants_stall, _finish_hard_box,
    )
    if search_short(&task, take_arena(search.context)):
        return True
    if not _ties_prevail(search):
        return False
    search.limit, search.context.progress = task.limit, progress
    search.context.counts.restarts += 1
    return _search_in_floats(search)


cdef inline bint _ties_prevail(const BoxSearch* search) noexcept nogil:
    return is_mostly_hard(search.leaves.solved, search.hard_work, search.context.work - search.began)


cdef int _incumbent_face(const Problem* problem) noexcept nogil:
    cdef int j, axis = 0
    if problem.float_count == 0:
        return 0
    for j in range(problem.a.dim):
        axis = j if fabs(problem.floats[j]) > fabs(problem.floats[axis]) else axis
    return 2 * axis + (problem.floats[axis] < 0)


cdef double _box_allowance(void* search, Py_ssize_t count) noexcept nogil:
    return SHORT_ALLOWANCE * leaf_work(&(<BoxSearch*>search).leaves, count, 0, 0)


cdef bint _box_wants_stall(void* owner, Py_ssize_t count, int rounds) noexcept nogil:
    cdef const BoxSearch* search = <BoxSearch*>owner
    if rounds >= LATE_ROUNDS or search.subspaces.count:
        return True
    return may_handle_degeneracy(search.degeneracy_work, count, search.context.work - search.began)


cdef int _finish_hard_box(void* owner, const HardBox* hard) except -1 nogil:
    cdef BoxSearch* search = <BoxSearch*>owner
    cdef int64_t began = search.context.work
    if _ties_prevail(search):
        return GAVE_UP
    cdef int outcome = _search_hard_box(search, hard)
    search.hard_work += search.context.work - began
    return outcome


cdef int _search_hard_box(BoxSearch* search, const HardBox* hard) except -1 nogil:
    """Go on in floats if a rule for ties applies. Otherwise a box that is spent becomes a leaf."""
    cdef BoxNode* node = _adopt(search, hard)
    if _is_dropped_by_subspaces(search, node) or handle_degeneracy(search, node, hard.rounds >= LATE_ROUNDS):
        release(search.stack, node.mark)
        return FINISHED
    if search.subspaces.count or node.lineality[0].dimension or node.lineality[1].dimension:
        _open(search, node, False)
    elif hard.spent:
        node.finished, node.leaf_work = False, leaf_work(&search.leaves, node.count, 0, 0)
    else:
        release(search.stack, node.mark)
        return UNFINISHED
    return FINISHED if _walk(search, node) else UNFINISHED


cdef BoxNode* _adopt(BoxSearch* search, const HardBox* hard) except NULL nogil:
    """Make it the current box. It lies within one task of a team, so nothing in it is claimed."""
    search.limit = hard.limit
    cdef BoxNode* node = _new_root(search)
    memcpy(search.box.centre, hard.box.centre, search.box.width * sizeof(float))
    memcpy(search.box.widths, hard.box.widths, search.box.width * sizeof(float))
    _order_axes(search)
    activate_rows(&node.active, &search.box, search.backend, &search.rows, hard.rows, hard.count, search.stack)
    node.covered, node.count, node.round_count = hard.covered, hard.count, hard.count
    node.depth = hard.rounds * search.axis_count
    return node


cdef bint _is_dropped_by_subspaces(BoxSearch* search, BoxNode* node) except -1 nogil:
    if search.subspaces.count == 0:
        return False
    cdef int64_t added = shortfall_in_box(&search.subspaces, &search.box, &node.active, node.subspace_covered)
    return node.covered + added >= cutoff(search.problem)


cdef BoxNode* _new_root(BoxSearch* search) except NULL nogil:
    cdef Mark mark = mark_of(search.stack)
    cdef BoxNode* node = <BoxNode*>allocate_zeros(search.stack, sizeof(BoxNode))
    node.mark, node.progress, node.outer_limit = mark, search.context.progress, search.limit
    node.axis, node.finished = -1, True
    return node


cdef bint _search_in_floats(BoxSearch* search) except -1 nogil:
    cdef Box* box = &search.box
    cdef int i, count = 2 * box.a_rank * max(box.width - box.a_rank, 1)
    cdef BoxNode* root = _new_root(search)
    cdef BoxNode* node
    cdef RankedFace* face
    root.active, root.depth, root.share = search.rows, -1, 2.0 / count
    cdef RankedFace* faces = _test_faces(search, root, count)
    for i in range(count):
        face = _take_most_promising(faces, count - i)
        box_to_face(box, face.on_a, face.on_b, face.upper)
        _order_axes(search)
        root.task, root.axis = face.on_a * MAX_WIDTH + face.on_b + 2, face.on_a
        node = _enter_half(search, root, &face.half, face.upper)
        if node != root and not _walk(search, node):
            return False
    return True


cdef RankedFace* _test_faces(BoxSearch* search, BoxNode* root, int count) except NULL nogil:
    """(u, v) and (-u, -v) are one wedge, so sphere b needs only its upper faces."""
    cdef Box* box = &search.box
    cdef RankedFace* faces = <RankedFace*>allocate(search.stack, count * sizeof(RankedFace))
    cdef RankedFace* face
    cdef int i
    for i in range(count):
        face = &faces[i]
        face.upper, face.on_a = i % 2, i // 2 % box.a_rank
        face.on_b = box.a_rank + i // 2 // box.a_rank if box.width > box.a_rank else -1
        if not face.upper:
            box_to_face(box, face.on_a, face.on_b, 0)
            box.centre[face.on_a], root.axis = 0, face.on_a
            _test(search, root, 1)
        face.half = root.halves[face.upper]
    return faces


cdef RankedFace* _take_most_promising(RankedFace* faces, int count) noexcept nogil:
    """Move it to the end."""
    cdef int i, chosen = 0
    for i in range(count):
        if faces[i].half.at_centre < faces[chosen].half.at_centre:
            chosen = i
    faces[chosen], faces[count - 1] = faces[count - 1], faces[chosen]
    return &faces[count - 1]


cdef void _order_axes(BoxSearch* search) noexcept nogil:
    """The spheres take turns."""
    cdef int i, j, count = 0
    for i in range(2 * search.box.a_rank):
        j = i // 2 + i % 2 * search.box.a_rank
        if j < search.box.width and search.box.widths[j]:
            search.axes[count] = j
            count += 1


cdef bint _walk(BoxSearch* search, BoxNode* top) except -1 nogil:
    """Search an open box, and close it. Returns false if it was given up."""
    cdef BoxNode* node = top
    cdef BoxNode* parent
    cdef bint finished
    while True:
        if node.waiting and node.finished:
            node = _enter_next_half(search, node)
            continue
        parent = node.parent if node != top else NULL
        finished = _close(search, node)
        if parent == NULL:
            return finished
        node, parent.finished = parent, finished


cdef inline BoxNode* _enter_next_half(BoxSearch* search, BoxNode* node) except NULL nogil:
    cdef int upper = node.upper
    node.upper, node.waiting = 1 - upper, node.waiting - 1
    if node.covered + node.halves[upper].bound >= cutoff(search.problem):
        return _pass_half(search, node)
    search.box.centre[node.axis] = node.middle + (2 * upper - 1) * search.box.widths[node.axis]
    return _enter_half(search, node, &node.halves[upper], upper)


cdef inline BoxNode* _enter_half(BoxSearch* search, BoxNode* parent, const Half* half, int upper) except NULL nogil:
    """Open a half, which is now the box. Returns its node, or the parent if it is of no interest."""
    cdef Mark mark = mark_of(search.stack)
    cdef BoxNode* node
    cdef bint stalled
    if parent.covered + half.bound < cutoff(search.problem):
        node = _new_child(search, parent, half, upper)
        if _is_wanted(search, node, half, upper) and not is_dropped_by_grid(search, node, half):
            node.mark, stalled = mark, _has_stalled(search, node)
            _compact(search, node, half, stalled)
            search.box.bounds_only = search.box.on_circle and not _is_promising(search, parent, half)
            _open(search, node, stalled)
            return node
        release(search.stack, mark)
    return _pass_half(search, parent)


cdef inline BoxNode* _pass_half(BoxSearch* search, BoxNode* parent) noexcept nogil:
    if search.problem.nesting == 0:
        search.context.progress += parent.share / 2
    return parent


cdef inline BoxNode* _new_child(BoxSearch* search, BoxNode* parent, const Half* half, int upper) except NULL nogil:
    cdef BoxNode* node = <BoxNode*>allocate(search.stack, sizeof(BoxNode))
    node.parent, node.covered, node.count = parent, parent.covered + half.weight, half.count
    node.depth, node.task, node.round_count = parent.depth + 1, 2 * parent.task + upper, parent.round_count
    node.share, node.progress, node.outer_limit = parent.share / 2, search.context.progress, search.limit
    node.axis, node.waiting, node.finished = -1, 0, True
    node.lineality[0], node.lineality[1], node.subspace_covered[0] = parent.lineality[0], parent.lineality[1], 0
    return node


cdef inline bint _is_wanted(BoxSearch* search, BoxNode* node, const Half* half, int upper) noexcept nogil:
    cdef const BoxNode* parent = node.parent
    if is_redundant_half(&node.lineality[parent.axis >= search.box.a_rank], parent.axis, upper):
        return False
    if search.subspaces.count and node.covered + shortfall(
        &search.subspaces, search.backend, &parent.active, half, parent.subspace_covered, node.subspace_covered
    ) >= cutoff(search.problem):
        return False
    return search.task_depth == 0 or node.depth != search.task_depth or claim(search.problem, node.task)


cdef inline bint _is_promising(const BoxSearch* search, const BoxNode* parent, const Half* half) noexcept nogil:
    """Whether a centre in this half may well beat the incumbent."""
    cdef double excess = CENTRE_PROMISE * half.count * search.mean_weight
    return half.count <= ALWAYS_TRIED_ROWS or parent.covered + half.bound + excess < upper_bound(search.problem)


cdef inline bint _has_stalled(const BoxSearch* search, BoxNode* node) noexcept nogil:
    cdef Py_ssize_t before = node.round_count
    if node.depth % search.axis_count:
        return False
    node.round_count = node.count
    return node.depth >= EARLY_ROUNDS * search.axis_count and has_stalled(node.count, before)


cdef inline int _compact(BoxSearch* search, BoxNode* node, const Half* half, bint stalled) except -1 nogil:
    cdef const BoxNode* parent = node.parent
    cdef int64_t room
    if node.count < (1 if stalled else WORTH_COMPACTING) * parent.active.count:
        active_init(&node.active, &search.box, search.backend, node.count, search.stack)
        # A teammate may have lowered the cutoff since the half was entered.
        room = max(cutoff(search.problem) - parent.covered, half.bound + 1)
        search.backend.keep(&search.box, &parent.active, half, room, &node.active)
        tick(search.context, parent.active.count >> 2)
    else:
        node.active, node.covered = parent.active, parent.covered
        if search.subspaces.count:
            memcpy(node.subspace_covered, parent.subspace_covered, (search.subspaces.count + 1) * sizeof(int64_t))
    return 0


cdef inline int _open(BoxSearch* search, BoxNode* node, bint stalled) except -1 nogil:
    """Halve the box, unless it can be dropped. Its halves may spend the work that it would take as a leaf."""
    # All threads of a team must branch alike above the tasks, so only the bound may prune there.
    node.leaf_work = INFINITY
    if node.depth >= search.task_depth:
        if stalled and handle_degeneracy(search, node, node.depth >= LATE_ROUNDS * search.axis_count):
            return 0
        node.leaf_work = leaf_work(&search.leaves, node.count, node.lineality[0].dimension, node.lineality[1].dimension)
        search.limit = min(search.limit, search.context.work + node.leaf_work)
    node.finished = node.depth < MAX_ROUNDS * search.axis_count and search.context.work <= search.limit
    if node.finished:
        node.axis = search.axes[node.depth % search.axis_count]
        node.middle, node.waiting = search.box.centre[node.axis], 2
        search.box.widths[node.axis] /= 2
        _test(search, node, search.box.widths[node.axis])
    return 0


cdef inline bint _close(BoxSearch* search, BoxNode* node) except -1 nogil:
    """If halving did not finish the box, solve it as a leaf, unless the budget of a larger box has no room for that."""
    cdef bint finished = node.finished
    if node.axis >= 0:
        search.box.centre[node.axis] = node.middle
        search.box.widths[node.axis] *= 2
    search.limit = node.outer_limit
    if not finished and node.leaf_work < INFINITY and search.context.work + node.leaf_work <= search.limit:
        finished = solve_leaf(&search.leaves, &search.box, search.backend, &node.active, node.covered)
    if search.problem.nesting == 0:
        search.context.progress = node.progress + node.share * finished
    release(search.stack, node.mark)
    return finished


cdef inline int _test(BoxSearch* search, BoxNode* node, float step) except -1 nogil:
    """Test the rows against both halves, and try the better centre as the incumbent."""
    halves_init(node.halves, search.backend, node.active.count, search.stack)
    cdef Box* box = &search.box
    search.backend.test(box, &node.active, node.axis, step, node.halves)
    node.upper = node.halves[1].at_centre < node.halves[0].at_centre
    cdef int64_t coverage = node.covered + node.halves[node.upper].at_centre
    if coverage < upper_bound(search.problem) and not box.bounds_only:
        _update_from_centre(search, coverage, node.axis, step if node.upper else -step)
    search.context.counts.boxes += 2
    search.context.counts.row_tests += node.active.count
    return tick(search.context, filter_work(node.active.count, box.width, 2 * box.on_circle - box.bounds_only))


cdef void _update_from_centre(BoxSearch* search, int64_t coverage, int axis, float step) noexcept nogil:
    cdef double point[MAX_WIDTH]
    cdef int j
    for j in range(search.box.width):
        point[j] = search.box.centre[j]
    point[axis] += step
    update_from_floats(search.problem, coverage, point, search.box.width)
