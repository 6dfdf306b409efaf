"""The best wedge with given slopes: each level sorts its rows by height, and takes the pivot that covers least.

The wedge is the slopes, and then for each level the numerator and the denominator of its pivot.
"""

cdef struct Heights:
    FactorRows* rows
    Arena* arena            # for exact numbers
    Big* slopes
    Big* work               # rows.width + 1 numbers
    Item* sorted            # the rows of each level, from the lowest
    Py_ssize_t* places      # by level: the first of `sorted` that is above its pivot
    Comparison by


cdef int try_floats(Problem* problem, FactorRows* rows, const double* direction) except -1 nogil:
    cdef int j, scope = problem.context.arenas_used
    cdef Big* exact = new_bigs(take_arena(problem.context), rows.dim)
    for j in range(rows.dim):
        big_set_double(&exact[j], direction[j])
    try_direction(problem, rows, exact)
    problem.context.arenas_used = scope
    return 0


cdef int try_direction(Problem* problem, FactorRows* rows, const Big* direction) except -1 nogil:
    """Make it the incumbent if it is better. The direction has `rows.dim` coordinates."""
    cdef int scope = problem.context.arenas_used
    cdef int64_t coverage = 0
    cdef Py_ssize_t level
    cdef Heights heights
    _sort_heights(&heights, rows, direction)
    for level in range(rows.level_count):
        coverage += _choose_pivot(&heights, level)
    if coverage < upper_bound(problem) and not _meets_fixed_pivot(&heights):
        _store(&heights, problem, coverage)
    problem.context.arenas_used = scope
    return 0


cdef int _sort_heights(Heights* heights, FactorRows* rows, const Big* direction) except -1 nogil:
    cdef Arena* arena = take_arena(rows.arena.context)
    cdef Arena* stack = take_arena(arena.context)
    cdef Item* items = <Item*>allocate(stack, rows.count * sizeof(Item))
    cdef double unit[MAX_NUMERIC]
    cdef Py_ssize_t i, start
    heights.rows, heights.arena, heights.by = rows, arena, Comparison(_compare, heights, arena.context)
    heights.slopes, heights.work = new_bigs(arena, rows.width), new_bigs(arena, rows.width + 1)
    heights.sorted = <Item*>allocate(stack, rows.count * sizeof(Item))
    heights.places = <Py_ssize_t*>allocate(stack, rows.level_count * sizeof(Py_ssize_t))
    for i in range(rows.dim):
        add_slopes(rows, arena, heights.slopes, <int>i, &direction[i])
    big_to_unit(direction, rows.dim, unit, 1)
    for i in range(rows.count):
        items[i].key, items[i].label = dot(rows.values + i * rows.dim, unit, rows.dim), <int32_t>i
        items[i].slack = <float>(1.01 * rows.errors[i] + 1e-37 if rows.errors[i] < 1e37 else INFINITY)
    for i in range(rows.level_count):
        start = rows.starts[i]
        if rows.starts[i + 1] > start:
            sort_into(heights.sorted + start, items + start, rows.starts[i + 1] - start, &heights.by, stack)
    return tick(arena.context, 500 + 8 * rows.count + 50 * rows.level_count)


cdef int _compare(void* state, int32_t first, int32_t second) except -2 nogil:
    cdef Heights* heights = <Heights*>state
    cdef FactorRows* rows = heights.rows
    exact_difference(heights.arena, heights.work + 1, exact_row(rows, first), exact_row(rows, second), rows.width)
    big_dot(heights.arena, heights.work, heights.work + 1, heights.slopes, rows.width)
    return heights.work.sign


cdef int64_t _choose_pivot(Heights* heights, Py_ssize_t level) except -1 nogil:
    """Returns what it covers. No pivot parts rows of equal height."""
    cdef const FactorRows* rows = heights.rows
    cdef const Item* items = heights.sorted
    cdef Py_ssize_t i, end = rows.starts[level + 1]
    cdef int64_t negative = 0, prefix = 0, least = 0
    heights.places[level] = rows.starts[level]
    for i in range(rows.starts[level], end):
        prefix += rows.weights[items[i].label]
        negative += max(-rows.weights[i], 0)
        if prefix < least and (i + 1 == end or compare_items(&items[i], &items[i + 1], &heights.by)):
            least, heights.places[level] = prefix, i + 1
    return negative + least


cdef bint _meets_fixed_pivot(Heights* heights) except -1 nogil:
    """Whether a row is on the wedge's boundary. The directions next to such a one are no worse."""
    cdef const FactorRows* rows = heights.rows
    cdef const Item* pair
    cdef Py_ssize_t level
    for level in range(rows.free_levels, rows.level_count):
        pair = heights.sorted + rows.starts[level]
        if compare_items(pair, pair + 1, &heights.by) == 0:
            return True
    return False


cdef int _store(Heights* heights, Problem* problem, int64_t coverage) except -1 nogil:
    """The incumbent changes only at the end, so that a limit cannot leave half a wedge."""
    cdef const FactorRows* rows = heights.rows
    cdef Py_ssize_t i, size = rows.width + 2 * rows.free_levels
    cdef Big* pivots = new_bigs(heights.arena, 2 * rows.free_levels)
    cdef Big* wedge = problem.lazy_point
    for i in range(rows.free_levels):
        _place_pivot(heights, i, pivots + 2 * i)
    for i in range(size):
        big_copy(problem.arena, &wedge[i], &heights.slopes[i] if i < rows.width else &pivots[i - rows.width])
    problem.lazy_point, problem.incumbent.points[0] = problem.incumbent.points[0], wedge
    update_from_floats(problem, coverage, problem.floats, 0)
    return 0


cdef int _place_pivot(Heights* heights, Py_ssize_t level, Big* pivot) except -1 nogil:
    """Midway between two rows, or well beyond the last. `pivot` is a numerator and a denominator, both zero."""
    cdef FactorRows* rows = heights.rows
    cdef Arena* arena = heights.arena
    cdef Py_ssize_t start = rows.starts[level], end = rows.starts[level + 1], place = heights.places[level]
    cdef Big* height = heights.work
    if start == end:
        big_set_int(&pivot[0], 1)
        big_set_int(&pivot[1], 1)
        return 0
    cdef const Big* below = exact_row(rows, heights.sorted[max(place - 1, start)].label)
    cdef const Big* above = exact_row(rows, heights.sorted[min(place, end - 1)].label)
    big_dot(arena, height, below + 1, heights.slopes, rows.width)
    big_add_product(arena, &pivot[0], height, above, 1)
    big_dot(arena, height, above + 1, heights.slopes, rows.width)
    big_add_product(arena, &pivot[0], height, below, 1)
    big_multiply(arena, &pivot[1], below, above)
    pivot[1].exponent += 1
    if place == start or place == end:
        big_copy(arena, height, &pivot[0])
        big_add(arena, &pivot[0], height, (height.sign or 1) * (1 if place == end else -1))
        big_add(arena, &pivot[0], &pivot[1], 1 if place == end else -1)
    return tick(arena.context, 100 + 40 * rows.width)
