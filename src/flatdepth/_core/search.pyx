"""``method="search"`` and ``"auto"``: branch and bound over boxes on the spheres.

A box's lower bound is the weight of the rows that all its wedges cover, and a box is pruned when that
reaches the incumbent. Floats only filter. Where rows tie, and halving cannot part them, a box is finished
exactly by the decomposition. docs/depth-algorithms.md gives the method.

strategy           The order in which the solvers below are tried
cost               The cost model by which they are chosen and budgeted
heuristic          The primal heuristic, which finds a good incumbent
vertex_walk        Annealing over vertices, with which the heuristic ends in high rank
candidates         A point in floats, tried as the incumbent
shallow            When circuits are tried before the boxes
circuits           Small depths in high dimension, by branching on circuits
packing            Their lower bound, from circuits that share no weight
enumerate_cells    One search for each cell of a sphere that has few hyperplanes
branch_and_bound   The halving of boxes, with its `state`
box_filter         Its hot loop, in portable C, NEON, SSE2, AVX2 and AVX-512
grid               Its last halvings all at once, on a circle
short_search       The fast way through rows in general position, which hands hard boxes back
short_filter       Its hot loops, in 16-bit lanes
point_search       The Tukey depth of a point, by the short search straight from the data
cloud              What that prepares once for a batch
lattice            Its way through ties, where the rows are small integers
exact_leaf         A box solved by the decomposition
degeneracy         What to do where halving stalls, with the help of `subspace_bounds`
"""

from libc.math cimport INFINITY, copysign, exp, fabs, floor, ilogb, isnan, ldexp, log, log2, pow, sqrt
from libc.stdint cimport INT32_MAX, INT64_MAX, int16_t, int32_t, int64_t, int8_t, uint16_t, uint64_t
from libc.string cimport memcpy, memset

from flatdepth._core.base cimport (
    ROUNDOFF, TINY, UNIT, Arena, Big, Context, Mark, Numbers, allocate, allocate_zeros, big_add_product, big_clear,
    big_set_double, big_set_int, clear_arena, mark_of, new_bigs, next_random, random_below, release, set_limits,
    take_arena, tick, trailing_zeros,
)
from flatdepth._core.bern_eppstein cimport (
    ARCS, CELLS, ZERO_SPHERE, CoverageTree, Traversal, bern_eppstein_size, celltree_build, celltree_new,
    solve_bern_eppstein, stored_sphere, traversal_init, traverse, traverse_dfs, traversed_sphere,
)
from flatdepth._core.coverage cimport (
    Incumbent, Problem, Selection, claim, cutoff, is_divided, is_zero_row, materialise_incumbent, other_sphere,
    problem_new, problem_part, problem_weight, problem_within, prove_cutoff, update_from_floats, update_incumbent,
    upper_bound, whitening_of,
)
from flatdepth._core.geometry cimport (
    CIRCUIT, SEPARATED, Circle, Circuit, CircuitFinder, EdgeWalk, FloatSimplex, Form, Normals, RowFormula, Span, Term,
    circle_of, circuit_copy, circuit_init, cones_choose_basis, dot, find_circuit, find_circuit_exactly, finder_init,
    inner_point, new_signs, normals_load, normals_products, normals_transform, nullity, span_add, span_holds, span_init,
    walk_heat, walk_init, walk_restart, walk_step, weight_at,
)
from flatdepth._decomp cimport (
    DecompositionDfs, cell_bound, dfs_box, dfs_new, dfs_next_leaf, dfs_numbered_orthant, shuffle_rows, shuffled_rows,
)
from flatdepth._segtree cimport segtree_init

include "search/box_filter.pxi"
include "search/cost.pxi"
include "search/candidates.pxi"
include "search/packing.pxi"
include "search/circuits.pxi"
include "search/exact_leaf.pxi"
include "search/subspace_bounds.pxi"
include "search/state.pxi"
include "search/degeneracy.pxi"
include "search/grid.pxi"
include "search/short_filter.pxi"
include "search/short_search.pxi"
include "search/branch_and_bound.pxi"
include "search/cloud.pxi"
include "search/enumerate_cells.pxi"
include "search/vertex_walk.pxi"
include "search/heuristic.pxi"
include "search/lattice.pxi"
include "search/point_search.pxi"
include "search/shallow.pxi"
include "search/strategy.pxi"
