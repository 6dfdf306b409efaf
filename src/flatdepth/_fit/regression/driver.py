"""The course of a search for the deepest fit."""

import copy
import math
from dataclasses import dataclass

import numpy as np

from flatdepth._fit.budget import Budget
from flatdepth._fit.regression import dependent_responses, starts
from flatdepth._fit.regression.bnb import MOST_UNKNOWNS, Proof
from flatdepth._fit.regression.data import Problem
from flatdepth._fit.regression.design import Design
from flatdepth._fit.regression.frame import Frame
from flatdepth._fit.regression.incumbent import Record
from flatdepth._fit.regression.local_search import Climb
from flatdepth._fit.regression.local_search_kernel import Walk
from flatdepth._fit.regression.scoring import Estimate, Truth
from flatdepth._fit.regression.wedge_pool import Pool
from flatdepth._input.arrays import Floats

# The shares of the time left that may go to the first fits, to estimates, and to the free responses.
_START_SHARE = 0.2
_ESTIMATE_SHARE = 0.5
_FREE_SHARE = 0.7
# The patience of a climb that another search follows, of the last one, and of one that knows a deeper fit exists.
_BRIEF, _THOROUGH, _STUBBORN = 0.25, 1.0, 10.0
# The measured cost from which estimates pay. They are less often right for several responses.
_SLOW_ONE, _SLOW_SEVERAL = 3000, 40_000
# The work of a proof that only serves as a bound for several responses.
_BOUND_WORK = 60_000_000


@dataclass(frozen=True, slots=True)
class Goal:
    """How far a search goes."""

    guarantee_only: bool = False
    """With several responses, stop at the guarantee and prove no upper bound."""
    proof_work: float = math.inf


def guarantee(problem: Problem) -> int:
    """A depth that some fit has. That is a theorem for one predictor or one response, and else a conjecture."""
    return -(-problem.total // ((problem.k + 1) * problem.m + 1))


def search(problem: Problem, budget: Budget, rng: np.random.Generator, goal: Goal) -> Record:
    """The deepest fit that can be found, with its bounds."""
    design = Design(problem)
    record = _search(design, budget, rng, goal)
    # A fit that was found in floats may miss its rows by a rounding error, and so read 1.0000000000000002 for 1.
    if budget.left() > 0 and not np.array_equal(exact := design.solved_exactly(record.best.fit), record.best.fit):
        record.offer(exact, wins_ties=True)
    return record


def _search(design: Design, budget: Budget, rng: np.random.Generator, goal: Goal) -> Record:
    problem = design.problem
    if len(design.free_responses) < problem.m:
        record = _search_free(design, budget, rng, goal)
        if record.is_optimal() or problem.m > 1:
            return record
    frame = Frame(design, starts.spatial_median(design, budget.after(_START_SHARE)))
    pool, walk = Pool(frame), Walk(frame.a, frame.y, frame.blur, frame.weights)
    fits = starts.first_fits(frame, budget.after(_START_SHARE))
    truth = _start_by_estimates(fits, pool, walk, budget, rng) if _is_slow(design) else _start(fits, pool, budget)
    climb = Climb(pool, walk, truth, rng)
    climb.stride()
    if problem.m > 1:
        climb.polish(_STUBBORN, enough=-(-guarantee(problem) // frame.unit))
        if not goal.guarantee_only:
            climb.polish(_THOROUGH)
            _bound_by_single_responses(truth.record, rng)
        return truth.record
    # A proof finds the last few rows itself, but the more unknowns there are, the more slowly.
    if design.p > 3:
        climb.polish(_BRIEF if design.p < 6 else _THOROUGH)
    if design.p <= MOST_UNKNOWNS and not truth.should_stop():
        Proof(truth, rng).run(goal.proof_work)
    return truth.record


def _is_slow(design: Design) -> bool:
    """Whether a true depth costs much more than an estimate. In d dimensions it grows about as n**((d - 1) / 2)."""
    n, m = design.problem.n, design.problem.m
    d = design.p + m - 1
    return d >= 4 and (d - 1) / 2 * math.log(n) > math.log(_SLOW_ONE if m == 1 else _SLOW_SEVERAL)


def _start(fits: list[Floats], pool: Pool, budget: Budget) -> Truth:
    """Score each of the first fits."""
    truth = Truth(Record(pool.frame.design.problem, budget, fits[0]), pool, None)
    for fit in fits[1:]:
        if not truth.should_stop():
            truth.offer(fit)
    return truth


def _start_by_estimates(fits: list[Floats], pool: Pool, walk: Walk, budget: Budget, rng: np.random.Generator) -> Truth:
    """Climb by estimates before asking for a true depth, since there may be time for only one."""
    frame, problem = pool.frame, pool.frame.design.problem
    estimate = Estimate(pool, walk, budget, _ESTIMATE_SHARE, rng)
    estimate.start(fits)
    climb = Climb(pool, walk, estimate, rng)
    climb.stride()
    climb.polish(_BRIEF)
    record = Record(problem, budget, estimate.fit())
    record.hurried |= estimate.hurried
    best = record.best
    if best.lower < best.depth and pool.added:
        best.depth = min(best.depth, problem.wedge_weight(best.fit, *estimate.shallowest(frame.place(best.fit))))
    truth = Truth(record, pool, estimate)
    if not truth.should_stop():
        truth.offer(fits[-1])  # The result is never to be shallower than least squares.
    return truth


def _search_free(design: Design, budget: Budget, rng: np.random.Generator, goal: Goal) -> Record:
    """Search among the responses that the others do not determine, and fit the rest to match."""
    problem, free = design.problem, design.free_responses
    inner, fit = None, np.empty((0, problem.k + 1))
    if free:
        shorter = copy.copy(budget)
        shorter.deadline = budget.after(_FREE_SHARE)
        inner = search(problem.select(range(problem.k), free), shorter, rng, goal)
        fit = inner.best.fit
    first, *others = *dependent_responses.completions(design, fit), starts.least_squares(design)
    record = Record(problem, budget, first)
    if inner is not None:
        record.upper, record.hurried = inner.upper, record.hurried or inner.hurried
    for fit in others:
        if record.best.lower < problem.total:
            record.offer(fit)
    return record


def _bound_by_single_responses(record: Record, rng: np.random.Generator) -> None:
    """No fit is deeper than the deepest fit of any one response, whose wedges are among its own."""
    problem = record.problem
    for column in range(problem.k, problem.k + problem.m):
        if record.is_optimal() or record.out_of_time():
            return
        single = search(problem.select(range(problem.k), [column]), record.budget, rng, Goal(proof_work=_BOUND_WORK))
        record.upper = min(record.upper, single.upper)
        record.hurried |= single.hurried
