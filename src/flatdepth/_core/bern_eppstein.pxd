# What other modules may use of bern_eppstein.pyx. Each part opens with its method and its invariants.

from libc.stdint cimport int32_t, int64_t, int8_t

from flatdepth._core.base cimport Arena, Big, Context
from flatdepth._core.coverage cimport Problem
from flatdepth._core.geometry cimport Normals
from flatdepth._decomp cimport DecompositionDfs
from flatdepth._segtree cimport SegmentTree


# --- cell_tree.pxi

cdef struct TreeNode:
    int32_t cut             # the row that splits it
    int32_t children[2]     # -1 for a leaf

cdef struct Page:
    # Entries follow the header: 16 * node + 4 * (the row's place in the first child) + (in the second).
    Page* previous
    int32_t count
    int32_t capacity

cdef struct CellTree:
    DecompositionDfs* dfs
    Arena* arena            # all that belongs to one build
    Page** pages            # by row: the last page of its list
    int64_t* changes        # a stack, for updates
    TreeNode* nodes
    int64_t* differences
    Py_ssize_t node_count
    Py_ssize_t node_capacity
    int32_t* roots          # for each root cell: its node, or -1
    int64_t* root_coverage
    Py_ssize_t root_count
    const float* centre     # the box, or NULL for the orthants in which the last basis row is positive
    const float* widths
    Py_ssize_t marked_root  # a leaf: its root cell, and the cuts and turns on the way down
    int32_t* marked_cuts
    int8_t* marked_turns
    Py_ssize_t marked_depth


cdef CellTree* celltree_new(Normals* normals, Arena* arena) except NULL nogil
# Decompose anew, with no coverage. The rows are in random order. Expected O(count**(rank - 1)).
cdef int celltree_build(
    CellTree* tree, const float* centre, const float* widths, const int32_t* rows, Py_ssize_t count
) except -1 nogil
# Add weight to each hemisphere of a row. Expected O(count**(rank - 2) + log count).
cdef int celltree_add(CellTree* tree, int32_t row, int64_t on_positive, int64_t on_negative) except -1 nogil
cdef int64_t celltree_least(const CellTree* tree) noexcept nogil


# --- coverage_tree.pxi

cdef enum TreeKind:
    ZERO_SPHERE             # rank 1: a counter for each of the two points
    ARCS                    # rank 2: a segment tree
    CELLS                   # any rank: a decomposition tree

cdef struct CoverageTree:
    Context* context
    TreeKind structure
    int64_t offset          # weight that covers everything
    int64_t poles[2]        # the coverage of 1 and of -1
    bint both_poles         # if false, only the point 1 is in play
    SegmentTree arcs
    int32_t* splits         # by row: the number of arcs on which its oriented form is positive
    const int8_t* orientations
    CellTree* cells


# --- traverse.pxi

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


# --- dispatch.pxi

cdef int solve_bern_eppstein(Problem* problem) except -1 nogil
# About how many bytes it stores, for rows in general position.
cdef double bern_eppstein_size(const Problem* problem) noexcept nogil


cdef inline Normals* traversed_sphere(const Problem* problem) noexcept nogil:
    return problem.b if problem.b.dim == 2 else problem.a


cdef inline Normals* stored_sphere(const Problem* problem) noexcept nogil:
    return problem.a if problem.b.dim == 2 else problem.b
