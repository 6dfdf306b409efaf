# Changes of coordinates that leave every depth as it is.

from flatdepth._geometry.normals cimport Side


# Drop coordinates until the rows span all that are left. The side has rows, and none is zero.
cdef int drop_to_rank(Side* side) except -1 nogil
# Spread the rows evenly over the sphere, so that units and correlations stop mattering.
cdef int whiten(Side* side) except -1 nogil
