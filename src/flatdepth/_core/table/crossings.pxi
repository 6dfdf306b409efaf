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
    int32_t last            # the head of their list, counted from 1, or 0

cdef struct Crossings:
    Predicates* exact
    const Order* start
    const Order* end
    Path own
    # The points that cross `own` are among these. The first `listed` are kept from one query to the next, and one of
    # those counts only if it passes through the rank at which `own` starts.
    Path* paths
    double* heights[2]      # theirs, at the start and at the end
    double* errors          # the slack of those
    Py_ssize_t count
    Py_ssize_t listed
    # Work space.
    double* times           # by crossing: when it comes
    double* slack           # bounds the error of that
    int32_t* links          # by crossing: the next in the list of its bucket, like `last`
    Bucket* buckets
    Item* sorted
    Item* spare

cdef enum:
    BUCKET_SIZE = 3         # crossings, on average


cdef Crossings* crossings_new(Predicates* exact, Py_ssize_t room, Arena* arena) except NULL nogil:
    """With room for so many paths."""
    cdef Crossings* crossings = <Crossings*>allocate(arena, sizeof(Crossings))
    crossings.exact, crossings.count, crossings.listed = exact, 0, 0
    crossings.paths = <Path*>allocate(arena, room * sizeof(Path))
    crossings.times = <double*>allocate(arena, room * sizeof(double))
    crossings.slack = <double*>allocate(arena, room * sizeof(double))
    crossings.heights[0] = <double*>allocate(arena, room * sizeof(double))
    crossings.heights[1] = <double*>allocate(arena, room * sizeof(double))
    crossings.errors = <double*>allocate(arena, room * sizeof(double))
    crossings.links = <int32_t*>allocate(arena, room * sizeof(int32_t))
    crossings.buckets = <Bucket*>allocate(arena, (room // BUCKET_SIZE + 2) * sizeof(Bucket))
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
    tick(crossings.exact.arena.context, 30 + 4 * crossings.count)
    _set_times(crossings[0])
    if not _set_parts(crossings[0], <int32_t>parts):
        parts = 1
        _set_parts(crossings[0], 1)
    if is_unweighted(crossings.exact.points):
        _fill_buckets(crossings[0], parts, False)
    else:
        _fill_buckets(crossings[0], parts, True)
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


cdef void _set_times(Crossings crossings) noexcept nogil:
    """From 0 at the start of the arc to 1 at its end. This loop and the next can use vectors.

    If two points are a apart at the start and b at the end, they cross at the time t = a / (a + b). Let a' and b' be
    the floats, each within e. Then t' - t = ((a' - a) b - (b' - b) a) / ((a + b)(a' + b')), which is at most
    e / (a' + b') in size. The roundings of t' add less than 6 roundoffs, and four more pay for finding its bucket.
    """
    cdef Item start = crossings.start.items[crossings.own.start], end = crossings.end.items[crossings.own.end]
    cdef const double* firsts = crossings.heights[0]
    cdef const double* lasts = crossings.heights[1]
    cdef double before, rate
    cdef Py_ssize_t i
    for i in range(crossings.count):
        before = fabs(firsts[i] - start.key)
        # The floor is far below any slack, and keeps the rate finite.
        rate = 1 / (before + fabs(lasts[i] - end.key) + 1e-100)
        crossings.times[i] = before * rate
        crossings.slack[i] = (crossings.errors[i] + start.slack) * rate + 10 * ROUNDOFF


cdef bint _set_parts(Crossings crossings, int32_t parts) noexcept nogil:
    """Returns whether each crossing is proven to be in the bucket of its time. All else goes to one more bucket."""
    cdef double length = parts * (1 - 1e-9)
    cdef int32_t i, part, start, end, crosses, latest, doubts = 0, listed = <int32_t>crossings.listed
    cdef Path own = crossings.own
    for i in range(<int32_t>crossings.count):
        start, end = crossings.paths[i].start, crossings.paths[i].end
        crosses = ((start < own.start) ^ (end < own.end)) & ((start >= own.start) | (end >= own.start) | (i >= listed))
        part = <int32_t>(max(crossings.times[i] - crossings.slack[i], 0.0) * length)
        latest = <int32_t>min((crossings.times[i] + crossings.slack[i]) * length, 2e9)
        doubts |= -crosses & (part ^ latest)
        crossings.links[i] = part if crosses else parts
    return doubts == 0


cdef inline void _fill_buckets(Crossings crossings, Py_ssize_t parts, bint weighted) noexcept nogil:
    cdef int32_t* links = crossings.links
    cdef Bucket* bucket
    cdef Py_ssize_t i
    cdef int32_t rank
    memset(crossings.buckets, 0, (parts + 1) * sizeof(Bucket))
    for i in range(crossings.count):
        bucket, rank = crossings.buckets + links[i], crossings.paths[i].start
        bucket.changes[rank > crossings.own.start] += _weight(crossings.start, rank) if weighted else 1
        links[i], bucket.last = bucket.last, <int32_t>(i + 1)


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
    while i:
        rank = crossings.paths[i - 1].start
        if _weight(crossings.start, rank):
            # Times are at most 1, so a slack that is cut to fit a float still proves nothing.
            items[count] = Item(crossings.times[i - 1], <float>min(1.01 * crossings.slack[i - 1], 1e30), rank)
            count += 1
        i = crossings.links[i - 1]
    merge_sort(items, crossings.spare, count, &by)
    for i in range(count - 1):
        rank = items[i].label
        level += _weight(crossings.start, rank) * (1 if rank > crossings.own.start else -1)
        if min(level + own, total - level) < best and compare_items(&items[i], &items[i + 1], &by):
            best = min(level + own, total - level)
    return best
