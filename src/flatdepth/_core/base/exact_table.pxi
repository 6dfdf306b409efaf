"""Matrices of the user's exact numbers, and arithmetic on their entries."""

# Powers of five up to this one fit in an int64.
cdef enum:
    MAX_FIVES = 27

cdef int64_t FIVES[MAX_FIVES + 1]
FIVES[:] = [5**int(power) for power in list(range(MAX_FIVES + 1))]


@cython.final
cdef class ExactTable:
    """The arrays of a `Numbers`, by column. With `has_unit`, the last column holds the units."""

    def __init__(self, const double[:, ::1] columns, bytes decimal, slots=None, packed=None, bint has_unit=False):
        self.arrays = [columns.base, decimal, slots, packed]
        self.numbers.rows = columns.shape[1]
        self.numbers.values = &columns[0, 0] if columns.shape[0] and columns.shape[1] else NULL
        self.numbers.decimal = decimal
        self.numbers.unit = <int>columns.shape[0] - 1 if has_unit else UNIT
        if slots is not None:
            _attach_packed(&self.numbers, slots, packed)


cdef _attach_packed(Numbers* numbers, const int64_t[:, ::1] slots, const uint64_t[::1] packed):
    numbers.slots, numbers.packed = &slots[0, 0], &packed[0]


cdef int exact_read(Arena* arena, Exact* out, const Numbers* numbers, Py_ssize_t row, int column) except -1 nogil:
    cdef int64_t digits = 0
    out.fives = 0
    if column == UNIT:
        column = numbers.unit
    if column == UNIT:
        big_set_int(&out.value, 1)
        return 0
    cdef Py_ssize_t place = column * numbers.rows + row
    if numbers.slots != NULL and numbers.slots[place] >= 0:
        read_packed(arena, &out.value, numbers.packed + numbers.slots[place])
        out.fives = <int>(<int64_t>numbers.packed[numbers.slots[place] + 2])
    elif numbers.decimal[column] and split_decimal(numbers.values[place], &digits, &out.fives) == SHORT:
        big_set_int(&out.value, digits)
        out.value.exponent += out.fives
    else:
        big_set_double(&out.value, numbers.values[place])
    return 0


cdef int exact_multiply(Arena* arena, Exact* out, const Exact* factor) except -1 nogil:
    out.fives += factor.fives
    return big_multiply(arena, &out.value, &out.value, &factor.value)


cdef int exact_add(Arena* arena, Exact* out, Exact* term, int sign) except -1 nogil:
    if term.value.size == 0:
        return 0
    if out.value.size == 0:
        out.fives = term.fives
    exact_align(arena, out, term.fives)
    exact_align(arena, term, out.fives)
    return big_add(arena, &out.value, &term.value, sign)


cdef int exact_align(Arena* arena, Exact* number, int fives) except -1 nogil:
    cdef Big power
    cdef int step
    while number.fives > fives:
        step = min(number.fives - fives, <int>MAX_FIVES)
        big_set_int(&power, FIVES[step])
        big_multiply(arena, &number.value, &number.value, &power)
        number.fives -= step
    return 0


cdef Py_ssize_t read_packed(Arena* arena, Big* out, const uint64_t* words) except -1 nogil:
    """All but the power of five."""
    cdef const int64_t* head = <const int64_t*>words
    big_set_limbs(arena, out, words + PACKED_HEAD, head[3], <int>head[1], <int>head[0])
    return PACKED_HEAD + head[3]


cdef Py_ssize_t write_packed(uint64_t* words, const Big* value) noexcept nogil:
    cdef int64_t* head = <int64_t*>words
    head[0], head[1], head[2], head[3] = value.sign, value.exponent, 0, value.size
    memcpy(words + PACKED_HEAD, big_limbs(value), value.size * sizeof(uint64_t))
    return PACKED_HEAD + value.size
