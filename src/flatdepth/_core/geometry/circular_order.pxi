"""Normals in the plane, sorted by angle.

Each row is oriented into the upper half plane. Rows of equal angle share one direction, and the
directions cut half of the circle of points into as many arcs. On arc t, an oriented row of
direction g is positive if t <= g. Arc t + directions is opposite to arc t.
"""

cdef enum:
    # A sort key has the angle in its high half and the row in its low half.
    ANGLE_SHIFT = 32
    SHORT_RUN = 24
    MAX_RADIX_BITS = 11
    # Of all the digits together, which share the angle's 32 bits.
    MAX_BUCKETS = 3 << MAX_RADIX_BITS


cdef Circle* circle_of(Normals* normals) except NULL nogil:
    if normals.circle != NULL:
        return <Circle*>normals.circle
    cdef Context* context = normals.arena.context
    cdef int scope = context.arenas_used
    cdef Circle* circle = <Circle*>allocate_zeros(normals.arena, sizeof(Circle))
    circle.normals = normals
    circle.order = <int32_t*>allocate(normals.arena, normals.count * sizeof(int32_t))
    circle.opens = new_signs(normals.arena, normals.count)
    circle.orientations = <int8_t*>allocate(normals.arena, normals.count)
    cdef uint64_t* keys = <uint64_t*>allocate(take_arena(context), 2 * normals.count * sizeof(uint64_t))
    cdef uint32_t ends[MAX_BUCKETS]
    _make_keys(circle, keys)
    _sort_keys(context, keys, keys + normals.count, normals.count, 64, ends)
    tick(context, normals.count)
    _settle_order(circle, keys)
    context.arenas_used = scope
    normals.circle = circle
    return circle


cdef int _make_keys(Circle* circle, uint64_t* keys) except -1 nogil:
    """The angle is measured by 1 - x / (|x| + |y|), which grows from 0 to 2 over the half circle."""
    cdef Normals* normals = circle.normals
    cdef const double* xs = normals.values
    cdef const double* ys = normals.values + normals.stride
    cdef const Big* exact
    cdef Py_ssize_t i
    cdef int sign
    for i in range(normals.count):
        sign = 2 * (ys[i] > 0) - 1
        if fabs(ys[i]) <= normals.errors[i]:
            exact = normals_exact(normals, i)
            sign = exact[1].sign or exact[0].sign
        circle.orientations[i] = sign
        keys[i] = <int64_t>((1 - sign * xs[i] / (fabs(xs[i]) + fabs(ys[i]))) * 2147483647.0)
        keys[i] = keys[i] << ANGLE_SHIFT | i
        tick(normals.arena.context, 2)
    return 0


cdef int _sort_keys(
    Context* context, uint64_t* keys, uint64_t* spare, Py_ssize_t count, int top, uint32_t* ends
) except -1 nogil:
    """Radix sort on the angle's bits below `top`, from the highest. `ends` has room for the buckets of every digit."""
    cdef Py_ssize_t i, start = 0
    cdef int bits = 4
    if count <= SHORT_RUN:
        _insertion_sort(keys, count)
        return 0
    while bits < MAX_RADIX_BITS and (<Py_ssize_t>1 << bits) < count:
        bits += 1
    bits = min(bits, top - ANGLE_SHIFT)
    _distribute(context, keys, spare, count, top - bits, bits, ends)
    if top - bits == ANGLE_SHIFT:
        return 0
    for i in range(1 << bits):
        if ends[i] - start > SHORT_RUN:
            _sort_keys(context, keys + start, spare, ends[i] - start, top - bits, ends + (1 << bits))
        start = ends[i]
    _insertion_sort(keys, count)
    return 0


cdef inline int _distribute(
    Context* context, uint64_t* keys, uint64_t* spare, Py_ssize_t count, int shift, int bits, uint32_t* ends
) except -1 nogil:
    cdef uint64_t mask = (1 << bits) - 1
    cdef uint32_t size, total = 0
    cdef Py_ssize_t i
    memset(ends, 0, sizeof(uint32_t) << bits)
    for i in range(count):
        spare[i] = keys[i]
        ends[(keys[i] >> shift) & mask] += 1
    tick(context, 2 * count)
    for i in range(1 << bits):
        size = ends[i]
        ends[i] = total
        total += size
    for i in range(count):
        size = ends[(spare[i] >> shift) & mask]
        keys[size] = spare[i]
        ends[(spare[i] >> shift) & mask] = size + 1
    return tick(context, 2 * count)


cdef inline void _insertion_sort(uint64_t* keys, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef uint64_t key
    for i in range(1, count):
        key, j = keys[i], i
        while j and keys[j - 1] > key:
            keys[j] = keys[j - 1]
            j -= 1
        keys[j] = key


cdef int _settle_order(Circle* circle, const uint64_t* keys) except -1 nogil:
    """Sort each run of keys too close to trust by exact comparisons."""
    cdef Py_ssize_t i, start = 0, count = circle.normals.count
    # The measure of a row moves by less than 4 times its error; two rows move, and both keys are cut off.
    cdef uint64_t doubt = <uint64_t>(8 * (normals_worst_error(circle.normals) + 2 * ROUNDOFF) * 2147483647.0) + 1
    cdef uint64_t state = 1
    for i in range(count):
        circle.order[i] = <int32_t>(keys[i] & 0x7FFFFFFF)
        if i + 1 == count or (keys[i + 1] >> ANGLE_SHIFT) - (keys[i] >> ANGLE_SHIFT) > doubt:
            if i > start:
                _sort_exactly(circle, start, i + 1, &state)
            start = i + 1
    for i in range(count):
        circle.directions += circle.opens[i]
    return tick(circle.normals.arena.context, count)


cdef int _sort_exactly(Circle* circle, Py_ssize_t start, Py_ssize_t end, uint64_t* state) except -1 nogil:
    """Three-way quicksort, so rows of equal angle cost one comparison each."""
    cdef int32_t* order = circle.order
    cdef Py_ssize_t low, high, i
    cdef int32_t pivot
    cdef int turn
    while end - start > 1:
        pivot = order[start + random_below(state, end - start)]
        low, i, high = start, start, end
        while i < high:
            turn = _turn(circle, pivot, order[i])
            if turn > 0:
                high -= 1
                order[i], order[high] = order[high], order[i]
                continue
            if turn < 0:
                order[i], order[low] = order[low], order[i]
                low += 1
            i += 1
        memset(circle.opens + low + 1, 0, high - low - 1)
        if low - start < end - high:
            _sort_exactly(circle, start, low, state)
            start = high
        else:
            _sort_exactly(circle, high, end, state)
            end = low
    return 0


cdef int _turn(Circle* circle, int32_t first, int32_t second) except -2 nogil:
    """1 if the second row comes later, -1 if earlier, and 0 if they have one direction."""
    cdef Normals* normals = circle.normals
    tick(normals.arena.context, 10)
    if formula_repeats(normals.formula, normals.origins[first], normals.origins[second]):
        return 0
    cdef const double* xs = normals.values
    cdef const double* ys = normals.values + normals.stride
    cdef double cross = xs[first] * ys[second] - ys[first] * xs[second]
    cdef int sign = circle.orientations[first] * circle.orientations[second]
    if fabs(cross) > 1.01 * (normals.errors[first] + normals.errors[second]) + 4 * ROUNDOFF:
        return sign if cross > 0 else -sign
    cdef const Big* a = normals_exact(normals, first)
    cdef const Big* b = normals_exact(normals, second)
    big_multiply(normals.arena, normals.work, &a[0], &b[1])
    big_add_product(normals.arena, normals.work, &a[1], &b[0], -1)
    normals.arena.context.counts.exact_signs += 1
    return sign * normals.work.sign


cdef int circle_point(Circle* circle, Py_ssize_t arc, Arena* arena, Big* out) except -1 nogil:
    """A quarter turn from a direction between the two that bound the arc."""
    cdef Py_ssize_t place = 0, seen = 0
    while seen < arc % circle.directions:
        place += 1
        seen += circle.opens[place]
    cdef int32_t after = circle.order[place]
    cdef int32_t before = circle.order[place - 1 if place else circle.normals.count - 1]
    big_clear(out, 2)
    big_add_direction(arena, out, normals_exact(circle.normals, after), 2, circle.orientations[after])
    cdef int sign = circle.orientations[before] if place else -circle.orientations[before]
    big_add_direction(arena, out, normals_exact(circle.normals, before), 2, sign)
    out[0], out[1] = out[1], out[0]
    big_negate(&out[0 if arc < circle.directions else 1], 1)
    return 0
