# Matrices of the user's exact numbers, and arithmetic on their entries.

from libc.stdint cimport int64_t, uint64_t

from flatdepth._exact.dyadic cimport Big
from flatdepth._runtime.context cimport Arena


cdef enum:
    # In place of a column: the row's unit, which is 1 unless the row was scaled to clear denominators.
    UNIT = -1
    # The words (sign, twos, fives, size) before the limbs of a packed number; see packing.py.
    PACKED_HEAD = 4

cdef struct Numbers:
    Py_ssize_t rows
    const double* values    # by column; each within one roundoff of its entry, or NaN
    const unsigned char* decimal  # for each column: is a double that is SHORT there a decimal?
    const int64_t* slots    # by column: where the entry starts in `packed`, or -1; may be NULL
    const uint64_t* packed
    int unit                # the column of units, or UNIT if all are 1

cdef struct Exact:
    # value * 5**fives, which holds decimals as well as doubles.
    Big value
    int fives


cdef class ExactTable:
    cdef Numbers numbers
    cdef object arrays      # keeps the memory alive


cdef int exact_read(Arena* arena, Exact* out, const Numbers* numbers, Py_ssize_t row, int column) except -1 nogil
cdef int exact_multiply(Arena* arena, Exact* out, const Exact* factor) except -1 nogil
# out += sign * term. The term keeps its value but may change its form.
cdef int exact_add(Arena* arena, Exact* out, Exact* term, int sign) except -1 nogil
# Lower `fives` without changing the number.
cdef int exact_align(Arena* arena, Exact* number, int fives) except -1 nogil
# Both return the packed length in words.
cdef Py_ssize_t read_packed(Arena* arena, Big* out, const uint64_t* words) except -1 nogil
cdef Py_ssize_t write_packed(uint64_t* words, const Big* value) noexcept nogil


cdef inline const double* column_values(const Numbers* numbers, int column) noexcept nogil:
    """NULL stands for a column of ones."""
    if column == UNIT:
        column = numbers.unit
    if column == UNIT:
        return NULL
    return numbers.values + column * numbers.rows


cdef inline double entry_value(const Numbers* numbers, Py_ssize_t row, int column) noexcept nogil:
    cdef const double* values = column_values(numbers, column)
    return 1 if values == NULL else values[row]
