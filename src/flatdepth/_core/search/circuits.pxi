"""Small depths on one sphere of high dimension, by branch and bound over circuits.

Every wedge covers a row of each circuit (see feasibility.pxi). So trying each row of a circuit as the
covered one is a complete search, whose cost is exponential in the depth and not in the rank. Its bounds
are those of packing.pxi. It runs under rising trial bounds, and each run that ends proves a lower bound.

The members of a team do not divide it: each does the whole search, and they share the incumbent.
"""

cdef struct Circuits:
    Packer packer
    Packing root
    int64_t lower           # proven; it raises the incumbent's lower bound too, if the problem is not a part
    int64_t step            # how far a trial bound is above it
    double limit

cdef enum:
    # Keeps the recursion within any thread's stack.
    MAX_COVERED = 128


cdef inline bint is_solved(const Circuits* circuits) noexcept nogil:
    return circuits.lower >= cutoff(circuits.packer.problem)


cdef bint solve_by_circuits(Problem* problem, double limit) except -1 nogil:
    cdef int scope = problem.context.arenas_used
    cdef Circuits circuits
    circuits_init(&circuits, problem, limit)
    while not is_solved(&circuits) and deepen(&circuits, limit):
        pass
    problem.context.arenas_used = scope
    return is_solved(&circuits)


cdef int circuits_init(Circuits* circuits, Problem* problem, double limit) except -1 nogil:
    """Its first step, which packs circuits and does not branch. The caller gives back the arenas that this takes."""
    cdef Packer* packer = &circuits.packer
    packer_init(packer, problem)
    packing_init(packer, &circuits.root)
    circuits.lower = max(problem.incumbent.lower - problem.fixed, 0) if problem.nesting == 0 else 0
    while not is_solved(circuits) and (circuits.lower == 0 or problem.context.work < limit):
        if not pack_circuit(packer, &circuits.root):
            break
        _prove(circuits, circuits.root.bound)
    circuits.step = typical_weight(problem)
    return 0


cdef void _prove(Circuits* circuits, int64_t lower) noexcept nogil:
    cdef Problem* problem = circuits.packer.problem
    circuits.lower = max(circuits.lower, lower)
    if problem.nesting == 0:
        problem.incumbent.lower = max(problem.incumbent.lower, lower + problem.fixed)


cdef bint deepen(Circuits* circuits, double limit) except -1 nogil:
    """Search under the next trial bound. Returns false if it gave up, as it does when the work passes `limit`."""
    cdef Packer* packer = &circuits.packer
    packer.trial_bound, circuits.limit = circuits.lower + circuits.step, limit
    if not _explore(circuits, &circuits.root, -1, 0):
        return False
    _prove(circuits, min(packer.trial_bound, cutoff(packer.problem)))
    return True


cdef bint _explore(Circuits* circuits, const Packing* parent, int32_t row, int depth) except -1 nogil:
    """The node in which `row` is covered. Returns false on giving up."""
    cdef Packer* packer = &circuits.packer
    if depth == MAX_COVERED or packer.problem.context.work > circuits.limit:
        return False
    cdef Mark mark = mark_of(packer.stack)
    cdef Packing packing
    packing_cover(packer, &packing, parent, row)
    tighten(packer, &packing)
    cdef bint finished = slack(packer, &packing) <= 0 or _branch(circuits, &packing, depth)
    release(packer.stack, mark)
    return finished


cdef bint _branch(Circuits* circuits, Packing* packing, int depth) except -1 nogil:
    """Each branch covers one row of a circuit, and keeps those before it out. As in Chinneck's heuristic,
    a row with a large multiplier is likely to be covered, and comes early."""
    cdef Packer* packer = &circuits.packer
    cdef const Circuit* circuit = _fewest_open_rows(packing)
    cdef int32_t row
    cdef int j
    for j in range(circuit.size):
        row = circuit.rows[j]
        if packing.states[row] == OPEN:
            circuit_copy(&packer.finder, &packer.frontier, circuit)
            if packing.left[row] < slack(packer, packing) and not _explore(circuits, packing, row, depth + 1):
                return False
            packing.states[row] = KEPT
    return True


cdef const Circuit* _fewest_open_rows(const Packing* packing) noexcept nogil:
    """A node that is not pruned has a circuit."""
    cdef const Packed* best = packing.first
    cdef const Packed* packed = best.next
    while packed != NULL:
        if open_rows(packing, &packed.circuit) < open_rows(packing, &best.circuit):
            best = packed
        packed = packed.next
    return &best.circuit
