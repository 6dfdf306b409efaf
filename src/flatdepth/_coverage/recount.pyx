"""Count a wedge against the original rows."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int8_t

from flatdepth._exact.dyadic cimport big_set_int, new_bigs
from flatdepth._exact.table cimport Exact
from flatdepth._geometry.normals cimport Normals, normals_exact, normals_new, normals_signs
from flatdepth._geometry.row_formula cimport STRIP, formula_estimate, formula_exact
from flatdepth._runtime.context cimport allocate, tick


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


cdef int count_first_wedge(Wedge* wedge, RowFormula** formulas, Big** points, const int64_t* weights) except -1 nogil:
    cdef int8_t signs[2][STRIP]
    cdef Py_ssize_t i, count, start = 0, rows = formulas[0].form.data.rows
    cdef int64_t weight, opposite = 0
    cdef int product
    wedge.weight = wedge.on_flat = 0
    while start < rows:
        count = min(<Py_ssize_t>STRIP, rows - start)
        for i in range(2):
            _leading_signs(formulas[i], start, count, signs[i])
        for i in range(count):
            weight, product = 1 if weights == NULL else weights[start + i], signs[0][i] * signs[1][i]
            wedge.weight += weight * (product <= 0)
            opposite += weight * (product * (2 * (signs[1][i] & 1) - 1) <= 0)
            wedge.on_flat += weight * (product == 0)
        start += count
    big_set_int(points[0], 1)
    big_set_int(points[1], -1 if opposite < wedge.weight else 1)
    wedge.weight = min(wedge.weight, opposite)
    return 0


cdef int _leading_signs(RowFormula* formula, Py_ssize_t start, Py_ssize_t count, int8_t* signs) except -1 nogil:
    """The sign of each row's first non-zero component, doubled if that is the first component."""
    cdef double values[STRIP]
    cdef double errors[STRIP]
    cdef const Exact* exact
    cdef Py_ssize_t i, j
    formula_estimate(formula, 0, NULL, start, count, values, errors)
    for i in range(count):
        signs[i] = 4 * (values[i] > 0) - 2
        if not errors[i] < fabs(values[i]) < INFINITY:
            exact = formula_exact(formula, start + i)
            signs[i] = 2 * exact[0].value.sign
            for j in range(formula.width):
                signs[i] = signs[i] or exact[j].value.sign
    return tick(formula.arena.context, count)
