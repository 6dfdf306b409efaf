"""Deep fits without a proof, in about a millisecond for a thousand rows, by `kernels/annealing.pxi`."""

import contextlib

import numpy as np

from flatdepth._core.deadline import Deadline, OutOfTime
from flatdepth._data.types import Floats
from flatdepth._fit import linalg
from flatdepth._fit.kernels import Annealer

# Rounds of reweighting: from nothing, and from the spatial median fit of other weights.
_FIRST_ROUNDS, _ROUNDS = 14, 6
_STAGES = 8
_MAX_WEDGES = 384
_MAX_GROUPS = 32
# The last temperature, over an imbalance's standard deviation. A cooler end fits the chosen wedges and not the others.
_COOLEST = 0.2
# Whitening more responses than this is slow, and they are weighed as they are.
_MAX_WHITENED = 100
_SEED = 0


class QuickFitter:
    """Rows y = B a + noise, whose a have length 1 and are evenly spread, made ready for any weights."""

    def __init__(self, a: Floats, y: Floats, shares: Floats, deadline: Deadline) -> None:
        """Those `shares`, which add up to 1, choose coordinates. At the deadline it makes do with what it has."""
        rows, some = linalg.subsample(shares, linalg.SUBSAMPLE if len(y) <= _MAX_WHITENED else _MAX_WHITENED)
        units = np.array([linalg.typical(sizes, some) for sizes in np.abs(y[:, rows])])
        self._a, self._y = np.ascontiguousarray(a), np.ascontiguousarray(y / units[:, None])
        self.origin, self._outward = np.zeros((len(y), len(a))), np.diag(units)
        """The B with about the least sum of residual lengths. `_y` holds its residuals, whitened."""
        # Several responses are weighed by their residuals' spread, which takes a first pass to find.
        for _ in range(2 if 1 < len(y) <= _MAX_WHITENED else 1):
            if not deadline.has_passed():
                self._move_origin(shares, deadline)
        self._rare = linalg.rare_directions(self._a, shares)
        self._draw_wedges(shares, np.random.default_rng(_SEED))

    def annealer(self, deadline: Deadline) -> Annealer:
        """The memory of one thread."""
        return Annealer(self._a, self._y, deadline.left())

    def fit(self, annealer: Annealer, weights: Floats) -> tuple[Floats, float]:
        """A deep B, and the least share of the weight that a wedge holds there. Raises `OutOfTime`."""
        place = np.zeros_like(self.origin)
        annealer.start(weights, place)
        annealer.reweight(_ROUNDS)
        start = place.copy()
        score = annealer.anneal(self._us, self._vs, self._moves, _STAGES, _COOLEST)
        place -= (place - start) @ self._rare @ self._rare.T
        return self.origin + self._outward @ place, score

    def _move_origin(self, shares: Floats, deadline: Deadline) -> None:
        annealer, place = self.annealer(deadline), np.zeros_like(self.origin)
        annealer.start(shares, place)
        with contextlib.suppress(OutOfTime):
            annealer.reweight(_FIRST_ROUNDS)
        self.origin += self._outward @ place
        self._y = self._y - place @ self._a
        if 1 < len(place) <= _MAX_WHITENED and not deadline.has_passed():
            rows, some = linalg.subsample(shares, linalg.SUBSAMPLE)
            matrix = linalg.spreading(self._y[:, rows], some)
            self._y, self._outward = matrix @ self._y, self._outward @ np.linalg.inv(matrix)

    def _draw_wedges(self, shares: Floats, rng: np.random.Generator) -> None:
        """Some u in all directions for each v."""
        (m, p), a = self.origin.shape, self._a
        self._vs = _spread_directions(m, rng).astype(np.float32)
        us = rng.normal(size=(len(self._vs), _width(p, len(self._vs)), p))
        answers = us @ ((a * shares) @ a.T)
        # For elliptical rows, the mean of sign(u . a) a is a multiple of this.
        self._moves = answers / np.sqrt(np.maximum((answers * us).sum(axis=2, keepdims=True), 1e-30))
        self._us = np.ascontiguousarray(us.transpose(0, 2, 1), np.float32)


def work_per_row(p: int, m: int) -> float:
    """About the counted work of making a `QuickFitter` and one fit, for each row."""
    rounds, groups = min(m, 2) * _FIRST_ROUNDS + _ROUNDS + _STAGES, _groups(m)
    metric, signs = 4 + 0.1 * (p + 6) * (p + 6 * m), 1 + 0.2 * m * (p + groups + 3)
    return rounds * metric + 8 * _STAGES * signs + 0.2 * groups * (_width(p, groups) + 32) * (p + 2)


def _groups(responses: int) -> int:
    return {1: 1, 2: _MAX_GROUPS // 2}.get(responses, _MAX_GROUPS)


def _width(p: int, groups: int) -> int:
    """The number of wedges that share a v."""
    return int(min(4 ** (p + 1), _MAX_WEDGES, 2 * _MAX_WEDGES // groups)) if p > 1 else 1


def _spread_directions(size: int, rng: np.random.Generator) -> Floats:
    """Unit vectors, no two of which are nearly opposite."""
    if size <= 2:
        angles = np.linspace(0, np.pi, _groups(size), endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])[:, :size]
    return np.ascontiguousarray(linalg.directions(rng.normal(size=(size, _groups(size)))).T)
