"""Two ways to score the fits that the local search proposes. Both leave their wedges in the pool."""

import contextlib
from typing import Protocol

import numpy as np

from flatdepth._core.deadline import OutOfTime
from flatdepth._data.types import Floats
from flatdepth._fit import linalg
from flatdepth._fit.design import Design
from flatdepth._fit.incumbent import Incumbent
from flatdepth._fit.kernels import FitWalk, WedgeWalk
from flatdepth._fit.wedge_descent import descend, descent_work
from flatdepth._fit.wedge_pool import WedgePool, proven_signs
from flatdepth._solve.control import Control
from flatdepth._solve.reach import expected_work
from flatdepth._solve.result import DepthResult

_MAX_ROWS = 20_000
# A descent starts from this many of the pool's shallowest wedges and as many random ones, or later from more.
_STARTS, _MORE_STARTS = 5, 15
_KEPT = 3
# Walks over vertices pay up to this many rows for each coordinate. So many of the descents go on for so many turns.
_WALKING_ROWS, _WALKS, _TURNS = 60, 8, 20
# The effort on a fit that seems to be the best so far: this share of the work of a true depth, up to that much,
# and up to this share of the most that a depth may take.
_EFFORT_SHARE, _MAX_EFFORT, _REACH_SHARE = 0.03, 100_000_000, 0.01
# As a screen before a true depth, this many times that.
_SCREEN_EFFORT = 4


def depth_work(design: Design) -> float:
    """What a true depth is expected to take."""
    return expected_work(design.data.n, design.p, design.data.m, design.data.model.structure)


def estimate_work(design: Design) -> float:
    """About the least that a heuristic score takes."""
    return descent_work(min(design.data.n, _MAX_ROWS), design.p + design.data.m, 2 * _STARTS)


class Scorer(Protocol):
    @property
    def best_score(self) -> int:
        """The best score so far, in the frame's units of weight."""

    @property
    def place(self) -> Floats:
        """Where the best fit is."""

    @property
    def work(self) -> float:
        """That of all scores so far, in about nanoseconds."""

    def consider(self, place: Floats, pins: list[int]) -> bool:
        """Score the fit at a place. Is it the new best?"""

    def should_stop(self) -> bool:
        """Whether time is up, or nothing can be better."""


class HeuristicScorer:
    """Scores a fit by the shallowest wedge that descent finds, for when a true depth is slow or out of reach."""

    def __init__(
        self, pool: WedgePool, walk: FitWalk, control: Control, share: float, rng: np.random.Generator
    ) -> None:
        self.pool, self.walk, self.rng, self.control = pool, walk, rng, control
        self.deadline, self.cut_short = control.deadline.share(share), False
        self.rows, self.shares = linalg.subsample(pool.frame.design.data.weights, _MAX_ROWS)
        self.best_score = -1
        self.place, self.pins = np.zeros_like(pool.frame.origin), list[int]()
        self._given: Floats | None = None
        self.work = 0.0
        (m, p), n = self.place.shape, len(pool.frame.weights)
        self.effort = min(_EFFORT_SHARE * depth_work(pool.frame.design), _MAX_EFFORT, _REACH_SHARE * control.depth_work)
        self._wedge_walk = None
        if n <= _WALKING_ROWS * (p + m):
            weights = pool.frame.weights.astype(np.int64)
            self._wedge_walk = WedgeWalk(pool.frame.a, weights, m, float(np.exp(np.log(weights).mean())))

    def start(self, fits: list[Floats]) -> None:
        """Choose the best of some first fits."""
        for fit in fits:
            if np.isfinite(fit).all() and not self.should_stop() and self.consider(self.pool.frame.place(fit), []):
                self._given = fit

    def fit(self) -> Floats:
        """The best. A first fit is returned as it was given, since the way through a place could move it off rows."""
        return self.pool.frame.fit(self.place, self.pins) if self._given is None else self._given

    def score(self, place: Floats, bar: int, effort: float) -> int:
        """At least the depth at a place, but for rounding. While it is above the bar, spend about that much more."""
        residuals = self.pool.frame.residuals(place)
        self._pool_wedges(*self._descend(place, residuals, _STARTS))
        last_work, afresh = self.work + effort - descent_work(len(self.rows), sum(place.shape), 2 * _MORE_STARTS), False
        while (score := min(counts := self._counts(place))) > max(bar, 0) and self.work < last_work:
            if self.control.deadline.has_passed():
                break
            # Walks start in turn from the pool's shallow wedges, which a descent would forget, and from new ones.
            if afresh or self._wedge_walk is None:
                us, vs = self._descend(place, residuals, _MORE_STARTS)
            else:
                shallow = self.rng.permutation(np.argsort(counts, kind="stable")[: 4 * _WALKS])
                us, vs = self.pool.us[shallow], self.pool.vs[shallow]
            self._pool_wedges(*self._walk(residuals, us[:_WALKS].copy(), vs[:_WALKS].copy()))
            afresh = not afresh
        return score

    def shallowest(self, place: Floats) -> tuple[list[int], list[int]]:
        """The pool's shallowest wedge at a place, in the problem's columns."""
        wedge = np.argmin(self._counts(place))
        return self.pool.frame.exact_wedge(self.pool.us[wedge], self.pool.vs[wedge])

    def consider(self, place: Floats, pins: list[int]) -> bool:
        score = self.score(place, self.best_score, self.effort)
        if self.best_score >= 0:
            self.best_score = min(self._counts(self.place))
        improved = score > self.best_score
        if improved:
            self.best_score, self.place, self.pins, self._given = score, place, pins, None
        self.control.show_bounds(0, self.pool.frame.design.data.total)
        return improved

    def should_stop(self) -> bool:
        if self.best_score * self.pool.frame.unit >= self.pool.frame.design.data.total:
            return True
        self.cut_short |= self.deadline.has_passed()
        return self.cut_short

    def _counts(self, place: Floats) -> list[int]:
        self.walk.start(place, [])
        return self.walk.counts(self.pool.vs, self.pool.signs)

    def _descend(self, place: Floats, residuals: Floats, starts: int) -> tuple[Floats, Floats]:
        """Shallow wedges, the shallowest first."""
        pool, a, residuals = self.pool, self.pool.frame.a[:, self.rows], residuals[:, self.rows]
        worst = np.argsort(self._counts(place), kind="stable")[:_STARTS]
        # A random v, with the u that is best for it to first order.
        count = 2 * starts - _STARTS
        vs = self.rng.normal(size=(count, len(residuals)))
        us = linalg.directions(a @ (np.sign(vs @ residuals) * self.shares).T).T
        us += self.rng.normal(size=us.shape) * np.linspace(0.01, 1, count)[:, None] * (2 / len(a) ** 0.5)
        us, vs = np.vstack([pool.us[worst], us]), np.vstack([pool.vs[worst], vs])
        self.work += descent_work(len(self.rows), sum(place.shape), len(us))
        return descend(a, residuals, self.shares, us, vs, self.control.deadline)

    def _walk(self, residuals: Floats, us: Floats, vs: Floats) -> tuple[Floats, Floats]:
        """Those wedges, made shallower in place where walks pay, with the shallowest first."""
        if (walk := self._wedge_walk) is None:
            return us, vs
        frame, before, directions = self.pool.frame, walk.work, np.ascontiguousarray(linalg.directions(residuals))
        with contextlib.suppress(OutOfTime):
            for u, v in zip(us, vs, strict=True):
                walk.run(directions, u, v, _TURNS, int(self.rng.integers(2**62)), self.control.deadline.left())
        self.work += walk.work - before
        order = np.argsort(((us @ frame.a) * (vs @ directions) <= 0) @ frame.weights, kind="stable")
        return us[order], vs[order]

    def _pool_wedges(self, us: Floats, vs: Floats) -> None:
        for u, v in zip(us[:_KEPT], vs[:_KEPT], strict=True):
            self.pool.add(u, v, proven_signs(self.pool.frame, u))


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

    @property
    def work(self) -> float:
        return self.incumbent.work + (0 if self.screen is None else self.screen.work)

    def update(self, fit: Floats) -> DepthResult | None:
        """Score a fit, and pool its witness."""
        result = self.incumbent.update(fit)
        if result is not None and result.exact and not self.incumbent.is_optimal():
            signs = self.incumbent.data.signs(result.witness.exact_u)
            self.pool.add_signs(signs, self.pool.frame.direction(result.witness.exact_v))
        return result

    def consider(self, place: Floats, pins: list[int]) -> bool:
        screen, bar = self.screen, self.best_score
        if screen is not None and screen.score(place, bar, _SCREEN_EFFORT * screen.effort) <= bar:
            return False
        before = self.incumbent.best
        self.update(self.pool.frame.fit(place, pins))
        return self.incumbent.best is not before

    def should_stop(self) -> bool:
        return self.incumbent.is_done() or self.incumbent.out_of_time() or self.incumbent.is_out_of_reach()
