# Depth-first traversal of the decomposition of side a, with coverage updates on side b.
#
# On entering a cell, each row whose sign has just become known adds its hemisphere of b, and
# leaving takes it away. So the least coverage is a lower bound for the cell, and at a leaf it
# is the minimum. With the poles as b this is the traversal for points and hyperplanes.

from flatdepth._bern_eppstein.coverage_tree cimport Cover
from flatdepth._coverage.problem cimport Problem
from flatdepth._decomp cimport Walk
from flatdepth._exact.dyadic cimport Big
from flatdepth._runtime.context cimport Arena


cdef struct Traversal:
    Problem* problem
    Arena* arena
    Walk* walk
    Cover cover
    bint prune              # skip cells whose bound reaches the cutoff
    Big* point              # work space for a wedge
    Big* other


# All but the cover.
cdef int traversal_open(Traversal* traversal, Problem* problem, Arena* arena, bint prune) except -1 nogil
# Finish a walk that has been started, and leave the cover as it began. False if the context's work passes `limit`.
cdef bint traverse_walk(Traversal* traversal, double limit) except -1 nogil
# Solve the whole problem.
cdef int traverse(Problem* problem, bint prune) except -1 nogil
