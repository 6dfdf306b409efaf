"""The deepest fit seen so far."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from flatdepth._data.types import Floats
from flatdepth._fit import queries
from flatdepth._fit.queries import OUT_OF_RANGE
from flatdepth._solve.control import Control
from flatdepth._solve.regression import LinearModel
from flatdepth._solve.result import DepthResult

Scoring = Callable[[LinearModel, Floats, Control], DepthResult]

_LEEWAY = 2  # the factor by which the work that is charged for depths may differ from what they took
_CALL_WORK = 600_000  # ns that Python adds to one depth, with making its fit and pooling its wedge


@dataclass(slots=True)
class ScoredFit:
    """A fit, with bounds on its depth."""

    fit: Floats
    lower: int
    depth: int
    on_fit: int
    """The weight of the rows with zero residuals."""


class IncumbentFit:
    """Scores fits by their true depth, and keeps the first of the deepest."""

    def __init__(self, model: LinearModel, control: Control, first: Floats, known: int | None = None) -> None:
        """Score a first fit, with as much of the time as that takes. `known` is the weight in a wedge."""
        self.model, self.total, self.control = model, model.data.total, control
        if not np.isfinite(first).all():
            raise ValueError(OUT_OF_RANGE)
        self._counted = self._expected = 0.0
        self.cut_short = False
        """Whether the clock has changed the course of the search."""
        known = self.total if known is None else known
        result = self._depth(first, known, queries.depth)
        self.best = ScoredFit(first, result.lower_bound, min(result.depth, known), result.on_flat)
        self.upper = self.total
        """No fit is deeper, for exact residuals."""
        self.gap = control.slack(self.total)
        """How far below `upper` the caller lets the best fit stay."""
        self.vertices: Floats | None = None
        """The deepest vertices of one response, a row for each, if they have been listed."""
        self.ranges: Floats | None = None
        """The least and the greatest of each entry over the deepest vertices, (m, 1 + k, 2), if all are known."""

    @property
    def work(self) -> float:
        """That of all depths so far, in about nanoseconds.

        What the solvers count depends a little on the coding of the table, and would pass that on to the course of
        the search. So the work that the table's size suggests stands for it, as far as the two agree.
        """
        return min(max(self._expected, self._counted / _LEEWAY), self._counted * _LEEWAY)

    def update(self, fit: Floats, scoring: Scoring = queries.depth, *, wins_ties: bool = False) -> DepthResult | None:
        """Score a fit, unless it overflowed, time is up or depths are out of reach."""
        if not np.isfinite(fit).all() or self.out_of_time() or self.is_out_of_reach():
            return None
        result = self._depth(fit, None, scoring)
        is_deeper = result.lower_bound + wins_ties > self.best.lower
        if is_deeper and (result.exact or result.lower_bound >= self.best.depth):
            self.best = ScoredFit(fit, result.lower_bound, result.depth, result.on_flat)
        self.show()
        return result

    def is_optimal(self) -> bool:
        return self.best.lower >= self.upper

    def is_done(self) -> bool:
        """Whether the bounds are as close as the caller asks."""
        return self.best.lower + self.gap >= self.upper

    def is_out_of_reach(self) -> bool:
        """Whether even the best fit's depth is only bounded."""
        return self.best.lower < self.best.depth

    def out_of_time(self) -> bool:
        """Whether time is up. Ask only if there is more to do."""
        self.control.check()
        late = self.control.deadline.has_passed()
        self.cut_short |= late
        return late

    def show(self, done: float = 0.0) -> None:
        self.control.show_bounds(self.best.lower, max(self.upper, self.best.depth), done)

    def _depth(self, fit: Floats, known: int | None, scoring: Scoring) -> DepthResult:
        """A first depth comes with an upper bound, and need only prove that.

        Where depths are never given up, it may use threads and keep time for lower bounds, and is then not counted.
        """
        control, most = self.control, self.total if known is None else known
        before, is_counted = control.work, control.depth_work < math.inf or known is None
        if control.depth_work < math.inf:
            up_to = max(most - 1, 0) if most < self.total else math.inf
            own = control.for_depth(workers=1, work_limit=control.depth_work / 1e9, may_give_up=True, up_to=up_to)
        else:
            own = control.for_depth(workers=1, single_attempt=True) if is_counted else control.for_depth()
        result = scoring(self.model, fit, own)
        self._counted += (control.work - before) * is_counted + _CALL_WORK
        self._expected += queries.depth_work(self.model) * is_counted + _CALL_WORK
        is_open = result.lower_bound < min(result.depth, most)
        self.cut_short |= is_open and (control.depth_work == math.inf or control.deadline.has_passed())
        return result
