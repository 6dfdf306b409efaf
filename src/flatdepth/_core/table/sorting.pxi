"""Sorting by float keys with error bounds. The keys do nearly all of the work, and never decide a close call.

A bucket sort that nearly orders the items, and a merge sort that is quick on what is nearly in order.
"""

cdef enum:
    # A bucket of more items is distributed again, down to so many levels.
    CROWD = 16
    LEVELS = 5
    RANGE_SAMPLE = 32
    AHEAD = 16
    # Items between two polls.
    STRETCH = 1 << 15

cdef struct Grid:
    # Buckets of equal width. The two at the ends take all that lies beyond them.
    double start
    double density
    double last


cdef int sort_into(Item* out, Item* items, Py_ssize_t count, const Comparison* by, Arena* arena) except -1 nogil:
    cdef Py_ssize_t i
    cdef bint proven = True
    _distribute(out, items, count, arena, LEVELS)
    _insert(out, count)
    for i in range(1, count):
        proven &= is_before(&out[i - 1], &out[i])
    tick(arena.context, 3 * count)
    return 0 if proven else merge_sort(out, items, count, by)


cdef Item* sorted_by_key(Item* items, Py_ssize_t count, Arena* arena) except NULL nogil:
    cdef Item* out = <Item*>allocate(arena, count * sizeof(Item))
    cdef Comparison by = Comparison(_as_equal, NULL, arena.context)
    if count:
        sort_into(out, items, count, &by, arena)
    return out


cdef int _as_equal(void* state, int32_t first, int32_t second) except -2 nogil:
    return 0


cdef int _distribute(Item* out, Item* items, Py_ssize_t count, Arena* arena, int levels) except -1 nogil:
    cdef Grid grid = _grid(items, count)
    if grid.density == 0:
        memcpy(out, items, count * sizeof(Item))
        return 0
    cdef Mark mark = mark_of(arena)
    cdef int32_t* ends = <int32_t*>allocate_zeros(arena, 2 * count * sizeof(int32_t))
    cdef int32_t* buckets = <int32_t*>allocate(arena, count * sizeof(int32_t))
    cdef int32_t* crowds = <int32_t*>allocate(arena, (count // CROWD + 1) * 2 * sizeof(int32_t))
    cdef Py_ssize_t i, stretch, crowded = 0
    cdef int32_t size, start = 0
    for i in range(count):
        buckets[i] = <int32_t>min(max((items[i].key - grid.start) * grid.density, 0.0), grid.last)
    for i in range(count):
        ends[buckets[i]] += 1
    for i in range(2 * count):
        size, ends[i] = ends[i], start
        if size > CROWD:
            crowds[2 * crowded], crowds[2 * crowded + 1] = start, size
            crowded += 1
        start += size
    for stretch in range(count // STRETCH + 1):
        tick(arena.context, 5 * min(count - stretch * STRETCH, <Py_ssize_t>STRETCH))
        for i in range(stretch * STRETCH, min((stretch + 1) * STRETCH, count)):
            prefetch(out + ends[buckets[min(i + AHEAD, count - 1)]])
            out[ends[buckets[i]]] = items[i]
            ends[buckets[i]] += 1
    for i in range(crowded if levels > 1 else 0):
        start, size = crowds[2 * i], crowds[2 * i + 1]
        memcpy(items + start, out + start, size * sizeof(Item))
        _distribute(out + start, items + start, size, arena, levels - 1)
    release(arena, mark)
    return 0


cdef Grid _grid(const Item* items, Py_ssize_t count) noexcept nogil:
    """Two buckets for each item, over the bulk of a sample, so that heavy tails do not stretch them."""
    cdef double least = INFINITY, low = INFINITY, high = -INFINITY, greatest = -INFINITY, key
    cdef Py_ssize_t i, size = min(count, <Py_ssize_t>RANGE_SAMPLE)
    for i in range(size):
        key = items[i * (count // size)].key
        low, least = min(low, max(least, key)), min(least, key)
        high, greatest = max(high, min(greatest, key)), max(greatest, key)
    if not low < high:
        for i in range(count):
            low, high = min(low, items[i].key), max(high, items[i].key)
    if not high - low > 1e-290:
        return Grid(0, 0, 0)
    return Grid(low - (high - low) / 4, 2 * count / (1.5 * (high - low)), 2 * count - 1)


cdef void _insert(Item* items, Py_ssize_t count) noexcept nogil:
    """An insertion sort in which no item moves further than a bucket is long, so the time is linear."""
    cdef Py_ssize_t i, j, stop
    cdef Item item
    for i in range(1, count):
        if items[i].key < items[i - 1].key:
            item, j, stop = items[i], i, max(i - CROWD, 0)
            while j > stop and item.key < items[j - 1].key:
                items[j] = items[j - 1]
                j -= 1
            items[j] = item


cdef int merge_sort(Item* items, Item* spare, Py_ssize_t count, const Comparison* by) except -1 nogil:
    """Stable."""
    cdef Py_ssize_t half = count // 2, left = 0, right = half
    if half > 1:
        merge_sort(items, spare, half, by)
    if count - half > 1:
        merge_sort(items + half, spare, count - half, by)
    tick(by.context, 4)
    if half == 0 or compare_items(&items[half - 1], &items[half], by) <= 0:
        return 0
    memcpy(spare, items, half * sizeof(Item))
    while left < half:
        tick(by.context, 4)
        if right < count and compare_items(&spare[left], &items[right], by) > 0:
            items[left + right - half] = items[right]
            right += 1
        else:
            items[left + right - half] = spare[left]
            left += 1
    return 0
