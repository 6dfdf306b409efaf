"""The course of a search for the deepest fit."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from flatdepth._fit import dependent_responses, starts
from flatdepth._fit.bnb import MAX_UNKNOWNS, BranchAndBound
from flatdepth._fit.central import choose_central
from flatdepth._fit.data import RegressionData
from flatdepth._fit.design import Design
from flatdepth._fit.frame import Frame
from flatdepth._fit.incumbent import Incumbent
from flatdepth._fit.multi_response.course import Course
from flatdepth._fit.one_way import fit_one_way
from flatdepth._fit.warm_start import open_search
from flatdepth._solve.control import Control

# The shares of the time left that may go to the first fits, and to the free responses.
_START_SHARE = 0.2
_FREE_SHARE = 0.7
# Factors on the effort of a local search: one that another search follows, the last one, and one
# that runs while the fit is still below the guaranteed depth.
_BRIEF, _THOROUGH, _STUBBORN = 0.25, 1.0, 10.0
# Local search has this share of a proof's work, on top of it.
_SEARCH_SHARE = 0.15
# The work of a proof that only serves as a bound for several responses.
_BOUND_WORK = 300_000_000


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


def search(data: RegressionData, control: Control, rng: np.random.Generator, goal: Goal) -> Incumbent:
    """The deepest fit that can be found, with its bounds."""
    if (layout := fit_one_way(data, control, prove=goal.proof_work > 0)) is not None:
        return layout
    design = Design(data)
    if data.m == 1 and not goal.proof_work:
        return quick_search(design, control)
    incumbent = _search(design, control, rng, goal)
    if incumbent.ranges is not None:
        return incumbent
    # A fit that was found in floats may miss its rows by a rounding error, and so read 1.0000000000000002 for 1.
    if not control.deadline.has_passed() and not np.array_equal(
        exact := design.solved_exactly(incumbent.best.fit), incumbent.best.fit
    ):
        incumbent.update(exact, wins_ties=True)
    if incumbent.best.on_fit == data.total:
        incumbent.ranges = np.stack([incumbent.best.fit] * 2, axis=2)  # No other fit passes through every row.
    return incumbent


def quick_search(design: Design, control: Control) -> Incumbent:
    """The quick fit, with its one depth."""
    position, pins, late = starts.quick_fit(design, control)
    fit = design.pinned(position, pins)
    # Where it meets more rows, those that are furthest apart fix it best.
    if len(design.nearest_rows(fit)) > design.p:
        fit = design.solved_exactly(fit)
    incumbent = Incumbent(design.data, control, fit)
    incumbent.cut_short |= late
    return incumbent


def _search(design: Design, control: Control, rng: np.random.Generator, goal: Goal) -> Incumbent:
    data = design.data
    if len(design.free_responses) < data.m:
        incumbent = _search_free(design, control, rng, goal)
        if incumbent.is_optimal() or data.m > 1:
            return incumbent
    position, pins, late = starts.quick_fit(design, control)
    quick = design.pinned(position, pins)
    if control.deadline.has_passed():
        incumbent = Incumbent(data, control, quick)
        incumbent.cut_short = True
        return incumbent
    frame = Frame(design, position)
    fits = [quick, *starts.other_fits(design, position, control.deadline.share(_START_SHARE))]
    climb, scorer = open_search(fits, frame, control, rng, _SEARCH_SHARE * goal.proof_work)
    scorer.incumbent.cut_short |= late
    if not goal.proof_work:
        return scorer.incumbent
    if data.m > 1:
        climb.polish(_STUBBORN, enough=-(-guarantee(data) // frame.unit))
        if not goal.guarantee_only:
            single = partial(search, control=control.quiet(), rng=rng, goal=Goal(proof_work=_BOUND_WORK))
            Course(climb, scorer, goal.proof_work, goal.may_give_up, single).run()
        return scorer.incumbent
    # A proof finds the last few rows itself, but the more unknowns there are, the more slowly.
    if design.p > 3:
        climb.polish(_BRIEF if design.p < 6 else _THOROUGH)
    if design.p <= MAX_UNKNOWNS and not scorer.should_stop():
        proof = BranchAndBound(scorer, rng)
        proof.run(goal.proof_work, may_give_up=goal.may_give_up)
        if goal.central and scorer.incumbent.is_optimal():
            choose_central(scorer, proof, goal.proof_work)
    return scorer.incumbent


def _search_free(design: Design, control: Control, rng: np.random.Generator, goal: Goal) -> Incumbent:
    """Search among the responses that the others do not determine, and fit the rest to match."""
    data, free = design.data, design.free_responses
    inner, fit = None, np.empty((0, data.k + 1))
    if free:
        shorter = control.until(control.deadline.share(_FREE_SHARE))
        inner = search(data.select(range(data.k), free), shorter, rng, goal)
        fit = inner.best.fit
    fits = dependent_responses.completions(design, fit, control.deadline)
    first = next(fits, None)
    incumbent = Incumbent(data, control, starts.least_squares(design) if first is None else first)
    if inner is not None:
        incumbent.upper, incumbent.cut_short = inner.upper, incumbent.cut_short or inner.cut_short
    for other in chain(fits, map(starts.least_squares, [design])):
        if incumbent.best.lower == data.total or incumbent.out_of_time():
            break
        incumbent.update(other)
    return incumbent
