"""The course of a search for the deepest fit."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from flatdepth._fit.budget import Budget
from flatdepth._fit.regression import dependent_responses, starts
from flatdepth._fit.regression.bnb import MAX_UNKNOWNS, BranchAndBound
from flatdepth._fit.regression.central import choose_central
from flatdepth._fit.regression.data import RegressionData
from flatdepth._fit.regression.design import Design
from flatdepth._fit.regression.frame import Frame
from flatdepth._fit.regression.incumbent import Incumbent
from flatdepth._fit.regression.local_search import LocalSearch
from flatdepth._fit.regression.local_search_kernel import FitWalk
from flatdepth._fit.regression.one_way import fit_one_way
from flatdepth._fit.regression.scoring import ExactScorer, HeuristicScorer
from flatdepth._fit.regression.several.course import Course
from flatdepth._fit.regression.wedge_pool import WedgePool
from flatdepth._input.types import Floats

# The shares of the time left that may go to the first fits, to estimates, and to the free responses.
_START_SHARE = 0.2
_ESTIMATE_SHARE = 0.5
_FREE_SHARE = 0.7
# Factors on the effort of a local search: one that another search follows, the last one, and one
# that runs while the fit is still below the guaranteed depth.
_BRIEF, _THOROUGH, _STUBBORN = 0.25, 1.0, 10.0
# With several responses, strides end at this share of the caller's gap.
_FINEST_STRIDE = 0.1
# The values of n**((d - 1) / 2) from which heuristic scores are worth their errors, for one response and several.
_SLOW_ONE, _SLOW_SEVERAL = 3000, 40_000
# The work of a proof that only serves as a bound for several responses.
_BOUND_WORK = 60_000_000


@dataclass(frozen=True, slots=True)
class Goal:
    """How far a search goes."""

    guarantee_only: bool = False
    """With several responses, stop at the guarantee and prove no upper bound."""
    proof_work: float = math.inf
    """The counted work, in about nanoseconds, after which a proof is given up. With none, the fit is the quick one."""
    may_give_up: bool = False
    """Whether to give up sooner, once it is clear that the proof needs more than that."""
    central: bool = False
    """Whether a finished proof goes on to the central one of the deepest fits."""


def guarantee(data: RegressionData) -> int:
    """A depth that some fit has. That is a theorem for one predictor or one response, and else a conjecture."""
    return -(-data.total // ((data.k + data.has_intercept) * data.m + 1))


def search(data: RegressionData, budget: Budget, rng: np.random.Generator, goal: Goal) -> Incumbent:
    """The deepest fit that can be found, with its bounds."""
    if (layout := fit_one_way(data, budget, prove=goal.proof_work > 0)) is not None:
        return layout
    design = Design(data)
    incumbent = _search(design, budget, rng, goal)
    if incumbent.ranges is not None:
        return incumbent
    # A fit that was found in floats may miss its rows by a rounding error, and so read 1.0000000000000002 for 1.
    if not budget.deadline.has_passed() and not np.array_equal(
        exact := design.solved_exactly(incumbent.best.fit), incumbent.best.fit
    ):
        incumbent.update(exact, wins_ties=True)
    if incumbent.best.on_fit == data.total:
        incumbent.ranges = np.stack([incumbent.best.fit] * 2, axis=2)  # No other fit passes through every row.
    return incumbent


def _search(design: Design, budget: Budget, rng: np.random.Generator, goal: Goal) -> Incumbent:
    data = design.data
    if len(design.free_responses) < data.m:
        incumbent = _search_free(design, budget, rng, goal)
        if incumbent.is_optimal() or data.m > 1:
            return incumbent
    frame = Frame(design, starts.spatial_median(design, budget.deadline.share(_START_SHARE)))
    pool, walk = WedgePool(frame), FitWalk(frame.a, frame.y, frame.zero_threshold, frame.weights)
    fits = starts.first_fits(frame, budget.deadline.share(_START_SHARE))
    scorer = _start_by_estimates(fits, pool, walk, budget, rng) if _is_slow(design) else _start(fits, pool, budget)
    climb = LocalSearch(pool, walk, scorer, rng)
    climb.stride(scorer.incumbent.slack / frame.unit * _FINEST_STRIDE if data.m > 1 and goal.proof_work else 0)
    if data.m > 1:
        climb.polish(_STUBBORN, enough=-(-guarantee(data) // frame.unit))
        if not goal.guarantee_only:
            single = partial(search, budget=budget, rng=rng, goal=Goal(proof_work=_BOUND_WORK))
            Course(climb, scorer, goal.proof_work, goal.may_give_up, single).run()
        return scorer.incumbent
    # A proof finds the last few rows itself, but the more unknowns there are, the more slowly.
    if design.p > 3:
        climb.polish(_BRIEF if design.p < 6 else _THOROUGH)
    if goal.proof_work and design.p <= MAX_UNKNOWNS and not scorer.should_stop():
        proof = BranchAndBound(scorer, rng)
        proof.run(goal.proof_work)
        if goal.central and scorer.incumbent.is_optimal():
            choose_central(scorer, proof.tables, proof.work)
    return scorer.incumbent


def _is_slow(design: Design) -> bool:
    """Whether a true depth costs much more than an estimate. In d dimensions it grows about as n**((d - 1) / 2)."""
    n, m = design.data.n, design.data.m
    d = design.p + m - 1
    return d >= 4 and (d - 1) / 2 * math.log(n) > math.log(_SLOW_ONE if m == 1 else _SLOW_SEVERAL)


def _start(fits: list[Floats], pool: WedgePool, budget: Budget) -> ExactScorer:
    """Score each of the first fits."""
    scorer = ExactScorer(Incumbent(pool.frame.design.data, budget, fits[0]), pool, None)
    for fit in fits[1:]:
        if not scorer.should_stop():
            scorer.update(fit)
    return scorer


def _start_by_estimates(
    fits: list[Floats], pool: WedgePool, walk: FitWalk, budget: Budget, rng: np.random.Generator
) -> ExactScorer:
    """Search by estimates before asking for a true depth, since there may be time for only one."""
    frame, data = pool.frame, pool.frame.design.data
    estimate = HeuristicScorer(pool, walk, budget, _ESTIMATE_SHARE, rng)
    estimate.start(fits)
    climb = LocalSearch(pool, walk, estimate, rng)
    climb.stride()
    climb.polish(_BRIEF)
    incumbent = Incumbent(data, budget, estimate.fit())
    incumbent.cut_short |= estimate.cut_short
    best = incumbent.best
    if best.lower < best.depth and pool.added:
        best.depth = min(best.depth, data.wedge_weight(best.fit, *estimate.shallowest(frame.place(best.fit))))
    scorer = ExactScorer(incumbent, pool, estimate)
    if not scorer.should_stop():
        scorer.update(fits[-1])  # The result is never to be shallower than least squares.
    return scorer


def _search_free(design: Design, budget: Budget, rng: np.random.Generator, goal: Goal) -> Incumbent:
    """Search among the responses that the others do not determine, and fit the rest to match."""
    data, free = design.data, design.free_responses
    inner, fit = None, np.empty((0, data.k + 1))
    if free:
        shorter = budget.until(budget.deadline.share(_FREE_SHARE))
        inner = search(data.select(range(data.k), free), shorter, rng, goal)
        fit = inner.best.fit
    first, *others = *dependent_responses.completions(design, fit), starts.least_squares(design)
    incumbent = Incumbent(data, budget, first)
    if inner is not None:
        incumbent.upper, incumbent.cut_short = inner.upper, incumbent.cut_short or inner.cut_short
    for fit in others:
        if incumbent.best.lower < data.total:
            incumbent.update(fit)
    return incumbent
