"""A segment tree with coverage minima."""

from flatdepth._core.base cimport allocate_zeros


cdef int segtree_init(SegmentTree* tree, Arena* arena, Py_ssize_t arcs, const int64_t* coverage) except -1 nogil:
    tree.arcs, tree.leaves, tree.height, tree.least = arcs, 1, 0, 0
    while tree.leaves < arcs:
        tree.leaves, tree.height = 2 * tree.leaves, tree.height + 1
    tree.differences = <int64_t*>allocate_zeros(arena, tree.leaves * sizeof(int64_t))
    if coverage != NULL:
        tree.least = _fill(tree, 1, coverage)
    return 0


cdef int64_t _fill(SegmentTree* tree, Py_ssize_t node, const int64_t* coverage) noexcept nogil:
    if node >= tree.leaves:
        return coverage[min(node - tree.leaves, tree.arcs - 1)]
    return combine(&tree.differences[node], _fill(tree, 2 * node, coverage), _fill(tree, 2 * node + 1, coverage))
