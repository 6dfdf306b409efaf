"""The rows of one side, as floats with error bounds and as exact numbers."""

from libc.float cimport DBL_MAX
from libc.math cimport NAN, fabs, ldexp, sqrt
from libc.stdint cimport INT32_MAX
from libc.string cimport memcpy, memset

from flatdepth._exact.dyadic cimport (
    big_add_product,
    big_clear,
    big_dot,
    big_negate,
    big_set_double,
    big_set_int,
    big_to_unit,
    new_bigs,
)
from flatdepth._exact.table cimport Exact
from flatdepth._geometry.row_formula cimport STRIP, source_estimate, source_exact, source_power, source_repeats
from flatdepth._runtime.context cimport allocate, allocate_zeros, tick
from flatdepth._runtime.platform cimport ROUNDOFF, TINY

# A row whose floats are worse than this gets new ones from its exact value.
cdef double MOST_ERROR = 2.0**-30


cdef Side* _new_side(Arena* arena, Source* source, int rank, Py_ssize_t count) except NULL nogil:
    cdef Side* side = <Side*>allocate_zeros(arena, sizeof(Side))
    side.arena, side.source, side.rank = arena, source, rank
    side.count = side.stride = side.planes = count
    side.values = <double*>allocate(arena, rank * count * sizeof(double))
    side.errors = <double*>allocate(arena, count * sizeof(double))
    side.origins = <int32_t*>allocate(arena, count * sizeof(int32_t))
    side.flips = <int8_t*>allocate(arena, count)
    side.work = new_bigs(arena, source.width + 1)
    return side


cdef Side* side_open(Arena* arena, Source* source, const int32_t* rows, Py_ssize_t count) except NULL nogil:
    cdef Py_ssize_t i, start = 0
    cdef int c, power, width = source.width
    cdef Side* side = _new_side(arena, source, width, count)
    cdef double* scales = <double*>allocate(arena, width * sizeof(double))
    cdef int32_t* origins = side.origins
    side.basis = new_bigs(arena, <Py_ssize_t>width * width)
    for c in range(width):
        power = 0 if width == 1 else -source_power(source, c)
        big_set_int(&side.basis[<Py_ssize_t>c * width + c], 1)
        side.basis[<Py_ssize_t>c * width + c].exponent = power
        scales[c] = ldexp(1, power) if -1000 < power < 1000 else NAN
    for i in range(count):
        origins[i] = <int32_t>i if rows == NULL else rows[i]
    memset(side.flips, 1, <size_t>count & INT32_MAX)
    if width == 1 and source.column_count == 0 and count:
        _estimate_constant(side, scales)
        return side
    while start < count:
        _estimate_strip(side, scales, rows, start, min(<Py_ssize_t>STRIP, count - start))
        start += STRIP
    return side


cdef int _estimate_constant(Side* side, const double* scales) except -1 nogil:
    """One component that no data column enters, as for Tukey depth."""
    cdef double* values = side.values
    cdef Py_ssize_t i
    _estimate_strip(side, scales, NULL, 0, 1)
    cdef double sign = (values[0] > 0) - (values[0] < 0)
    for i in range(side.count):
        values[i] = sign
    memset(side.errors, 0, side.count * sizeof(double))
    memset(side.flips, side.flips[0], side.count)
    side.zeros *= side.count
    return 0


cdef int _estimate_strip(
    Side* side, const double* scales, const int32_t* rows, Py_ssize_t start, Py_ssize_t count
) except -1 nogil:
    cdef double own[STRIP]
    cdef double* errors = side.errors + start
    cdef double* values
    cdef double scale
    cdef Py_ssize_t i
    cdef int c
    for i in range(count):
        errors[i] = TINY
    for c in range(side.rank):
        values, scale = side.values + c * side.stride + start, scales[c]
        source_estimate(side.source, c, rows, start, count, values, own)
        for i in range(count):
            values[i] *= scale
            errors[i] += own[i] * scale
    tick(side.arena.context, count * side.source.form.term_count)
    return _normalise_strip(side, start, count)


cdef int _normalise_strip(Side* side, Py_ssize_t start, Py_ssize_t count) except -1 nogil:
    """Scale rows to length 1, and redo from their exact values those with too large an error."""
    cdef double scales[STRIP]
    cdef double* errors = side.errors + start
    cdef double* values
    cdef double limit = MOST_ERROR
    cdef Py_ssize_t i, zero = -1
    cdef int j
    _inverse_lengths(side, start, count, scales)
    for j in range(side.rank):
        values = side.values + j * side.stride + start
        for i in range(count):
            values[i] *= scales[i]
    for i in range(count):
        errors[i] = errors[i] * scales[i] * 1.001 + 2 * ROUNDOFF
    for i in range(count):
        if not errors[i] <= limit:
            if zero >= 0 and source_repeats(side.source, side.origins[start + i], side.origins[zero]):
                _make_zero(side, start + i)
            elif not _refresh(side, start + i):
                zero = start + i
    return 0


cdef inline void _inverse_lengths(const Side* side, Py_ssize_t start, Py_ssize_t count, double* out) noexcept nogil:
    """NaN where the sum of squares has left the range in which it is accurate."""
    cdef const double* values
    cdef Py_ssize_t i
    cdef int j
    for i in range(count):
        out[i] = 0
    for j in range(side.rank):
        values = side.values + j * side.stride + start
        for i in range(count):
            out[i] += values[i] * values[i]
    for i in range(count):
        out[i] = 1 / sqrt(out[i]) if (out[i] > TINY) & (out[i] <= DBL_MAX) else NAN


cdef bint _refresh(Side* side, Py_ssize_t row) except -1 nogil:
    """Returns false for a zero row."""
    _compute_row(side, row, side.work)
    side.errors[row] = 5 * ROUNDOFF
    if not big_to_unit(side.work, side.rank, side.values + row, side.stride):
        _make_zero(side, row)
    return side.flips[row] != 0


cdef void _make_zero(Side* side, Py_ssize_t row) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(side.rank):
        side.values[j * side.stride + row] = 0
    side.errors[row], side.flips[row] = 0, 0
    side.zeros += 1


cdef int _compute_row(Side* side, Py_ssize_t row, Big* out) except -1 nogil:
    cdef const Exact* raw = source_exact(side.source, side.origins[row])
    cdef Py_ssize_t j, c, width = side.source.width
    big_clear(out, side.rank)
    for j in range(side.rank):
        for c in range(width):
            if side.basis[j * width + c].size and raw[c].value.size:
                big_add_product(side.arena, &out[j], &side.basis[j * width + c], &raw[c].value, side.flips[row] or 1)
    return tick(side.arena.context, 3 * side.rank * width)


cdef const Big* side_exact(Side* side, Py_ssize_t row) except NULL nogil:
    cdef Big* exact
    if side.exact == NULL:
        side.exact = <Big**>allocate_zeros(side.arena, side.count * sizeof(Big*))
    if side.exact[row] == NULL:
        exact = new_bigs(side.arena, side.rank)
        _compute_row(side, row, exact)
        side.exact[row] = exact
    return side.exact[row]


cdef int side_exact_sign(Side* side, Py_ssize_t row, const Big* point) except -2 nogil:
    cdef Big* product = &side.work[side.source.width]
    big_dot(side.arena, product, side_exact(side, row), point, side.rank)
    side.arena.context.counts.exact_signs += 1
    tick(side.arena.context, 10)
    return product.sign


cdef Side* side_select(Arena* arena, const Side* side, const int32_t* rows, Py_ssize_t count) except NULL nogil:
    cdef Side* part = _new_side(arena, side.source, side.rank, count)
    part.basis, part.planes = side.basis, min(count, side.planes)
    _gather(part, side, rows, count)
    return part


cdef Side* side_pole(Arena* arena, const Side* side, const int8_t* signs, const Big* point) except NULL nogil:
    cdef Side* pole = _new_side(arena, side.source, 1, side.count)
    cdef Py_ssize_t i
    pole.basis = new_bigs(arena, side.source.width)
    side_to_source(side, point, arena, pole.basis)
    for i in range(side.count):
        pole.values[i], pole.errors[i] = 1, 0
        pole.origins[i], pole.flips[i] = side.origins[i], side.flips[i] * signs[i]
    return pole


cdef void side_keep(Side* side, const int32_t* rows, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    _gather(side, side, rows, count)
    if side.exact != NULL:
        for i in range(count):
            side.exact[i] = side.exact[rows[i]]
    side.count, side.planes, side.circle = count, min(count, side.planes), NULL


cdef void _gather(Side* out, const Side* side, const int32_t* rows, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(side.rank):
        for i in range(count):
            out.values[j * out.stride + i] = side.values[j * side.stride + rows[i]]
    for i in range(count):
        out.errors[i], out.origins[i] = side.errors[rows[i]], side.origins[rows[i]]
    for i in range(count):
        out.flips[i] = side.flips[rows[i]]
    side.arena.context.work += count * (side.rank + 2)


cdef void side_flip(Side* side, const int8_t* signs) noexcept nogil:
    cdef Py_ssize_t i, j, count = side.count
    cdef int8_t* flips = side.flips
    cdef double* values
    for j in range(side.rank):
        values = side.values + j * side.stride
        for i in range(count):
            values[i] *= signs[i]
    for i in range(count):
        flips[i] *= signs[i]
    side.circle = NULL
    if side.exact != NULL:
        for i in range(count):
            if signs[i] < 0 and side.exact[i] != NULL:
                big_negate(side.exact[i], side.rank)


cdef int side_transform(Side* side, const double* matrix, int rank) except -1 nogil:
    cdef int old_rank = side.rank
    cdef double* strip = <double*>allocate(side.arena, old_rank * STRIP * sizeof(double))
    cdef Py_ssize_t start = 0
    side.basis = _transform_basis(side, matrix, rank)
    side.rank, side.exact, side.circle = rank, NULL, NULL
    while start < side.count:
        _transform_strip(side, matrix, old_rank, strip, start, min(<Py_ssize_t>STRIP, side.count - start))
        start += STRIP
    return 0


cdef Big* _transform_basis(Side* side, const double* matrix, int rank) except NULL nogil:
    cdef Py_ssize_t i, j, c, width = side.source.width
    cdef Big* basis = new_bigs(side.arena, rank * width)
    cdef Big entry
    for i in range(rank):
        for j in range(side.rank):
            big_set_double(&entry, matrix[i * side.rank + j])
            for c in range(width if entry.size else 0):
                big_add_product(side.arena, &basis[i * width + c], &entry, &side.basis[j * width + c], 1)
        tick(side.arena.context, 2 * side.rank * width)
    return basis


cdef int _transform_strip(
    Side* side, const double* matrix, int old_rank, double* strip, Py_ssize_t start, Py_ssize_t count
) except -1 nogil:
    # The Frobenius norm bounds how much the matrix stretches both the old error and the new roundings.
    cdef double entry, stretch = sqrt(dot(matrix, matrix, <Py_ssize_t>side.rank * old_rank))
    cdef double* errors = side.errors + start
    cdef double* values
    cdef Py_ssize_t i, j, k
    for k in range(old_rank):
        memcpy(strip + k * STRIP, side.values + k * side.stride + start, count * sizeof(double))
    for j in range(side.rank):
        values = side.values + j * side.stride + start
        memset(values, 0, count * sizeof(double))
        for k in range(old_rank):
            entry = matrix[j * old_rank + k]
            for i in range(count if entry != 0 else 0):
                values[i] += entry * strip[k * STRIP + i]
        tick(side.arena.context, count * old_rank // 4)
    for i in range(count):
        errors[i] = stretch * (errors[i] + (old_rank + 1) * ROUNDOFF) + TINY
    return _normalise_strip(side, start, count)


cdef void side_products(const Side* side, const double* point, double* products) noexcept nogil:
    cdef Py_ssize_t i, j, count = side.count
    cdef const double* values
    cdef double factor
    memset(products, 0, count * sizeof(double))
    for j in range(side.rank):
        values, factor = side.values + j * side.stride, point[j]
        for i in range(count):
            products[i] += factor * values[i]
    side.arena.context.work += count * side.rank // 2


cdef int side_signs(Side* side, const Big* point, int8_t* signs, double* products) except -1 nogil:
    cdef Py_ssize_t i
    if side.unit == NULL:
        side.unit = <double*>allocate(side.arena, side.source.width * sizeof(double))
    big_to_unit(point, side.rank, side.unit, 1)
    side_products(side, side.unit, products)
    tick(side.arena.context, 0)
    # Both vectors have length 1: the product errs by the row's error, the point's, and a rounding a term.
    cdef double slack = (side.rank + 8) * ROUNDOFF * 1.01
    for i in range(side.count):
        if fabs(products[i]) > side.errors[i] * 1.01 + slack:
            signs[i] = 2 * (products[i] > 0) - 1
        else:
            signs[i] = side_exact_sign(side, i, point) if side.flips[i] else 0
    return tick(side.arena.context, side.count)


cdef int side_to_source(const Side* side, const Big* point, Arena* arena, Big* out) except -1 nogil:
    cdef Py_ssize_t j, c, width = side.source.width
    big_clear(out, <int>width)
    for j in range(side.rank):
        for c in range(width):
            big_add_product(arena, &out[c], &side.basis[j * width + c], &point[j], 1)
    return 0


cdef double side_worst_error(const Side* side) noexcept nogil:
    cdef double worst = 0
    cdef Py_ssize_t i
    for i in range(side.count):
        worst = max(worst, side.errors[i])
    return worst
