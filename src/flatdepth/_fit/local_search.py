"""Local search: walk to a fit that no pooled wedge refutes, have it scored, and pool the wedge that limits it."""

import math

import numpy as np

from flatdepth._data.types import Floats
from flatdepth._fit import linalg
from flatdepth._fit.kernels import FitWalk
from flatdepth._fit.scoring import Scorer
from flatdepth._fit.wedge_pool import WedgePool

_STRIDE_STEPS = 8
_STRIDE_FACTOR = 3
_RESTART_STEPS = 16
_POLISH_WORK = 3e9
# One call into the walk does about this many multiplications at most, and then the clock is read.
_SLICE = 30_000_000
# The nanoseconds of one such multiplication, and of what Python adds to a call.
_WALK_UNIT, _RUN_WORK = 0.15, 30_000


class LocalSearch:
    """Raises the best score of a scorer."""

    def __init__(
        self, pool: WedgePool, walk: FitWalk, scorer: Scorer, rng: np.random.Generator, allowance: float = math.inf
    ) -> None:
        """All its searches together stop after an `allowance` of counted work, in about nanoseconds."""
        self.allowance = allowance
        self.pool, self.walk, self.scorer, self.rng = pool, walk, scorer, rng
        self.frame = pool.frame
        self.m, self.p = self.frame.origin.shape
        self.row_weight = float(self.frame.weights.mean())

    def stride(self, finest: float = 0) -> None:
        """Aim some rows above the best score: further while that succeeds, and then less far, down to `finest`."""
        scorer, size, n = self.scorer, self.m * self.p, len(self.frame.weights)
        # At first, halfway to n / 2, which only rows on the flat take a depth past.
        rows = min(max((n / 2 - scorer.best_score / self.row_weight) / 2, n**0.5 / 4), n / 20)
        place, misses, growing = scorer.place, 0, True
        while rows >= max(finest / self.row_weight, 1) and not self._should_stop():
            stride = rows * self.row_weight
            target = scorer.best_score + int(stride)
            self.walk.start(place, [])
            if misses < 2 * size and self._run(target, _STRIDE_STEPS * size, stride / 4):
                place, _ = self.walk.position()
                misses += not self._consider(place, [])
                rows *= _STRIDE_FACTOR if growing and scorer.best_score >= target else 1
            else:
                rows, place, misses, growing = rows / _STRIDE_FACTOR, scorer.place, 0, False

    def polish(self, patience: float, enough: float = math.inf) -> None:
        """Gain one unit at a time, until the score is enough or the patience has run out."""
        while self.scorer.best_score < enough and not self._should_stop() and self._gain(patience):
            pass

    def _gain(self, patience: float) -> bool:
        """Restart again and again beside the best fit, with nearby rows pinned to it, and aim one higher.

        Patience is a factor on the restarts, the scores and the work that may be spent. None of them is a time.
        """
        scorer, walk, n, size = self.scorer, self.walk, len(self.frame.weights), self.m * self.p
        restarts, scores = int(patience * min(10 * n, 500 * size)) + 20, int(patience * min(n, 25 * size)) + 10
        best, most_work = scorer.place, walk.work + patience * _POLISH_WORK
        near = self._nearest(best)
        # With one response the deepest fits are vertices, so each step stops on a row.
        sticky, overshoot = (True, 0.0) if self.m == 1 else (False, 3 * self.row_weight)
        for _ in range(restarts):
            if scores == 0 or walk.work > most_work or self._should_stop():
                break
            walk.start(best, self._choose_pins(near))
            while scores and self._run(scorer.best_score + 1, _RESTART_STEPS, overshoot, sticky):
                place, pins = walk.position()
                if self._consider(place, pins):
                    return True
                scores -= 1
                walk.start(place, pins)
                if self._run(scorer.best_score + 1, 0, 0):
                    break  # Floats cannot see what was wrong with this fit.
        return False

    def _consider(self, place: Floats, pins: list[int]) -> bool:
        before = self.scorer.work
        is_best = self.scorer.consider(place, pins)
        self.allowance -= self.scorer.work - before
        return is_best

    def _should_stop(self) -> bool:
        return self.scorer.should_stop() or self.allowance <= 0

    def _nearest(self, place: Floats) -> list[int]:
        """Rows by their distance from a fit, with the heavy ones drawn in."""
        residuals = linalg.lengths(self.frame.residuals(place))
        distances = (residuals + 1e-3 / len(residuals)) / self.frame.weights
        count = min(len(distances), 16 * self.p)
        rows = np.argpartition(distances, count - 1)[:count]
        return [int(row) for row in rows[np.argsort(distances[rows], kind="stable")]]

    def _choose_pins(self, near: list[int]) -> list[int]:
        """Up to p rows, from a part of the nearest whose size is log-uniform."""
        count, reach = self.rng.integers(self.p + 1), self.rng.random()
        among = max(int(self.p * (len(near) / self.p) ** reach + 1), count)
        return [near[i] for i in self.rng.permutation(min(among, len(near)))[:count]]

    def _run(self, target: int, steps: int, overshoot: float, sticky: bool = False) -> bool:
        """FitWalk until every pooled wedge holds the target. Did that take no more than this many steps?"""
        pool, at_once = self.pool, _SLICE // (8 * self.frame.y.size * (self.p + 8)) + 1
        while not self._should_stop():
            draws = self.rng.random((min(steps, at_once), 2))
            before = self.walk.work
            # A sticky step stops on a row, and so cannot drift.
            us = pool.us if sticky else pool.moves
            reached = self.walk.run(us, pool.vs, pool.signs, pool.order, target, draws, overshoot, sticky)
            self.allowance -= _WALK_UNIT * (self.walk.work - before) + _RUN_WORK
            if reached:
                return True
            steps -= len(draws)
            if steps == 0:
                break
        return False
