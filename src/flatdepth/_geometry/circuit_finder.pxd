# Proven circuits among signed rows: a filtered predicate, of which float_simplex.pxd is the first stage.
#
# Where rows tie, a circuit has multipliers that are zero or tiny, and no error bound proves it. The rows of
# the float basis are then eliminated exactly. If even that fails, the exact simplex method has the last word.

from libc.stdint cimport int32_t

from flatdepth._geometry.bareiss cimport Basis
from flatdepth._geometry.feasibility cimport SignProgram
from flatdepth._geometry.float_simplex cimport FloatBasis, FloatSimplex
from flatdepth._geometry.normals cimport Normals
from flatdepth._runtime.context cimport Arena


cdef struct Circuit:
    int size
    int32_t* rows           # by falling multiplier, where that is known
    FloatBasis basis        # a warm start, near those rows

cdef struct CircuitFinder:
    Arena* arena
    FloatSimplex floats     # its `signs` and `costs` put the question
    int32_t* places         # work space
    Basis* elimination      # NULL until needed, like the next
    SignProgram* exact


# The rows have full rank. The arena gets exact numbers, so it is never cut back.
cdef int finder_init(CircuitFinder* finder, Normals* normals, Arena* arena) except -1 nogil
# A copy of `model`; or if that is NULL, no rows and a cold start.
cdef int circuit_init(const CircuitFinder* finder, Circuit* circuit, const Circuit* model, Arena* arena) except -1 nogil
cdef void circuit_copy(const CircuitFinder* finder, Circuit* out, const Circuit* circuit) noexcept nogil
# Look for a cheap circuit of usable rows, from this one's basis. Returns a Verdict, of which only CIRCUIT is proven.
cdef int find_circuit(CircuitFinder* finder, Circuit* circuit) except -1 nogil
# Decide exactly, with every row usable. Either there is a circuit, or `exact.point` gives each row its sign.
cdef bint find_circuit_exactly(CircuitFinder* finder, Circuit* circuit) except -1 nogil
