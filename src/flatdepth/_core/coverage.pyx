"""The one problem that every depth is: the least coverage on a product of two spheres.

Given rows (a, b) with weights, a wedge (u, v) covers a row if (u . a)(v . b) <= 0. The task is the wedge
that covers the least weight. This is Lemma 1 of Bern and Eppstein, "Computing the Depth of a Flat"
(arXiv cs/0009024). Nothing here solves it; these modules state it and make it smaller.

problem           The two sets of normals, their weights, and the incumbent
presolve          Merges parallel rows, and drops each sphere to the rank of its rows
bucket_presolve   Discards most rows of a problem on one circle
whiten            Spreads the rows evenly by Tyler's iteration, so that units and correlations stop mattering
recount           Counts a wedge against the original rows
"""

from libc.float cimport DBL_MAX
from libc.math cimport copysign, fabs, floor, ilogb, ldexp, sqrt
from libc.stdint cimport INT64_MAX, int32_t, int64_t, int8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from flatdepth._core.base cimport (
    ROUNDOFF, TINY, Arena, Big, Context, Exact, allocate, allocate_zeros, atomic_load, atomic_swap_if, big_add_product,
    big_copy, big_multiply, big_set_double, big_set_int, leading_zeros, new_bigs, next_random, take_arena, tick,
)
from flatdepth._core.geometry cimport (
    NO_OWNER, STRIP, Basis, Circle, Normals, RowFormula, basis_init, basis_span, circle_of, circle_point, dot,
    formula_estimate, formula_exact, formula_power, formula_repeats, new_signs, normals_at_point, normals_exact,
    normals_flip, normals_keep, normals_load, normals_new, normals_products, normals_select, normals_signs,
    normals_to_formula, normals_transform, weight_at,
)

include "coverage/problem.pxi"
include "coverage/bucket_presolve.pxi"
include "coverage/whiten.pxi"
include "coverage/presolve.pxi"
include "coverage/recount.pxi"
