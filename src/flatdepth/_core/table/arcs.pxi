"""Exact depths of many points in the plane, by branch and bound over arcs of directions.

Cut both orders of an arc at the same rank. The points that are below the cut at both ends are below every point
that is above it at both ends, all through the arc. That gives every query a lower bound in linear time. A query is
open in an arc while that is less than its best coverage. An arc is halved while its open queries have so many
crossings that another sort pays, and then those are gone through one by one; see crossings.pxi.

All of this is in ranks, so heavy tails, clusters and the choice of coordinates matter little.
"""

cdef enum:
    # An arc is halved if its open queries have more crossings than this for each point.
    HALVING_CROSSINGS = 10
    MAX_HALVINGS = 40
    # In an arc that cannot be halved, crossings take exact arithmetic, which costs as much as this many rows do in
    # a search for one query. Where that search is the cheaper, by more than a few, the query is left to it.
    EXACT_COST = 32
    FEW_EXACT = 64
    # The fewest points on a line for which it is worth looking.
    LONG_LINE = 8

cdef struct Arc:
    const Order* start
    const Order* end
    int32_t* open           # points
    Py_ssize_t open_count
    int64_t crossings       # at most so many points cross those


cdef Sweep* sweep_new(Predicates* exact, int64_t* best, int64_t* unsolved, Arena* arena) except NULL nogil:
    cdef Sweep* sweep = <Sweep*>allocate_zeros(arena, sizeof(Sweep))
    cdef Py_ssize_t count = exact.points.count
    sweep.exact, sweep.arena, sweep.best, sweep.unsolved = exact, arena, best, unsolved
    sweep.forward = <int32_t*>allocate(arena, count * sizeof(int32_t))
    sweep.backward = <int32_t*>allocate(arena, count * sizeof(int32_t))
    sweep.rising = <int32_t*>allocate_zeros(arena, (count + 1) * sizeof(int32_t))
    sweep.rising_weight = <int64_t*>allocate_zeros(arena, (count + 1) * sizeof(int64_t))
    return sweep


cdef int solve_arc(Sweep* sweep, const Order* start, const Order* end) except -1 nogil:
    cdef const DistinctPoints* points = sweep.exact.points
    cdef Mark mark = mark_of(sweep.arena)
    cdef Arc whole = Arc(start, end, <int32_t*>allocate(sweep.arena, points.count * sizeof(int32_t)), 0, 0)
    cdef Py_ssize_t point
    for point in range(points.count):
        whole.open[whole.open_count] = <int32_t>point
        whole.open_count += sweep.best[point] > points.weights[point]
    _solve(sweep, &whole, start, end, 0)
    release(sweep.arena, mark)
    return 0


cdef int _solve(Sweep* sweep, const Arc* parent, const Order* start, const Order* end, int halvings) except -1 nogil:
    cdef Mark mark = mark_of(sweep.arena)
    cdef Arc arc = Arc(start, end, <int32_t*>allocate(sweep.arena, (parent.open_count + 1) * sizeof(int32_t)), 0, 0)
    cdef int64_t few = HALVING_CROSSINGS * <int64_t>sweep.exact.points.count
    _match_ranks(sweep, &arc)
    _keep_open(sweep, &arc, parent)
    if arc.crossings > few and not sweep.bounds_only:
        _close_lines(sweep, &arc)
    if sweep.bounds_only:
        _leave_open(sweep, &arc, -1)
    elif arc.crossings <= few:
        _cross_open(sweep, &arc)
    elif halvings == MAX_HALVINGS or not _halve(sweep, &arc, halvings):
        _leave_open(sweep, &arc, sweep.exact.points.rows // EXACT_COST + FEW_EXACT)
        _cross_open(sweep, &arc)
    release(sweep.arena, mark)
    return 0


cdef bint _halve(Sweep* sweep, const Arc* arc, int halvings) except -1 nogil:
    """Solve both halves, unless there is no direction in doubles between the ends."""
    cdef Order* middle = order_new(sweep.exact.points, sweep.arena)
    cdef int j
    for j in range(2):
        middle.direction[j] = (arc.start.direction[j] + arc.end.direction[j]) / 2
    if not (turns_left(arc.start.direction, middle.direction) and turns_left(middle.direction, arc.end.direction)):
        return False
    sort_along(middle, sweep.exact, 1, sweep.arena)
    _solve(sweep, arc, arc.start, middle, halvings + 1)
    _solve(sweep, arc, middle, arc.end, halvings + 1)
    return True


cdef int _match_ranks(Sweep* sweep, const Arc* arc) except -1 nogil:
    cdef int32_t rank, other, count = <int32_t>sweep.exact.points.count, rising = 0
    cdef const int64_t* start_levels = arc.start.levels
    cdef const int64_t* end_levels = arc.end.levels
    cdef int64_t rises, has_risen, weight = 0
    for rank in range(count):
        other = arc.end.ranks[arc.start.items[rank].label]
        sweep.forward[rank], sweep.backward[other] = other, rank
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


cdef inline int64_t _lower_bound(const Sweep* sweep, const Arc* arc, Path path, bint weighted) noexcept nogil:
    """Without the query's own weight."""
    cdef int32_t low = min(path.start, path.end), high = max(path.start, path.end) + 1
    cdef int64_t below = _level(arc.start, low, weighted) - _rising_weight(sweep, low, weighted)
    cdef int64_t above = _level(arc.end, high, weighted) + _rising_weight(sweep, high, weighted)
    return min(below, sweep.exact.points.total - above)


cdef inline int64_t _most_crossings(const Sweep* sweep, Path path) noexcept nogil:
    """As many points fall through a rank as rise through it."""
    return 2 * <int64_t>sweep.rising[path.start] + abs(path.end - path.start)


cdef int _keep_open(Sweep* sweep, Arc* arc, const Arc* parent) except -1 nogil:
    """Count the halfspaces at both ends for the parent's open queries, and keep those that may have a lighter one."""
    if is_unweighted(sweep.exact.points):
        _select_open(sweep[0], arc, parent, False)
    else:
        _select_open(sweep[0], arc, parent, True)
    return tick(sweep.arena.context, 6 * parent.open_count)


cdef inline void _select_open(Sweep sweep, Arc* arc, const Arc* parent, bint weighted) noexcept nogil:
    cdef const DistinctPoints* points = sweep.exact.points
    cdef int64_t first, last, own, best, is_open, crossings = 0, total = points.total
    cdef Py_ssize_t i, count = 0
    cdef int32_t point
    cdef Path path
    for i in range(parent.open_count):
        point = parent.open[i]
        path = _path(arc, point)
        first, last = _level(arc.start, path.start, weighted), _level(arc.end, path.end, weighted)
        own = points.weights[point] if weighted else 1
        best = min(sweep.best[point], min(first, last) + own, total - max(first, last))
        is_open = _lower_bound(&sweep, arc, path, weighted) + own < best
        sweep.best[point], arc.open[count] = best, point
        count += is_open
        crossings += -is_open & _most_crossings(&sweep, path)
    arc.open_count, arc.crossings = count, crossings


cdef void _leave_open(Sweep* sweep, Arc* arc, int64_t most) noexcept nogil:
    """Give up the queries that may have more crossings than this."""
    cdef const DistinctPoints* points = sweep.exact.points
    cdef int64_t bound
    cdef Py_ssize_t i, count = 0
    cdef int32_t point
    for i in range(arc.open_count):
        point = arc.open[i]
        if _most_crossings(sweep, _path(arc, point)) > most:
            bound = _lower_bound(sweep, arc, _path(arc, point), not is_unweighted(points)) + points.weights[point]
            sweep.unsolved[point] = min(sweep.unsolved[point], bound)
        else:
            arc.open[count] = point
            count += 1
    arc.open_count = count


cdef int _close_lines(Sweep* sweep, Arc* arc) except -1 nogil:
    """No halving parts the points of a line. But if only they cross each other, their levels are those at the ends."""
    cdef Py_ssize_t i, count = 0
    cdef int32_t first = 0, last, size = <int32_t>sweep.exact.points.count
    cdef unsigned char* closed = NULL
    while first < size:
        last = sweep.forward[first]
        if sweep.rising[first] == 0 and last >= first + LONG_LINE and _is_reversed_line(sweep, arc, first, last):
            if closed == NULL:
                closed = <unsigned char*>allocate_zeros(sweep.arena, size)
            for i in range(first, last + 1):
                closed[arc.start.items[i].label] = True
            first = last
        first += 1
    if closed != NULL:
        for i in range(arc.open_count):
            if closed[arc.open[i]]:
                arc.crossings -= _most_crossings(sweep, _path(arc, arc.open[i]))
            else:
                arc.open[count] = arc.open[i]
                count += 1
        arc.open_count = count
    return tick(sweep.arena.context, size)


cdef bint _is_reversed_line(Sweep* sweep, const Arc* arc, int32_t first, int32_t last) except -1 nogil:
    cdef const Item* items = arc.start.items
    cdef int32_t rank
    for rank in range(first, last + 1):
        if sweep.forward[rank] != last - (rank - first):
            return False
    for rank in range(first + 1, last):
        if orientation(sweep.exact, items[first].label, items[last].label, items[rank].label):
            return False
    return True


cdef int _cross_open(Sweep* sweep, const Arc* arc) except -1 nogil:
    """Take the open queries by their ranks at the start, with a list of the paths that pass through that rank."""
    if arc.open_count == 0:
        return 0
    cdef int32_t rank, point, passed = 0, size = <int32_t>sweep.exact.points.count
    cdef unsigned char* is_open = <unsigned char*>allocate_zeros(sweep.arena, size)
    cdef Py_ssize_t i, count = 0, room = 0
    for i in range(arc.open_count):
        is_open[arc.start.ranks[arc.open[i]]] = True
        room = max(room, <Py_ssize_t>_most_crossings(sweep, _path(arc, arc.open[i])))
    # The loops that fill the lists write one place beyond what they keep.
    cdef Path* through = <Path*>allocate(sweep.arena, (2 * room + 1) * sizeof(Path))
    cdef Crossings* crossings = crossings_new(sweep.exact, room + 1, sweep.arena)
    crossings.start, crossings.end = arc.start, arc.end
    for rank in range(size):
        if is_open[rank]:
            tick(sweep.arena.context, 2 * (count + rank - passed))
            _fetch_ahead(arc, passed + 2 * count, min(rank + 2 * count, size))
            count, passed = _advance(sweep, through, count, passed, rank), rank
            crossings.own, point = Path(rank, sweep.forward[rank]), arc.start.items[rank].label
            count = _find_crossings(sweep, through, count, crossings)
            sweep.best[point] = least_coverage(crossings, sweep.best[point])
    return 0


cdef inline void _fetch_ahead(const Arc* arc, Py_ssize_t rank, Py_ssize_t stop) noexcept nogil:
    """Paths reach ahead in no order, so the processor does not see that these ranks are next."""
    while rank < stop:
        prefetch(arc.start.items + rank)
        prefetch(arc.end.items + rank)
        prefetch(arc.start.levels + rank)
        rank += 4


cdef Py_ssize_t _advance(const Sweep* sweep, Path* through, Py_ssize_t count, int32_t old, int32_t new) noexcept nogil:
    """Add the paths that have just one end below the new rank, and none below the old."""
    cdef const int32_t* forward = sweep.forward
    cdef const int32_t* backward = sweep.backward
    cdef int32_t rank, other
    for rank in range(old, new):
        other = forward[rank]
        through[count] = Path(rank, other)
        count += other >= new
        other = backward[rank]
        through[count] = Path(other, rank)
        count += other >= new
    return count


cdef Py_ssize_t _find_crossings(const Sweep* sweep, Path* through, Py_ssize_t count, Crossings* out) noexcept nogil:
    """A path that crosses the query's passes through its first rank, or ends between its two ranks, but not both.

    Drops the paths that lie wholly below that first rank from the list, and returns how many are left.
    """
    cdef Path path, own = out.own
    cdef Path* paths = out.paths
    cdef Py_ssize_t i, passes, kept = 0, found = 0
    cdef int32_t rank
    for i in range(count):
        path = through[i]
        through[kept] = paths[found] = path
        passes = max(path.start, path.end) >= own.start
        kept += passes
        found += passes & ((path.start < own.start) != (path.end < own.end))
    for rank in range(min(own.start, own.end), max(own.start, own.end)):
        path = Path(sweep.backward[rank], rank)
        paths[found] = path
        found += (path.start < own.start) != (path.end < own.end)
    out.count = found
    return kept
