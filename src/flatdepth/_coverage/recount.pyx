"""Count a wedge against the original rows."""

from libc.math cimport fabs
from libc.stdint cimport int8_t

from flatdepth._exact.dyadic cimport big_set_int, new_bigs
from flatdepth._geometry.normals cimport Normals, normals_exact, normals_new, normals_signs
from flatdepth._runtime.context cimport allocate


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
