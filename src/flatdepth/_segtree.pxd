# A segment tree with coverage minima, over the arcs of half a circle (Bern and Eppstein, Theorem 1).
#
# The coverage number of a node is the weight stored at it plus the smaller of its children's,
# so the root's is the least coverage of any arc. Only differences matter below the root, so
# a node keeps just its right child's coverage number less its left child's.
#
# The leaves are padded to a power of two with copies of the last arc. Node 1 is the root,
# and node i has the children 2i and 2i + 1.

from libc.stdint cimport int64_t

from flatdepth._core.base cimport Arena, prefetch

cdef enum:
    # The top levels of a tree, 128 KiB in all, stay in the cache from one update to the next.
    CACHED_LEVELS = 14


cdef struct SegmentTree:
    Py_ssize_t arcs
    Py_ssize_t leaves
    int height
    int64_t* differences
    int64_t least


# Start from the given coverage of each arc, or from zero if it is NULL. Needs arcs >= 1; O(arcs).
cdef int segtree_init(SegmentTree* tree, Arena* arena, Py_ssize_t arcs, const int64_t* coverage) except -1 nogil


cdef inline int64_t combine(int64_t* difference, int64_t left, int64_t right) noexcept nogil:
    """Given how much each child's coverage number has changed, update a node and return its own change."""
    left += max(-difference[0], 0)
    right += max(difference[0], 0)
    difference[0] = right - left
    return min(left, right)


cdef inline void segtree_prefetch(const SegmentTree* tree, Py_ssize_t split) noexcept nogil:
    """Ask for the nodes below the cached levels that `segtree_add` will touch for this split."""
    cdef size_t node = (tree.leaves + min(split, tree.arcs - 1)) >> 1
    while node >> CACHED_LEVELS:
        prefetch(&tree.differences[node])
        node >>= 1


cdef inline void segtree_add(SegmentTree* tree, Py_ssize_t split, int64_t before, int64_t after) noexcept nogil:
    """Add `before` to the arcs in [0, split), and `after` to the others. O(log arcs)."""
    cdef size_t node = tree.leaves + split
    cdef int64_t right, change = after
    if split == tree.arcs:
        tree.least += before
        return
    while node > 1:
        # All ones for a right child. The choice is random, so it is made without a branch.
        right = -<int64_t>(node & 1)
        node >>= 1
        change = combine(
            &tree.differences[node], (before & right) | (change & ~right), (change & right) | (after & ~right)
        )
    tree.least += change
