"""The course of a search with several responses, from the first fits on."""

import math
from collections.abc import Callable

import numpy as np

from flatdepth._fit.regression.data import RegressionData
from flatdepth._fit.regression.incumbent import Incumbent
from flatdepth._fit.regression.scoring import ExactScorer
from flatdepth._fit.regression.several.proof import Proof
from flatdepth._fit.regression.several.schedule import least_work

SingleSearch = Callable[[RegressionData], Incumbent]

# The last rows of a gap can seldom be closed, so a proof that may give up takes only this share of its allowance.
_PATIENT_SHARE = 0.2
# A proof has this much work, and this much for each row, before the single responses are bounded.
_HEAD_START, _HEAD_START_PER_ROW = 100_000_000, 5000


def bound(
    scorer: ExactScorer, rng: np.random.Generator, allowance: float, may_give_up: bool, search_single: SingleSearch
) -> None:
    """Lower the incumbent's upper bound, with about that much work. It may find a deeper fit too."""
    incumbent, design = scorer.incumbent, scorer.pool.frame.design
    data = incumbent.data
    if may_give_up and not incumbent.slack:
        allowance *= _PATIENT_SHARE
    reach = allowance if may_give_up else math.inf
    # The charts hold only the fits that use the design's predictors.
    if scorer.should_stop() or least_work(data.n, data.m, design.p) > reach or not design.spans_predictors():
        _bound_by_single_responses(incumbent, search_single)
        return
    proof = Proof(scorer, rng)
    proof.run(min(_HEAD_START + _HEAD_START_PER_ROW * data.n, allowance), reach)
    _bound_by_single_responses(incumbent, search_single)
    proof.run(allowance, reach)


def _bound_by_single_responses(incumbent: Incumbent, search_single: SingleSearch) -> None:
    """No fit is deeper than the deepest fit of any one response, whose wedges are among its own."""
    data = incumbent.data
    for response in range(data.m):
        if incumbent.is_done() or incumbent.out_of_time():
            return
        alone = data.select(range(data.k), [data.k + response])
        if incumbent.upper < data.total:
            known = alone.repeatable_depth(incumbent.best.fit[response : response + 1], incumbent.budget.deadline)
            if known.lower_bound >= incumbent.upper:
                continue
        single = search_single(alone)
        incumbent.upper = min(incumbent.upper, single.upper)
        incumbent.cut_short |= single.cut_short
