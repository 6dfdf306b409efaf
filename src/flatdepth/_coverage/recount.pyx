"""Count a wedge against the original rows."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int8_t

from flatdepth._exact.dyadic cimport big_set_int, new_bigs
from flatdepth._exact.table cimport Exact
from flatdepth._geometry.normals cimport Side, side_exact, side_open, side_signs
from flatdepth._geometry.row_formula cimport STRIP, source_estimate, source_exact
from flatdepth._runtime.context cimport allocate, tick


cdef int count_wedge(
    Wedge* wedge, Arena* arena, Source** sources, Big** points, const int64_t* weights
) except -1 nogil:
    cdef Side* first = side_open(arena, sources[0], NULL, sources[0].form.data.rows)
    cdef Side* second = side_open(arena, sources[1], NULL, first.count)
    cdef const int8_t* on_first = _signs(first, points[0])
    cdef const int8_t* on_second = _signs(second, points[1])
    cdef Py_ssize_t i
    wedge.held, wedge.on_boundary, wedge.weight = <unsigned char*>allocate(arena, first.count), False, 0
    for i in range(first.count):
        wedge.held[i] = on_first[i] * on_second[i] <= 0
        if on_first[i] * on_second[i] == 0 and first.flips[i] and second.flips[i]:
            wedge.on_boundary = True
            wedge.held[i] = (on_first[i] or _leading_sign(first, i)) != (on_second[i] or _leading_sign(second, i))
        wedge.weight += wedge.held[i] * (1 if weights == NULL else weights[i])
    return 0


cdef int8_t* _signs(Side* side, const Big* point) except NULL nogil:
    """The side's basis is still diagonal. The first axis stands in for zero, since the rule treats both alike."""
    cdef Big* scaled = new_bigs(side.arena, side.rank)
    cdef int8_t* signs = <int8_t*>allocate(side.arena, side.count)
    cdef bint zero = True
    cdef Py_ssize_t j
    for j in range(side.rank):
        scaled[j] = point[j]
        scaled[j].exponent -= side.basis[j * side.rank + j].exponent
        zero &= point[j].size == 0
    if zero:
        big_set_int(scaled, 1)
    side_signs(side, scaled, signs, <double*>allocate(side.arena, side.count * sizeof(double)))
    return signs


cdef int _leading_sign(Side* side, Py_ssize_t row) except -2 nogil:
    if fabs(side.values[row]) > side.errors[row]:
        return 2 * (side.values[row] > 0) - 1
    cdef const Big* entry = side_exact(side, row)
    while entry.size == 0:
        entry += 1
    return entry.sign


cdef int count_first_wedge(Wedge* wedge, Source** sources, Big** points, const int64_t* weights) except -1 nogil:
    cdef int8_t signs[2][STRIP]
    cdef Py_ssize_t i, count, start = 0, rows = sources[0].form.data.rows
    cdef int64_t weight, opposite = 0
    cdef int product
    wedge.weight = wedge.on_flat = 0
    while start < rows:
        count = min(<Py_ssize_t>STRIP, rows - start)
        for i in range(2):
            _leading_signs(sources[i], start, count, signs[i])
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


cdef int _leading_signs(Source* source, Py_ssize_t start, Py_ssize_t count, int8_t* signs) except -1 nogil:
    """The sign of each row's first non-zero component, doubled if that is the first component."""
    cdef double values[STRIP]
    cdef double errors[STRIP]
    cdef const Exact* exact
    cdef Py_ssize_t i, j
    source_estimate(source, 0, NULL, start, count, values, errors)
    for i in range(count):
        signs[i] = 4 * (values[i] > 0) - 2
        if not errors[i] < fabs(values[i]) < INFINITY:
            exact = source_exact(source, start + i)
            signs[i] = 2 * exact[0].value.sign
            for j in range(source.width):
                signs[i] = signs[i] or exact[j].value.sign
    return tick(source.arena.context, count)
