# The cheapest circuit among signed rows, by the primal simplex method in floats, and a filter that proves it.
#
# The linear program is: minimise sum cost_i y_i over y >= 0, with sum y_i sign_i row_i = 0 and sum y_i = 1.
# A basis is dim + 1 columns (sign_i row_i, 1), which are the corners of a simplex around the origin. It stays
# feasible whatever the costs, so any basis is a warm start for any other question. A column that may not
# be used has a penalty for its cost. If such a column cannot be driven out, the dual solution is a point
# at which all usable rows have their signs.
#
# The method only guides. All that is trusted is `proves_circuit`; feasibility.pxd is the exact method.

from libc.math cimport INFINITY
from libc.stdint cimport int8_t, int32_t

from flatdepth._geometry.normals cimport Normals
from flatdepth._runtime.context cimport Arena


cdef enum Verdict:
    CIRCUIT                 # the usable rows of the basis seem to hold a circuit
    SEPARATED               # `point` seems to give every usable row its sign
    UNDECIDED

cdef struct FloatBasis:
    int32_t* rows           # by place; -1 for an artificial column
    int8_t* signs
    double* inverse         # entry (place, j) is at j * (dim + 1) + place, so the multipliers y come last

cdef struct FloatSimplex:
    Normals* normals
    int size                # of a basis
    double error            # the most that any row errs by
    int8_t* signs           # by row: 1 or -1
    double* costs           # by row: from 0 to 1, or infinite if it may not be used
    double* point           # the dual solution: a point and an offset
    double* products        # of the rows with that point
    double* shares          # work space


# The signs and the costs are left for the caller to fill.
cdef int float_simplex_init(FloatSimplex* simplex, Normals* normals, Arena* arena) except -1 nogil
# Room for a basis, which has to be reset or copied to.
cdef int float_basis_init(const FloatSimplex* simplex, FloatBasis* basis, Arena* arena) except -1 nogil
cdef void float_basis_reset(const FloatSimplex* simplex, FloatBasis* basis) noexcept nogil
cdef void float_basis_copy(const FloatSimplex* simplex, FloatBasis* out, const FloatBasis* basis) noexcept nogil
# Pivot from this basis. Returns a Verdict.
cdef int float_simplex_run(FloatSimplex* simplex, FloatBasis* basis) except -1 nogil
# True only if a positive combination of the exact rows of the basis, with their signs there, is zero.
cdef bint proves_circuit(FloatSimplex* simplex, const FloatBasis* basis) except -1 nogil


cdef inline const double* multipliers(const FloatSimplex* simplex, const FloatBasis* basis) noexcept nogil:
    return basis.inverse + (simplex.size - 1) * simplex.size


cdef inline bint is_usable(const FloatSimplex* simplex, const FloatBasis* basis, int place) noexcept nogil:
    cdef int32_t row = basis.rows[place]
    return row >= 0 and basis.signs[place] == simplex.signs[row] and simplex.costs[row] < INFINITY
