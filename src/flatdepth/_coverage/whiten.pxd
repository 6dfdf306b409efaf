# Changes of coordinates that leave every depth as it is.

from flatdepth._geometry.normals cimport Normals
from flatdepth._runtime.context cimport Arena


# Drop coordinates until the rows span all that are left. There are rows, and none is zero.
cdef int drop_to_rank(Normals* normals) except -1 nogil
# Spread the rows evenly over the sphere, so that units and correlations stop mattering.
cdef int whiten(Normals* normals) except -1 nogil
# A matrix that does so for `count` rows of length 1, which are overwritten. It is lower triangular and invertible, and
# its entries are multiples of one power of two, below 2**32 times it. NULL if the rows are too ill conditioned.
cdef const double* whitening_of(double* rows, Py_ssize_t count, int dim, Arena* arena) except? NULL nogil
