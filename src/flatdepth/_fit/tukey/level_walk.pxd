# Look, in floats, for a hyperplane through rows that cuts off a point and leaves out no more than a given weight.
#
# This is the simplex method on the hull of the rows that are inside. The hyperplane turns about all but one of
# its basis rows, so as to cut deeper along the segment from the point to an inner point. Rows may change sides on
# the way, until one more would exceed the allowance. That row enters the basis. The result is only a proposal.
#
# Among many rows the turns are small, so they are first tried on a band of the rows near the hyperplane.

from libc.stdint cimport int32_t, int64_t

from flatdepth._fit.tukey.cloud_rows cimport CloudRows


cdef struct Crossing:
    double step
    Py_ssize_t row

cdef struct Walk:
    CloudRows rows
    int64_t room            # the allowance, less the weight of the rows that are outside
    double* plane
    double* turns           # size - 1 vectors. Each is 0 at the inner point, 1 at its basis row and 0 at the others.
    int32_t* basis          # the row of each turn, or -1
    double* vector          # work space of that size, with the next
    double* move
    double* sides           # by row: 1 inside, -1 outside, and 0 in the basis
    double* heights         # by row: the value of the plane
    double* rates           # by row: the value of the move
    double* steps           # by row: the multiple of the move at which it changes sides
    double* noise           # by row: a smaller rate, for a move of size 1, is taken for zero
    Crossing* heap
    int32_t* origins        # of a band's rows
    Walk* band              # NULL if the rows are few, and for a band itself


cdef int walk_init(Walk* walk, const CloudRows* rows) except -1 nogil
# Start parallel to `walk.plane`. Returns whether it reached size - 1 rows, which are then in `basis`.
cdef bint walk_level(Walk* walk, const double* point, int64_t allowance, bint in_band) except -1 nogil
