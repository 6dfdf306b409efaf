"""The least coverage of one point in an arc of directions in the plane.

An arc runs counterclockwise from the direction of one Order to that of another, through less than half a turn.
The difference of two heights is linear along the chord, so two points cross at most once, and do so exactly if
the two orders disagree about them. A point's level changes only where another crosses it.

Put the crossings of one point into buckets by time, and sort only the buckets that may hold the minimum.
"""

cdef struct Path:
    # The ranks of one point at the two ends of an arc.
    int32_t start
    int32_t end

cdef struct Bucket:
    # The crossings in one part of an arc.
    int64_t changes[2]      # the weight that leaves the level, and the weight that joins it
    int32_t last            # the head of their list, or -1

cdef struct Crossings:
    Predicates* exact
    const Order* start
    const Order* end
    Path own
    Path* paths             # of the points that cross `own`
    Py_ssize_t count
    # Work space.
    double* times           # by crossing: when it comes
    double* slack           # bounds the error of that
    int32_t* links          # the next crossing in the list of its bucket, or -1
    Bucket* buckets
    Item* sorted
    Item* spare

cdef enum:
    BUCKET_SIZE = 3
    # Where there are many crossings, a rough bound comes first. It cuts the arc into so many parts.
    MANY = 24
    ROUGH_PARTS = 16


cdef Crossings* crossings_new(Predicates* exact, Py_ssize_t room, Arena* arena) except NULL nogil:
    """With room for so many paths."""
    cdef Crossings* crossings = <Crossings*>allocate(arena, sizeof(Crossings))
    crossings.exact = exact
    crossings.paths = <Path*>allocate(arena, room * sizeof(Path))
    crossings.times = <double*>allocate(arena, room * sizeof(double))
    crossings.slack = <double*>allocate(arena, room * sizeof(double))
    crossings.links = <int32_t*>allocate(arena, room * sizeof(int32_t))
    crossings.buckets = <Bucket*>allocate(arena, (room // BUCKET_SIZE + 1) * sizeof(Bucket))
    crossings.sorted = <Item*>allocate(arena, room * sizeof(Item))
    crossings.spare = <Item*>allocate(arena, room * sizeof(Item))
    return crossings


cdef inline int64_t _weight(const Order* order, int32_t rank) noexcept nogil:
    return order.levels[rank + 1] - order.levels[rank]


cdef int64_t least_coverage(Crossings* crossings, int64_t best) except -1 nogil:
    """The least of `best` and the coverages of the point's halfspaces in the arc."""
    cdef Py_ssize_t i, parts = crossings.count // BUCKET_SIZE + 1
    cdef int64_t own = _weight(crossings.start, crossings.own.start), total = crossings.exact.points.total
    cdef int64_t level = crossings.start.levels[crossings.own.start]
    cdef const Bucket* bucket
    if crossings.count >= MANY and _rough_bound(crossings) >= best:
        return best
    tick(crossings.exact.arena.context, 30 + 5 * crossings.count)
    if not _set_times(crossings, parts):
        parts = 1
    _fill_buckets(crossings, parts)
    for i in range(parts):
        level += crossings.buckets[i].changes[1] - crossings.buckets[i].changes[0]
        best = min(best, level + own, total - level)
    level = crossings.start.levels[crossings.own.start]
    for i in range(parts):
        bucket = &crossings.buckets[i]
        if min(level - bucket.changes[0] + own, total - level - bucket.changes[1]) < best:
            best = _least_in_bucket(crossings, bucket, level, best)
        level += bucket.changes[1] - bucket.changes[0]
    return best


cdef int64_t _rough_bound(const Crossings* crossings) except -1 nogil:
    """A lower bound on the coverages in the arc, which is all that most arcs need.

    It holds if each time is within half a part of its true value; see `_set_times`. At any moment there is then a part
    such that all crossings of the earlier parts have happened, and none beyond the next.
    """
    cdef const int64_t* levels = crossings.start.levels
    cdef const Path* paths = crossings.paths
    cdef const int32_t* parts = crossings.links
    cdef Path own = crossings.own
    cdef int64_t changes[ROUGH_PARTS + 1][2]
    cdef Py_ssize_t i, rank
    cdef bint weighted = not is_unweighted(crossings.exact.points)
    tick(crossings.exact.arena.context, 30 + 2 * crossings.count)
    if not _set_rough_parts(crossings):
        return 0
    memset(changes, 0, sizeof(changes))
    for i in range(crossings.count):
        rank = paths[i].start
        changes[parts[i]][rank > own.start] += levels[rank + 1] - levels[rank] if weighted else 1
    cdef int64_t level = levels[own.start], lowest = level, highest = level
    for i in range(ROUGH_PARTS):
        lowest = min(lowest, level - changes[i][0] - changes[i + 1][0])
        highest = max(highest, level + changes[i][1] + changes[i + 1][1])
        level += changes[i][1] - changes[i][0]
    return min(lowest + _weight(crossings.start, own.start), crossings.exact.points.total - highest)


cdef bint _set_rough_parts(const Crossings* crossings) noexcept nogil:
    """Put the part of each crossing in `links`. Returns whether the times are as exact as `_rough_bound` needs.

    The loops are apart so that the divisions, in single floats, can use vectors. A slack is at least 1e-35, so spans
    that pass the test do not underflow, and single floats add far less than the quarter of a part that is left.
    """
    cdef const Item* starts = crossings.start.items
    cdef const Item* ends = crossings.end.items
    cdef const Path* paths = crossings.paths
    cdef float* befores = <float*>crossings.times
    cdef float* spans = <float*>crossings.slack
    cdef int32_t* parts = crossings.links
    cdef Path own = crossings.own
    cdef double own_start = starts[own.start].key, own_end = ends[own.end].key, before
    cdef float slack = 0
    cdef Py_ssize_t i, count = crossings.count
    cdef int32_t doubts = 0
    for i in range(count):
        before = starts[paths[i].start].key - own_start
        befores[i], spans[i] = <float>before, <float>(ends[paths[i].end].key - own_end)
        slack = max(slack, starts[paths[i].start].slack)
    slack = 4 * ROUGH_PARTS * (slack + starts[own.start].slack)
    for i in range(count):
        spans[i] = fabsf(befores[i]) + fabsf(spans[i])
        doubts |= (spans[i] <= slack) | (spans[i] > FLT_MAX)
    if doubts:
        return False
    for i in range(count):
        parts[i] = <int32_t>(fabsf(befores[i]) / spans[i] * <float>ROUGH_PARTS)
    return True


cdef bint _set_times(Crossings* crossings, Py_ssize_t parts) noexcept nogil:
    """In units of a bucket. Returns whether each crossing is proven to be in the bucket of its time.

    If two points are a apart at the start and b at the end, they cross at the time t = a / (a + b). Let a' and b' be
    the floats, each within e. Then t' - t = ((a' - a) b - (b' - b) a) / ((a + b)(a' + b')), which is at most
    e / (a' + b') in size. The roundings of t' add less than 6 roundoffs, and two more pay for the comparisons.
    """
    cdef const Item* starts = crossings.start.items
    cdef const Item* ends = crossings.end.items
    cdef const Path* paths = crossings.paths
    cdef double* times = crossings.times
    cdef double* slack = crossings.slack
    cdef Path own = crossings.own
    cdef double own_start = starts[own.start].key, own_end = ends[own.end].key, own_slack = starts[own.start].slack
    cdef double before, rate, length = parts * (1 - 1e-9), rounding = 8 * ROUNDOFF * parts
    cdef Py_ssize_t i, count = crossings.count
    cdef int32_t doubts = 0
    for i in range(count):
        before = fabs(starts[paths[i].start].key - own_start)
        # The floor is far below any slack, and keeps the rate finite.
        rate = length / (before + fabs(ends[paths[i].end].key - own_end) + 1e-100)
        times[i], slack[i] = before * rate, (starts[paths[i].start].slack + own_slack) * rate + rounding
    for i in range(count):
        doubts |= <int32_t>min(times[i] + slack[i], 2e9) ^ <int32_t>max(times[i] - slack[i], 0.0)
    return doubts == 0


cdef void _fill_buckets(Crossings* crossings, Py_ssize_t parts) noexcept nogil:
    cdef const int64_t* levels = crossings.start.levels
    cdef Bucket* buckets = crossings.buckets
    cdef Bucket* bucket
    cdef Py_ssize_t i
    cdef int32_t rank, own = crossings.own.start
    for i in range(parts):
        buckets[i].changes[0], buckets[i].changes[1], buckets[i].last = 0, 0, -1
    for i in range(crossings.count):
        bucket, rank = buckets + min(<Py_ssize_t>crossings.times[i], parts - 1), crossings.paths[i].start
        bucket.changes[rank > own] += levels[rank + 1] - levels[rank]
        crossings.links[i], bucket.last = bucket.last, <int32_t>i


cdef int _compare_times(void* state, int32_t first, int32_t second) except -2 nogil:
    """Of two points that start above, the more clockwise crosses first. One that starts below counts as mirrored."""
    cdef Crossings* crossings = <Crossings*>state
    cdef const Item* items = crossings.start.items
    cdef int32_t own = crossings.own.start
    cdef int turn = orientation(crossings.exact, items[own].label, items[first].label, items[second].label)
    return -turn if (first > own) == (second > own) else turn


cdef int64_t _least_in_bucket(Crossings* crossings, const Bucket* bucket, int64_t level, int64_t best) except -1 nogil:
    """Points on one line cross at once, so there is no halfspace between them."""
    cdef Comparison by = Comparison(_compare_times, crossings, crossings.exact.arena.context)
    cdef int64_t own = _weight(crossings.start, crossings.own.start), total = crossings.exact.points.total
    cdef Item* items = crossings.sorted
    cdef Py_ssize_t i = bucket.last, count = 0
    cdef int32_t rank
    while i >= 0:
        rank = crossings.paths[i].start
        if _weight(crossings.start, rank):
            # Times span less than 2**30, so a slack that is cut to fit a float still proves nothing.
            items[count] = Item(crossings.times[i], <float>min(1.01 * crossings.slack[i], 1e30), rank)
            count += 1
        i = crossings.links[i]
    merge_sort(items, crossings.spare, count, &by)
    for i in range(count - 1):
        rank = items[i].label
        level += _weight(crossings.start, rank) * (1 if rank > crossings.own.start else -1)
        if min(level + own, total - level) < best and compare_items(&items[i], &items[i + 1], &by):
            best = min(level + own, total - level)
    return best
