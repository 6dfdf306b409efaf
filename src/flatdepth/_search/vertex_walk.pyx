"""Anneal along the edges of an arrangement."""

from libc.math cimport INFINITY, exp, fabs, sqrt
from libc.stdint cimport int8_t, int32_t
from libc.string cimport memcpy

from flatdepth._coverage.problem cimport cutoff, upper_bound
from flatdepth._geometry.normals cimport dot, normals_load, normals_products
from flatdepth._runtime.context cimport Arena, allocate, allocate_zeros, take_arena, tick
from flatdepth._runtime.platform cimport next_random
from flatdepth._search.candidates cimport try_point, typical_weight

cdef enum:
    # A step looks at so many vertices on either side.
    REACH = 6
    NO_ROW = -1

# The temperature falls from the first to the last, in units of a typical weight. On Gaussian rows of rank 10 to 60,
# a start at 0.2 to 0.6 was about as good, and one at 1 was worse.
cdef double FIRST_HEAT = 0.4
cdef double LAST_HEAT = 0.1
# A row that is nearer than this to being parallel to an edge does not cross it.
cdef double LEAST_RATE = 1e-7

cdef struct Walk:
    Problem* problem
    uint64_t random
    double* point
    double* edges           # by place: a direction along which only the tight row of that place changes
    int32_t* tight          # by place: its row, or NO_ROW before the first vertex is reached
    int8_t* is_tight        # by row, like the next two
    double* slacks          # row . point - margin
    double* rates           # row . edge
    double* spare           # a row or a point
    double unsatisfied      # the weight of the rows with a negative slack

cdef struct Stop:
    # A vertex on an edge.
    double distance
    double change           # in the unsatisfied weight
    int32_t row


cdef int walk_vertices(Problem* problem, const double* start, Py_ssize_t steps, uint64_t seed) except -1 nogil:
    cdef int dim = problem.a.dim, scope = problem.context.arenas_used
    cdef double heat, unit = typical_weight(problem)
    cdef Py_ssize_t step
    cdef Walk walk
    walk.problem, walk.random = problem, seed
    _init(&walk, start, take_arena(problem.context))
    for step in range(steps):
        heat = unit * (FIRST_HEAT + (LAST_HEAT - FIRST_HEAT) * step / steps)
        if _step(&walk, <int>(step % dim), heat) and walk.unsatisfied < upper_bound(problem):
            memcpy(walk.spare, walk.point, dim * sizeof(double))
            normals_products(problem.a, walk.spare, walk.rates)
            try_point(problem, walk.spare, walk.rates)
        if cutoff(problem) <= 0:
            break
    problem.context.arenas_used = scope
    return 0


cdef int _init(Walk* walk, const double* start, Arena* arena) except -1 nogil:
    """Start so far out that few rows are within their margins, with the axes for edges."""
    cdef const Problem* problem = walk.problem
    cdef Py_ssize_t j, row, dim = problem.a.dim, count = problem.count
    walk.point = <double*>allocate(arena, (2 * dim + 1) * sizeof(double))
    walk.edges = <double*>allocate_zeros(arena, dim * dim * sizeof(double))
    walk.tight = <int32_t*>allocate(arena, dim * sizeof(int32_t))
    walk.is_tight = <int8_t*>allocate_zeros(arena, count)
    walk.slacks = <double*>allocate(arena, 2 * count * sizeof(double))
    walk.spare, walk.rates, walk.unsatisfied = walk.point + dim, walk.slacks + count, 0
    for j in range(dim):
        walk.point[j], walk.edges[j * dim + j], walk.tight[j] = count * sqrt(dim) * start[j], 1, NO_ROW
    normals_products(problem.a, walk.point, walk.slacks)
    for row in range(count):
        walk.slacks[row] -= 1 + _uniform(walk)
        walk.unsatisfied += problem.weights[row] * (walk.slacks[row] < 0)
    return tick(problem.context, 4 * count)


cdef inline double _uniform(Walk* walk) noexcept nogil:
    return next_random(&walk.random) / 4294967296.0


cdef bint _step(Walk* walk, int place, double heat) except -1 nogil:
    """Returns whether it moved."""
    cdef Problem* problem = walk.problem
    cdef const double* edge = walk.edges + place * problem.a.dim
    cdef Stop stops[2 * REACH + 1]
    normals_products(problem.a, edge, walk.rates)
    tick(problem.context, 200 + 3 * problem.count)
    cdef int count = _list_stops(walk, place, LEAST_RATE * sqrt(dot(edge, edge, problem.a.dim)), stops)
    if count == 0:
        return False
    cdef const Stop* stop = &stops[_draw(walk, stops, count, heat)]
    if stop.row == walk.tight[place]:
        return False
    _move(walk, place, stop)
    return True


cdef int _list_stops(const Walk* walk, int place, double least_rate, Stop* stops) noexcept nogil:
    """The nearest vertices on either side, and the present one. Going backwards, the tight row is unsatisfied."""
    cdef const Problem* problem = walk.problem
    cdef Stop sides[2][REACH]
    cdef int j, side, count = 0
    cdef double change, weight
    _find_nearest(walk, least_rate, sides[0], sides[1])
    for side in range(2):
        change = problem.weights[walk.tight[place]] if side and walk.tight[place] != NO_ROW else 0
        for j in range(REACH):
            if sides[side][j].row == NO_ROW:
                break
            stops[count] = sides[side][j]
            stops[count].distance *= 1 - 2 * side
            weight = problem.weights[stops[count].row]
            if walk.slacks[stops[count].row] < 0:
                change -= weight
                stops[count].change = change
            else:
                stops[count].change = change
                change += weight
            count += 1
    stops[count] = Stop(0, 0, walk.tight[place])
    return count + (walk.tight[place] != NO_ROW)


cdef void _find_nearest(const Walk* walk, double least_rate, Stop* ahead, Stop* behind) noexcept nogil:
    """Each list is kept in order by insertion. Most rows are beyond the ends of both, which takes no division."""
    cdef const double* slacks = walk.slacks
    cdef const double* rates = walk.rates
    cdef double distance, farthest = INFINITY
    cdef Py_ssize_t row
    cdef Stop* nearest
    cdef int j
    for j in range(REACH):
        ahead[j] = behind[j] = Stop(INFINITY, 0, NO_ROW)
    for row in range(walk.problem.count):
        if fabs(slacks[row]) < farthest * fabs(rates[row]) and fabs(rates[row]) > least_rate and not walk.is_tight[row]:
            nearest = ahead if (slacks[row] < 0) != (rates[row] < 0) else behind
            distance, j = fabs(slacks[row] / rates[row]), REACH - 1
            if distance < nearest[j].distance:
                while j and distance < nearest[j - 1].distance:
                    nearest[j] = nearest[j - 1]
                    j -= 1
                nearest[j] = Stop(distance, 0, <int32_t>row)
                farthest = max(ahead[REACH - 1].distance, behind[REACH - 1].distance)


cdef int _draw(Walk* walk, const Stop* stops, int count, double heat) noexcept nogil:
    """With a chance in proportion to exp(-change / heat)."""
    cdef double sums[2 * REACH + 1]
    cdef double total = 0, least = INFINITY
    cdef int j
    for j in range(count):
        least = min(least, stops[j].change)
    for j in range(count):
        total += exp((least - stops[j].change) / heat)
        sums[j] = total
    total *= _uniform(walk)
    j = 0
    while j < count - 1 and sums[j] <= total:
        j += 1
    return j


cdef int _move(Walk* walk, int place, const Stop* stop) except -1 nogil:
    cdef const Problem* problem = walk.problem
    cdef double* slacks = walk.slacks
    cdef const double* rates = walk.rates
    cdef double distance = stop.distance
    cdef Py_ssize_t j, row, dim = problem.a.dim
    for j in range(dim):
        walk.point[j] += distance * walk.edges[place * dim + j]
    for row in range(problem.count):
        slacks[row] += distance * rates[row]
    if walk.tight[place] != NO_ROW:
        walk.is_tight[walk.tight[place]], slacks[walk.tight[place]] = False, distance
    walk.tight[place], walk.is_tight[stop.row] = stop.row, True
    walk.unsatisfied += stop.change
    _pivot(walk, place, stop.row)
    return tick(problem.context, problem.count // 2 + 2 * dim * dim)


cdef void _pivot(Walk* walk, int place, int32_t row) noexcept nogil:
    """Make the row's rate 1 on the edge of its place, and 0 on the others."""
    cdef Py_ssize_t j, other, dim = walk.problem.a.dim
    cdef double* own = walk.edges + place * dim
    cdef double* edge
    cdef double rate, scale = 1 / walk.rates[row]
    normals_load(walk.problem.a, row, walk.spare)
    for j in range(dim):
        own[j] *= scale
    for other in range(dim):
        if other != place:
            edge = walk.edges + other * dim
            rate = dot(walk.spare, edge, dim)
            for j in range(dim):
                edge[j] -= rate * own[j]
