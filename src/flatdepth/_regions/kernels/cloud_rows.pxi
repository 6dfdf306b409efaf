"""The rows of a `Standardized` as the kernels of a region see them: homogeneous floats, and exact numbers on demand."""

cdef enum:
    # A pass over the rows takes this many at a time, so that its work space stays in the cache.
    STRIP = 512

cdef struct CloudRows:
    Arena* arena
    Py_ssize_t count
    int size                # the dimension plus 1
    const double* floats    # (1, z) by column
    const double* radius
    const int64_t* weights
    Big** exact             # each is NULL until it is needed
    void* source            # the cloud's method `point`, which the kernel's owner keeps alive


cdef inline double error_scale(const double* vector, int size) noexcept nogil:
    """Times a row's radius, this bounds the error of its product with floats from `big_to_unit`.

    The radius allows for a vector that was rounded once. Twice that covers four roundings. The last term covers
    underflow, since no row is longer than 2**410 and no radius is below 2**-52.
    """
    cdef double total = 0
    cdef int j
    for j in range(size):
        total += fabs(vector[j])
    return 2 * total + 1e-100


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
    """The product with a vector of each of so many rows."""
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
    """The vector times the least power of two that makes it whole."""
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
