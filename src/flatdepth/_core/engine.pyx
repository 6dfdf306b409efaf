"""The border between Python and the kernels. Only `_solve` imports it.

job       A batch of queries as Python sees it, and each thread's run through it
phase     The loop that takes the open queries, and stores the bounds and the wedge of each
worker    Sets up one query's problem, and recounts its incumbent
screen    Dismisses a query that a sample shows to be deeper than `up_to`
solve     Presolves one problem, refuses it if it is hopeless, and chooses its solver
table     The work that a batch of Tukey queries shares
"""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, int8_t, uint64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy

from flatdepth._core.base cimport (
    PACKED_HEAD, Arena, Big, Context, ContextOwner, Counts, ExactTable, allocate, allocate_zeros, atomic_add,
    atomic_load, atomic_swap_if, big_set_int, clear_arena, context_close, context_init, new_bigs, now, out_of_memory,
    poll, read_packed, set_limits, take_arena, tick, write_packed,
)
from flatdepth._core.bern_eppstein cimport bern_eppstein_size, solve_bern_eppstein
from flatdepth._core.coverage cimport (
    Incumbent, Problem, Selection, Team, Wedge, bucket_presolve, count_wedge, cutoff, incumbent_new, materialise_floats,
    materialise_incumbent, problem_new, problem_weight, prove_cutoff, reduce_rows, update_incumbent, upper_bound,
    weight_on_flat, whiten,
)
from flatdepth._core.designs cimport (
    FACTOR, POLYNOMIAL, UNSTRUCTURED, Structure, signed_weights, solve_factor, solve_polynomial, wedge_width,
)
from flatdepth._core.geometry cimport Form, RowFormula, Term, formula_new
from flatdepth._core.search cimport (
    AUTO, DECOMPOSITION, SEARCH, Method, PointFrame, PointSearch, Settings, descend, guess, materialise_point,
    point_search_new, prepare_cloud, recount_point, search, search_point, weight_on_point,
)
from flatdepth._core.table cimport (
    MAX_DIM, Descent, DistinctPoints, Order, Predicates, Scatter, Source, Sweep, Uppers, descent_new, descent_run,
    find_deep_points, gather_points, keep_halfspace, keep_halfspaces, level_along, mahalanobis_direction, order_new,
    scatter_new, shared_direction, solve_arc, sort_along, sweep_new, turns_left, unwhiten_direction,
)

from flatdepth._core.base import Stopped
from flatdepth._errors import TooLargeError
from flatdepth._core.deadline import OutOfTime
from flatdepth._core.memory import usable_memory

include "engine/solve.pxi"
include "engine/screen.pxi"
include "engine/worker.pxi"
include "engine/phase.pxi"
include "engine/job.pxi"
include "engine/table.pxi"
