# A robust mean and covariance L L' of the rows. Whitened coordinates are L^-1 (x - mean).
#
# It only guides: any lower triangular L with a positive diagonal would give valid bounds. The sums are made here,
# in a fixed order, because those of a BLAS may depend on its threads.

from flatdepth._runtime.context cimport Arena
from flatdepth._table.points cimport Points


cdef struct Scatter:
    int dim
    double* mean
    double* factor          # L, by row


# From about `sample` evenly spaced rows.
cdef Scatter* scatter_new(const Points* points, Py_ssize_t sample, Arena* arena) except NULL nogil
cdef void whiten_point(const Scatter* scatter, const Points* points, Py_ssize_t point, double* out) noexcept nogil
# In place, from a direction in whitened coordinates to one in the points', and back.
cdef void unwhiten_direction(const Scatter* scatter, double* direction) noexcept nogil
cdef void whiten_direction(const Scatter* scatter, double* direction) noexcept nogil
# Scale so that the largest entry has size 1. What is zero or not finite becomes the first axis.
cdef void normalise(double* vector, Py_ssize_t size) noexcept nogil
