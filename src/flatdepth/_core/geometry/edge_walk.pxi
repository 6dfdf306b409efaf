"""Simulated annealing on the vertices of an arrangement, in floats. It proposes points, and proves nothing.

In many dimensions the best cells are tiny: about `dim` rows are only just outside the wedge. A smoothed
coverage cannot see that. So each row gets a random margin, which also breaks all ties, and is satisfied where
row . point >= margin. Rows that can all be outside one wedge are all satisfied at some vertex, where `dim` of
them are tight. A step lets go of one tight row, as the simplex method does, and moves along that edge to a
nearby vertex, by preference to one that leaves less weight unsatisfied.
"""

cdef enum:
    # A step looks at so many vertices on either side.
    REACH = 6
    NO_ROW = -1

# A row that is nearer than this to being parallel to an edge does not cross it.
cdef double LEAST_RATE = 1e-7

cdef struct Stop:
    # A vertex on an edge.
    double distance
    double change           # in the unsatisfied weight
    int32_t row


cdef inline double walk_uniform(EdgeWalk* walk) noexcept nogil:
    return next_random(&walk.random) / 4294967296.0


cdef int walk_init(EdgeWalk* walk, const Normals* normals, const int64_t* weights, Arena* arena) except -1 nogil:
    cdef Py_ssize_t dim = normals.dim, count = normals.count
    walk.normals, walk.weights = normals, weights
    walk.point = <double*>allocate(arena, (2 * dim + 1) * sizeof(double))
    walk.edges = <double*>allocate(arena, dim * dim * sizeof(double))
    walk.tight = <int32_t*>allocate(arena, dim * sizeof(int32_t))
    walk.is_tight = <int8_t*>allocate(arena, count)
    walk.slacks = <double*>allocate(arena, 2 * count * sizeof(double))
    walk.spare, walk.rates = walk.point + dim, walk.slacks + count
    return 0


cdef int walk_restart(EdgeWalk* walk, uint64_t* seed) except -1 nogil:
    cdef Py_ssize_t j, row, dim = walk.normals.dim, count = walk.normals.count
    memset(walk.edges, 0, dim * dim * sizeof(double))
    memset(walk.is_tight, 0, count)
    for j in range(dim):
        walk.edges[j * dim + j], walk.tight[j] = 1, NO_ROW
    normals_products(walk.normals, walk.point, walk.slacks)
    walk.unsatisfied = 0
    for row in range(count):
        walk.slacks[row] -= 1 + next_random(seed) / 4294967296.0
        walk.unsatisfied += walk.weights[row] * (walk.slacks[row] < 0)
    return tick(walk.normals.arena.context, 4 * count)


cdef bint walk_step(EdgeWalk* walk, int place, double heat) except -1 nogil:
    cdef const double* edge = walk.edges + place * walk.normals.dim
    cdef Stop stops[2 * REACH + 1]
    normals_products(walk.normals, edge, walk.rates)
    tick(walk.normals.arena.context, 200 + 3 * walk.normals.count)
    cdef int count = _list_stops(walk, place, LEAST_RATE * sqrt(dot(edge, edge, walk.normals.dim)), stops)
    if count == 0:
        return False
    cdef const Stop* stop = &stops[_draw(walk, stops, count, heat)]
    if stop.row == walk.tight[place]:
        return False
    _move(walk, place, stop)
    return True


cdef int _list_stops(const EdgeWalk* walk, int place, double least_rate, Stop* stops) noexcept nogil:
    """The nearest vertices on either side, and the present one. Going backwards, the tight row is unsatisfied."""
    cdef Stop sides[2][REACH]
    cdef int j, side, count = 0
    cdef double change, weight
    _find_nearest(walk, least_rate, sides[0], sides[1])
    for side in range(2):
        change = walk.weights[walk.tight[place]] if side and walk.tight[place] != NO_ROW else 0
        for j in range(REACH):
            if sides[side][j].row == NO_ROW:
                break
            stops[count] = sides[side][j]
            stops[count].distance *= 1 - 2 * side
            weight = walk.weights[stops[count].row]
            if walk.slacks[stops[count].row] < 0:
                change -= weight
                stops[count].change = change
            else:
                stops[count].change = change
                change += weight
            count += 1
    stops[count] = Stop(0, 0, walk.tight[place])
    return count + (walk.tight[place] != NO_ROW)


cdef void _find_nearest(const EdgeWalk* walk, double least_rate, Stop* ahead, Stop* behind) noexcept nogil:
    """Each list is kept in order by insertion. Most rows are beyond the ends of both, which takes no division."""
    cdef const double* slacks = walk.slacks
    cdef const double* rates = walk.rates
    cdef double distance, farthest = INFINITY
    cdef Py_ssize_t row
    cdef Stop* nearest
    cdef int j
    for j in range(REACH):
        ahead[j] = behind[j] = Stop(INFINITY, 0, NO_ROW)
    for row in range(walk.normals.count):
        if fabs(slacks[row]) < farthest * fabs(rates[row]) and fabs(rates[row]) > least_rate and not walk.is_tight[row]:
            nearest = ahead if (slacks[row] < 0) != (rates[row] < 0) else behind
            distance, j = fabs(slacks[row] / rates[row]), REACH - 1
            if distance < nearest[j].distance:
                while j and distance < nearest[j - 1].distance:
                    nearest[j] = nearest[j - 1]
                    j -= 1
                nearest[j] = Stop(distance, 0, <int32_t>row)
                farthest = max(ahead[REACH - 1].distance, behind[REACH - 1].distance)


cdef int _draw(EdgeWalk* walk, const Stop* stops, int count, double heat) noexcept nogil:
    """With a chance in proportion to exp(-change / heat)."""
    cdef double sums[2 * REACH + 1]
    cdef double total = 0, least = INFINITY
    cdef int j
    for j in range(count):
        least = min(least, stops[j].change)
    for j in range(count):
        total += exp((least - stops[j].change) / heat)
        sums[j] = total
    total *= walk_uniform(walk)
    j = 0
    while j < count - 1 and sums[j] <= total:
        j += 1
    return j


cdef int _move(EdgeWalk* walk, int place, const Stop* stop) except -1 nogil:
    cdef double* slacks = walk.slacks
    cdef const double* rates = walk.rates
    cdef double distance = stop.distance
    cdef Py_ssize_t j, row, dim = walk.normals.dim
    for j in range(dim):
        walk.point[j] += distance * walk.edges[place * dim + j]
    for row in range(walk.normals.count):
        slacks[row] += distance * rates[row]
    if walk.tight[place] != NO_ROW:
        walk.is_tight[walk.tight[place]], slacks[walk.tight[place]] = False, distance
    walk.tight[place], walk.is_tight[stop.row] = stop.row, True
    walk.unsatisfied += stop.change
    _pivot_edges(walk, place, stop.row)
    return tick(walk.normals.arena.context, walk.normals.count // 2 + 2 * dim * dim)


cdef void _pivot_edges(EdgeWalk* walk, int place, int32_t row) noexcept nogil:
    """Make the row's rate 1 on the edge of its place, and 0 on the others."""
    cdef Py_ssize_t j, other, dim = walk.normals.dim
    cdef double* own = walk.edges + place * dim
    cdef double* edge
    cdef double rate, scale = 1 / walk.rates[row]
    normals_load(walk.normals, row, walk.spare)
    for j in range(dim):
        own[j] *= scale
    for other in range(dim):
        if other != place:
            edge = walk.edges + other * dim
            rate = dot(walk.spare, edge, dim)
            for j in range(dim):
                edge[j] -= rate * own[j]
