"""Count a wedge against the original rows.

A solver's wedge may have rows on its boundary: those that were cancelled, or counted without
being looked at. Such a row takes the sign of its first non-zero entry. That is its sign in one
open cell next to the point, so the coverage is that of a true wedge, and no more than the solver's.
"""


cdef int count_wedge(
    Wedge* wedge, Arena* arena, RowFormula** formulas, Big** points, const int64_t* weights
) except -1 nogil:
    cdef Normals* first = normals_new(arena, formulas[0], NULL, formulas[0].form.data.rows)
    cdef Normals* second = normals_new(arena, formulas[1], NULL, first.count)
    cdef const int8_t* on_first = _signs(first, points[0])
    cdef const int8_t* on_second = _signs(second, points[1])
    cdef Py_ssize_t i
    wedge.covered, wedge.on_boundary, wedge.weight = <unsigned char*>allocate(arena, first.count), False, 0
    for i in range(first.count):
        wedge.covered[i] = on_first[i] * on_second[i] <= 0
        if on_first[i] * on_second[i] == 0 and first.flips[i] and second.flips[i]:
            wedge.on_boundary = True
            wedge.covered[i] = (on_first[i] or _leading_sign(first, i)) != (on_second[i] or _leading_sign(second, i))
        wedge.weight += wedge.covered[i] * (1 if weights == NULL else weights[i])
    return 0


cdef int8_t* _signs(Normals* normals, const Big* point) except NULL nogil:
    """The basis is still diagonal. The first axis stands in for zero, since the rule treats both alike."""
    cdef Big* scaled = new_bigs(normals.arena, normals.dim)
    cdef int8_t* signs = <int8_t*>allocate(normals.arena, normals.count)
    cdef bint zero = True
    cdef Py_ssize_t j
    for j in range(normals.dim):
        scaled[j] = point[j]
        scaled[j].exponent -= normals.basis[j * normals.dim + j].exponent
        zero &= point[j].size == 0
    if zero:
        big_set_int(scaled, 1)
    normals_signs(normals, scaled, signs, <double*>allocate(normals.arena, normals.count * sizeof(double)))
    return signs


cdef int _leading_sign(Normals* normals, Py_ssize_t row) except -2 nogil:
    if fabs(normals.values[row]) > normals.errors[row]:
        return 2 * (normals.values[row] > 0) - 1
    cdef const Big* entry = normals_exact(normals, row)
    while entry.size == 0:
        entry += 1
    return entry.sign


cdef int64_t weight_on_flat(RowFormula** formulas, const int64_t* weights) except -1 nogil:
    cdef Py_ssize_t i, count, start = 0, rows = formulas[0].form.data.rows
    cdef Py_ssize_t last_zeros[2]
    cdef unsigned char zero[STRIP]
    cdef int64_t total = 0
    cdef int slot, found
    last_zeros[0] = last_zeros[1] = -1
    while start < rows:
        count, found = min(<Py_ssize_t>STRIP, rows - start), 0
        memset(zero, 0, STRIP)
        for slot in range(2):
            found += _mark_zero_rows(formulas[slot], start, count, zero, &last_zeros[slot])
        for i in range(count if found else 0):
            total += zero[i] * (1 if weights == NULL else weights[start + i])
        tick(formulas[0].arena.context, count)
        start += STRIP
    return total


cdef int _mark_zero_rows(
    RowFormula* formula, Py_ssize_t start, Py_ssize_t count, unsigned char* zero, Py_ssize_t* last_zero
) except -1 nogil:
    """Returns how many there are."""
    cdef Py_ssize_t i
    cdef int component, found = 0
    for component in range(formula.width):
        if _is_never_zero(formula, component, start, count if formula.column_count else 1):
            return 0
    for i in range(count):
        if _may_be_zero(formula, start + i) and is_zero_row(formula, start + i, last_zero):
            zero[i], found = True, found + 1
    return found


cdef inline bint _may_be_zero(const RowFormula* formula, Py_ssize_t row) noexcept nogil:
    cdef int component
    for component in range(formula.width):
        if _is_never_zero(formula, component, row, 1):
            return False
    return True


cdef bint _is_never_zero(const RowFormula* formula, int component, Py_ssize_t start, Py_ssize_t count) noexcept nogil:
    """Whether floats prove that for one component of some rows."""
    cdef double values[STRIP]
    cdef double errors[STRIP]
    cdef uint64_t bits, doubts = 0
    cdef Py_ssize_t i
    formula_estimate(formula, component, NULL, start, count, values, errors)
    for i in range(count):
        errors[i] = 0 if (fabs(values[i]) > errors[i]) & (fabs(values[i]) <= DBL_MAX) else 1
    # An OR of the bits, since the compiler may not vectorise a sum of doubles.
    for i in range(count):
        memcpy(&bits, &errors[i], sizeof(bits))
        doubts |= bits
    return doubts == 0


cdef bint is_zero_row(RowFormula* formula, Py_ssize_t row, Py_ssize_t* last_zero) except -1 nogil:
    if last_zero[0] >= 0 and formula_repeats(formula, row, last_zero[0]):
        return True
    cdef const Exact* exact = formula_exact(formula, row)
    cdef int j
    for j in range(formula.width):
        if exact[j].value.size:
            return False
    last_zero[0] = row
    return True
