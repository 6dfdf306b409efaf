"""Put the crossings of one point into buckets by time, and sort only the buckets that may hold the minimum."""

from libc.math cimport fabs

from flatdepth._runtime.context cimport allocate, tick
from flatdepth._runtime.platform cimport ROUNDOFF
from flatdepth._table.points cimport orientation
from flatdepth._table.sorting cimport Comparison, compare_items, merge_sort

cdef enum:
    BUCKET_SIZE = 3


cdef Crossings* crossings_new(Predicates* exact, Py_ssize_t room, Arena* arena) except NULL nogil:
    cdef Crossings* crossings = <Crossings*>allocate(arena, sizeof(Crossings))
    crossings.exact = exact
    crossings.paths = <Path*>allocate(arena, room * sizeof(Path))
    crossings.times = <Item*>allocate(arena, room * sizeof(Item))
    crossings.buckets = <Bucket*>allocate(arena, (room // BUCKET_SIZE + 1) * sizeof(Bucket))
    crossings.sorted = <Item*>allocate(arena, room * sizeof(Item))
    crossings.spare = <Item*>allocate(arena, room * sizeof(Item))
    return crossings


cdef inline int64_t _weight(const Order* order, int32_t rank) noexcept nogil:
    return order.levels[rank + 1] - order.levels[rank]


cdef int64_t least_coverage(Crossings* crossings, int64_t best) except -1 nogil:
    cdef Py_ssize_t i, parts = crossings.count // BUCKET_SIZE + 1
    cdef int64_t own = _weight(crossings.start, crossings.own.start), total = crossings.exact.points.total
    cdef int64_t level = crossings.start.levels[crossings.own.start]
    cdef const Bucket* bucket
    tick(crossings.exact.arena.context, 30 + 4 * crossings.count)
    if not _fill_buckets(crossings, parts):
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


cdef bint _fill_buckets(Crossings* crossings, Py_ssize_t parts) noexcept nogil:
    """Returns whether each crossing is proven to be in its bucket.

    If two points are a apart at the start and b at the end, they cross at the time t = a / (a + b). Let a' and b' be
    the floats, each within e. Then t' - t = ((a' - a) b - (b' - b) a) / ((a + b)(a' + b')), which is at most
    e / (a' + b') in size. The roundings of t' add less than 8 roundoffs.
    """
    cdef const Item* starts = crossings.start.items
    cdef const Item* ends = crossings.end.items
    cdef const int64_t* levels = crossings.start.levels
    cdef Bucket* buckets = crossings.buckets
    cdef Item* times = crossings.times
    cdef Path path, own = crossings.own
    cdef double own_start = starts[own.start].key, own_end = ends[own.end].key, own_slack = starts[own.start].slack
    cdef double before, rate, time, slack, doubt = 0, length = parts * (1 - 1e-9), rounding = 8 * ROUNDOFF * parts
    cdef Py_ssize_t i, part
    for i in range(parts):
        buckets[i].changes[0], buckets[i].changes[1], buckets[i].last = 0, 0, -1
    for i in range(crossings.count):
        path = crossings.paths[i]
        # The floor is far below any slack, and keeps the rate finite.
        before = fabs(starts[path.start].key - own_start)
        rate = length / (before + fabs(ends[path.end].key - own_end) + 1e-100)
        time, slack = before * rate, 1.01 * ((starts[path.start].slack + own_slack) * rate + rounding)
        part = <Py_ssize_t>time
        doubt = max(doubt, fabs(time - part - 0.5) + slack)
        # Times span less than 2**30, so a slack that is cut to fit a float still proves nothing.
        times[i] = Item(time, <float>min(slack, 1e30), buckets[part].last)
        buckets[part].last = <int32_t>i
        buckets[part].changes[path.start > own.start] += levels[path.start + 1] - levels[path.start]
    return doubt < 0.5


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
        if _weight(crossings.start, crossings.paths[i].start):
            items[count] = Item(crossings.times[i].key, crossings.times[i].slack, crossings.paths[i].start)
            count += 1
        i = crossings.times[i].label
    merge_sort(items, crossings.spare, count, &by)
    for i in range(count - 1):
        rank = items[i].label
        level += _weight(crossings.start, rank) * (1 if rank > crossings.own.start else -1)
        if min(level + own, total - level) < best and compare_items(&items[i], &items[i + 1], &by):
            best = min(level + own, total - level)
    return best
