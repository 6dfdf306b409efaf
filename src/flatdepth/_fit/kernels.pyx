"""The compiled loops of the regression fits.

annealing      Balances fixed wedges, for `quick_fit.py`
bnb_vertices   Finds the vertices in a small box, for `vertices.py`
bnb            Branch and bound over boxes of fits, for `box_tables.py`
local_search   Moves a fit, for `local_search.py`
wedge_descent  Looks for shallow wedges by gradient descent, for `scoring.py`
wedge_walk     Makes a wedge shallower among few rows, for `scoring.py`
"""

from libc.math cimport INFINITY, ceil, fabs, pow, sqrt
from libc.stdint cimport INT64_MAX, int32_t, int64_t, int8_t, uint32_t, uint64_t, uint8_t
from libc.string cimport memcpy, memset

from flatdepth._core.base cimport (
    ROUNDOFF, Arena, Context, ContextOwner, Mark, allocate, mark_of, now, release, set_limits, tick, trailing_zeros,
)
from flatdepth._core.coverage cimport Incumbent, Problem
from flatdepth._core.geometry cimport (
    EdgeWalk, Normals, dot, normals_products, project_out, walk_heat, walk_init, walk_restart, walk_step,
)
from flatdepth._core.search cimport descend

import numpy as np

include "kernels/annealing.pxi"
include "kernels/bnb_vertices.pxi"
include "kernels/bnb.pxi"
include "kernels/local_search.pxi"
include "kernels/wedge_descent.pxi"
include "kernels/wedge_walk.pxi"
