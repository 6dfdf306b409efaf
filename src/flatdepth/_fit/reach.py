"""Refuse at the outset a proof that has no time limit, and would not end. `Control.forecast` draws the line.

A proof forecasts its own work as it goes. But where exact depths are slow, it is long before it begins.
"""

import math

import numpy as np

from flatdepth._data.offsets import column_scales
from flatdepth._data.types import Floats
from flatdepth._fit import queries
from flatdepth._fit.box_tables import KernelTables
from flatdepth._fit.kernels import FitWalk
from flatdepth._fit.local_search import BRIEF, LocalSearch
from flatdepth._fit.multi_response.schedule import closing_work
from flatdepth._fit.proof import MAX_UNKNOWNS, forecast_proof
from flatdepth._fit.scoring import HeuristicScorer
from flatdepth._fit.standardized import Standardized
from flatdepth._fit.wedge_pool import WedgePool
from flatdepth._solve.control import Control

_LEAST_DEPTHS = 16  # exact depths that any proof takes
_DOUBTFUL_WORK = 1e13  # ns; if those depths are expected to take longer, one is tried for a forecast
_SLOW_DEPTH = 3e7  # ns; with slower depths, a proof begins too late to forecast itself
_FEW_UNKNOWNS = 6  # with more, it begins too late as well
_MAX_ROWS = 20_000  # beyond which a forecast of the boxes is itself slow
_CLIMB_WORK = 1e9  # ns, for an estimate of the greatest depth
_ROWS_PER_COEFFICIENT = 10  # with fewer, the bounds of single responses may settle a fit of several
_SEED = 0


def check_reach(standard: Standardized, fit: Floats, control: Control, least: int = 0) -> None:
    """From the quick fit, and rows that lie around it. Only fits deeper than `least` are looked for."""
    if not (control.may_refuse and control.is_unlimited and np.isfinite(fit).all()):
        return
    model, work = standard.model, queries.depth_work(standard.model)
    # A gap, or a fit that meets many rows, may end the search at its first depth.
    is_plain = not (control.gap or least) and len(standard.nearest_rows(fit)) <= 2 * standard.p
    if standard.m > 1 and is_plain and can_forecast_several(standard):
        control.forecast(math.inf, closing_work(standard.n, standard.m, standard.p))
    has_boxes = standard.m == 1 and standard.p <= MAX_UNKNOWNS
    if has_boxes and standard.n <= _MAX_ROWS and (work > _SLOW_DEPTH or standard.p > _FEW_UNKNOWNS):
        _forecast_boxes(standard, fit, control, least)
    depths = _LEAST_DEPTHS if has_boxes and is_plain else 1
    if depths * work > _DOUBTFUL_WORK:
        queries.depth(model, fit, control.for_depth().in_steps(depths))


def can_forecast_several(standard: Standardized) -> bool:
    """Where many rows share a value of a predictor, a proof for several responses may soon end at a plateau."""
    x, medians = standard.values[standard.predictors], column_scales(standard.model.data)[0][standard.predictors]
    is_tied = ((x == medians[:, None]) @ standard.weights > standard.total / 3).any()
    return not is_tied and standard.n >= _ROWS_PER_COEFFICIENT * standard.origin.size


def _forecast_boxes(standard: Standardized, fit: Floats, control: Control, least: int) -> None:
    """Estimated depths err on the high side, so the proof that is forecast is no harder than the true one."""
    pool, rng = WedgePool(standard), np.random.default_rng(_SEED)
    walk = FitWalk(standard.a, standard.y, standard.zero_threshold, standard.counts)
    estimate = HeuristicScorer(pool, walk, control.part(depth_work=_CLIMB_WORK), 1, rng)
    estimate.start([fit])
    climb = LocalSearch(pool, walk, estimate, rng, min(_CLIMB_WORK, 30 * queries.depth_work(standard.model) + 1e8))
    climb.stride()
    climb.polish(BRIEF)
    depth = max(estimate.best_score * standard.unit + control.slack(standard.total), least)
    forecast_proof(KernelTables(pool, rng), standard, depth, estimate.position, control)
