"""Tukey depth as a big-M integer program, solved by `scipy.optimize.milp`, which is HiGHS.

It seeks a direction u in the cube [-1, 1]^d, and lets the fewest of the rows b, scaled to length 1, off the
constraint b . u >= MARGIN. That is the depth only up to the margin and the solver's tolerances, so its wedge is
counted again exactly.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from bench.data import Floats

# The solver takes a value within 1e-6 of a whole number for one, which lets a row off by 1e-6 * M for nothing.
MARGIN = 1e-4


class Solution(NamedTuple):
    depth: int
    """The rows in its wedge, by an exact count."""
    finished: bool
    """Whether the solver closed its gap, and its objective is that count."""


def milp_depth(point: Floats, data: Floats, time_limit: float) -> Solution:
    (n, d), rows = data.shape, data - point
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    big_m = np.abs(rows).sum(axis=1) + MARGIN
    is_switch = np.arange(d + n) >= d
    result = milp(
        is_switch.astype(float),
        integrality=is_switch,
        bounds=Bounds(np.where(is_switch, 0, -1), 1),
        constraints=LinearConstraint(np.hstack([rows, np.diag(big_m)]), lb=MARGIN),
        options={"time_limit": time_limit},
    )
    if result.x is None:
        return Solution(n, False)
    depth = _recount(result.x[:d], point, data)
    return Solution(depth, result.success and depth == round(result.fun))


def _recount(direction: Floats, point: Floats, data: Floats) -> int:
    exact = np.vectorize(Fraction, otypes=[object])
    return int(np.sum((exact(data) - exact(point)) @ exact(direction) <= 0))
