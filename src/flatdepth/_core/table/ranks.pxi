"""What the orders at the two ends of an arc prove about every point.

Cut both orders at the same rank. The points that are below the cut at both ends are below every point that is above it
at both ends, all through the arc. That gives every query a lower bound in linear time.
"""

cdef struct Arc:
    const Order* start
    const Order* end
    int32_t* open           # points
    Py_ssize_t open_count
    int64_t crossings       # at most so many points cross those


cdef int _match_ranks(Sweep* sweep, const Arc* arc) except -1 nogil:
    cdef int32_t rank, count = <int32_t>sweep.exact.points.count, rising = 0
    cdef const int64_t* start_levels = arc.start.levels
    cdef const int64_t* end_levels = arc.end.levels
    cdef int64_t rises, has_risen, weight = 0
    for rank in range(count):
        sweep.forward[rank] = arc.end.ranks[arc.start.items[rank].label]
    for rank in range(count):
        sweep.backward[sweep.forward[rank]] = rank
    if is_unweighted(sweep.exact.points):
        for rank in range(count):
            rising += (sweep.forward[rank] > rank) - (sweep.backward[rank] < rank)
            sweep.rising[rank + 1] = rising
        return tick(sweep.arena.context, 2 * <int64_t>count)
    for rank in range(count):
        rises, has_risen = sweep.forward[rank] > rank, sweep.backward[rank] < rank
        rising += <int32_t>(rises - has_risen)
        weight += -rises & (start_levels[rank + 1] - start_levels[rank])
        weight -= -has_risen & (end_levels[rank + 1] - end_levels[rank])
        sweep.rising[rank + 1], sweep.rising_weight[rank + 1] = rising, weight
    return tick(sweep.arena.context, 3 * <int64_t>count)


cdef inline Path _path(const Arc* arc, int32_t point) noexcept nogil:
    return Path(arc.start.ranks[point], arc.end.ranks[point])


cdef inline int64_t _level(const Order* order, int32_t rank, bint weighted) noexcept nogil:
    """Without weights, this and the next spare a read that would miss the cache."""
    return order.levels[rank] if weighted else rank


cdef inline int64_t _rising_weight(const Sweep* sweep, int32_t rank, bint weighted) noexcept nogil:
    return sweep.rising_weight[rank] if weighted else sweep.rising[rank]


cdef inline int64_t _stays_below(const Sweep* sweep, const Arc* arc, int32_t rank, bint weighted) noexcept nogil:
    """The weight that is below a rank at both ends."""
    return _level(arc.start, rank, weighted) - _rising_weight(sweep, rank, weighted)


cdef inline int64_t _stays_above(const Sweep* sweep, const Arc* arc, int32_t rank, bint weighted) noexcept nogil:
    return sweep.exact.points.total - _level(arc.end, rank + 1, weighted) - _rising_weight(sweep, rank + 1, weighted)


cdef inline int64_t _lower_bound(const Sweep* sweep, const Arc* arc, Path path, bint weighted) noexcept nogil:
    """Without the query's own weight."""
    cdef int32_t low = min(path.start, path.end), high = max(path.start, path.end)
    return min(_stays_below(sweep, arc, low, weighted), _stays_above(sweep, arc, high, weighted))


cdef inline int64_t _most_crossings(const Sweep* sweep, Path path) noexcept nogil:
    """As many points fall through a rank as rise through it."""
    return 2 * <int64_t>sweep.rising[path.start] + abs(path.end - path.start)
