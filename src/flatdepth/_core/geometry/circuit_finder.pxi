"""Proven circuits among signed rows: a filtered predicate, of which float_simplex.pxi is the first stage.

Where rows tie, a circuit has multipliers that are zero or tiny, and no error bound proves it. The rows of
the float basis are then eliminated exactly. If even that fails, the exact simplex method has the last word.
"""


cdef int finder_init(CircuitFinder* finder, Normals* normals, Arena* arena) except -1 nogil:
    finder.arena, finder.elimination, finder.exact = arena, NULL, NULL
    finder.places = <int32_t*>allocate(arena, (normals.dim + 1) * sizeof(int32_t))
    return float_simplex_init(&finder.floats, normals, arena)


cdef int circuit_init(
    const CircuitFinder* finder, Circuit* circuit, const Circuit* model, Arena* arena
) except -1 nogil:
    circuit.size, circuit.rows = 0, <int32_t*>allocate(arena, finder.floats.size * sizeof(int32_t))
    float_basis_init(&finder.floats, &circuit.basis, arena)
    if model == NULL:
        float_basis_reset(&finder.floats, &circuit.basis)
    else:
        circuit_copy(finder, circuit, model)
    return 0


cdef void circuit_copy(const CircuitFinder* finder, Circuit* out, const Circuit* circuit) noexcept nogil:
    out.size = circuit.size
    memcpy(out.rows, circuit.rows, circuit.size * sizeof(int32_t))
    float_basis_copy(&finder.floats, &out.basis, &circuit.basis)


cdef int find_circuit(CircuitFinder* finder, Circuit* circuit) except -1 nogil:
    cdef int verdict = float_simplex_run(&finder.floats, &circuit.basis)
    if verdict == CIRCUIT:
        _list_usable_rows(finder, circuit)
        if circuit.size == finder.floats.size and proves_circuit(&finder.floats, &circuit.basis):
            return CIRCUIT
        verdict = CIRCUIT if _eliminate(finder, circuit) else UNDECIDED
    if verdict == UNDECIDED:
        # Rounding errors may have piled up in the inverse.
        float_basis_reset(&finder.floats, &circuit.basis)
    return verdict


cdef void _list_usable_rows(CircuitFinder* finder, Circuit* circuit) noexcept nogil:
    """Those of the basis, by an insertion sort on their multipliers."""
    cdef const double* weights = multipliers(&finder.floats, &circuit.basis)
    cdef int32_t* places = finder.places
    cdef int j, place
    circuit.size = 0
    for place in range(finder.floats.size):
        if is_usable(&finder.floats, &circuit.basis, place):
            j = circuit.size
            while j and weights[places[j - 1]] < weights[place]:
                places[j] = places[j - 1]
                j -= 1
            places[j] = place
            circuit.size += 1
    for j in range(circuit.size):
        circuit.rows[j] = circuit.basis.rows[places[j]]


cdef bint _eliminate(CircuitFinder* finder, Circuit* circuit) except -1 nogil:
    """Take the rows in turn until one depends on those before it, and see whether that dependence is a circuit."""
    cdef Normals* normals = finder.floats.normals
    cdef int j
    if finder.elimination == NULL:
        finder.elimination = <Basis*>allocate(finder.arena, sizeof(Basis))
        basis_init(finder.elimination, finder.arena, normals.dim, True)
    basis_reset(finder.elimination)
    for j in range(circuit.size):
        if not basis_take(finder.elimination, normals_exact(normals, circuit.rows[j]), j):
            return _keep_if_positive(finder, circuit, j)
    return False


cdef bint _keep_if_positive(CircuitFinder* finder, Circuit* circuit, int last) noexcept nogil:
    """The row at `last`, times the determinant, is the sum of the rows before it, each times its vector's product.
    So the signed rows are a circuit if no signed product is positive. Those whose product is zero are left out."""
    cdef const Basis* basis = finder.elimination
    cdef int32_t* rows = circuit.rows
    cdef int32_t* takes_part = finder.places
    cdef int j, sign, owner
    for j in range(basis.size):
        owner = basis.owners[j]
        if owner != NO_OWNER:
            sign = basis.products[j].sign * finder.floats.signs[rows[owner]] * finder.floats.signs[rows[last]]
            if sign > 0:
                return False
            takes_part[owner] = sign < 0
    takes_part[last], circuit.size = True, 0
    for j in range(last + 1):
        rows[circuit.size] = rows[j]
        circuit.size += takes_part[j]
    return True


cdef bint find_circuit_exactly(CircuitFinder* finder, Circuit* circuit) except -1 nogil:
    cdef int32_t row
    if finder.exact == NULL:
        finder.exact = <SignProgram*>allocate(finder.arena, sizeof(SignProgram))
        simplex_init(finder.exact, finder.floats.normals, finder.arena)
        simplex_restart(finder.exact)
    for row in range(finder.floats.normals.count):
        if finder.exact.wanted[row] != finder.floats.signs[row]:
            simplex_flip(finder.exact, row)
    circuit.size = simplex_run(finder.exact, circuit.rows)
    return circuit.size > 0
