"""``method="decomposition"``: Bern and Eppstein, "Computing the Depth of a Flat" (arXiv cs/0009024).

The cells of one sphere are visited in turn, while a tree keeps the least coverage over the other sphere.
Nothing is pruned, so the time depends only on the size of the input. The paper's two structures are at the
root of the package: the segment tree `_segtree` (Theorem 1) and the decomposition `_decomp` (Lemma 2).

dispatch        Chooses which sphere is visited and which is stored
sweep           Visits a circle in order: Theorem 1, and Theorem 2 for a line
traverse        Visits a larger sphere depth first: Theorem 2
coverage_tree   The stored sphere, as two counters, a segment tree or a cell tree
cell_tree       A stored decomposition with coverage numbers: Lemma 2
"""

from libc.math cimport INFINITY, ldexp
from libc.stdint cimport int32_t, int64_t, int8_t, uint32_t
from libc.string cimport memset

from flatdepth._core.base cimport (
    Arena, Big, allocate, allocate_zeros, big_set_int, clear_arena, new_bigs, out_of_memory, prefetch, take_arena, tick,
)
from flatdepth._core.coverage cimport (
    Problem, cutoff, materialise_incumbent, other_sphere, update_incumbent, update_on_circle, upper_bound,
)
from flatdepth._core.geometry cimport (
    Circle, Normals, circle_of, circle_point, cones_choose_basis, inner_point, new_signs,
)
from flatdepth._decomp cimport (
    Cell, Conflict, DecompositionDfs, cell_bound, dfs_box, dfs_classify, dfs_new, dfs_numbered_orthant, dfs_orthant,
    dfs_pop, dfs_split, shuffled_rows,
)
from flatdepth._segtree cimport CACHED_LEVELS, combine, segtree_add, segtree_init, segtree_prefetch

include "bern_eppstein/cell_tree.pxi"
include "bern_eppstein/coverage_tree.pxi"
include "bern_eppstein/sweep.pxi"
include "bern_eppstein/traverse.pxi"
include "bern_eppstein/dispatch.pxi"
