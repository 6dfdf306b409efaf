# Changes of coordinates that leave every depth as it is.

from flatdepth._geometry.normals cimport Normals


# Drop coordinates until the rows span all that are left. There are rows, and none is zero.
cdef int drop_to_rank(Normals* normals) except -1 nogil
# Spread the rows evenly over the sphere, so that units and correlations stop mattering.
cdef int whiten(Normals* normals) except -1 nogil
