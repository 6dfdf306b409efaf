"""Choose and build the coverage structure of a sphere."""

from libc.string cimport memset

from flatdepth._bern_eppstein.cell_tree cimport celltree_build, celltree_new
from flatdepth._decomp cimport shuffled_rows
from flatdepth._geometry.circular_order cimport Circle, circle_of
from flatdepth._runtime.context cimport allocate
from flatdepth._segtree cimport segtree_init


cdef int coverage_init(CoverageTree* tree, Normals* normals, Arena* arena) except -1 nogil:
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
