"""The rows of a cloud, and the border between Python's integers and exact numbers."""

from libc.limits cimport INT_MAX
from libc.stdint cimport uint64_t

from flatdepth._exact.dyadic cimport big_limbs, big_set_limbs, new_bigs
from flatdepth._runtime.context cimport allocate, tick


cdef const Big* exact_row(CloudRows* rows, Py_ssize_t row) except NULL nogil:
    cdef Big* exact = rows.exact[row]
    if exact == NULL:
        exact = new_bigs(rows.arena, rows.size)
        with gil:
            read_integers(rows.arena, exact, (<object>rows.source)(row))
        rows.exact[row] = exact
        tick(rows.arena.context, 1000 * rows.size)
    return exact


cdef int multiply_rows(
    const CloudRows* rows, Py_ssize_t start, Py_ssize_t count, const double* vector, double* out
) except -1 nogil:
    cdef Py_ssize_t i, j
    cdef const double* column = rows.floats + rows.count + start
    cdef double offset = vector[0], factor = vector[1]
    for i in range(count):
        out[i] = offset + factor * column[i]
    for j in range(2, rows.size):
        column, factor = rows.floats + j * rows.count + start, vector[j]
        for i in range(count):
            out[i] += factor * column[i]
    return tick(rows.arena.context, count * rows.size // 2)


cdef int read_integers(Arena* arena, Big* out, list integers) except -1:
    cdef Py_ssize_t i, j, size
    cdef uint64_t* limbs
    for j in range(len(integers)):
        magnitude = abs(integers[j])
        size = (magnitude.bit_length() + 63) // 64
        limbs = <uint64_t*>allocate(arena, (size + 1) * sizeof(uint64_t))
        for i in range(size):
            limbs[i], magnitude = magnitude & 0xFFFFFFFFFFFFFFFF, magnitude >> 64
        big_set_limbs(arena, &out[j], limbs, size, 0, -1 if integers[j] < 0 else 1)
    return 0


cdef list as_integers(const Big* vector, int size):
    cdef int i, j, least = INT_MAX
    for j in range(size):
        least = min(least, vector[j].exponent) if vector[j].size else least
    integers = []
    for j in range(size):
        value = <object>0
        for i in range(vector[j].size - 1, -1, -1):
            value = value << 64 | big_limbs(&vector[j])[i]
        integers.append(vector[j].sign * value << vector[j].exponent - least if vector[j].size else value)
    return integers
