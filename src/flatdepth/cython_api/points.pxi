"""Query points as the engine takes them, without the GIL.

`_data` has the rules that say which number each double stands for, and Python calls the same ones. Where that number is
no double and no decimal that the kernels decode, Python makes a `Fraction`, and here it is packed at once.
"""

cdef enum:
    # Flags for an entry that has to be packed.
    BINARY = 1              # it is its binary value, although its column is decimal
    PLACED = 2              # it stands at a ratio on its grid, which is not to be rounded
    FAR = 4                 # see `is_far_decimal`

    ENTRY_WORK = 20

cdef struct Packing:
    # The arrays of a `Numbers`, while they are filled.
    const Part* part
    const unsigned char* flags
    double* nearest
    double* values
    int64_t* slots
    uint64_t* words
    Py_ssize_t used
    Py_ssize_t room


cdef int check_points(Request* request) except -1 nogil:
    """Set the status if an entry is not finite, or if only Python can read it."""
    cdef const Handle* handle = request.handle
    cdef Py_ssize_t i, j
    cdef double size
    if flushes_subnormals():
        request.status = NEEDS_PYTHON
    for i in range(request.count):
        for j in range(handle.width):
            size = fabs(request.points[i * handle.width + j])
            if not isfinite(size):
                request.status = FD_NOT_FINITE
                return 0
            if handle.decimal[j] and size != 0:
                if size < DBL_MIN or (handle.was_narrow and size <= FLT_MAX and <float>size == size):
                    request.status = NEEDS_PYTHON
        tick(&request.context, handle.width)
    return 0


cdef inline bint _has_grid(const Handle* handle, Py_ssize_t column) noexcept nogil:
    return handle.grids != NULL and handle.grids[column].steps != 0


cdef inline bint is_derived(const Handle* handle, Py_ssize_t column) noexcept nogil:
    return handle.relations != NULL and handle.relations[column].count != 0


cdef int read_points(Part* part, Py_ssize_t count) except -1 nogil:
    """Give the part's batch so many queries."""
    cdef Request* request = part.request
    cdef const Handle* handle = request.handle
    cdef Py_ssize_t i, j, column, width = part.view.batch.widths[1]
    cdef double* nearest = <double*>allocate(request.arena, width * count * sizeof(double))
    cdef unsigned char* flags = <unsigned char*>allocate(request.arena, width * count)
    cdef unsigned char* decimal = <unsigned char*>allocate_zeros(request.arena, width + 1)
    cdef int seen = 0
    for j in range(width):
        column = nth(part.view.columns, j)
        decimal[j] = not is_derived(handle, column) and (_has_grid(handle, column) or handle.decimal[column])
        for i in range(count):
            flags[j * count + i] = _read_entry(request, _point_of(part, i), column, &nearest[j * count + i])
            seen |= flags[j * count + i]
            tick(&request.context, ENTRY_WORK)
    part.view.batch.queries = Matrix(Numbers(count, nearest, decimal, NULL, NULL, UNIT), nearest, <int>width)
    if seen:
        _pack_points(part, flags, nearest)
    if seen & PLACED:
        part.view.batch.queries.numbers.unit = <int>width
    return 0


cdef inline const double* _point_of(const Part* part, Py_ssize_t query) noexcept nogil:
    return part.request.points + nth(part.positions, query) * part.request.handle.width


cdef int _read_entry(Request* request, const double* point, Py_ssize_t column, double* out) except -1 nogil:
    """Write the entry in the coordinates in which the data was measured, and return its flags."""
    cdef const Handle* handle = request.handle
    cdef double value = point[column]
    cdef int flags = 0
    if is_derived(handle, column):
        out[0] = miss_of(&handle.relations[column], point, 1, DBL_EPSILON)
        return 0
    if handle.decimal[column] and is_short_by_chance(value) and not _is_in_column(request, column, value):
        flags = BINARY
    if not _has_grid(handle, column):
        out[0] = value
        return FAR if handle.decimal[column] and is_far_decimal(value) and not flags else flags
    out[0] = place_on(&handle.grids[column], value, DBL_EPSILON)
    if flags or is_placed_exactly(value, out[0], DBL_EPSILON):
        return flags | PLACED
    return FAR if is_far_decimal(out[0]) else 0


cdef bint _is_in_column(Request* request, Py_ssize_t column, double value) except -1 nogil:
    cdef Py_ssize_t i, rows = request.handle.views[0].batch.data.numbers.rows
    tick(&request.context, rows)
    for i in range(rows):
        if request.handle.given[column * rows + i] == value:
            return True
    return False


cdef int _pack_points(Part* part, const unsigned char* flags, double* nearest) except -1 nogil:
    """Pack each query that has a flag. The table gains a column, for the units."""
    cdef Arena* arena = part.request.arena
    cdef Numbers* numbers = &part.view.batch.queries.numbers
    cdef Py_ssize_t i, j, count = numbers.rows, width = part.view.batch.widths[1], size = (width + 1) * count
    cdef Packing packing = Packing(part, flags, nearest, NULL, NULL, NULL, 0, 0)
    packing.values = <double*>allocate(arena, size * sizeof(double))
    packing.slots = <int64_t*>memset(allocate(arena, size * sizeof(int64_t)), -1, size * sizeof(int64_t))
    memcpy(packing.values, nearest, width * count * sizeof(double))
    for i in range(count):
        packing.values[width * count + i] = 1
        for j in range(width):
            if flags[j * count + i]:
                _pack_point(&packing, i)
                break
    numbers.values, numbers.slots, numbers.packed = packing.values, packing.slots, packing.words
    return 0


cdef int _pack_point(Packing* packing, Py_ssize_t query) except -1 nogil:
    """The query's unit is the product of the denominators of its places."""
    cdef Request* request = packing.part.request
    cdef Arena* arena = request.scratch
    cdef const Matrix* matrix = &packing.part.view.batch.queries
    cdef Py_ssize_t j, other, column, place, count = matrix.numbers.rows, width = matrix.width
    clear_arena(arena)
    cdef Exact* tops = <Exact*>allocate_zeros(arena, (width + 1) * sizeof(Exact))
    cdef Exact* bottoms = <Exact*>allocate_zeros(arena, width * sizeof(Exact))
    cdef const double* point = _point_of(packing.part, query)
    cdef bint may_be_decimal
    big_set_int(&tops[width].value, 1)
    for j in range(width):
        column, place = nth(packing.part.view.columns, j), j * count + query
        may_be_decimal = not packing.flags[place] & BINARY
        if packing.flags[place] & PLACED:
            _set_exact(&tops[j], point[column], may_be_decimal and request.handle.decimal[column])
            _place_exactly(arena, &tops[j], &bottoms[j], &request.handle.grids[column])
            packing.nearest[place] = _nearest_ratio(request, &tops[j], &bottoms[j])
        else:
            _set_exact(&tops[j], packing.nearest[place], may_be_decimal and matrix.numbers.decimal[j])
    for j in range(width):
        for other in range(width + 1 if bottoms[j].value.size else 0):
            if other != j:
                exact_multiply(arena, &tops[other], &bottoms[j])
    for j in range(width + 1):
        _append(packing, j * count + query, &tops[j])
    return 0


cdef void _set_exact(Exact* out, double value, bint decimal) noexcept nogil:
    cdef int64_t digits = 0
    if decimal and short_decimal(value, &digits, &out.fives) and digits != 0:
        big_set_int(&out.value, digits)
        out.value.exponent += out.fives
    else:
        big_set_double(&out.value, value)
        out.fives = 0


cdef int _place_exactly(Arena* arena, Exact* top, Exact* bottom, const GridPoints* grid) except -1 nogil:
    """From a value in `top` to (value - low) * steps / (high - low), with a `bottom` between 1 and 2."""
    cdef Exact* term = <Exact*>allocate_zeros(arena, sizeof(Exact))
    _set_exact(bottom, grid.high, False)
    _set_exact(term, grid.low, False)
    exact_add(arena, bottom, term, -1)
    exact_add(arena, top, term, -1)
    cdef int shift = big_top(&bottom.value, 1) - 1
    _set_exact(term, grid.steps, False)
    bottom.value.exponent -= shift
    term.value.exponent -= shift
    return exact_multiply(arena, top, term)


cdef int _append(Packing* packing, Py_ssize_t place, const Exact* number) except -1 nogil:
    cdef Request* request = packing.part.request
    cdef Py_ssize_t needed = packing.used + PACKED_HEAD + number.value.size
    cdef uint64_t* words
    cdef Exact one
    if needed > packing.room:
        words = <uint64_t*>allocate(request.arena, 2 * needed * sizeof(uint64_t))
        if packing.used:
            memcpy(words, packing.words, packing.used * sizeof(uint64_t))
        packing.words, packing.room = words, 2 * needed
    write_packed(packing.words + packing.used, &number.value)
    packing.words[packing.used + 2] = <uint64_t><int64_t>number.fives
    _set_exact(&one, 1, False)
    packing.values[place], packing.slots[place] = _nearest_ratio(request, number, &one), packing.used
    packing.used = needed
    return tick(&request.context, ENTRY_WORK * (needed - packing.slots[place]))


cdef double _nearest_ratio(Request* request, const Exact* top, const Exact* bottom) except -1e-310 nogil:
    """The double nearest to top / bottom, for a positive bottom. One that is not normal is left to Python."""
    cdef Arena* arena = request.scratch
    if top.value.size == 0:
        return 0
    cdef Exact* pair = <Exact*>allocate_zeros(arena, 2 * sizeof(Exact))
    big_copy(arena, &pair[0].value, &top.value)
    big_copy(arena, &pair[1].value, &bottom.value)
    pair[0].fives, pair[1].fives = top.fives, bottom.fives
    exact_align(arena, &pair[0], bottom.fives)
    exact_align(arena, &pair[1], top.fives)
    cdef int shift = big_top(&pair[0].value, 1) - big_top(&pair[1].value, 1)
    pair[0].value.exponent -= shift
    cdef double ratio = ldexp(_round_ratio(arena, &pair[0].value, &pair[1].value), shift)
    if DBL_MIN <= fabs(ratio) <= DBL_MAX:
        return ratio
    request.status = NEEDS_PYTHON
    return 0


cdef double _round_ratio(Arena* arena, const Big* top, const Big* bottom) except 0 nogil:
    """For a ratio of about 1 or -1: move an estimate until the ratio lies between the midpoints on either side."""
    cdef Big* numbers = new_bigs(arena, 2)
    cdef double unit[2]
    numbers[0], numbers[1] = top[0], bottom[0]
    big_to_unit(numbers, 2, unit, 1)
    cdef Big* rest = new_bigs(arena, 1)
    cdef double half, ratio = unit[0] / unit[1]
    cdef int side
    for side in range(-1, 2, 2):
        while True:
            half = (nextafter(ratio, side * INFINITY) - ratio) / 2
            big_set_double(&numbers[0], ratio)
            big_set_double(&numbers[1], half)
            big_copy(arena, rest, top)
            big_add_product(arena, rest, bottom, &numbers[0], -1)
            big_add_product(arena, rest, bottom, &numbers[1], -1)
            if rest.size == 0:
                return ratio + half
            if rest.sign != side:
                break
            ratio += 2 * half
    return ratio
