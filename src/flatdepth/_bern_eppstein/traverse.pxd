# Depth-first traversal of the decomposition of sphere a, with coverage updates on sphere b (Theorem 2).
#
# On entering a cell, each row whose sign has just become known adds its hemisphere of b, and
# leaving takes it away. So the least coverage is a lower bound for the cell, and at a leaf it
# is the minimum. With the 0-sphere as b this is the traversal for points and hyperplanes.

from flatdepth._bern_eppstein.coverage_tree cimport CoverageTree
from flatdepth._coverage.problem cimport Problem
from flatdepth._decomp cimport DecompositionDfs
from flatdepth._exact.dyadic cimport Big
from flatdepth._runtime.context cimport Arena


cdef struct Traversal:
    Problem* problem
    Arena* arena
    DecompositionDfs* dfs
    CoverageTree tree
    bint prune              # skip cells whose bound reaches the cutoff
    Big* point              # work space for a wedge
    Big* other


# Set up all but the coverage tree.
cdef int traversal_init(Traversal* traversal, Problem* problem, Arena* arena, bint prune) except -1 nogil
# Finish a traversal that has been started, and leave the tree as it began. False if the work passes `limit`.
cdef bint traverse_dfs(Traversal* traversal, double limit) except -1 nogil
# Solve the whole problem.
cdef int traverse(Problem* problem, bint prune) except -1 nogil
