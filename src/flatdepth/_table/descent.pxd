# Turns a halfspace about its point so that it holds less weight. It works in single floats, and proves nothing.
#
# At a local minimum of a smooth density, the point is the centroid of the mass on the halfspace's boundary. So each
# step finds the centroid of the rows near the boundary, and tilts the boundary to put that outside.

from libc.stdint cimport int32_t

from flatdepth._runtime.context cimport Arena, Context
from flatdepth._table.points cimport Points
from flatdepth._table.scatter cimport Scatter


cdef struct Descent:
    const Points* points
    const Scatter* scatter
    Context* context
    Py_ssize_t strips
    float* rows             # whitened, in strips: each column of a strip and then its weights, padded with zeros
    # Work space, in whitened coordinates.
    double* point
    double* trial
    double* pull
    float* sums


cdef Descent* descent_new(const Points* points, const Scatter* scatter, Arena* arena) except NULL nogil
# Replace a direction by the one, of so many that are tried, with the least weight below the point.
cdef int descend(Descent* descent, int32_t point, double* direction, int steps) except -1 nogil
