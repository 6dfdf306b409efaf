# A lower bound on one sphere, from circuits that share no weight.
#
# A packing belongs to a node of a search, in which some rows are settled: they are covered, or kept out of
# the wedge. Every wedge of the node covers an open row of each circuit of the signed rows. Each circuit takes
# an amount off the weight of each of its open rows. So the covered weight and the amounts add up to a lower
# bound, to which an open row adds what is left of its weight if it is covered as well.
#
# Settled rows cost nothing, and any number of circuits may share them. That is what makes the bound grow:
# the more rows are settled, the fewer open ones a circuit needs, and the more circuits fit.

from libc.stdint cimport int8_t, int32_t, int64_t

from flatdepth._coverage.problem cimport Problem, cutoff
from flatdepth._geometry.circuit_finder cimport Circuit, CircuitFinder
from flatdepth._runtime.context cimport Arena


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


# Sphere b has rank 1. Takes two arenas.
cdef int packer_init(Packer* packer, Problem* problem) except -1 nogil
# Every row is open, and there is no circuit yet.
cdef int packing_init(Packer* packer, Packing* packing) except -1 nogil
# A copy in which an open row is covered, and its circuits are dropped. If `row` is -1, a plain copy.
cdef int packing_cover(Packer* packer, Packing* out, const Packing* packing, int32_t row) except -1 nogil
# Pack one more circuit, if one is found. If the packing stays empty, the incumbent is as light as its bound.
cdef bint pack_circuit(Packer* packer, Packing* packing) except -1 nogil
# Raise the bound as far as goes quickly. Keeps the rows out that no wedge below the threshold covers.
cdef int tighten(Packer* packer, Packing* packing) except -1 nogil
cdef int open_rows(const Packing* packing, const Circuit* circuit) noexcept nogil


cdef inline int64_t slack(const Packer* packer, const Packing* packing) noexcept nogil:
    """How far the bound is below the threshold, which is the cutoff or the trial bound. At 0 the node is pruned."""
    return min(packer.trial_bound, cutoff(packer.problem)) - packing.bound
