"""Exact dyadic numbers of any length, without the GIL: the tier behind every float filter.

A Big is sign * magnitude * 2**exponent. The magnitude is odd, so doubles of any scale
and the short integers of tied data both take one word, and need no memory of their own.
Zeroed bytes are a valid zero. A Big keeps its limbs for later values, so always pass it
with the same arena, and copy it with big_copy. A result may be one of the operands.
"""


cdef inline void _set_word(Big* out, uint64_t word, int exponent, int sign) noexcept nogil:
    if word == 0:
        big_clear(out, 1)
        return
    cdef int zeros = trailing_zeros(word)
    out.word, out.size, out.exponent, out.sign = word >> zeros, 1, exponent + zeros, sign


cdef void big_set_int(Big* out, int64_t value) noexcept nogil:
    _set_word(out, <uint64_t>value if value > 0 else -(<uint64_t>value), 0, 1 if value > 0 else -1)


cdef void big_set_double(Big* out, double finite) noexcept nogil:
    cdef uint64_t bits = 0
    memcpy(&bits, &finite, sizeof(bits))
    cdef int biased = (bits >> 52) & 0x7FF
    cdef uint64_t mantissa = (bits & ((1ULL << 52) - 1)) | (<uint64_t>(biased != 0) << 52)
    _set_word(out, mantissa, max(biased, 1) - 1075, -1 if bits >> 63 else 1)


cdef int big_set_limbs(
    Arena* arena, Big* out, const uint64_t* limbs, Py_ssize_t size, int exponent, int sign
) except -1 nogil:
    cdef Py_ssize_t i
    while size and limbs[size - 1] == 0:
        size -= 1
    while size and limbs[0] == 0:
        limbs, size, exponent = limbs + 1, size - 1, exponent + 64
    if size <= 1:
        _set_word(out, limbs[0] if size else 0, exponent, sign)
        return 0
    if size > out.capacity:
        out.limbs = <uint64_t*>allocate(arena, (size + size // 2) * sizeof(uint64_t))
        out.capacity = <int32_t>(size + size // 2)
    cdef int zeros = trailing_zeros(limbs[0])
    for i in range(size - 1):
        out.limbs[i] = (limbs[i] >> zeros) | (limbs[i + 1] << 1 << (63 - zeros))
    out.limbs[size - 1] = limbs[size - 1] >> zeros
    out.size = <int32_t>(size - (out.limbs[size - 1] == 0))
    out.word, out.exponent, out.sign = out.limbs[0], exponent + zeros, sign
    return 0


cdef int big_copy(Arena* arena, Big* out, const Big* value) except -1 nogil:
    return big_set_limbs(arena, out, big_limbs(value), value.size, value.exponent, value.sign)


cdef inline uint64_t* _scratch(Arena* arena, Py_ssize_t size) except NULL nogil:
    """Work space. Asking again may move it, but leaves the old words readable."""
    if size > arena.scratch_size:
        arena.scratch = <uint64_t*>allocate(arena, (2 * size + 32) * sizeof(uint64_t))
        arena.scratch_size = 2 * size + 32
    return arena.scratch


cdef inline bint _add_word(Big* out, uint64_t word, int exponent, int sign) noexcept nogil:
    """Add a non-zero word to a number of at most one, if the sum surely fits in one."""
    if out.size == 0:
        out.word, out.size, out.exponent, out.sign = word, 1, exponent, sign
        return True
    cdef int low = min(exponent, out.exponent)
    if exponent - low + 2 > leading_zeros(word) or out.exponent - low + 2 > leading_zeros(out.word):
        return False
    cdef int64_t total = (
        sign * <int64_t>(word << (exponent - low)) + out.sign * <int64_t>(out.word << (out.exponent - low))
    )
    _set_word(out, total if total > 0 else -total, low, 1 if total > 0 else -1)
    return True


cdef inline Py_ssize_t _sum_size(const Big* a, Py_ssize_t size, int exponent) noexcept nogil:
    """Enough limbs for the sum of `a` and a number of this size and exponent."""
    cdef int low = min(a.exponent, exponent)
    return max(a.size + (a.exponent - low) // 64, size + (exponent - low) // 64) + 2


cdef int _add_limbs(Arena* arena, Big* out, const Big* value, uint64_t* work) except -1 nogil:
    """out += value, where neither is zero and `work` has _sum_size limbs."""
    cdef const Big* high = out
    cdef const Big* low = value
    if out.exponent < value.exponent:
        high = value
        low = out
    cdef Py_ssize_t size = _sum_size(out, value.size, value.exponent)
    cdef int sign = high.sign
    _shift_into(work, size, high, high.exponent - low.exponent)
    if high.sign == low.sign:
        _add_into(work, size, big_limbs(low), low.size)
    elif _subtract_from(work, size, big_limbs(low), low.size):
        _complement(work, size)
        sign = -sign
    arena.context.work += 10 + size
    return big_set_limbs(arena, out, work, size, low.exponent, sign)


cdef inline void _shift_into(uint64_t* work, Py_ssize_t size, const Big* value, int shift) noexcept nogil:
    cdef const uint64_t* limbs = big_limbs(value)
    cdef Py_ssize_t i, skip = shift // 64
    cdef uint64_t limb, spill = 0
    for i in range(size):
        limb = limbs[i - skip] if skip <= i < skip + value.size else 0
        work[i] = (limb << (shift % 64)) | spill
        spill = limb >> 1 >> (63 - shift % 64)


cdef inline void _add_into(uint64_t* work, Py_ssize_t size, const uint64_t* limbs, Py_ssize_t count) noexcept nogil:
    cdef uint64_t limb, carry = 0
    cdef Py_ssize_t i
    for i in range(size):
        limb = (limbs[i] if i < count else 0) + carry
        work[i] += limb
        carry = (limb < carry) | (work[i] < limb)


cdef inline bint _subtract_from(
    uint64_t* work, Py_ssize_t size, const uint64_t* limbs, Py_ssize_t count
) noexcept nogil:
    """Returns whether the difference is negative, and so wrapped around."""
    cdef uint64_t limb, borrow = 0
    cdef Py_ssize_t i
    for i in range(size):
        limb = (limbs[i] if i < count else 0) + borrow
        borrow = (limb < borrow) | (work[i] < limb)
        work[i] -= limb
    return borrow != 0


cdef inline void _complement(uint64_t* work, Py_ssize_t size) noexcept nogil:
    cdef uint64_t carry = 1
    cdef Py_ssize_t i
    for i in range(size):
        work[i] = ~work[i] + carry
        carry &= work[i] == 0


cdef inline uint64_t _add_multiple(
    uint64_t* work, const uint64_t* limbs, Py_ssize_t size, uint64_t factor
) noexcept nogil:
    """work += factor * limbs. Returns the carry."""
    cdef uint64_t low, high = 0, carry = 0
    cdef Py_ssize_t i
    for i in range(size):
        low = multiply_words(limbs[i], factor, &high) + carry
        high += low < carry
        work[i] += low
        carry = high + (work[i] < low)
    return carry


cdef inline void _product_into(Arena* arena, Big* view, uint64_t* work, const Big* a, const Big* b) noexcept nogil:
    """Make `view` the product of two non-zero numbers, with its limbs in `work`."""
    cdef const uint64_t* factors = big_limbs(a)
    cdef Py_ssize_t i
    memset(work, 0, b.size * sizeof(uint64_t))
    for i in range(a.size):
        work[i + b.size] = _add_multiple(work + i, big_limbs(b), b.size, factors[i])
    view.word, view.limbs = work[0], work
    view.size = a.size + b.size - (work[a.size + b.size - 1] == 0)
    view.exponent, view.sign = a.exponent + b.exponent, a.sign * b.sign
    arena.context.work += 10 + <int64_t>a.size * b.size


cdef int big_add(Arena* arena, Big* out, const Big* value, int sign) except -1 nogil:
    cdef Big view = value[0]
    view.sign *= sign
    if view.size == 0 or (view.size == 1 and out.size <= 1 and _add_word(out, view.word, view.exponent, view.sign)):
        return 0
    if out.size == 0:
        return big_copy(arena, out, &view)
    return _add_limbs(arena, out, &view, _scratch(arena, _sum_size(out, view.size, view.exponent)))


cdef int big_multiply(Arena* arena, Big* out, const Big* a, const Big* b) except -1 nogil:
    cdef Big product
    cdef uint64_t low, high = 0
    if a.size == 0 or b.size == 0:
        big_clear(out, 1)
        return 0
    if a.size == 1 and b.size == 1:
        low = multiply_words(a.word, b.word, &high)
        if high == 0:
            _set_word(out, low, a.exponent + b.exponent, a.sign * b.sign)
            return 0
    _product_into(arena, &product, _scratch(arena, a.size + b.size), a, b)
    return big_copy(arena, out, &product)


cdef int big_add_product(Arena* arena, Big* out, const Big* a, const Big* b, int sign) except -1 nogil:
    cdef uint64_t low, high = 0
    if a.size == 0 or b.size == 0:
        return 0
    if a.size == 1 and b.size == 1 and out.size <= 1:
        low = multiply_words(a.word, b.word, &high)
        if high == 0 and _add_word(out, low, a.exponent + b.exponent, sign * a.sign * b.sign):
            return 0
    return _add_long_product(arena, out, a, b, sign)


cdef int _add_long_product(Arena* arena, Big* out, const Big* a, const Big* b, int sign) except -1 nogil:
    cdef Big product
    cdef Py_ssize_t size = a.size + b.size
    cdef uint64_t* work = _scratch(arena, size + (_sum_size(out, size, a.exponent + b.exponent) if out.size else 0))
    _product_into(arena, &product, work, a, b)
    product.sign *= sign
    if out.size == 0:
        return big_copy(arena, out, &product)
    return _add_limbs(arena, out, &product, work + size)


cdef int big_divide(Arena* arena, Big* out, const Big* divisor) except -1 nogil:
    """An odd divisor has an inverse modulo 2**64, so the quotient comes out from its low end."""
    cdef Py_ssize_t i, count, size = out.size - divisor.size + 1
    cdef const uint64_t* limbs = big_limbs(divisor)
    cdef uint64_t digit, carry, inverse = (3 * limbs[0]) ^ 2
    if out.size == 0:
        return 0
    if divisor.size == 1 and divisor.word == 1:
        out.exponent, out.sign = out.exponent - divisor.exponent, out.sign * divisor.sign
        return 0
    for _ in range(4):
        inverse *= 2 - limbs[0] * inverse
    # Work on the negative, so that each step adds a multiple of the divisor to clear one limb.
    cdef uint64_t* work = _scratch(arena, size)
    memcpy(work, big_limbs(out), size * sizeof(uint64_t))
    _complement(work, size)
    for i in range(size):
        digit = -work[i] * inverse
        count = min(<Py_ssize_t>divisor.size, size - i)
        carry = _add_multiple(work + i, limbs, count, digit)
        _add_into(work + i + count, size - i - count, &carry, 1)
        work[i] = digit
    arena.context.work += 10 + size * size
    return big_set_limbs(arena, out, work, size, out.exponent - divisor.exponent, out.sign * divisor.sign)


cdef int big_dot(Arena* arena, Big* out, const Big* a, const Big* b, int size) except -1 nogil:
    """The positive and the negative products are summed apart, and only their difference is normalised."""
    cdef int i, low = INT_MAX, high = INT_MIN, sign = 1
    for i in range(size):
        if a[i].size and b[i].size:
            low = min(low, a[i].exponent + b[i].exponent)
            high = max(high, a[i].exponent + b[i].exponent + 64 * (a[i].size + b[i].size))
    cdef Py_ssize_t length = ((high - low) >> 6) + 2 if low < high else 0
    cdef uint64_t* sums = _scratch(arena, 2 * length + 1)
    memset(sums, 0, 2 * length * sizeof(uint64_t))
    for i in range(size):
        if a[i].size and b[i].size:
            _add_shifted_product(sums + length * (a[i].sign != b[i].sign), &a[i], &b[i], low)
            arena.context.work += 6 + 2 * <int64_t>a[i].size * b[i].size
    if _subtract_from(sums, length, sums + length, length):
        _complement(sums, length)
        sign = -1
    return big_set_limbs(arena, out, sums, length, low, sign)


cdef inline void _add_shifted_product(uint64_t* work, const Big* a, const Big* b, int low) noexcept nogil:
    """work += |a * b| / 2**low, where it has room."""
    cdef const uint64_t* limbs = big_limbs(a)
    cdef int shift = a.exponent + b.exponent - low
    cdef uint64_t limb, factor, carry, spill = 0
    cdef uint64_t* top
    cdef Py_ssize_t i
    for i in range(a.size + 1):
        limb = limbs[i] if i < a.size else 0
        factor, spill = (limb << (shift & 63)) | spill, limb >> 1 >> (63 - (shift & 63))
        top = work + (shift >> 6) + i
        carry = _add_multiple(top, big_limbs(b), b.size, factor) if factor else 0
        top += b.size
        while carry:
            top[0] += carry
            carry = top[0] < carry
            top += 1


cdef inline int _top(const Big* nonzero) noexcept nogil:
    return nonzero.exponent + 64 * nonzero.size - leading_zeros(big_limbs(nonzero)[nonzero.size - 1])


cdef int big_top(const Big* vector, int size) noexcept nogil:
    cdef int i, top = 0
    cdef bint found = False
    for i in range(size):
        if vector[i].size and (not found or _top(&vector[i]) > top):
            top, found = _top(&vector[i]), True
    return top


cdef inline double _to_double(const Big* value, int top) noexcept nogil:
    """value / 2**top, from its leading 64 bits."""
    if value.size == 0:
        return 0
    cdef const uint64_t* limbs = big_limbs(value)
    cdef int zeros = leading_zeros(limbs[value.size - 1])
    cdef uint64_t lead = limbs[value.size - 1] << zeros
    if value.size > 1:
        lead |= limbs[value.size - 2] >> 1 >> (63 - zeros)
    return value.sign * ldexp(<double>lead, max(_top(value) - top - 64, -2000))


cdef bint big_to_unit(const Big* vector, int size, double* out, Py_ssize_t stride) noexcept nogil:
    cdef int i, top = big_top(vector, size)
    cdef double squares = 0
    for i in range(size):
        out[i * stride] = _to_double(&vector[i], top)
        squares += out[i * stride] * out[i * stride]
    if squares == 0:
        return False
    for i in range(size):
        out[i * stride] /= sqrt(squares)
    return True


cdef int big_add_direction(Arena* arena, Big* out, const Big* vector, int size, int sign) except -1 nogil:
    cdef int i, top = big_top(vector, size)
    cdef Big view
    for i in range(size):
        view = vector[i]
        view.exponent -= top
        big_add(arena, &out[i], &view, sign)
    return 0
