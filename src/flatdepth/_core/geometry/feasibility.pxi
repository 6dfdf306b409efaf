"""Is there a point at which the normals have given signs? The dual simplex method, exactly.

It solves sign * row . point >= (the row's size, to a power of two). The point makes the basis
rows tight, and a row that it violates replaces one of them. If none can be replaced, that row and
some basis rows are a circuit: a positive combination of them is zero, so one has to change its sign.
"""

cdef enum:
    GUIDED_PIVOTS = 20


cdef int simplex_init(SignProgram* simplex, Normals* normals, Arena* arena) except -1 nogil:
    simplex.normals, simplex.guided = normals, GUIDED_PIVOTS
    basis_init(&simplex.basis, arena, normals.dim, True)
    simplex.wanted = <int8_t*>memset(allocate(arena, normals.count), 1, normals.count)
    simplex.signs = <int8_t*>allocate(arena, normals.count)
    simplex.products = <double*>allocate(arena, normals.count * sizeof(double))
    simplex.point, simplex.scaled = new_bigs(arena, normals.dim + 1), new_bigs(arena, normals.dim + 1)
    simplex.shares = <double*>allocate(arena, (normals.dim + 1) * sizeof(double))
    simplex.multipliers = <double*>allocate(arena, normals.dim * sizeof(double))
    return 0


cdef bint simplex_restart(SignProgram* simplex) except -1 nogil:
    cdef int32_t row
    basis_reset(&simplex.basis)
    for row in range(simplex.normals.count):
        if simplex.wanted[row] and simplex.basis.rank < simplex.normals.dim:
            basis_take(&simplex.basis, normals_exact(simplex.normals, row), row)
    return simplex.basis.rank == simplex.normals.dim


cdef void simplex_flip(SignProgram* simplex, int32_t row) noexcept nogil:
    cdef int j
    simplex.wanted[row] = -simplex.wanted[row]
    for j in range(simplex.normals.dim):
        if simplex.basis.owners[j] == row:
            big_negate(basis_vector(&simplex.basis, j), simplex.normals.dim)


cdef int simplex_run(SignProgram* simplex, int32_t* circuit) except -1 nogil:
    cdef Basis* basis = &simplex.basis
    cdef int j, guided = simplex.guided * basis.size
    cdef Py_ssize_t row
    for j in range(basis.size):
        simplex.multipliers[j] = 1
    while True:
        _make_point(simplex)
        row = _most_violated(simplex)
        if row < 0:
            return 0
        if guided == 0:
            row = _first_violated(simplex)
        basis_measure(basis, normals_exact(simplex.normals, row))
        if simplex.wanted[row] < 0:
            big_negate(basis.products, basis.size)
        j = _first_leaving(basis)
        if j < 0:
            return _list_circuit(basis, <int32_t>row, circuit)
        if guided:
            j, guided = _leaving_place(simplex, row, j), guided - 1
        basis_pivot(basis, j, <int32_t>row)
        basis.arena.context.counts.pivots += 1


cdef inline int _scale_by_row(SignProgram* simplex, Big* view, const Big* value, Py_ssize_t row) except -1 nogil:
    """Make `view` the value times the row's size. It shares the value's limbs."""
    view[0] = value[0]
    view.exponent += big_top(normals_exact(simplex.normals, row), simplex.normals.dim)
    return 0


cdef int _make_point(SignProgram* simplex) except -1 nogil:
    """The point is kept times the determinant."""
    cdef Basis* basis = &simplex.basis
    cdef Big term
    cdef int j, c, top
    big_clear(simplex.point, basis.size)
    for j in range(basis.size):
        top = big_top(normals_exact(simplex.normals, basis.owners[j]), basis.size)
        for c in range(basis.size):
            term = basis_vector(basis, j)[c]
            term.exponent += top
            big_add(basis.arena, &simplex.point[c], &term, 1)
        tick(basis.arena.context, 10)
    return normals_signs(simplex.normals, simplex.point, simplex.signs, simplex.products)


cdef Py_ssize_t _most_violated(const SignProgram* simplex) noexcept nogil:
    """Among the rows without their wanted sign; -1 if there is none."""
    cdef Py_ssize_t row, chosen = -1
    cdef double least = INFINITY
    for row in range(simplex.normals.count):
        if simplex.wanted[row] and simplex.signs[row] != simplex.wanted[row]:
            if simplex.wanted[row] * simplex.products[row] < least:
                chosen, least = row, simplex.wanted[row] * simplex.products[row]
    return chosen


cdef Py_ssize_t _first_violated(SignProgram* simplex) except -1 nogil:
    """There is one."""
    cdef Basis* basis = &simplex.basis
    cdef Big* slack = &simplex.point[basis.size]
    cdef Big needed
    cdef Py_ssize_t row = 0
    while True:
        big_dot(basis.arena, slack, normals_exact(simplex.normals, row), simplex.point, basis.size)
        _scale_by_row(simplex, &needed, &basis.determinant, row)
        big_add(basis.arena, slack, &needed, -(simplex.wanted[row] or 1))
        if slack.sign * simplex.wanted[row] < 0:
            return row
        row += 1
        tick(basis.arena.context, 10)


cdef int _first_leaving(const Basis* basis) noexcept nogil:
    """The place of the least row that the measured one can replace; -1 if there is none."""
    cdef int j, chosen = -1
    for j in range(basis.size):
        if basis.products[j].sign > 0 and (chosen < 0 or basis.owners[j] < basis.owners[chosen]):
            chosen = j
    return chosen


cdef int _leaving_place(SignProgram* simplex, Py_ssize_t row, int chosen) except -1 nogil:
    """The place whose multiplier reaches zero first as the row's grows, or `chosen` if floats cannot tell."""
    cdef Basis* basis = &simplex.basis
    cdef double* shares = simplex.shares
    cdef double least = INFINITY
    cdef int j
    for j in range(basis.size):
        _scale_by_row(simplex, &simplex.scaled[j], &basis.products[j], basis.owners[j])
    _scale_by_row(simplex, &simplex.scaled[basis.size], &basis.determinant, row)
    big_to_unit(simplex.scaled, basis.size + 1, shares, 1)
    for j in range(basis.size):
        if shares[j] > 0 and simplex.multipliers[j] / shares[j] < least:
            chosen, least = j, simplex.multipliers[j] / shares[j]
    if least < INFINITY:
        for j in range(basis.size):
            simplex.multipliers[j] = max(simplex.multipliers[j] - least * shares[j], 0.0)
        simplex.multipliers[chosen] = least * shares[basis.size]
    return chosen


cdef int _list_circuit(const Basis* basis, int32_t row, int32_t* circuit) noexcept nogil:
    cdef int j, size = 1
    circuit[0] = row
    for j in range(basis.size):
        if basis.products[j].sign < 0:
            circuit[size] = basis.owners[j]
            size += 1
    return size
