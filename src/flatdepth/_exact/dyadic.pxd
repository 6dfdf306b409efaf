# Exact dyadic numbers of any length, without the GIL: the tier behind every float filter.
#
# A Big is sign * magnitude * 2**exponent. The magnitude is odd, so doubles of any scale
# and the short integers of tied data both take one word, and need no memory of their own.
# Zeroed bytes are a valid zero. A Big keeps its limbs for later values, so always pass it
# with the same arena, and copy it with big_copy. A result may be one of the operands.

from libc.stdint cimport int32_t, int64_t, uint64_t

from flatdepth._runtime.context cimport Arena, allocate_zeros


cdef struct Big:
    uint64_t word           # the magnitude if size is 1
    uint64_t* limbs         # the magnitude if size is more, lowest limb first
    int32_t size            # 0 for zero
    int32_t capacity
    int32_t exponent
    int32_t sign


cdef void big_set_int(Big* out, int64_t value) noexcept nogil
cdef void big_set_double(Big* out, double finite) noexcept nogil
cdef int big_set_limbs(
    Arena* arena, Big* out, const uint64_t* limbs, Py_ssize_t size, int exponent, int sign
) except -1 nogil
cdef int big_copy(Arena* arena, Big* out, const Big* value) except -1 nogil
# out += sign * value
cdef int big_add(Arena* arena, Big* out, const Big* value, int sign) except -1 nogil
cdef int big_multiply(Arena* arena, Big* out, const Big* a, const Big* b) except -1 nogil
# out += sign * a * b
cdef int big_add_product(Arena* arena, Big* out, const Big* a, const Big* b, int sign) except -1 nogil
# out /= divisor, where the quotient is known to be dyadic
cdef int big_divide(Arena* arena, Big* out, const Big* divisor) except -1 nogil
# `out` is in neither vector.
cdef int big_dot(Arena* arena, Big* out, const Big* a, const Big* b, int size) except -1 nogil
# The least e with every |entry| < 2**e; 0 for the zero vector.
cdef int big_top(const Big* vector, int size) noexcept nogil
# The vector scaled to length 1, each entry within 4 roundoffs and TINY; false for the zero vector.
cdef bint big_to_unit(const Big* vector, int size, double* out, Py_ssize_t stride) noexcept nogil
# out += sign * vector / 2**big_top(vector)
cdef int big_add_direction(Arena* arena, Big* out, const Big* vector, int size, int sign) except -1 nogil


cdef inline Big* new_bigs(Arena* arena, Py_ssize_t count) except NULL nogil:
    return <Big*>allocate_zeros(arena, count * sizeof(Big))


cdef inline const uint64_t* big_limbs(const Big* value) noexcept nogil:
    return &value.word if value.size <= 1 else value.limbs


cdef inline void big_clear(Big* vector, int size) noexcept nogil:
    cdef int i
    for i in range(size):
        vector[i].size = vector[i].sign = vector[i].exponent = 0


cdef inline void big_negate(Big* vector, int size) noexcept nogil:
    cdef int i
    for i in range(size):
        vector[i].sign = -vector[i].sign
