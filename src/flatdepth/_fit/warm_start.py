"""The opening of a local search: from the first fits to a true depth, by way of estimates where that is slow."""

import numpy as np

from flatdepth._data.types import Floats
from flatdepth._fit.design import Design
from flatdepth._fit.frame import Frame
from flatdepth._fit.incumbent import Incumbent
from flatdepth._fit.kernels import FitWalk
from flatdepth._fit.local_search import LocalSearch
from flatdepth._fit.scoring import ExactScorer, HeuristicScorer, depth_work, estimate_work
from flatdepth._fit.wedge_pool import WedgePool
from flatdepth._solve.control import Control

# Estimates are worth their errors where a true depth costs this many of them.
_SLOW = 5
# The shares of the work that may go to trying a true depth, and to estimates. Each has the second share of the time.
_TRIAL_SHARE, _ESTIMATE_SHARE = 0.05, 0.5
# The factor on the effort of polishing by estimates: where true depths follow, and where none is within reach.
_PATIENCE, _LAST_PATIENCE = 0.25, 1.0
# Strides end at this share of the caller's gap.
_FINEST_STRIDE = 0.1


def open_search(
    fits: list[Floats], frame: Frame, control: Control, rng: np.random.Generator, allowance: float
) -> tuple[LocalSearch, ExactScorer]:
    """A local search that has taken its strides, with what is left of its allowance of work.

    With no allowance it only chooses among the fits, by estimates. The last of them is least squares.
    """
    pool, walk = WedgePool(frame), FitWalk(frame.a, frame.y, frame.zero_threshold, frame.weights)
    data = frame.design.data
    finest = _FINEST_STRIDE * control.slack(data.total) / frame.unit
    if allowance and not _is_slow(frame.design, fits[0], control):
        scorer = ExactScorer(Incumbent(data, control, fits[0]), pool, None)
        for fit in fits[1:]:
            if not scorer.should_stop():
                scorer.update(fit)
    else:
        # There may be time for only one true depth.
        estimate = HeuristicScorer(pool, walk, control, _ESTIMATE_SHARE, rng)
        estimate.start(fits)
        is_last = depth_work(frame.design) > control.depth_work
        share, patience = (1, _LAST_PATIENCE) if is_last else (_ESTIMATE_SHARE, _PATIENCE)
        climb = LocalSearch(pool, walk, estimate, rng, share * allowance)
        climb.stride(finest)
        climb.polish(patience)
        scorer = _confirm(estimate, fits[-1] if allowance else None)
        # Another true depth is not begun unless there is work left for it too.
        allowance -= estimate.work + 2 * scorer.incumbent.work
    climb = LocalSearch(pool, walk, scorer, rng, allowance)
    climb.stride(finest)
    return climb, scorer


def _is_slow(design: Design, fit: Floats, control: Control) -> bool:
    """Whether a true depth costs much more than an estimate. Ties can make it cheap, so one is tried."""
    data, slow = design.data, _SLOW * estimate_work(design)
    if design.p + data.m <= 4 or depth_work(design) < slow:
        return False
    trial = control.for_depth(
        workers=1,
        deadline=control.deadline.share(_ESTIMATE_SHARE),
        work_limit=min(slow, _TRIAL_SHARE * control.depth_work) / 1e9,
    )
    return not (np.isfinite(fit).all() and data.depth(fit, trial).exact)


def _confirm(estimate: HeuristicScorer, least_squares: Floats | None) -> ExactScorer:
    """Find the true depth of the fit that seems best. The result is never to be shallower than least squares."""
    pool, frame, data = estimate.pool, estimate.pool.frame, estimate.pool.frame.design.data

    def bound(fit: Floats) -> int:
        return data.wedge_weight(fit, *estimate.shallowest(frame.place(fit))) if pool.added else data.total

    fit = estimate.fit()
    incumbent = Incumbent(data, estimate.control, fit, bound(fit) if np.isfinite(fit).all() else None)
    incumbent.cut_short |= estimate.cut_short
    scorer = ExactScorer(incumbent, pool, estimate)
    if least_squares is None or not np.isfinite(least_squares).all() or scorer.should_stop():
        return scorer
    if bound(least_squares) > incumbent.best.lower:
        scorer.update(least_squares)
    return scorer
