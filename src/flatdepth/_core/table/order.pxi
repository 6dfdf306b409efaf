"""The points in their exact order along one direction.

The level of a point is the weight of those before it. With its own weight that is the coverage of the halfspace
below it, and the rest of the total is the coverage of the halfspace above.

Sort the points along a direction, which counts a halfspace for each of them.
"""

cdef struct Along:
    Predicates* exact
    const double* direction
    int ties


cdef Order* order_new(const DistinctPoints* points, Arena* arena) except NULL nogil:
    cdef Order* order = <Order*>allocate(arena, sizeof(Order))
    order.direction = <double*>allocate(arena, points.dim * sizeof(double))
    order.items = <Item*>allocate(arena, points.count * sizeof(Item))
    order.ranks = <int32_t*>allocate(arena, points.count * sizeof(int32_t))
    order.levels = <int64_t*>allocate(arena, (points.count + 1) * sizeof(int64_t))
    return order


cdef int _compare(void* state, int32_t first, int32_t second) except -2 nogil:
    cdef Along* along = <Along*>state
    return compare_along(along.exact, along.direction, along.ties, first, second)


cdef int sort_along(Order* order, Predicates* exact, int ties, Arena* arena) except -1 nogil:
    cdef const DistinctPoints* points = exact.points
    cdef Along along = Along(exact, order.direction, ties)
    cdef Comparison by = Comparison(_compare, &along, arena.context)
    cdef Mark mark = mark_of(arena)
    sort_into(order.items, _heights(points, order.direction, arena), points.count, &by, arena)
    release(arena, mark)
    cdef Py_ssize_t rank
    cdef int64_t level = 0
    cdef bint weighted = not is_unweighted(points)
    for rank in range(points.count):
        order.ranks[order.items[rank].label], order.levels[rank] = <int32_t>rank, level
        level += points.weights[order.items[rank].label] if weighted else 1
    order.levels[points.count] = level
    return tick(arena.context, 2 * points.count)


cdef Item* _heights(const DistinctPoints* points, const double* direction, Arena* arena) except NULL nogil:
    cdef Item* items = <Item*>allocate(arena, points.count * sizeof(Item))
    cdef double heights[STRIP]
    cdef Py_ssize_t i, strip, start, size
    for strip in range((points.count + STRIP - 1) // STRIP):
        start, size = strip * STRIP, min(points.count - strip * STRIP, <Py_ssize_t>STRIP)
        tick(arena.context, size * (points.dim + 4) // 4)
        project(points, direction, start, size, heights)
        for i in range(size):
            items[start + i] = Item(heights[i], points.slack[start + i], <int32_t>(start + i))
    return items


cdef void keep_halfspaces(
    Uppers* uppers, const Order* order, const DistinctPoints* points, int64_t number
) noexcept nogil:
    cdef Py_ssize_t point
    for point in range(points.count):
        keep_halfspace(uppers, points, point, order.levels[order.ranks[point]], number)
