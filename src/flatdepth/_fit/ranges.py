"""The least and the greatest value of linear functions over all fits of at least a given depth, for one response.

Those fits are a union of closed faces of the arrangement of the rows. So each extreme is at a vertex, or it is
infinite along an edge that ends on the horizon. The search wants only vertices that would widen some range by a
margin. A finished pass proves that the true ranges are within that margin, and the last pass has none.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flatdepth._core.deadline import OutOfTime
from flatdepth._data.rational import near_unit
from flatdepth._data.types import Floats, Indices
from flatdepth._fit import starts
from flatdepth._fit.bnb import MAX_UNKNOWNS
from flatdepth._fit.bnb_tables import KernelTables
from flatdepth._fit.data import RegressionData, rounded
from flatdepth._fit.design import ROUNDOFF, TINY, Design
from flatdepth._fit.driver import Goal, search
from flatdepth._fit.frame import Frame
from flatdepth._fit.vertex_search import Vertex, VertexSearch, Visitor
from flatdepth._fit.wedge_pool import WedgePool
from flatdepth._solve.control import Control

# Of each pass, as shares of the width so far.
_MARGINS = (1.0, 0.25, 0.06, 0.0)


@dataclass(frozen=True, slots=True)
class Ranges:
    """What the search has proven."""

    bounds: Floats
    """Of shape (q, 2), and NaN if no fit is deep enough."""
    complete: bool
    """Whether they are the ranges themselves, and do not just hold them."""
    ran_out: bool = False
    """Whether the clock ended the search."""


def find_ranges(
    data: RegressionData, depth: int, functions: Floats, control: Control, rng: np.random.Generator
) -> Ranges:
    """Each row of `functions` acts on a fit. A predictor that earlier ones determine has a slope of zero."""
    if depth > data.total:
        return Ranges(np.full((len(functions), 2), np.nan), complete=True)
    others = np.flatnonzero(~data.at_origin())
    if not len(others):
        return Ranges(np.zeros((len(functions), 2)), complete=True)
    if len(others) < data.n:
        rest = data.some(others)
        return find_ranges(rest, depth - (data.total - rest.total), functions, control, rng)
    design = Design(data)
    if len(design.predictors) < data.k:
        used = functions[:, [0, *(j + 1 for j in design.predictors)]]
        return find_ranges(data.select(design.predictors, [data.k]), depth, used, control, rng)
    outer = np.where(functions.any(axis=1, keepdims=True), [-math.inf, math.inf], 0)
    if depth <= 0 or design.p > MAX_UNKNOWNS:
        return Ranges(outer, complete=depth <= 0)
    pool = WedgePool(Frame(design, starts.quick_fit(design, control)[0]))
    tables = KernelTables(pool, rng, horizon=True)
    if not tables.is_sharp():
        return Ranges(outer, complete=False)
    extremes = _Extremes(pool.frame, tables.shear, depth, functions, control, rng)
    vertices = VertexSearch(pool, tables, control, depth, np.zeros((1, design.p)))
    try:
        for extremes.margin in _MARGINS:
            vertices.run(extremes)
            if extremes.is_empty:
                return Ranges(np.full_like(outer, np.nan), complete=True)
            outer = np.clip(extremes.limits(), outer[:, :1], outer[:, 1:])
    except OutOfTime:
        return Ranges(outer, complete=False, ran_out=True)
    return Ranges(extremes.limits(), complete=not extremes.is_doubtful)


class _Extremes(Visitor):
    """Keeps each function's extremes over the deep vertices so far."""

    def __init__(
        self, frame: Frame, shear: Floats, depth: int, functions: Floats, control: Control, rng: np.random.Generator
    ) -> None:
        self._design, self._depth, self._functions, self._control, self._rng = (
            frame.design,
            depth,
            functions,
            control,
            rng,
        )
        # A function's value at the kernel's h is (numerator . h) / (denominator . h).
        fit_map = rounded(frame.exact_fit_map())
        self._numerators, self._denominator = functions @ fit_map @ shear.T, shear[:, -1]
        self._sizes = (np.abs(functions) @ np.abs(fit_map) @ np.abs(shear.T)).sum(axis=1)
        self._inner = np.tile([math.inf, -math.inf], (len(functions), 1))
        self._is_open = np.asarray(functions.any(axis=1))
        """Whether a function is neither zero nor known to be unbounded."""
        self.margin, self.is_empty, self.is_doubtful = 0.0, True, False

    def limits(self) -> Floats:
        """The extremes so far, widened by the margin."""
        low, high = self._inner.T
        margins = np.where(self._is_open, self.margin * (high - low), 0) if self.margin else np.zeros(len(low))
        return np.column_stack([low - margins, high + margins])

    def fences(self) -> Floats | None:
        if self.is_empty:
            return None
        limits, numerators = self.limits()[self._is_open, :, None], self._numerators[self._is_open, None]
        sizes = self._sizes[self._is_open, None, None] + np.abs(limits) * np.abs(self._denominator).sum()
        # The products that make a form and the sums that use it round fewer times than this.
        errors = (self._functions.shape[1] + 4 * len(self._denominator) + 8) * ROUNDOFF * sizes + TINY
        return np.concatenate([numerators - limits * self._denominator, errors], axis=2)

    def priorities(self, centres: Floats, halves: Floats) -> Floats:
        """How far a vertex is outside some range, in its widths."""
        fences = self.fences()
        if fences is None:
            return np.zeros(len(centres))
        values, reach = fences[..., :-1] @ centres.T, np.abs(fences[..., :-1]) @ halves.T + fences[..., -1:]
        is_inside = ((np.abs(values) > reach).all(axis=1) & (values[:, 0] * np.sign(values[:, 1]) < 0)).all(axis=0)
        excess = np.nan_to_num(np.abs(values.sum(axis=1) / (values[:, 0] - values[:, 1]))).max(axis=0, initial=0)
        return np.where(is_inside, -1, excess)

    def wants(self, fit: Floats) -> bool:
        values, (low, high) = self._functions @ fit, self.limits().T
        return self.is_empty or not ((low <= values) & (values <= high))[self._is_open].all()

    def take(self, vertex: Vertex) -> None:
        self._widen(self._functions @ vertex.fit)

    def take_vertical(self, direction: list[int], rows: Indices) -> None:
        """A fit can turn in that direction for ever, and keep the residuals of those rows.

        Far along such a line the depth is that among those rows alone, and nowhere on it is it less.
        """
        moved = self._is_open & self._moved_along(direction)
        if moved.any() and self._has_deep_fit(self._design.data.some(rows)):
            self._unbound(moved)

    def doubt(self, near: Floats | None) -> None:
        self.is_doubtful = True
        self._widen(np.where(self._is_open, np.nan, 0) if near is None else self._functions @ near)

    def show(self) -> None:
        self._control.show_bounds(self._depth, self._design.data.total, _MARGINS.index(self.margin) / len(_MARGINS))

    def _moved_along(self, direction: list[int]) -> NDArray[np.bool_]:
        """Which functions change along a direction of the unknowns, by more than the rounding of their factors."""
        terms = self._functions[:, self._design.unknowns] * np.array(near_unit(direction), np.float64)
        return np.asarray(np.abs(terms.sum(axis=1)) > (len(direction) + 4) * ROUNDOFF * np.abs(terms).sum(axis=1))

    def _has_deep_fit(self, data: RegressionData) -> bool:
        if search(data, self._control, self._rng, Goal(proof_work=0)).best.lower >= self._depth:
            return True
        found = search(data, self._control, self._rng, Goal())
        if found.best.lower < self._depth <= found.upper:
            self._control.deadline.check()
            self.is_doubtful = True
        return max(found.upper, found.best.lower) >= self._depth

    def _widen(self, values: Floats) -> None:
        self._inner[:, 0], self._inner[:, 1] = np.fmin(self._inner[:, 0], values), np.fmax(self._inner[:, 1], values)
        self._unbound(~np.isfinite(values))
        self.is_empty = False

    def _unbound(self, chosen: NDArray[np.bool_]) -> None:
        self._inner[chosen] = -math.inf, math.inf
        self._is_open &= ~chosen
