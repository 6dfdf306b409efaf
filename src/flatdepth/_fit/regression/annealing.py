"""Deep fits without a proof, in about a millisecond for a thousand rows, by the compiled `annealing_kernel`."""

import numpy as np

from flatdepth._fit.regression import linalg
from flatdepth._fit.regression.annealing_kernel import Annealer
from flatdepth._input.types import Floats

_STAGES = 8
_MAX_WEDGES = 384
_MAX_GROUPS = 32
# The last temperature, over an imbalance's standard deviation. A cooler end fits the chosen wedges and not the others.
_COOLEST = 0.2


class Wedges:
    """Wedges in all directions, for rows `a` of length 1 and for residuals that are evenly spread."""

    def __init__(self, a: Floats, shares: Floats, responses: int, rng: np.random.Generator) -> None:
        p = len(a)
        self.vs = _spread_directions(responses, rng).astype(np.float32)
        groups = len(self.vs)
        width = min(4 ** (p + 1), _MAX_WEDGES if responses == 1 else 2 * _MAX_WEDGES // groups) if p > 1 else 1
        us = rng.normal(size=(groups, width, p))
        answers = us @ ((a * shares) @ a.T)
        # For elliptical rows, the mean of sign(u . a) a is a multiple of this.
        self.moves = answers / np.sqrt(np.maximum((answers * us).sum(axis=2, keepdims=True), 1e-30))
        self.us = np.ascontiguousarray(us.transpose(0, 2, 1), np.float32)

    def balance(self, annealer: Annealer) -> float:
        """Move the annealer's fit, and return the least share of the weight that a wedge then holds."""
        return annealer.anneal(self.us, self.vs, self.moves, _STAGES, _COOLEST)


def _spread_directions(size: int, rng: np.random.Generator) -> Floats:
    """Unit vectors, no two of which are nearly opposite."""
    if size <= 2:
        angles = np.linspace(0, np.pi, 1 if size == 1 else _MAX_GROUPS // 2, endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])[:, :size]
    return np.ascontiguousarray(linalg.directions(rng.normal(size=(size, _MAX_GROUPS))).T)
