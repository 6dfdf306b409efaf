"""The course of a search with several responses, once it has a fairly deep fit."""

from collections.abc import Callable
from dataclasses import dataclass

from flatdepth._fit.data import RegressionData
from flatdepth._fit.incumbent import Incumbent
from flatdepth._fit.local_search import LocalSearch
from flatdepth._fit.multi_response.proof import Proof
from flatdepth._fit.multi_response.schedule import least_work
from flatdepth._fit.scoring import ExactScorer

# The share of its allowance that a proof plans for if it may give up: for the last rows of a gap, which can seldom be
# closed, and for a gap that the caller has set.
_SHARE, _SHARE_FOR_GAP = 0.25, 0.7
# Without a time limit, the allowance for a gap grows with the rows beyond this many.
_USUAL_ROWS = 100_000
# A proof has this much work, and this much for each row, before the fit is polished.
_HEAD_START, _HEAD_START_PER_ROW = 50_000_000, 5000
# A proof that needs no more than this to be of use goes before the single responses, and usually makes them needless.
_EASY_WORK = 150_000_000
# Polishing gains a few rows, which a gap of this many can do without.
_WIDE_GAP_ROWS = 20
# Factors on the effort of polishing the first fit, and one that the proof has found.
_THOROUGH, _BRIEF = 1.0, 0.25


@dataclass(frozen=True, slots=True)
class Course:
    """Raises the scorer's best fit, and lowers its upper bound."""

    climb: LocalSearch
    scorer: ExactScorer
    allowance: float
    """The counted work that a proof may take."""
    may_give_up: bool
    search_single: Callable[[RegressionData], Incumbent]
    """A short search and proof for one response."""

    def run(self) -> None:
        """The proof begins before the polishing, so that even a short time limit leaves a bound."""
        incumbent, planned = self.scorer.incumbent, self._planned_work()
        data = incumbent.data
        needed = least_work(data.n, data.m, self.climb.frame.design.p)
        is_wide = incumbent.slack * data.n >= _WIDE_GAP_ROWS * data.total
        proof = self._proof() if needed <= planned else None
        if proof is not None:
            proof.run(planned, pause=_HEAD_START + _HEAD_START_PER_ROW * data.n)
        if not is_wide:
            self.climb.polish(_THOROUGH)
        polished = incumbent.best
        if proof is not None and needed <= _EASY_WORK:
            proof.run(planned)
        self._bound_by_single_responses()
        if proof is not None and needed > _EASY_WORK:
            proof.run(planned)
        if is_wide:
            self.climb.stride()
            self.climb.polish(_THOROUGH)
        elif incumbent.best is not polished:
            self.climb.polish(_BRIEF)

    def _proof(self) -> Proof | None:
        incumbent = self.scorer.incumbent
        # The charts hold only the fits that use the design's predictors.
        if incumbent.is_done() or incumbent.out_of_time() or not self.climb.frame.design.spans_predictors():
            return None
        return Proof(self.scorer, self.climb.rng, insists=not self.may_give_up)

    def _planned_work(self) -> float:
        incumbent = self.scorer.incumbent
        if not self.may_give_up:
            return self.allowance
        if not incumbent.slack:
            return self.allowance * _SHARE
        growth = 1 if incumbent.control.deadline.is_set else max(incumbent.data.n / _USUAL_ROWS, 1)
        return self.allowance * _SHARE_FOR_GAP * growth

    def _bound_by_single_responses(self) -> None:
        """No fit is deeper than the deepest fit of any one response, whose wedges are among its own."""
        incumbent = self.scorer.incumbent
        data, fit = incumbent.data, incumbent.best.fit
        control = incumbent.control.for_depth(workers=1, single_attempt=True)
        for j in range(data.m):
            if self.scorer.should_stop():
                return
            alone = data.select(range(data.k), [data.k + j])
            # Its bound is no less than the depth of its part of the best fit.
            if incumbent.upper == data.total or alone.depth(fit[[j]], control).lower_bound < incumbent.upper:
                single = self.search_single(alone)
                incumbent.upper = min(incumbent.upper, single.upper)
                incumbent.cut_short |= single.cut_short
                if self.may_give_up and single.upper == data.total > single.best.depth:
                    return  # The others would prove no more.
