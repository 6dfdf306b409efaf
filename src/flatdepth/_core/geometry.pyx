"""Filtered predicates, and the structures on one sphere that are built on them.

Each row is the normal of a great sphere, and together they cut the sphere into the cells of an arrangement.
Algorithms ask only for signs. A sign comes from doubles where an error bound proves it, and otherwise from
exact arithmetic; each bound is derived beside its code.

row_formula      The vector a or b that a query makes of a data row, in floats with error bounds and exactly
normals          Those vectors as unit rows, under exact changes of basis
circular_order   Normals in the plane, sorted by angle
cone             Cells as cones, cut by the double description method
bareiss          Exact ranks, null vectors and dual bases, by fraction-free elimination
gram_schmidt     Spans in floats, which suggest ranks and never prove them
edge_walk        Annealing over the vertices in floats, which proposes points and proves nothing
float_simplex    The cheapest circuit in floats, and the error bound that proves it
circuit_finder   Proven circuits: by that bound, by elimination, or by the exact simplex
feasibility      Whether a cell with given signs exists, by an exact dual simplex method
"""

from libc.float cimport DBL_MAX
from libc.limits cimport INT_MIN
from libc.math cimport INFINITY, NAN, exp, fabs, ldexp, sqrt
from libc.stdint cimport INT32_MAX, int32_t, int64_t, int8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from flatdepth._core.base cimport (
    BROKEN, ROUNDOFF, TINY, UNIT, Arena, Big, Context, Exact, Numbers, allocate, allocate_zeros, big_add,
    big_add_direction, big_add_product, big_clear, big_copy, big_divide, big_dot, big_multiply, big_negate,
    big_set_double, big_set_int, big_to_unit, big_top, clear_arena, column_values, entry_value, exact_add, exact_align,
    exact_multiply, exact_read, leave, new_bigs, next_random, random_below, take_arena, tick,
)

include "geometry/row_formula.pxi"
include "geometry/normals.pxi"
include "geometry/bareiss.pxi"
include "geometry/feasibility.pxi"
include "geometry/float_simplex.pxi"
include "geometry/circuit_finder.pxi"
include "geometry/circular_order.pxi"
include "geometry/cone.pxi"
include "geometry/edge_walk.pxi"
include "geometry/gram_schmidt.pxi"
