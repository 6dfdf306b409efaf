"""Halve boxes depth first, and drop those that cannot beat the incumbent."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from flatdepth._coverage.problem cimport claim, cutoff, is_divided, problem_weight, update_from_floats, upper_bound
from flatdepth._geometry.circular_order cimport circle_of
from flatdepth._geometry.gram_schmidt cimport span_init
from flatdepth._runtime.context cimport Arena, Context, Mark, allocate, mark_of, release, take_arena, tick
from flatdepth._runtime.platform cimport next_random
from flatdepth._search.box_filter cimport ActiveRows, Box, Half, activate_problem, active_init, backend_for, halves_init
from flatdepth._search.cost cimport filter_work
from flatdepth._search.degeneracy cimport handle_degeneracy, is_redundant_half
from flatdepth._search.exact_leaf cimport leaf_work, solve_leaf
from flatdepth._search.state cimport MAX_WIDTH, BoxNode, BoxSearch
from flatdepth._search.subspace_bounds cimport shortfall

cdef enum:
    # A round halves each axis once. After this many, a box is no wider than the margin,
    # and its numbers still fit a float.
    MAX_ROUNDS = 17
    # The first rounds decide few rows on any data.
    EARLY_ROUNDS = 3
    LATE_ROUNDS = 12

# Faces overlap a little, so that they can be set off centre: tied rows meet at simple coordinates.
cdef float FACE_WIDTH = 65 / 64.0
# A round that keeps this part of the rows has stalled. It keeps half of rows in general position.
cdef double STALLED = 0.85
# Compacting costs about as much as a test, so it waits until no more than this part of the rows is undecided.
cdef double WORTH_COMPACTING = 0.65

cdef struct Face:
    int on_a                # the axis on which it is 1 or -1
    int on_b                # likewise, but always 1, or -1 if sphere b has no box
    int upper
    Half half


cdef bint search_boxes(Problem* problem, double limit) except -1 nogil:
    cdef int scope = problem.context.arenas_used
    cdef BoxSearch search
    cdef BoxNode root
    memset(&root, 0, sizeof(BoxNode))
    root.depth = -1
    _init(&search, problem, &root.active)
    search.limit, search.leaves.limit, search.began = limit, limit, problem.context.work
    cdef bint finished = _visit_faces(&search, &root)
    problem.context.arenas_used = scope
    return finished


cdef int _init(BoxSearch* search, Problem* problem, ActiveRows* active) except -1 nogil:
    cdef Context* context = problem.context
    if problem.b.dim == 2:
        # Sorting comes first, so that the stack reuses its memory.
        circle_of(problem.b)
    memset(search, 0, sizeof(BoxSearch))
    search.problem, search.context, search.backend = problem, context, backend_for(problem_weight(problem))
    search.stack, search.spare = take_arena(context), take_arena(context)
    cdef Arena* arena = take_arena(context)
    search.leaves.problem, search.leaves.arena, search.leaves.stack = problem, arena, search.stack
    search.subspaces.problem, search.subspaces.arena = problem, arena
    span_init(&search.spans[0], problem.a, arena)
    span_init(&search.spans[1], problem.b, arena)
    activate_problem(active, &search.box, search.backend, problem, arena)
    search.axis_count = search.box.width - 1 - (search.box.width > search.box.a_rank)
    if is_divided(problem):
        search.task_depth = min(2 * search.axis_count + 2, 12)
    return 0


cdef bint _visit_faces(BoxSearch* search, BoxNode* root) except -1 nogil:
    """(u, v) and (-u, -v) are one wedge, so sphere b needs only its upper faces."""
    cdef Box* box = &search.box
    cdef int i, count = 2 * box.a_rank * max(box.width - box.a_rank, 1)
    cdef Face* faces = <Face*>allocate(search.stack, count * sizeof(Face))
    cdef Face* face
    cdef Half halves[2]
    for i in range(count):
        face = &faces[i]
        face.upper, face.on_a = i % 2, i // 2 % box.a_rank
        face.on_b = box.a_rank + i // 2 // box.a_rank if box.width > box.a_rank else -1
        if not face.upper:
            _move_to_face(search, face)
            box.centre[face.on_a] = 0
            _test(search, root, face.on_a, 1, halves)
        face.half = halves[face.upper]
    for i in range(count):
        face = _take_most_promising(faces, count - i)
        _move_to_face(search, face)
        root.task = face.on_a * MAX_WIDTH + face.on_b + 2
        if not _enter(search, root, &face.half, face.on_a, face.upper, 1.0 / count):
            return False
    return True


cdef Face* _take_most_promising(Face* faces, int count) noexcept nogil:
    """Move it to the end."""
    cdef int i, chosen = 0
    for i in range(count):
        if faces[i].half.at_centre < faces[chosen].half.at_centre:
            chosen = i
    faces[chosen], faces[count - 1] = faces[count - 1], faces[chosen]
    return &faces[count - 1]


cdef void _move_to_face(BoxSearch* search, const Face* face) noexcept nogil:
    """The spheres take turns in the order of the axes."""
    cdef Box* box = &search.box
    cdef uint64_t state = 1
    cdef int i, j, count = 0
    for i in range(2 * box.a_rank):
        j = i // 2 + i % 2 * box.a_rank
        if j == face.on_a or j == face.on_b:
            box.centre[j], box.widths[j] = 1 if face.upper or j == face.on_b else -1, 0
        elif j < box.width:
            # A multiple of 2**-23 within 2**-6 of zero.
            box.centre[j] = <float>((<int>(next_random(&state) >> 14) - (1 << 17)) / <double>(1 << 23))
            box.widths[j], search.axes[count] = FACE_WIDTH, j
            count += 1


cdef inline int _test(BoxSearch* search, const BoxNode* node, int axis, float step, Half* halves) except -1 nogil:
    """Test the rows against both halves, and try the better centre as the incumbent."""
    halves_init(halves, search.backend, node.active.count, search.stack)
    search.backend.test(&search.box, &node.active, axis, step, halves)
    cdef int upper = halves[1].at_centre < halves[0].at_centre
    if node.covered + halves[upper].at_centre < upper_bound(search.problem):
        _update_from_centre(search, node.covered + halves[upper].at_centre, axis, step if upper else -step)
    search.context.counts.boxes += 2
    search.context.counts.row_tests += node.active.count
    return tick(search.context, filter_work(node.active.count, search.box.width, search.box.on_circle))


cdef void _update_from_centre(BoxSearch* search, int64_t coverage, int axis, float step) noexcept nogil:
    cdef double point[MAX_WIDTH]
    cdef int j
    for j in range(search.box.width):
        point[j] = search.box.centre[j]
    point[axis] += step
    update_from_floats(search.problem, coverage, point, search.box.width)


cdef inline bint _enter(
    BoxSearch* search, BoxNode* parent, const Half* half, int axis, int upper, double share
) except -1 nogil:
    """Search a half, which is now the box, unless it is of no interest. `share` is its part of the problem."""
    cdef double progress = search.context.progress
    cdef bint finished = parent.covered + half.bound >= cutoff(search.problem)
    if not finished:
        finished = _search_half(search, parent, half, axis, upper, share)
    if search.problem.nesting == 0:
        search.context.progress = progress + share * finished
    return finished


cdef bint _search_half(
    BoxSearch* search, BoxNode* parent, const Half* half, int axis, int upper, double share
) except -1 nogil:
    cdef BoxNode node
    node.parent, node.covered, node.count = parent, parent.covered + half.weight, half.count
    node.depth, node.task, node.round_count = parent.depth + 1, 2 * parent.task + upper, parent.round_count
    node.lineality[0], node.lineality[1], node.subspace_covered[0] = parent.lineality[0], parent.lineality[1], 0
    if is_redundant_half(&node.lineality[axis >= search.box.a_rank], axis, upper):
        return True
    if search.subspaces.count and node.covered + shortfall(
        &search.subspaces, search.backend, &parent.active, half, parent.subspace_covered, node.subspace_covered
    ) >= cutoff(search.problem):
        return True
    if node.depth == search.task_depth and not claim(search.problem, node.task):
        return True
    cdef Mark mark = mark_of(search.stack)
    cdef bint stalled = _has_stalled(search, &node)
    _compact(search, &node, half, stalled)
    cdef bint finished = _visit(search, &node, stalled, share)
    release(search.stack, mark)
    return finished


cdef inline bint _has_stalled(const BoxSearch* search, BoxNode* node) noexcept nogil:
    cdef Py_ssize_t before = node.round_count
    if node.depth % search.axis_count:
        return False
    node.round_count = node.count
    return node.depth >= EARLY_ROUNDS * search.axis_count and node.count > STALLED * before


cdef inline int _compact(BoxSearch* search, BoxNode* node, const Half* half, bint stalled) except -1 nogil:
    cdef const BoxNode* parent = node.parent
    if node.count < (1 if stalled else WORTH_COMPACTING) * parent.active.count:
        active_init(&node.active, &search.box, search.backend, node.count, search.stack)
        search.backend.keep(&search.box, &parent.active, half, &node.active)
        tick(search.context, parent.active.count >> 2)
    else:
        node.active, node.covered = parent.active, parent.covered
        if search.subspaces.count:
            memcpy(node.subspace_covered, parent.subspace_covered, (search.subspaces.count + 1) * sizeof(int64_t))
    return 0


cdef inline bint _visit(BoxSearch* search, BoxNode* node, bint stalled, double share) except -1 nogil:
    """Halve within the budget, or else solve as a leaf, unless the budget of a larger box has no room for that."""
    cdef double limit = search.limit
    if node.depth < search.task_depth:
        # All threads of a team must branch alike above the tasks, so only the bound may prune here.
        return _halve(search, node, share)
    if stalled and handle_degeneracy(search, node, node.depth >= LATE_ROUNDS * search.axis_count):
        return True
    cdef double work = leaf_work(&search.leaves, node.count, node.lineality[0].dimension, node.lineality[1].dimension)
    search.limit = min(limit, search.context.work + work)
    cdef bint finished = node.depth < MAX_ROUNDS * search.axis_count and _halve(search, node, share)
    search.limit = limit
    if finished or work == INFINITY or search.context.work + work > limit:
        return finished
    return solve_leaf(&search.leaves, &search.box, search.backend, &node.active, node.covered)


cdef bint _halve(BoxSearch* search, BoxNode* node, double share) except -1 nogil:
    if search.context.work > search.limit:
        return False
    cdef Box* box = &search.box
    cdef Half halves[2]
    cdef int axis = search.axes[node.depth % search.axis_count]
    cdef float middle = box.centre[axis], step = box.widths[axis] / 2
    box.widths[axis] = step
    _test(search, node, axis, step, halves)
    cdef int upper = halves[1].at_centre < halves[0].at_centre
    cdef bint finished = True
    for _ in range(2):
        box.centre[axis] = middle + (2 * upper - 1) * step
        finished = finished and _enter(search, node, &halves[upper], axis, upper, share / 2)
        upper = 1 - upper
    box.centre[axis], box.widths[axis] = middle, 2 * step
    return finished
