"""A lower bound on one sphere, from circuits that share no weight.

A packing belongs to a node of a search, in which some rows are settled: they are covered, or kept out of
the wedge. Every wedge of the node covers an open row of each circuit of the signed rows. Each circuit takes
an amount off the weight of each of its open rows. So the covered weight and the amounts add up to a lower
bound, to which an open row adds what is left of its weight if it is covered as well.

Settled rows cost nothing, and any number of circuits may share them. That is what makes the bound grow:
the more rows are settled, the fewer open ones a circuit needs, and the more circuits fit.
"""

cdef enum RowState:
    COVERED = -1
    OPEN = 0
    KEPT = 1

cdef struct Packed:
    Circuit circuit
    int64_t amount
    Packed* next

cdef struct Packing:
    int8_t* states          # by row
    int64_t* left           # by open row: its weight less the amounts
    int64_t bound
    Packed* first

cdef struct Packer:
    # What the packings of one search share.
    Problem* problem
    Arena* stack            # holds the packings, and is cut back as the search returns
    int64_t trial_bound
    CircuitFinder finder
    Circuit frontier        # where the look for another circuit starts
    Circuit spare


cdef inline int64_t slack(const Packer* packer, const Packing* packing) noexcept nogil:
    """How far the bound is below the threshold, which is the cutoff or the trial bound. At 0 the node is pruned."""
    return min(packer.trial_bound, cutoff(packer.problem)) - packing.bound


cdef int packer_init(Packer* packer, Problem* problem) except -1 nogil:
    """Sphere b has rank 1. Takes two arenas."""
    cdef Arena* arena = take_arena(problem.context)
    packer.problem, packer.stack, packer.trial_bound = problem, take_arena(problem.context), INT64_MAX
    finder_init(&packer.finder, problem.a, arena)
    circuit_init(&packer.finder, &packer.frontier, NULL, arena)
    return circuit_init(&packer.finder, &packer.spare, NULL, arena)


cdef int packing_init(Packer* packer, Packing* packing) except -1 nogil:
    """Every row is open, and there is no circuit yet."""
    cdef Py_ssize_t count = packer.problem.count
    packing.states = <int8_t*>allocate_zeros(packer.stack, count)
    packing.left = <int64_t*>_copy_of(packer.stack, packer.problem.weights, count * sizeof(int64_t))
    packing.bound, packing.first = 0, NULL
    return 0


cdef void* _copy_of(Arena* arena, const void* source, size_t size) except NULL nogil:
    tick(arena.context, 10 + size // 16)
    return memcpy(allocate(arena, size), source, size)


cdef int packing_cover(Packer* packer, Packing* out, const Packing* packing, int32_t row) except -1 nogil:
    """A copy in which an open row is covered, and its circuits are dropped. If `row` is -1, a plain copy."""
    cdef const Packed* packed = packing.first
    out.states = <int8_t*>_copy_of(packer.stack, packing.states, packer.problem.count)
    out.left = <int64_t*>_copy_of(packer.stack, packing.left, packer.problem.count * sizeof(int64_t))
    out.bound, out.first = packing.bound, NULL
    while packed != NULL:
        if _holds(&packed.circuit, row):
            _take(out, &packed.circuit, -packed.amount)
        else:
            _link(packer, out, &packed.circuit, packed.amount)
        packed = packed.next
    if row >= 0:
        out.states[row] = COVERED
        out.bound += packer.problem.weights[row]
    return 0


cdef inline bint _holds(const Circuit* circuit, int32_t row) noexcept nogil:
    cdef int j
    for j in range(circuit.size):
        if circuit.rows[j] == row:
            return True
    return False


cdef int _link(Packer* packer, Packing* packing, const Circuit* circuit, int64_t amount) except -1 nogil:
    cdef Packed* packed = <Packed*>allocate(packer.stack, sizeof(Packed))
    circuit_init(&packer.finder, &packed.circuit, circuit, packer.stack)
    packed.amount, packed.next = amount, packing.first
    packing.first = packed
    return tick(packer.problem.context, 30 + packer.finder.floats.size * packer.finder.floats.size // 2)


cdef void _take(Packing* packing, const Circuit* circuit, int64_t amount) noexcept nogil:
    """A negative amount is given back."""
    cdef int j
    for j in range(circuit.size):
        if packing.states[circuit.rows[j]] == OPEN:
            packing.left[circuit.rows[j]] -= amount
    packing.bound += amount


cdef int64_t _most_to_take(const Packer* packer, const Packing* packing, const Circuit* circuit) noexcept nogil:
    """No more than prunes the node, which is what a circuit of settled rows alone does."""
    cdef int64_t amount = max(slack(packer, packing), 1)
    cdef int j
    for j in range(circuit.size):
        if packing.states[circuit.rows[j]] == OPEN:
            amount = min(amount, packing.left[circuit.rows[j]])
    return amount


cdef int open_rows(const Packing* packing, const Circuit* circuit) noexcept nogil:
    cdef int j, count = 0
    for j in range(circuit.size):
        count += packing.states[circuit.rows[j]] == OPEN
    return count


cdef bint _find(Packer* packer, const Packing* packing, Circuit* circuit) except -1 nogil:
    """A circuit of settled rows and those with weight left. The simplex puts as little as it can on the open ones."""
    cdef FloatSimplex* simplex = &packer.finder.floats
    cdef Py_ssize_t row
    for row in range(packer.problem.count):
        simplex.signs[row] = -1 if packing.states[row] == COVERED else 1
        simplex.costs[row] = 0.0 if packing.states[row] != OPEN else 1.0 if packing.left[row] else INFINITY
    tick(packer.problem.context, 2 * packer.problem.count)
    cdef int verdict = find_circuit(&packer.finder, circuit)
    if verdict == SEPARATED:
        try_point(packer.problem, simplex.point, simplex.products)
    return verdict == CIRCUIT


cdef bint _find_exactly(Packer* packer, Circuit* circuit) except -1 nogil:
    """For the question that `_find` last put. If there is no circuit, try the point as the incumbent."""
    cdef Problem* problem = packer.problem
    cdef int64_t coverage = 0
    cdef Py_ssize_t row
    cdef Big one
    if find_circuit_exactly(&packer.finder, circuit):
        return True
    for row in range(problem.count):
        coverage += problem.weights[row] * (packer.finder.exact.signs[row] <= 0)
    if coverage < upper_bound(problem):
        big_set_int(&one, 1)
        update_incumbent(problem, coverage, problem.a, packer.finder.exact.point, &one)
    return False


cdef bint pack_circuit(Packer* packer, Packing* packing) except -1 nogil:
    """Pack one more circuit, if one is found. If the packing stays empty, the incumbent is as light as its bound.

    Floats may miss a circuit, which only weakens the bound. But a search needs one to branch on.
    """
    cdef Circuit* circuit = &packer.frontier
    if not _find(packer, packing, circuit):
        if packing.first != NULL or upper_bound(packer.problem) <= packing.bound or not _find_exactly(packer, circuit):
            return False
    _link(packer, packing, circuit, _most_to_take(packer, packing, circuit))
    _take(packing, circuit, packing.first.amount)
    return True


cdef int tighten(Packer* packer, Packing* packing) except -1 nogil:
    """Raise the bound as far as goes quickly. Keeps the rows out that no wedge below the threshold covers."""
    _fill(packer, packing)
    _exchange(packer, packing)
    _fill(packer, packing)
    while slack(packer, packing) > 0 and _keep_heavy_rows(packer, packing) and _exchange(packer, packing):
        _fill(packer, packing)
    return 0


cdef int _fill(Packer* packer, Packing* packing) except -1 nogil:
    while slack(packer, packing) > 0 and pack_circuit(packer, packing):
        pass
    return 0


cdef bint _keep_heavy_rows(const Packer* packer, Packing* packing) except -1 nogil:
    """Settle each row whose covering would use up the slack: reduced cost fixing. Returns whether there was one."""
    cdef int64_t heavy = slack(packer, packing)
    cdef Py_ssize_t row
    cdef bint found = False
    for row in range(packer.problem.count):
        if packing.states[row] == OPEN and packing.left[row] >= heavy:
            packing.states[row], found = KEPT, True
    tick(packer.problem.context, packer.problem.count)
    return found


cdef bint _exchange(Packer* packer, Packing* packing) except -1 nogil:
    """Solve for each circuit again, since rows have been settled. Returns whether that freed more rows than it took."""
    cdef Packed* packed = packing.first
    cdef Circuit* found = &packer.spare
    cdef int freed = 0
    while packed != NULL and slack(packer, packing) > 0:
        _take(packing, &packed.circuit, -packed.amount)
        circuit_copy(&packer.finder, found, &packed.circuit)
        if _find(packer, packing, found) and _most_to_take(packer, packing, found) >= packed.amount:
            freed += open_rows(packing, &packed.circuit) - open_rows(packing, found)
            circuit_copy(&packer.finder, &packed.circuit, found)
        packed.amount = _most_to_take(packer, packing, &packed.circuit)
        _take(packing, &packed.circuit, packed.amount)
        packed = packed.next
    return freed > 0
