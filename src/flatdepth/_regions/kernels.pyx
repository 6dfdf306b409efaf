"""The compiled loops of the depth regions.

region          Clips a polytope until every vertex is deep enough, and proves each cut. It has the next four.
normal_cone     Passes a vertex, or finds a direction in which it is too shallow
level_walk      Proposes a cut near that direction, in floats
clipping        The polytope, as an exact cone
cloud_rows      The rows, as those parts see them
triangulation   The volume and the centroid of a polytope
descent         The steps by which the estimates of a bag improve their directions
"""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs, hypot, sqrt
from libc.stdint cimport INT32_MAX, int32_t, int64_t, int8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from flatdepth._core.base cimport (
    ROUNDOFF, Arena, Big, Context, ContextOwner, Mark, allocate, allocate_zeros, big_copy, big_dot, big_limbs,
    big_negate, big_set_int, big_set_limbs, big_to_unit, big_top, mark_of, new_bigs, now, out_of_memory, poll, release,
    set_limits, take_arena, tick,
)
from flatdepth._core.geometry cimport (
    NO_OWNER, Basis, Cones, Normals, Ray, Rays, RowFormula, Slot, basis_init, basis_reset, basis_take, basis_vector,
    cones_choose_basis, cones_init, cut_cone, dot, doubtful_sign, inner_point, new_signs, normals_load, project_out,
    ray_sign, root_orthant, row_slack,
)

include "kernels/clipping.pxi"
include "kernels/cloud_rows.pxi"
include "kernels/descent.pxi"
include "kernels/level_walk.pxi"
include "kernels/normal_cone.pxi"
include "kernels/region.pxi"
include "kernels/triangulation.pxi"
