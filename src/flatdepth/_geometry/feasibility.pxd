# Is there a point at which the normals have given signs? The dual simplex method, exactly.
#
# It solves sign * row . point >= (the row's size, to a power of two). The point makes the basis
# rows tight, and a row that it violates replaces one of them. If none can be replaced, that row and
# some basis rows are a circuit: a positive combination of them is zero, so one has to change its sign.

from libc.stdint cimport int8_t, int32_t

from flatdepth._exact.dyadic cimport Big
from flatdepth._geometry.bareiss cimport Basis
from flatdepth._geometry.normals cimport Normals
from flatdepth._runtime.context cimport Arena


cdef struct SignProgram:
    Normals* normals
    Basis basis             # of the rows times their wanted signs
    int8_t* wanted          # by row: 1 or -1, or 0 for either
    int guided              # switch to Bland's rule after `guided * dim` pivots, to prevent cycling
    Big* point
    int8_t* signs           # of the rows at the point
    double* products
    Big* scaled             # work space, with the next two
    double* shares
    double* multipliers     # of the basis rows in the objective; in floats, since they only guide the pivots


# Every row is wanted positive.
cdef int simplex_init(SignProgram* simplex, Normals* normals, Arena* arena) except -1 nogil
# Take a new basis from the rows that are wanted positive, none being wanted negative. Is there one?
cdef bint simplex_restart(SignProgram* simplex) except -1 nogil
cdef void simplex_flip(SignProgram* simplex, int32_t row) noexcept nogil
# Returns the size of a circuit, which is at most rank + 1; or 0, and then `point` has the wanted signs.
cdef int simplex_run(SignProgram* simplex, int32_t* circuit) except -1 nogil
