"""The coverage of one sphere while the other is traversed.

A row whose sign on the traversed sphere is known covers the opposite hemisphere here. Since
(u, v) and (-u, -v) are one wedge, half of this sphere is enough, or else half of the other.
"""


cdef inline int coverage_add(CoverageTree* tree, int32_t row, int64_t on_positive, int64_t on_negative) except -1 nogil:
    cdef int64_t swap
    if tree.structure == ZERO_SPHERE:
        tree.poles[0] += on_positive
        tree.poles[1] += on_negative
    elif tree.structure == ARCS:
        swap = (on_positive ^ on_negative) & -<int64_t>(tree.orientations[row] < 0)
        segtree_add(&tree.arcs, tree.splits[row], on_positive ^ swap, on_negative ^ swap)
        tree.context.counts.updates += tree.arcs.height
        tick(tree.context, 2 * tree.arcs.height)
    else:
        celltree_add(tree.cells, row, on_positive, on_negative)
    return 0


cdef inline int coverage_decide(CoverageTree* tree, int32_t row, bint positive, int64_t weight) except -1 nogil:
    """The row has this sign on the traversed sphere. A negative weight takes that back."""
    return coverage_add(tree, row, weight * (1 - positive), weight * positive)


cdef inline int64_t coverage_least(const CoverageTree* tree) noexcept nogil:
    if tree.structure == ZERO_SPHERE:
        return tree.offset + (min(tree.poles[0], tree.poles[1]) if tree.both_poles else tree.poles[0])
    return tree.offset + (tree.arcs.least if tree.structure == ARCS else celltree_least(tree.cells))


cdef int coverage_init(CoverageTree* tree, Normals* normals, Arena* arena) except -1 nogil:
    """No coverage yet, over the 0-sphere, half a circle or half a sphere."""
    memset(tree, 0, sizeof(CoverageTree))
    tree.context = arena.context
    if normals.dim == 1:
        tree.structure, tree.both_poles = ZERO_SPHERE, True
    elif normals.dim == 2:
        _init_arcs(tree, circle_of(normals), arena)
    else:
        tree.structure, tree.cells = CELLS, celltree_new(normals, arena)
        celltree_build(tree.cells, NULL, NULL, shuffled_rows(normals, NULL, arena), normals.count)
    return 0


cdef int _init_arcs(CoverageTree* tree, const Circle* circle, Arena* arena) except -1 nogil:
    cdef Py_ssize_t i
    cdef int32_t arcs = 0
    tree.structure, tree.orientations = ARCS, circle.orientations
    tree.splits = <int32_t*>allocate(arena, circle.normals.count * sizeof(int32_t))
    for i in range(circle.normals.count):
        arcs += circle.opens[i]
        tree.splits[circle.order[i]] = arcs
        tick(tree.context, 2)
    return segtree_init(&tree.arcs, arena, arcs, NULL)
