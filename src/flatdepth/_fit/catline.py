"""The catline: the line that bisects both the left two thirds of the rows and the right two thirds."""

import math

import numpy as np

from flatdepth._data.types import Floats, Indices
from flatdepth._errors import warn
from flatdepth._fit import queries
from flatdepth._fit.driver import Goal, guarantee, search
from flatdepth._fit.incumbent import IncumbentFit
from flatdepth._fit.queries import rounded
from flatdepth._solve.control import Control
from flatdepth._solve.regression import LinearModel

# The slope is bisected among the doubles, of which there are fewer than 2**64.
_HALVINGS = 64


def guaranteed_line(model: LinearModel, control: Control, rng: np.random.Generator) -> IncumbentFit:
    """The planar catline if it has the depth that some line is known to have, or else a line found by search."""
    least = guarantee(model)
    if model.m == 1 and np.isfinite(line := _planar_catline(model)).all():
        incumbent = IncumbentFit(model, control, line)
        if incumbent.best.lower >= least:
            return incumbent
    incumbent = search(model, control, rng, Goal(guarantee_only=True))
    if incumbent.best.lower < least and not incumbent.cut_short:
        message = f"a line of depth {least} exists, but the deepest found in floats has {incumbent.best.depth}"
        warn(RuntimeWarning(message))
    return incumbent


def _planar_catline(model: LinearModel) -> Floats:
    """The line at whose slope the two groups' residuals have one lower median. It may be shallow if x is tied."""
    groups = _Groups(model)
    low, high, slope = -math.inf, math.inf, 0.0
    for _ in range(_HALVINGS):
        first, last, gap = groups.medians(slope)
        if gap == 0:
            break
        low, high = (low, slope) if gap > 0 else (slope, high)
        # The line through the two median rows is the answer if they are still the medians there.
        through = groups.slope(first, last)
        if low < through < high:
            *rows, gap = groups.medians(through)
            if rows == [first, last] or gap == 0:
                slope, (first, last) = through, rows
                break
            low, high = (low, through) if gap > 0 else (through, high)
        slope = _between(low, high)
    if exact := queries.through(model, [first, last], [0]):
        return rounded(exact)
    slope = float(np.ldexp(slope, groups.exponents[1] - groups.exponents[0]))
    x, y = queries.values(model)[:, first]
    return np.array([[y - slope * x, slope]])


class _Groups:
    """The first and the last n - (n + 1) // 3 rows in the order of (x, y), centred and scaled to at most 1."""

    def __init__(self, model: LinearModel) -> None:
        x, y = values = queries.values(model)
        order = np.argsort(x)
        if (np.diff(x[order]) == 0).any():
            order = np.lexsort((y, x))
        order = np.repeat(order, model.data.each_weight()[order])
        self.exponents = np.frexp(np.abs(values).max(axis=1))[1]
        scaled = np.ldexp(values, -self.exponents[:, None])
        self.x, self.y = scaled - np.quantile(scaled, 0.5, axis=1, method="lower", keepdims=True)
        self.order: Indices = order
        self.sorted_x, self.sorted_y = self.x[order], self.y[order]
        self.third = (len(order) + 1) // 3

    def medians(self, slope: float) -> tuple[int, int, float]:
        """The row with the lower median residual in each group, and by how much the first exceeds the last."""
        residuals = self.sorted_y - slope * self.sorted_x
        size = len(residuals) - self.third
        groups, middle = (residuals[:size], residuals[self.third :]), (size - 1) // 2
        left, right = (np.partition(group, middle)[middle] for group in groups)
        # Among tied rows the outermost give the best-conditioned line.
        first, last = np.argmax(groups[0] == left), len(residuals) - 1 - np.argmax(groups[1][::-1] == right)
        return int(self.order[first]), int(self.order[last]), float(left - right)

    def slope(self, first: int, last: int) -> float:
        """That of the line through two rows, which is not finite if it is vertical."""
        return float((self.y[last] - self.y[first]) / (self.x[last] - self.x[first]))


def _between(low: float, high: float) -> float:
    """The double with as many others between it and either end."""
    ranks = [int(np.float64(abs(end)).view(np.int64)) * (1 if end > 0 else -1) for end in (low, high)]
    middle = sum(ranks) // 2
    return math.copysign(float(np.int64(abs(middle)).view(np.float64)), middle)
