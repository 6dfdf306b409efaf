"""Two ways to score the fits that the local search proposes. Both leave their wedges in the pool."""

from typing import Protocol

import numpy as np

from flatdepth._fit.budget import Budget
from flatdepth._fit.regression import linalg
from flatdepth._fit.regression.incumbent import Incumbent
from flatdepth._fit.regression.local_search_kernel import FitWalk
from flatdepth._fit.regression.wedge_descent import descend
from flatdepth._fit.regression.wedge_pool import WedgePool, proven_signs
from flatdepth._input.types import Floats
from flatdepth._query.result import DepthResult

_MAX_ROWS = 20_000
# A descent starts from this many of the pool's shallowest wedges, and as many random ones.
_STARTS = 5
_KEPT = 3


class Scorer(Protocol):
    @property
    def best_score(self) -> int:
        """The best score so far, in the frame's units of weight."""

    @property
    def place(self) -> Floats:
        """Where the best fit is."""

    def consider(self, place: Floats, pins: list[int]) -> bool:
        """Score the fit at a place. Is it the new best?"""

    def should_stop(self) -> bool:
        """Whether time is up, or nothing can be better."""


class HeuristicScorer:
    """Scores a fit by the shallowest wedge that descent finds, for when a true depth is slow or out of reach."""

    def __init__(self, pool: WedgePool, walk: FitWalk, budget: Budget, share: float, rng: np.random.Generator) -> None:
        self.pool, self.walk, self.rng, self.budget = pool, walk, rng, budget
        self.deadline, self.cut_short = budget.deadline.share(share), False
        self.rows, self.shares = linalg.subsample(pool.frame.design.data.weights, _MAX_ROWS)
        self.best_score = -1
        self.place, self.pins = np.zeros_like(pool.frame.origin), list[int]()
        self._given: Floats | None = None

    def start(self, fits: list[Floats]) -> None:
        """Choose the best of some first fits."""
        for fit in fits:
            if np.isfinite(fit).all() and not self.should_stop() and self.consider(self.pool.frame.place(fit), []):
                self._given = fit

    def fit(self) -> Floats:
        """The best. A first fit is returned as it was given, since the way through a place could move it off rows."""
        return self.pool.frame.fit(self.place, self.pins) if self._given is None else self._given

    def score(self, place: Floats) -> int:
        """At least the depth at a place, but for rounding."""
        pool, frame = self.pool, self.pool.frame
        a, residuals = frame.a[:, self.rows], frame.residuals(place)[:, self.rows]
        worst = np.argsort(self._counts(place), kind="stable")[:_STARTS]
        # A random v, with the u that is best for it to first order.
        vs = self.rng.normal(size=(_STARTS, len(residuals)))
        us = linalg.directions(a @ (np.sign(vs @ residuals) * self.shares).T).T
        us += self.rng.normal(size=us.shape) * np.linspace(0.01, 1, _STARTS)[:, None] * (2 / len(a) ** 0.5)
        us, vs = descend(a, residuals, self.shares, np.vstack([pool.us[worst], us]), np.vstack([pool.vs[worst], vs]))
        for u, v in zip(us[:_KEPT], vs[:_KEPT], strict=True):
            pool.add(u, v, proven_signs(frame, u))
        return min(self._counts(place))

    def shallowest(self, place: Floats) -> tuple[list[int], list[int]]:
        """The pool's shallowest wedge at a place, in the problem's columns."""
        wedge = np.argmin(self._counts(place))
        return self.pool.frame.exact_wedge(self.pool.us[wedge], self.pool.vs[wedge])

    def consider(self, place: Floats, pins: list[int]) -> bool:
        score = self.score(place)
        if self.best_score >= 0:
            self.best_score = min(self._counts(self.place))
        improved = score > self.best_score
        if improved:
            self.best_score, self.place, self.pins, self._given = score, place, pins, None
        self.budget.show(0, self.pool.frame.design.data.total)
        return improved

    def should_stop(self) -> bool:
        if self.best_score * self.pool.frame.unit >= self.pool.frame.design.data.total:
            return True
        self.cut_short |= self.deadline.has_passed()
        return self.cut_short

    def _counts(self, place: Floats) -> list[int]:
        self.walk.start(place, [])
        return self.walk.counts(self.pool.vs, self.pool.signs)


class ExactScorer:
    """Scores a fit by its true depth, unless an estimate already shows that it is no better."""

    def __init__(self, incumbent: Incumbent, pool: WedgePool, screen: HeuristicScorer | None) -> None:
        self.incumbent, self.pool, self.screen = incumbent, pool, screen

    @property
    def best_score(self) -> int:
        return self.incumbent.best.lower // self.pool.frame.unit

    @property
    def place(self) -> Floats:
        return self.pool.frame.place(self.incumbent.best.fit)

    def update(self, fit: Floats) -> DepthResult | None:
        """Score a fit, and pool its witness."""
        result = self.incumbent.update(fit)
        if result is not None and result.exact and not self.incumbent.is_optimal():
            signs = self.incumbent.data.signs(result.witness.exact_u)
            self.pool.add_signs(signs, self.pool.frame.direction(result.witness.exact_v))
        return result

    def consider(self, place: Floats, pins: list[int]) -> bool:
        if self.screen is not None and self.screen.score(place) <= self.best_score:
            return False
        before = self.incumbent.best
        self.update(self.pool.frame.fit(place, pins))
        return self.incumbent.best is not before

    def should_stop(self) -> bool:
        return self.incumbent.is_done() or self.incumbent.out_of_time()
