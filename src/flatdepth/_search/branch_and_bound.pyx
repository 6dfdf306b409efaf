"""Halve boxes depth first, and drop those that cannot beat the best wedge."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from flatdepth._coverage.problem cimport claim, cutoff, is_divided, offer_floats, problem_weight, to_beat
from flatdepth._geometry.circular_order cimport circle_of
from flatdepth._geometry.gram_schmidt cimport span_open
from flatdepth._runtime.context cimport Arena, Context, Mark, allocate, mark_of, release, take_arena, tick
from flatdepth._runtime.platform cimport next_random
from flatdepth._search.box_filter cimport Box, Half, Pack, halves_open, pack_open, pack_problem, path_for
from flatdepth._search.degeneracy cimport leaves_walls, mend_stall
from flatdepth._search.exact_leaf cimport leaf_work, solve_leaf
from flatdepth._search.state cimport MOST_WIDTH, Node, Search
from flatdepth._search.subspace_bounds cimport shortfall

cdef enum:
    # After so many halvings of each axis a box is no wider than the margin, and its numbers still fit in a float.
    MOST_ROUNDS = 17
    # The first rounds decide few rows on any data.
    EARLY_ROUNDS = 3
    LATE_ROUNDS = 12

# Faces overlap a little, so that they can be set off centre: tied rows meet at simple coordinates.
cdef float FACE_WIDTH = 65 / 64.0
# A round that keeps this part of the rows has stalled. It keeps half of rows in general position.
cdef double STALLED = 0.85
# Packing costs about as much as a test, so it waits until no more than this part of the rows is undecided.
cdef double WORTH_PACKING = 0.65

cdef struct Face:
    int on_a                # the axis on which it is 1 or -1
    int on_b                # likewise, but always 1, or -1 if side b has no box
    int upper
    Half half


cdef bint search_boxes(Problem* problem, double limit) except -1 nogil:
    cdef int scope = problem.context.arenas_used
    cdef Search search
    cdef Node root
    memset(&root, 0, sizeof(Node))
    root.depth = -1
    _open(&search, problem, &root.pack)
    search.limit, search.leaves.limit, search.began = limit, limit, problem.context.work
    cdef bint finished = _visit_faces(&search, &root)
    problem.context.arenas_used = scope
    return finished


cdef int _open(Search* search, Problem* problem, Pack* pack) except -1 nogil:
    cdef Context* context = problem.context
    if problem.b.rank == 2:
        # Sorting comes first, so that the stack reuses its memory.
        circle_of(problem.b)
    memset(search, 0, sizeof(Search))
    search.problem, search.context, search.path = problem, context, path_for(problem_weight(problem))
    search.stack, search.spare = take_arena(context), take_arena(context)
    cdef Arena* arena = take_arena(context)
    search.leaves.problem, search.leaves.arena, search.leaves.stack = problem, arena, search.stack
    search.groups.problem, search.groups.arena = problem, arena
    span_open(&search.spans[0], problem.a, arena)
    span_open(&search.spans[1], problem.b, arena)
    pack_problem(pack, &search.box, search.path, problem, arena)
    search.axis_count = search.box.width - 1 - (search.box.width > search.box.a_rank)
    if is_divided(problem):
        search.task_depth = min(2 * search.axis_count + 2, 12)
    return 0


cdef bint _visit_faces(Search* search, Node* root) except -1 nogil:
    """(u, v) and (-u, -v) are one wedge, so side b needs only its upper faces."""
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
        root.task = face.on_a * MOST_WIDTH + face.on_b + 2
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


cdef void _move_to_face(Search* search, const Face* face) noexcept nogil:
    """The sides take turns in the order of the axes."""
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


cdef inline int _test(Search* search, const Node* node, int axis, float step, Half* halves) except -1 nogil:
    """Test the rows against both halves, and offer the better centre."""
    halves_open(halves, search.path, node.pack.count, search.stack)
    search.path.test(&search.box, &node.pack, axis, step, halves)
    cdef int upper = halves[1].at_centre < halves[0].at_centre
    if node.held + halves[upper].at_centre < to_beat(search.problem):
        _offer_centre(search, node.held + halves[upper].at_centre, axis, step if upper else -step)
    search.context.counts.boxes += 2
    search.context.counts.sifted += node.pack.count
    return tick(search.context, 60 + (node.pack.count * (search.box.width + 2 + 8 * search.box.runs) >> 2))


cdef void _offer_centre(Search* search, int64_t count, int axis, float step) noexcept nogil:
    cdef double point[MOST_WIDTH]
    cdef int j
    for j in range(search.box.width):
        point[j] = search.box.centre[j]
    point[axis] += step
    offer_floats(search.problem, count, point, search.box.width)


cdef inline bint _enter(
    Search* search, Node* parent, const Half* half, int axis, int upper, double share
) except -1 nogil:
    """Search a half, which is now the box, unless it is of no interest. `share` is its part of the problem."""
    cdef double progress = search.context.progress
    cdef bint finished = parent.held + half.bound >= cutoff(search.problem)
    if not finished:
        finished = _open_half(search, parent, half, axis, upper, share)
    if search.problem.level == 0:
        search.context.progress = progress + share * finished
    return finished


cdef bint _open_half(Search* search, Node* parent, const Half* half, int axis, int upper, double share) except -1 nogil:
    cdef Node node
    node.parent, node.held, node.count = parent, parent.held + half.weight, half.count
    node.depth, node.task, node.round_count = parent.depth + 1, 2 * parent.task + upper, parent.round_count
    node.walls[0], node.walls[1], node.group_held[0] = parent.walls[0], parent.walls[1], 0
    if leaves_walls(&node.walls[axis >= search.box.a_rank], axis, upper):
        return True
    if search.groups.count and node.held + shortfall(
        &search.groups, search.path, &parent.pack, half, parent.group_held, node.group_held
    ) >= cutoff(search.problem):
        return True
    if node.depth == search.task_depth and not claim(search.problem, node.task):
        return True
    cdef Mark mark = mark_of(search.stack)
    cdef bint stalled = _has_stalled(search, &node)
    _pack(search, &node, half, stalled)
    cdef bint finished = _visit(search, &node, stalled, share)
    release(search.stack, mark)
    return finished


cdef inline bint _has_stalled(const Search* search, Node* node) noexcept nogil:
    cdef Py_ssize_t before = node.round_count
    if node.depth % search.axis_count:
        return False
    node.round_count = node.count
    return node.depth >= EARLY_ROUNDS * search.axis_count and node.count > STALLED * before


cdef inline int _pack(Search* search, Node* node, const Half* half, bint stalled) except -1 nogil:
    cdef const Node* parent = node.parent
    if node.count < (1 if stalled else WORTH_PACKING) * parent.pack.count:
        pack_open(&node.pack, &search.box, search.path, node.count, search.stack)
        search.path.keep(&search.box, &parent.pack, half, &node.pack)
        tick(search.context, parent.pack.count >> 2)
    else:
        node.pack, node.held = parent.pack, parent.held
        if search.groups.count:
            memcpy(node.group_held, parent.group_held, (search.groups.count + 1) * sizeof(int64_t))
    return 0


cdef inline bint _visit(Search* search, Node* node, bint stalled, double share) except -1 nogil:
    """Halve within the budget, or else solve as a leaf, unless the budget of a larger box has no room for that."""
    cdef double limit = search.limit
    if node.depth < search.task_depth:
        # Every member of a team has to cut alike here, so nothing but the bound may end a box.
        return _halve(search, node, share)
    if stalled and mend_stall(search, node, node.depth >= LATE_ROUNDS * search.axis_count):
        return True
    cdef double work = leaf_work(&search.leaves, node.count, node.walls[0].needed, node.walls[1].needed)
    search.limit = min(limit, search.context.work + work)
    cdef bint finished = node.depth < MOST_ROUNDS * search.axis_count and _halve(search, node, share)
    search.limit = limit
    if finished or work == INFINITY or search.context.work + work > limit:
        return finished
    return solve_leaf(&search.leaves, &search.box, search.path, &node.pack, node.held)


cdef bint _halve(Search* search, Node* node, double share) except -1 nogil:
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
