"""Find groups and walls where the search stalls."""

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t

from flatdepth._coverage.problem cimport Problem, cutoff
from flatdepth._geometry.gram_schmidt cimport nullity
from flatdepth._geometry.normals cimport Side
from flatdepth._runtime.context cimport allocate, clear_arena
from flatdepth._search.box_filter cimport Box, Pack
from flatdepth._search.circuits cimport solve_by_circuits
from flatdepth._search.subspace_bounds cimport Groups, find_group, held_of_last

cdef enum:
    MANY_ROWS = 24

# About the work of mending, for each row: most of it is to make the row exact.
cdef double ROW_WORK = 600
# The part of the search's work that may go into mending.
cdef double SHARE = 0.5
# Work that finds nothing counts so many times, since rows that are only nearly tied never yield.
cdef int FAILURE_COST = 4


cdef bint mend_stall(Search* search, Node* node, bint urgent) except -1 nogil:
    cdef Problem* problem = search.problem
    cdef int64_t began = search.context.work
    if not urgent and search.mending + ROW_WORK * node.count > SHARE * (began - search.began):
        return False
    if urgent and _is_outside_hull(search, node):
        return True
    cdef int found = search.groups.count + node.walls[0].needed + node.walls[1].needed
    cdef bint dropped = problem.b.rank == 1 and problem.a.rank > 2 and _add_group(search, node)
    if not dropped:
        _find_walls(search, node, problem.a, 0)
        if search.box.width > search.box.a_rank:
            _find_walls(search, node, problem.b, search.box.a_rank)
    cdef bint helped = search.groups.count + node.walls[0].needed + node.walls[1].needed > found
    search.mending += (search.context.work - began) * (1 if helped else FAILURE_COST)
    return dropped


cdef bint _is_outside_hull(Search* search, const Node* node) except -1 nogil:
    """A query one rounding away from a face of the hull stalls all rows on that face. Returns whether all is solved."""
    if search.hull_tested or search.problem.a.rank < 4 or node.count < MANY_ROWS or search.problem.b.rank > 1:
        return False
    search.hull_tested = True
    return solve_by_circuits(search.problem, 0)


cdef bint _add_group(Search* search, Node* node) except -1 nogil:
    """Returns whether a new group's minimum drops the box."""
    cdef Groups* groups = &search.groups
    cdef Node* above = node
    if not find_group(groups, &search.spans[0], &node.pack):
        return False
    while above != NULL:
        above.group_held[groups.count] = held_of_last(groups, &search.box, &above.pack)
        above = above.parent
    return node.held + groups.minima[groups.count] - node.group_held[groups.count] >= cutoff(search.problem)


cdef int _find_walls(Search* search, Node* node, Side* side, int first) except -1 nogil:
    """`first` is the side's first axis."""
    cdef Walls* walls = &node.walls[first > 0]
    cdef Py_ssize_t i, count = 0
    cdef int j
    clear_arena(search.spare)
    cdef int32_t* rows = <int32_t*>allocate(search.spare, node.pack.count * sizeof(int32_t))
    for i in range(node.pack.count):
        rows[count] = node.pack.rows[i]
        count += search.box.width == side.rank or _may_cross(&search.box, &node.pack, i, first, side.rank)
    cdef int missing = nullity(&search.spans[first > 0], side, rows, count, walls.needed, search.spare)
    missing = min(missing, side.rank - 1)
    if missing > walls.needed:
        walls.needed, walls.touched = missing, 0
        search.context.counts.walls += 1
        for j in range(first, first + side.rank):
            walls.touched |= (3ULL << 2 * j) * (search.box.widths[j] != 0)
    return 0


cdef inline bint _may_cross(const Box* box, const Pack* pack, Py_ssize_t i, int first, int rank) noexcept nogil:
    cdef double value = 0, reach = box.margin
    cdef Py_ssize_t j
    for j in range(first, first + rank):
        value += <double>pack.values[j * pack.stride + i] * box.centre[j]
        reach += fabs(pack.values[j * pack.stride + i]) * box.widths[j]
    return fabs(value) <= reach
