"""Sweep a circle while a coverage structure keeps the minimum over the other sphere."""

from libc.stdint cimport int32_t, int64_t

from flatdepth._bern_eppstein.cell_tree cimport celltree_mark, celltree_point
from flatdepth._bern_eppstein.coverage_tree cimport (
    ARCS,
    CELLS,
    POLES,
    Cover,
    cover_add,
    cover_decide,
    cover_least,
    cover_open,
)
from flatdepth._coverage.problem cimport offer, offer_pending, other_side, to_beat
from flatdepth._exact.dyadic cimport Big, big_set_int, new_bigs
from flatdepth._geometry.circular_order cimport Circle, circle_of, circle_point, finish_pending
from flatdepth._runtime.context cimport Arena, take_arena, tick

cdef enum:
    # Making a wedge's points costs far more than a step, so it is done this many times a half turn at most.
    MOST_STRETCHES = 8

cdef struct Sweep:
    Problem* problem
    Arena* arena
    Circle* circle
    Cover cover
    Py_ssize_t arc          # the one that the next group to be passed ends
    int64_t least
    Py_ssize_t least_arc    # -1 unless there is a wedge to offer
    int least_pole
    Big* point
    Big* other


cdef int sweep(Problem* problem, Side* side) except -1 nogil:
    cdef Sweep state
    cdef Py_ssize_t row, stretch, count = problem.count
    cdef int turn, scope = problem.context.arenas_used
    state.problem, state.arena, state.circle = problem, take_arena(problem.context), circle_of(side)
    state.arc, state.least, state.least_arc = 0, to_beat(problem), -1
    state.point, state.other = new_bigs(state.arena, 2), new_bigs(state.arena, other_side(problem, side).rank)
    cover_open(&state.cover, other_side(problem, side), state.arena)
    for row in range(count):
        cover_decide(&state.cover, <int32_t>row, state.circle.orientations[row] > 0, problem.weights[row])
    cdef int turns = 1 if state.cover.structure == POLES else 2
    cdef Py_ssize_t stretches = 1 if turns * count < 1000 else MOST_STRETCHES
    for turn in range(turns):
        for stretch in range(stretches):
            _pass_rows(&state, stretch * count // stretches, (stretch + 1) * count // stretches, 1 - 2 * turn)
            _offer(&state)
            problem.context.progress += (problem.level == 0) / <double>(turns * stretches)
    problem.context.arenas_used = scope
    return finish_pending(problem)


cdef int _pass_rows(Sweep* state, Py_ssize_t start, Py_ssize_t end, int sign) except -1 nogil:
    """Exchange each row's hemisphere for the opposite one. The minimum is read only between groups."""
    cdef const Circle* circle = state.circle
    cdef Py_ssize_t i
    cdef int32_t row
    cdef int64_t weight
    for i in range(start, end):
        if circle.opens[i]:
            _read(state)
        row = circle.order[i]
        weight = sign * circle.orientations[row] * state.problem.weights[row]
        cover_add(&state.cover, row, weight, -weight)
        tick(state.cover.context, 3)
    return 0


cdef inline void _read(Sweep* state) noexcept nogil:
    cdef int64_t count = cover_least(&state.cover)
    if count < state.least:
        state.least, state.least_arc = count, state.arc
        state.least_pole = 1 if state.cover.poles[0] == count else -1
        if state.cover.structure == CELLS:
            celltree_mark(state.cover.cells)
    state.arc += 1


cdef int _offer(Sweep* state) except -1 nogil:
    if state.least_arc < 0:
        return 0
    circle_point(state.circle, state.least_arc, state.arena, state.point)
    state.least_arc = -1
    if state.cover.structure == ARCS:
        return offer_pending(state.problem, state.least, state.circle.side, state.point)
    if state.cover.structure == CELLS:
        celltree_point(state.cover.cells, state.arena, state.other)
    else:
        big_set_int(state.other, state.least_pole)
    return offer(state.problem, state.least, state.circle.side, state.point, state.other)
