"""Prove from a sample of the rows that a query is deeper than `up_to`.

A wedge covers no less of all the rows than of some. So if every wedge covers more than `up_to` of a sample,
the other rows need not be looked at. Samples grow until one proves that, or they are no longer small.
"""

cdef enum:
    # The first sample has this many rows for each that a wedge has to cover, which suits a depth of a tenth.
    FIRST_FACTOR = 24
    GROWTH = 6
    # With more coordinates the search outweighs its set-up, and is longer on a sample than on all the rows.
    MAX_WIDTH = 7


cdef bint is_deeper_than(
    int64_t up_to, const PointFrame* cloud, RowFormula** formulas, const int64_t* weights
) except -1 nogil:
    """`weights` may be NULL for ones. False proves nothing."""
    cdef Context* context = formulas[0].arena.context
    cdef int scope = context.arenas_used, width = formulas[0].width + formulas[1].width
    cdef Py_ssize_t rows = formulas[0].form.data.rows
    cdef double size = FIRST_FACTOR * (<double>up_to + width)
    cdef Selection sample
    cdef bint deeper = False
    while width <= MAX_WIDTH and 4 * size <= rows and not deeper:
        _draw(&sample, <Py_ssize_t>size, rows, weights, take_arena(context))
        deeper = _covers_more(up_to, cloud, formulas, &sample, take_arena(context))
        context.arenas_used, context.progress, size = scope, 0, GROWTH * size
    return deeper


cdef int _draw(
    Selection* sample, Py_ssize_t size, Py_ssize_t total, const int64_t* weights, Arena* arena
) except -1 nogil:
    """Evenly spaced rows, since the data may be sorted."""
    cdef int32_t* rows = <int32_t*>allocate(arena, size * sizeof(int32_t))
    cdef int64_t* chosen = <int64_t*>allocate(arena, size * sizeof(int64_t)) if weights != NULL else NULL
    cdef double spacing = total / <double>size
    cdef int32_t i
    for i in range(<int32_t>size):
        rows[i] = <int32_t>(i * spacing)
    for i in range(size if weights != NULL else 0):
        chosen[i] = weights[rows[i]]
    sample[0] = Selection(size, rows, chosen, 0)
    return tick(arena.context, 4 * size)


cdef bint _covers_more(
    int64_t up_to, const PointFrame* cloud, RowFormula** formulas, const Selection* sample, Arena* arena
) except -1 nogil:
    """The bounds are set one apart, so that the search ends at the first wedge that covers `up_to` or less."""
    cdef Incumbent* incumbent = incumbent_new(arena, formulas[0], formulas[1], up_to + 1)
    cdef PointSearch* point = point_search_new(cloud, formulas, sample, arena) if cloud.usable else NULL
    cdef Settings settings = Settings(AUTO, False, False)
    incumbent.lower = up_to
    if point != NULL:
        point.problem.incumbent = incumbent
        if search_point(point):
            return not incumbent.improved
    cdef Problem* problem = problem_new(arena, formulas[0], formulas[1], sample)
    problem.incumbent = incumbent
    solve(problem, &settings)
    return not incumbent.improved
