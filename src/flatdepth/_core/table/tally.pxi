"""Lower bounds for many queries in an arc, by counting points into bins and without a sort.

Heights are linear along the chord of an arc, which is cut into equal parts. A histogram for each part counts the points
by the greatest height that they may reach in it. Those in bins under a query's least height stay below the query all
through that part. With the heights negated, the same counts the points that stay above.

A tally covers one slab of ranks, and measures the heights from the slab's edges at both ends of the arc. That moves all
heights alike and changes the pace along the arc, so it keeps every order.
"""

cdef enum:
    PARTS = 32              # of an arc
    MOST_BINS = 512         # so that the counts stay in the cache
    BATCH = 32              # points that are counted together

cdef struct Line:
    # A height for each part, in bins.
    float first
    float step

cdef struct Tally:
    const Order* orders[2]  # at the start and at the end
    double origins[2]       # the heights at which the bins begin
    double scales[2]        # bins per unit of height; negative to count the points above
    int32_t bins
    int shift               # weights are rounded down by so many bits, so that their sum fits
    int32_t* counts         # by bin and part: the weight in the earlier bins


cdef Tally* tally_new(
    const Order* start, const Order* end, int32_t width, int64_t total, Arena* arena
) except NULL nogil:
    """For slabs of so many ranks."""
    cdef Tally* tally = <Tally*>allocate_zeros(arena, sizeof(Tally))
    tally.orders[0], tally.orders[1], tally.bins = start, end, min(width // 2 + 1, <int32_t>MOST_BINS)
    tally.counts = <int32_t*>allocate(arena, (tally.bins + 1) * PARTS * sizeof(int32_t))
    while total >> tally.shift > INT32_MAX:
        tally.shift += 1
    return tally


cdef bint place_bins(Tally* tally, int32_t first, int32_t last, bint above) noexcept nogil:
    """Spread the bins from one rank to a later one. Returns whether the floats tell those two apart."""
    cdef double low, high
    cdef int i
    for i in range(2):
        low, high = tally.orders[i].items[first].key, tally.orders[i].items[last].key
        if not high - low > 1e-100:
            return False
        tally.origins[i], tally.scales[i] = high if above else low, tally.bins / (low - high if above else high - low)
    return True


cdef inline Line _bounding_line(const Tally* tally, Path path, double side) noexcept nogil:
    """Above all of a point's heights in each part if `side` is 1, and below them if it is -1.

    The roundings, four of them in single floats, come to less than a third of the millionth that is added for them.
    """
    cdef const Item* item = &tally.orders[0].items[path.start]
    cdef double start = (item.key - tally.origins[0]) * tally.scales[0]
    cdef double end = (tally.orders[1].items[path.end].key - tally.origins[1]) * tally.scales[1]
    cdef double slack = 1.01 * item.slack * fabs(tally.scales[0] + tally.scales[1])
    cdef double error = slack + 1e-6 * (1 + fabs(start) + fabs(end)), step = (end - start) / PARTS
    if not error < 1e20:
        return Line(<float>(side * 1e20), 0)
    return Line(<float>(start + step / 2 + side * (fabs(step) / 2 + error)), <float>step)


cdef inline void _find_cells(const Tally* tally, Line line, int32_t* cells) noexcept nogil:
    """For each part, the line's place in `counts`. The outermost bins take all that lies beyond them."""
    cdef float first = 0, last = tally.bins - 1
    cdef int32_t part
    for part in range(PARTS):
        cells[part] = <int32_t>min(max(line.first + <float>part * line.step, first), last) * PARTS + part


cdef int count_paths(
    Tally* tally, const Path* paths, Py_ssize_t count, bint weighted, Context* context
) except -1 nogil:
    cdef Py_ssize_t i, batch
    cdef int32_t* counts = tally.counts
    memset(counts, 0, (tally.bins + 1) * PARTS * sizeof(int32_t))
    for batch in range((count + BATCH - 1) // BATCH):
        tick(context, BATCH * PARTS // 2)
        _count_batch(tally[0], paths + batch * BATCH, count - batch * BATCH, weighted)
    for i in range(tally.bins * PARTS):
        counts[PARTS + i] += counts[i]
    return tick(context, PARTS * tally.bins // 8)


cdef inline void _count_batch(Tally tally, const Path* paths, Py_ssize_t left, bint weighted) noexcept nogil:
    """Count the next few of the paths that are left. Each step is a loop, so that none waits for the one before."""
    cdef Line lines[BATCH]
    cdef int32_t cells[BATCH * PARTS]
    cdef int32_t* counts = tally.counts + PARTS
    cdef const int32_t* four
    cdef int32_t weight
    cdef Py_ssize_t i, j, a, b, c, d, count = min(left, <Py_ssize_t>BATCH)
    for i in range(count):
        lines[i] = _bounding_line(&tally, paths[i], 1)
    for i in range(count):
        _find_cells(&tally, lines[i], cells + i * PARTS)
    for i in range(count):
        prefetch(tally.orders[0].items + paths[min(i + BATCH, left - 1)].start)
        prefetch(tally.orders[1].items + paths[min(i + BATCH, left - 1)].end)
        weight = <int32_t>(_weight(tally.orders[0], paths[i].start) >> tally.shift) if weighted else 1
        for j in range(PARTS // 4):
            four = cells + i * PARTS + 4 * j
            a, b, c, d = four[0], four[1], four[2], four[3]
            counts[a] += weight
            counts[b] += weight
            counts[c] += weight
            counts[d] += weight


cdef int64_t least_count(const Tally* tally, Path path) noexcept nogil:
    """At every moment of the arc, at least this weight of the counted points is beyond the query."""
    cdef int32_t cells[PARTS]
    cdef int32_t part, least = INT32_MAX
    _find_cells(tally, _bounding_line(tally, path, -1), cells)
    for part in range(PARTS):
        least = min(least, tally.counts[cells[part]])
    return <int64_t>least << tally.shift
