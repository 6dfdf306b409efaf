# The primal heuristic beside a factor: a random walk over directions, each scored with its best pivots.

from flatdepth._coverage.problem cimport Problem
from flatdepth._structured.factor_rows cimport FactorRows
from flatdepth._structured.windows cimport Scan, Windows


# Along which the signs of the residuals rise within levels.
cdef void first_direction(const FactorRows* rows, double* direction) noexcept nogil
# From that direction, for a small part of the work that the boxes would take. The windows hold for all directions.
cdef int walk_directions(Problem* problem, Scan* scan, const Windows* windows, const double* start) except -1 nogil
