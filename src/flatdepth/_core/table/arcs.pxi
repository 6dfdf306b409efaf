"""Exact depths of many points in the plane, by branch and bound over arcs of directions.

A query is open in an arc while its lower bound there is less than its best coverage. The first bound comes from the
orders at the two ends (ranks.pxi), and a tighter one from counting (slabs.pxi). An arc is halved while its open queries
have so many crossings that another sort pays, and then those are gone through one by one (crossings.pxi).

Nearly all of this is in ranks, so heavy tails, clusters and the choice of coordinates matter little.
"""

cdef enum:
    # An arc is halved if its open queries have more crossings than this for each point.
    HALVING_CROSSINGS = 10
    MAX_HALVINGS = 40
    TALLY_REACH = 8             # times as many crossings, up to which a tally comes before halving
    TALLIED_LEEWAY = 2          # times as many are borne after a tally, which both halves would have to repeat
    TALLY_QUERY_CROSSINGS = 80  # for each open query, below which a tally does not pay
    STALE_RANKS = 3             # the list of paths is pruned when the queries have moved on by its length over this
    # In an arc that cannot be halved, crossings take exact arithmetic, which costs as much as this many rows do in
    # a search for one query. Where that search is the cheaper, by more than a few, the query is left to it.
    EXACT_COST = 32
    FEW_EXACT = 64
    # The fewest points on a line for which it is worth looking.
    LONG_LINE = 8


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
        if max(few, TALLY_QUERY_CROSSINGS * <int64_t>arc.open_count) < arc.crossings <= TALLY_REACH * few:
            _tally_open(sweep, &arc)
            few *= TALLIED_LEEWAY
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
    cdef int32_t rank, point, passed = 0, dropped = 0, size = <int32_t>sweep.exact.points.count
    cdef unsigned char* is_open = <unsigned char*>allocate_zeros(sweep.arena, size)
    cdef Py_ssize_t i, room = 0
    for i in range(arc.open_count):
        is_open[arc.start.ranks[arc.open[i]]] = True
        room = max(room, <Py_ssize_t>_most_crossings(sweep, _path(arc, arc.open[i])))
    # Two paths go stale at each rank, and the loops that fill the list write one place beyond what they keep.
    cdef Crossings* crossings = crossings_new(sweep.exact, 2 * room + 2, sweep.arena)
    crossings.start, crossings.end = arc.start, arc.end
    for rank in range(size):
        if is_open[rank]:
            tick(sweep.arena.context, 3 * (rank - passed))
            if rank - dropped > min(crossings.listed, room) // STALE_RANKS:
                _drop_passed(crossings, rank)
                dropped = rank
            _fetch_ahead(arc, passed + 2 * crossings.listed, min(rank + 2 * crossings.listed, size))
            crossings.own, point = Path(rank, sweep.forward[rank]), arc.start.items[rank].label
            _add_paths(sweep, crossings, passed)
            sweep.best[point], passed = least_coverage(crossings, sweep.best[point]), rank
    return 0


cdef inline void _fetch_ahead(const Arc* arc, Py_ssize_t rank, Py_ssize_t stop) noexcept nogil:
    """Paths reach ahead in no order, so the processor does not see that these ranks are next."""
    while rank < stop:
        prefetch(arc.start.items + rank)
        prefetch(arc.end.items + rank)
        prefetch(arc.start.levels + rank)
        rank += 4


cdef void _drop_passed(Crossings* crossings, int32_t rank) noexcept nogil:
    """Drop the listed paths that lie wholly below a rank."""
    cdef Crossings view = crossings[0]
    cdef Py_ssize_t i, old, kept = 0
    for i in range(view.listed):
        view.links[kept] = <int32_t>i
        kept += max(view.paths[i].start, view.paths[i].end) >= rank
    for i in range(kept):
        old = view.links[i]
        view.paths[i], view.errors[i] = view.paths[old], view.errors[old]
        view.heights[0][i], view.heights[1][i] = view.heights[0][old], view.heights[1][old]
    crossings.listed = kept


cdef void _add_paths(const Sweep* sweep, Crossings* crossings, int32_t passed) noexcept nogil:
    """A path that crosses the query's passes through its first rank, or ends between its two ranks, but not both.

    Lists those of the first kind that have no end below the rank `passed`, and puts the second kind after the list.
    """
    cdef Path* paths = crossings.paths
    cdef Path own = crossings.own
    cdef Py_ssize_t i, old = crossings.listed, count = crossings.listed
    cdef int32_t rank, start, end
    for rank in range(passed, own.start):
        start, end = sweep.backward[rank], sweep.forward[rank]
        paths[count] = Path(rank, end)
        count += end >= own.start
        paths[count] = Path(start, rank)
        count += start >= own.start
    crossings.listed = count
    for rank in range(min(own.start, own.end), max(own.start, own.end)):
        start = sweep.backward[rank]
        paths[count] = Path(start, rank)
        count += (start < own.start) != (rank < own.end)
    crossings.count = count
    for i in range(old, count):
        crossings.heights[0][i] = crossings.start.items[paths[i].start].key
        crossings.heights[1][i] = crossings.end.items[paths[i].end].key
        crossings.errors[i] = crossings.start.items[paths[i].start].slack
