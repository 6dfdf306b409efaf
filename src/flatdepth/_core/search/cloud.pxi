"""The data of a batch of Tukey queries, prepared once: a whitening matrix and a centre.

They come from a sample, and only guide the search. They depend on the data alone, so a query takes the same
way in any batch and on any thread.
"""

cdef enum:
    MAX_POWER = 300
    # A pair of rows is far apart at this many times the median distance.
    FAR_PAIR = 16

# Data is too coarse if a row is expected to have this many copies. About as many are then opposite to it, as
# seen from a query, and the search needs them to be cancelled.
cdef double COARSE = 0.05


cdef int prepare_cloud(PointFrame* cloud, const Form* forms, const int64_t* weights, Arena* arena) except -1 nogil:
    cdef const Numbers* data = forms[1].data
    cdef int dim = forms[1].term_count // 2
    cdef Py_ssize_t size = min(16 * dim * dim, 2 * data.rows)
    cloud.dim = dim
    cloud.usable = (
        dim <= MAX_POINT_DIM
        and dim < data.rows
        and _is_tukey(forms, dim)
        and fits_short_lanes(dim, 0, weights, data.rows)
        and _find_whitening(cloud, data, size, arena)
    )
    if cloud.usable:
        _find_centre(cloud, data, min(size, data.rows), arena)
    cloud.prepared = True
    return 0


cdef bint _is_tukey(const Form* forms, int dim) noexcept nogil:
    """Is a = (1,) and b = x - point, with no tolerance and no denominators?"""
    cdef const Term* terms = forms[1].terms
    cdef int j
    if forms[0].term_count != 1 or forms[1].term_count != 2 * dim or not _is_term(forms[0].terms, 0, 1, UNIT, UNIT):
        return False
    for j in range(dim):
        if not (_is_term(&terms[2 * j], j + 1, 1, j, UNIT) and _is_term(&terms[2 * j + 1], j + 1, -1, UNIT, j)):
            return False
    return forms[1].tolerance == NULL and forms[1].data.unit == UNIT and forms[1].queries.unit == UNIT


cdef inline bint _is_term(const Term* term, int component, int sign, int column, int coefficient) noexcept nogil:
    return (
        term.component == component and term.sign == sign and term.column == column and term.coefficient == coefficient
    )


cdef bint _find_whitening(PointFrame* cloud, const Numbers* data, Py_ssize_t size, Arena* arena) except -1 nogil:
    """Tyler's iteration on the differences of random pairs, which needs no centre and withstands heavy tails.

    Pairs that reach a far cluster all point one way. More than one in `dim` of those would flatten the other rows
    further with each step, so the excess is left out.
    """
    cdef Py_ssize_t i, j, first, second, far = 0, count = 0, dim = cloud.dim
    cdef double* rows = <double*>allocate(arena, size * (dim + 1) * sizeof(double))
    cdef uint64_t state = 1
    cdef double length
    for i in range(size):
        first = random_below(&state, data.rows)
        second = (first + 1 + random_below(&state, data.rows - 1)) % data.rows
        for j in range(dim):
            rows[i * dim + j] = data.values[j * data.rows + first] - data.values[j * data.rows + second]
    if not _scale_columns(cloud, rows, size, data.rows, rows + size * dim):
        return False
    cdef double longest = min(FAR_PAIR * _median_length(rows, size, dim, rows + size * dim), 1e100)
    for i in range(size):
        length = sqrt(dot(rows + i * dim, rows + i * dim, dim))
        if 1e-100 < length < (longest if far * dim > count else 1e100):
            far += length >= longest
            for j in range(dim):
                rows[count * dim + j] = rows[i * dim + j] / length
            count += 1
    cdef const double* matrix = whitening_of(rows, count, cloud.dim, arena) if count >= dim else NULL
    if matrix != NULL:
        memcpy(cloud.whitening, matrix, dim * dim * sizeof(double))
    return matrix != NULL


cdef double _median_length(const double* rows, Py_ssize_t count, Py_ssize_t dim, double* squares) noexcept nogil:
    """Of the rows that are neither zero nor infinite; 0 if there is none."""
    cdef Py_ssize_t i, found = 0
    for i in range(count):
        squares[found] = dot(rows + i * dim, rows + i * dim, dim)
        found += 0 < squares[found] < 1e300
    return sqrt(_median(squares, found)) if found else 0


cdef bint _scale_columns(
    PointFrame* cloud, double* rows, Py_ssize_t count, Py_ssize_t total, double* sizes
) noexcept nogil:
    """Bring the median size of each column's non-zero entries near 1.

    Returns false if that is too far. If many are zero, the `total` rows of the data are coarse.
    """
    cdef Py_ssize_t i, j, found, dim = cloud.dim
    cdef double copies = total
    for j in range(dim):
        found = 0
        for i in range(count):
            sizes[found] = fabs(rows[i * dim + j])
            found += 0 < sizes[found] < 1e300
        copies *= 1 - found / <double>count
        cloud.powers[j] = -ilogb(_median(sizes, found)) if found else MAX_POWER
        if not -MAX_POWER < cloud.powers[j] < MAX_POWER:
            return False
        cloud.scales[j] = ldexp(1, cloud.powers[j])
        for i in range(count):
            rows[i * dim + j] *= cloud.scales[j]
    cloud.coarse = copies >= COARSE
    return True


cdef int _find_centre(PointFrame* cloud, const Numbers* data, Py_ssize_t size, Arena* arena) except -1 nogil:
    """The median of each whitened coordinate."""
    cdef double* columns = <double*>allocate(arena, size * cloud.dim * sizeof(double))
    cdef double row[MAX_POINT_DIM]
    cdef Py_ssize_t i, j
    for j in range(cloud.dim):
        cloud.centre[j] = 0
    for i in range(size):
        place_in_cloud(cloud, data, data, <Py_ssize_t>(i * (data.rows / <double>size)), row)
        for j in range(cloud.dim):
            columns[j * size + i] = row[j] if fabs(row[j]) < 1e300 else 0
    for j in range(cloud.dim):
        cloud.centre[j] = _median(columns + j * size, size)
    return 0


cdef void place_in_cloud(
    const PointFrame* cloud, const Numbers* data, const Numbers* table, Py_ssize_t row, double* out
) noexcept nogil:
    """A row of a table with the data's columns, whitened and measured from the centre."""
    cdef double scaled[MAX_POINT_DIM]
    cdef int j
    for j in range(cloud.dim):
        scaled[j] = (table.values[j * table.rows + row] - data.values[j * data.rows]) * cloud.scales[j]
        out[j] = dot(cloud.whitening + j * cloud.dim, scaled, j + 1) - cloud.centre[j]


cdef double _median(double* numbers, Py_ssize_t count) noexcept nogil:
    """Quickselect with no branch on a number. None is NaN, and they are overwritten."""
    cdef Py_ssize_t i, below, above, kept, rank = count // 2
    cdef double pivot, side, number
    while True:
        pivot, below, above, kept = numbers[count // 2], 0, 0, 0
        for i in range(count):
            below += numbers[i] < pivot
            above += numbers[i] > pivot
        if below <= rank < count - above:
            return pivot
        side = -1 if rank < below else 1
        for i in range(count):
            number = numbers[kept] = numbers[i]
            kept += side * number > side * pivot
        rank, count = rank - (count - kept) * (side > 0), kept
