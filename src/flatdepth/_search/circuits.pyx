"""Branch on the rows of circuits."""

from libc.stdint cimport int32_t

from flatdepth._geometry.circuit_finder cimport Circuit, circuit_copy
from flatdepth._runtime.context cimport Mark, mark_of, release
from flatdepth._search.candidates cimport typical_weight
from flatdepth._search.packing cimport (
    KEPT,
    OPEN,
    Packed,
    open_rows,
    pack_circuit,
    packer_init,
    packing_cover,
    packing_init,
    slack,
    tighten,
)

cdef enum:
    # Keeps the recursion within any thread's stack.
    MAX_COVERED = 128


cdef bint solve_by_circuits(Problem* problem, double limit) except -1 nogil:
    cdef int scope = problem.context.arenas_used
    cdef Circuits circuits
    circuits_init(&circuits, problem, limit)
    while not is_solved(&circuits) and deepen(&circuits, limit):
        pass
    problem.context.arenas_used = scope
    return is_solved(&circuits)


cdef int circuits_init(Circuits* circuits, Problem* problem, double limit) except -1 nogil:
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
