# A stored decomposition with coverage minima, over half a sphere or over a box (Lemma 2 and Theorem 2).
#
# The trees of the root cells are kept as the segment tree is: a node holds the coverage
# number of its second child less that of its first. A hemisphere is the disjoint union of the
# topmost nodes inside it, whose ancestors are the nodes that its boundary crosses. Each row
# lists those, in the order in which they were made, so an update reads the list backwards and
# touches each once, children before parents.

from libc.stdint cimport int8_t, int32_t, int64_t, uint32_t

from flatdepth._decomp cimport DecompositionDfs
from flatdepth._exact.dyadic cimport Big
from flatdepth._geometry.normals cimport Normals
from flatdepth._runtime.context cimport Arena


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
# Remember a least covered leaf, and later make an exact point inside it.
cdef void celltree_mark(CellTree* tree) noexcept nogil
cdef int celltree_point(CellTree* tree, Arena* arena, Big* out) except -1 nogil
# About how many bytes half the sphere takes for rows in general position.
cdef double celltree_size(const Normals* normals) noexcept nogil
