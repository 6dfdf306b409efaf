"""Exact elimination without fractions (Bareiss), kept as the dual basis of the rows taken so far.

There are `size` vectors. Vector j belongs to the row labelled owners[j]: its product with
that row is `determinant`, and with every other row that was taken it is zero. So the vectors
without an owner span the null space. All entries are minors of the rows, and grow no further.
"""


cdef int basis_init(Basis* basis, Arena* arena, int size, bint duals) except -1 nogil:
    basis.arena, basis.size, basis.duals = arena, size, duals
    basis.vectors = new_bigs(arena, <Py_ssize_t>size * size)
    basis.products = new_bigs(arena, size + 1)
    basis.owners = <int32_t*>allocate(arena, size * sizeof(int32_t))
    basis.determinant = basis.products[size]
    basis_reset(basis)
    return 0


cdef void basis_reset(Basis* basis) noexcept nogil:
    cdef int j
    for j in range(basis.size):
        big_clear(basis_vector(basis, j), basis.size)
        big_set_int(basis_vector(basis, j) + j, 1)
        basis.owners[j] = NO_OWNER
    big_set_int(&basis.determinant, 1)
    basis.rank = 0


cdef inline bint _is_kept(const Basis* basis, int j) noexcept nogil:
    return basis.duals or basis.owners[j] == NO_OWNER


cdef int basis_measure(Basis* basis, const Big* row) except -1 nogil:
    cdef int j
    for j in range(basis.size):
        if _is_kept(basis, j):
            big_dot(basis.arena, &basis.products[j], row, basis_vector(basis, j), basis.size)
            tick(basis.arena.context, 0)
    return 0


cdef int basis_pivot(Basis* basis, int j, int32_t label) except -1 nogil:
    """Give vector j, whose product is not zero, to the row that was last measured."""
    cdef Big* pivot = basis_vector(basis, j)
    cdef Big* entry
    cdef int i, c
    if basis.products[j].sign < 0:
        big_negate(pivot, basis.size)
        big_negate(&basis.products[j], 1)
    for i in range(basis.size):
        if i == j or not _is_kept(basis, i):
            continue
        for c in range(basis.size):
            entry = basis_vector(basis, i) + c
            if entry.size or pivot[c].size:
                big_multiply(basis.arena, entry, entry, &basis.products[j])
                big_add_product(basis.arena, entry, &basis.products[i], &pivot[c], -1)
                big_divide(basis.arena, entry, &basis.determinant)
                tick(basis.arena.context, 10)
    basis.rank += basis.owners[j] == NO_OWNER
    basis.owners[j] = label
    return big_copy(basis.arena, &basis.determinant, &basis.products[j])


cdef bint basis_take(Basis* basis, const Big* row, int32_t label) except -1 nogil:
    """The largest pivot is chosen, so that the coordinates that get an owner are well conditioned."""
    cdef int j, chosen = -1
    basis_measure(basis, row)
    for j in range(basis.size):
        if basis.owners[j] == NO_OWNER and basis.products[j].size:
            if chosen < 0 or big_top(&basis.products[j], 1) > big_top(&basis.products[chosen], 1):
                chosen = j
    if chosen >= 0:
        basis_pivot(basis, chosen, label)
    return chosen >= 0


cdef int basis_span(Basis* basis, Normals* normals, const int32_t* rows, Py_ssize_t count) except -1 nogil:
    cdef Py_ssize_t i
    cdef int32_t row
    for i in range(count):
        if basis.rank == basis.size:
            break
        row = <int32_t>i if rows == NULL else rows[i]
        basis_take(basis, normals_exact(normals, row), row)
    return 0


cdef bint cross_product(Arena* arena, Big* out, const Big** rows, int size, Big* minors) except -1 nogil:
    """A vector orthogonal to size - 1 rows, from their minors; false if they are dependent. Up to MAX_CROSS_SIZE this
    is faster than elimination. `minors` is work space for 2**size numbers.

    Laplace expansion. For a bit mask of k columns, minors[mask] is their minor in the first k rows.
    """
    cdef Big entries[MAX_CROSS_SIZE]
    cdef Big cofactors[MAX_CROSS_SIZE]
    cdef int places[MAX_CROSS_SIZE]
    cdef int j, count, columns, every = (1 << size) - 1
    cdef bint independent = False
    for columns in range(1, every):
        count = 0
        for j in range(size):
            if columns >> j & 1:
                cofactors[count], places[count] = minors[columns ^ 1 << j], j
                cofactors[count].sign *= 1 - 2 * (count & 1)
                count += 1
        for j in range(count):
            entries[j] = rows[count - 1][places[j]]
        if count == 1:
            minors[columns] = entries[0]
        else:
            big_dot(arena, &minors[columns], entries, cofactors, count)
    for j in range(size):
        big_copy(arena, &out[j], &minors[every ^ 1 << j])
        out[j].sign *= 1 - 2 * (j & 1)
        independent |= out[j].size != 0
    return independent
