"""The normals of one sphere's arrangement: the vectors a, or the vectors b, in the solvers' coordinates.

Row i is exactly flips[i] * basis * (row origins[i] of the formula). Only its direction matters,
since it stands for a hemisphere. Its floats are the first stage of every filtered predicate: they
are within errors[i], in length, of a positive multiple of it. The exact row is computed on demand.
"""

# A row whose floats are worse than this gets new ones from its exact value.
cdef double MAX_ERROR = 2.0**-30


cdef Normals* _new_normals(Arena* arena, RowFormula* formula, int dim, Py_ssize_t count) except NULL nogil:
    cdef Normals* normals = <Normals*>allocate_zeros(arena, sizeof(Normals))
    normals.arena, normals.formula, normals.dim = arena, formula, dim
    normals.count = normals.stride = normals.planes = count
    normals.values = <double*>allocate(arena, dim * count * sizeof(double))
    normals.errors = <double*>allocate(arena, count * sizeof(double))
    normals.origins = <int32_t*>allocate(arena, count * sizeof(int32_t))
    normals.flips = <int8_t*>allocate(arena, count)
    normals.work = new_bigs(arena, formula.width + 1)
    return normals


cdef Normals* normals_new(Arena* arena, RowFormula* formula, const int32_t* rows, Py_ssize_t count) except NULL nogil:
    cdef Py_ssize_t i, start = 0
    cdef int c, power, width = formula.width
    cdef Normals* normals = _new_normals(arena, formula, width, count)
    cdef double* scales = <double*>allocate(arena, width * sizeof(double))
    cdef int32_t* origins = normals.origins
    normals.basis = new_bigs(arena, <Py_ssize_t>width * width)
    for c in range(width):
        power = 0 if width == 1 else -formula_power(formula, c)
        big_set_int(&normals.basis[<Py_ssize_t>c * width + c], 1)
        normals.basis[<Py_ssize_t>c * width + c].exponent = power
        scales[c] = ldexp(1, power) if -1000 < power < 1000 else NAN
    for i in range(count):
        origins[i] = <int32_t>i if rows == NULL else rows[i]
    memset(normals.flips, 1, <size_t>count & INT32_MAX)
    if width == 1 and formula.column_count == 0 and count:
        _estimate_constant(normals, scales)
        return normals
    while start < count:
        _estimate_strip(normals, scales, rows, start, min(<Py_ssize_t>STRIP, count - start))
        start += STRIP
    return normals


cdef int _estimate_constant(Normals* normals, const double* scales) except -1 nogil:
    """One component that no data column enters, as for Tukey depth."""
    cdef double* values = normals.values
    cdef Py_ssize_t i
    _estimate_strip(normals, scales, NULL, 0, 1)
    cdef double sign = (values[0] > 0) - (values[0] < 0)
    for i in range(normals.count):
        values[i] = sign
    memset(normals.errors, 0, normals.count * sizeof(double))
    memset(normals.flips, normals.flips[0], normals.count)
    normals.zeros *= normals.count
    return 0


cdef int _estimate_strip(
    Normals* normals, const double* scales, const int32_t* rows, Py_ssize_t start, Py_ssize_t count
) except -1 nogil:
    cdef double own[STRIP]
    cdef double* errors = normals.errors + start
    cdef double* values
    cdef double scale
    cdef Py_ssize_t i
    cdef int c
    for i in range(count):
        errors[i] = TINY
    for c in range(normals.dim):
        values, scale = normals.values + c * normals.stride + start, scales[c]
        formula_estimate(normals.formula, c, rows, start, count, values, own)
        for i in range(count):
            values[i] *= scale
            errors[i] += own[i] * scale
    tick(normals.arena.context, count * normals.formula.form.term_count)
    return _normalise_strip(normals, start, count)


cdef int _normalise_strip(Normals* normals, Py_ssize_t start, Py_ssize_t count) except -1 nogil:
    """Scale rows to length 1, and redo from their exact values those with too large an error."""
    cdef double scales[STRIP]
    cdef double* errors = normals.errors + start
    cdef double* values
    cdef double limit = MAX_ERROR
    cdef Py_ssize_t i, zero = -1
    cdef int j
    _inverse_lengths(normals, start, count, scales)
    for j in range(normals.dim):
        values = normals.values + j * normals.stride + start
        for i in range(count):
            values[i] *= scales[i]
    for i in range(count):
        errors[i] = errors[i] * scales[i] * 1.001 + 2 * ROUNDOFF
    for i in range(count):
        if not errors[i] <= limit:
            if zero >= 0 and formula_repeats(normals.formula, normals.origins[start + i], normals.origins[zero]):
                _make_zero(normals, start + i)
            elif not _refresh_normal(normals, start + i):
                zero = start + i
    return 0


cdef inline void _inverse_lengths(
    const Normals* normals, Py_ssize_t start, Py_ssize_t count, double* out
) noexcept nogil:
    """NaN where the sum of squares has left the range in which it is accurate."""
    cdef const double* values
    cdef Py_ssize_t i
    cdef int j
    for i in range(count):
        out[i] = 0
    for j in range(normals.dim):
        values = normals.values + j * normals.stride + start
        for i in range(count):
            out[i] += values[i] * values[i]
    for i in range(count):
        out[i] = 1 / sqrt(out[i]) if (out[i] > TINY) & (out[i] <= DBL_MAX) else NAN


cdef bint _refresh_normal(Normals* normals, Py_ssize_t row) except -1 nogil:
    """Returns false for a zero row."""
    _compute_row(normals, row, normals.work)
    normals.errors[row] = 5 * ROUNDOFF
    if not big_to_unit(normals.work, normals.dim, normals.values + row, normals.stride):
        _make_zero(normals, row)
    return normals.flips[row] != 0


cdef void _make_zero(Normals* normals, Py_ssize_t row) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(normals.dim):
        normals.values[j * normals.stride + row] = 0
    normals.errors[row], normals.flips[row] = 0, 0
    normals.zeros += 1


cdef int _compute_row(Normals* normals, Py_ssize_t row, Big* out) except -1 nogil:
    cdef const Exact* raw = formula_exact(normals.formula, normals.origins[row])
    cdef Py_ssize_t j, c, width = normals.formula.width
    cdef int sign = normals.flips[row] or 1
    big_clear(out, normals.dim)
    for j in range(normals.dim):
        for c in range(width):
            if normals.basis[j * width + c].size and raw[c].value.size:
                big_add_product(normals.arena, &out[j], &normals.basis[j * width + c], &raw[c].value, sign)
    return tick(normals.arena.context, 3 * normals.dim * width)


cdef const Big* normals_exact(Normals* normals, Py_ssize_t row) except NULL nogil:
    cdef Big* exact
    if normals.exact == NULL:
        normals.exact = <Big**>allocate_zeros(normals.arena, normals.count * sizeof(Big*))
    if normals.exact[row] == NULL:
        exact = new_bigs(normals.arena, normals.dim)
        _compute_row(normals, row, exact)
        normals.exact[row] = exact
    return normals.exact[row]


cdef int normals_exact_sign(Normals* normals, Py_ssize_t row, const Big* point) except -2 nogil:
    """The exact sign of row . point"""
    cdef Big* product = &normals.work[normals.formula.width]
    big_dot(normals.arena, product, normals_exact(normals, row), point, normals.dim)
    normals.arena.context.counts.exact_signs += 1
    tick(normals.arena.context, 10)
    return product.sign


cdef Normals* normals_select(
    Arena* arena, const Normals* normals, const int32_t* rows, Py_ssize_t count
) except NULL nogil:
    cdef Normals* part = _new_normals(arena, normals.formula, normals.dim, count)
    part.basis, part.planes = normals.basis, min(count, normals.planes)
    _gather(part, normals, rows, count)
    return part


cdef Normals* normals_at_point(
    Arena* arena, const Normals* normals, const int8_t* signs, const Big* point
) except NULL nogil:
    cdef Normals* pole = _new_normals(arena, normals.formula, 1, normals.count)
    cdef Py_ssize_t i
    pole.basis = new_bigs(arena, normals.formula.width)
    normals_to_formula(normals, point, arena, pole.basis)
    for i in range(normals.count):
        pole.values[i], pole.errors[i] = 1, 0
        pole.origins[i], pole.flips[i] = normals.origins[i], normals.flips[i] * signs[i]
    return pole


cdef void normals_keep(Normals* normals, const int32_t* rows, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    _gather(normals, normals, rows, count)
    if normals.exact != NULL:
        for i in range(count):
            normals.exact[i] = normals.exact[rows[i]]
    normals.count, normals.planes, normals.circle = count, min(count, normals.planes), NULL


cdef void _gather(Normals* out, const Normals* normals, const int32_t* rows, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(normals.dim):
        for i in range(count):
            out.values[j * out.stride + i] = normals.values[j * normals.stride + rows[i]]
    for i in range(count):
        out.errors[i], out.origins[i] = normals.errors[rows[i]], normals.origins[rows[i]]
    for i in range(count):
        out.flips[i] = normals.flips[rows[i]]
    normals.arena.context.work += count * (normals.dim + 2)


cdef void normals_flip(Normals* normals, const int8_t* signs) noexcept nogil:
    cdef Py_ssize_t i, j, count = normals.count
    cdef int8_t* flips = normals.flips
    cdef double* values
    for j in range(normals.dim):
        values = normals.values + j * normals.stride
        for i in range(count):
            values[i] *= signs[i]
    for i in range(count):
        flips[i] *= signs[i]
    normals.circle = NULL
    if normals.exact != NULL:
        for i in range(count):
            if signs[i] < 0 and normals.exact[i] != NULL:
                big_negate(normals.exact[i], normals.dim)


cdef int normals_transform(Normals* normals, const double* matrix, int dim) except -1 nogil:
    cdef int old_dim = normals.dim
    cdef double* strip = <double*>allocate(normals.arena, old_dim * STRIP * sizeof(double))
    cdef Py_ssize_t start = 0
    normals.basis = _transform_basis(normals, matrix, dim)
    normals.dim, normals.exact, normals.circle = dim, NULL, NULL
    while start < normals.count:
        _transform_strip(normals, matrix, old_dim, strip, start, min(<Py_ssize_t>STRIP, normals.count - start))
        start += STRIP
    return 0


cdef Big* _transform_basis(Normals* normals, const double* matrix, int dim) except NULL nogil:
    cdef Py_ssize_t i, j, c, width = normals.formula.width
    cdef Big* basis = new_bigs(normals.arena, dim * width)
    cdef Big entry
    for i in range(dim):
        for j in range(normals.dim):
            big_set_double(&entry, matrix[i * normals.dim + j])
            for c in range(width if entry.size else 0):
                big_add_product(normals.arena, &basis[i * width + c], &entry, &normals.basis[j * width + c], 1)
        tick(normals.arena.context, 2 * normals.dim * width)
    return basis


cdef int _transform_strip(
    Normals* normals, const double* matrix, int old_dim, double* strip, Py_ssize_t start, Py_ssize_t count
) except -1 nogil:
    # The Frobenius norm bounds how much the matrix stretches both the old error and the new roundings.
    cdef double entry, stretch = sqrt(dot(matrix, matrix, <Py_ssize_t>normals.dim * old_dim))
    cdef double* errors = normals.errors + start
    cdef double* values
    cdef Py_ssize_t i, j, k
    for k in range(old_dim):
        memcpy(strip + k * STRIP, normals.values + k * normals.stride + start, count * sizeof(double))
    for j in range(normals.dim):
        values = normals.values + j * normals.stride + start
        memset(values, 0, count * sizeof(double))
        for k in range(old_dim):
            entry = matrix[j * old_dim + k]
            for i in range(count if entry != 0 else 0):
                values[i] += entry * strip[k * STRIP + i]
        tick(normals.arena.context, count * old_dim // 4)
    for i in range(count):
        errors[i] = stretch * (errors[i] + (old_dim + 1) * ROUNDOFF) + TINY
    return _normalise_strip(normals, start, count)


cdef void normals_products(const Normals* normals, const double* point, double* products) noexcept nogil:
    cdef Py_ssize_t i, j, count = normals.count
    cdef const double* values
    cdef double factor
    memset(products, 0, count * sizeof(double))
    for j in range(normals.dim):
        values, factor = normals.values + j * normals.stride, point[j]
        for i in range(count):
            products[i] += factor * values[i]
    normals.arena.context.work += count * normals.dim // 2


cdef int normals_signs(Normals* normals, const Big* point, int8_t* signs, double* products) except -1 nogil:
    cdef Py_ssize_t i
    if normals.unit == NULL:
        normals.unit = <double*>allocate(normals.arena, normals.formula.width * sizeof(double))
    big_to_unit(point, normals.dim, normals.unit, 1)
    normals_products(normals, normals.unit, products)
    tick(normals.arena.context, 0)
    # Both vectors have length 1: the product errs by the row's error, the point's, and a rounding a term.
    cdef double slack = (normals.dim + 8) * ROUNDOFF * 1.01
    for i in range(normals.count):
        if fabs(products[i]) > normals.errors[i] * 1.01 + slack:
            signs[i] = 2 * (products[i] > 0) - 1
        else:
            signs[i] = normals_exact_sign(normals, i, point) if normals.flips[i] else 0
    return tick(normals.arena.context, normals.count)


cdef int normals_to_formula(const Normals* normals, const Big* point, Arena* arena, Big* out) except -1 nogil:
    cdef Py_ssize_t j, c, width = normals.formula.width
    big_clear(out, <int>width)
    for j in range(normals.dim):
        for c in range(width):
            big_add_product(arena, &out[c], &normals.basis[j * width + c], &point[j], 1)
    return 0


cdef double normals_worst_error(const Normals* normals) noexcept nogil:
    cdef double worst = 0
    cdef Py_ssize_t i
    for i in range(normals.count):
        worst = max(worst, normals.errors[i])
    return worst


cdef int8_t* new_signs(Arena* arena, Py_ssize_t count) except NULL nogil:
    return <int8_t*>memset(allocate(arena, count), 1, count)
