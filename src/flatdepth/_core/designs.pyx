"""Solvers for one response whose predictors hold a factor, or are a polynomial. See docs/depth-algorithms.md.

Both put each row in a group: a level of the factor, or a value of the polynomial's variable.

structure          The groups, and the rows' weights signed by their residuals
polynomial         The least coverage of a polynomial, by dynamic programming
factor_search      Branch and bound over the slopes of a wedge, in which each level chooses its own pivot
factor_heuristic   Its primal heuristic
factor_leaf        Its exact end, where rows tie
windows            The bound of a box, and the rows that still matter in it
pivots             The best wedge with given slopes, exactly
factor_rows        The numeric predictors by level: merged, cut to their rank and whitened
"""

from libc.math cimport INFINITY, exp2, fabs, floor, ilogb, ldexp, sqrt
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from flatdepth._core.base cimport (
    ROUNDOFF, TINY, Arena, Big, Exact, Mark, allocate, allocate_zeros, big_add, big_add_product, big_clear, big_copy,
    big_dot, big_multiply, big_set_double, big_set_int, big_to_unit, column_values, mark_of, new_bigs, next_random,
    random_below, release, set_limits, take_arena, tick,
)
from flatdepth._core.coverage cimport (
    Incumbent, Problem, claim, cutoff, is_divided, prove_cutoff, update_from_floats, upper_bound,
)
from flatdepth._core.geometry cimport (
    NO_OWNER, Basis, Normals, RowFormula, basis_init, basis_take, dot, formula_exact, inner_point, new_signs,
    normals_new,
)
from flatdepth._core.table cimport Comparison, Item, compare_items, sort_into
from flatdepth._decomp cimport DecompositionDfs, dfs_box, dfs_classify, dfs_new, dfs_pop, dfs_split, shuffled_rows

include "designs/structure.pxi"
include "designs/factor_rows.pxi"
include "designs/pivots.pxi"
include "designs/windows.pxi"
include "designs/factor_heuristic.pxi"
include "designs/factor_leaf.pxi"
include "designs/factor_search.pxi"
include "designs/polynomial.pxi"
