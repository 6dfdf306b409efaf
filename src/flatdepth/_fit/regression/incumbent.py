"""The deepest fit seen so far."""

import time
from dataclasses import dataclass

import numpy as np

from flatdepth._fit.budget import Budget
from flatdepth._fit.regression.data import Problem
from flatdepth._input.arrays import Floats
from flatdepth._query.result import DepthResult


@dataclass(slots=True)
class Scored:
    """A fit, with bounds on its depth."""

    fit: Floats
    lower: int
    depth: int


class Record:
    """Scores fits by their true depth, and keeps the first of the deepest."""

    def __init__(self, problem: Problem, budget: Budget, first: Floats) -> None:
        """Score a first fit, with as much of the budget as that takes."""
        self.problem, self.budget = problem, budget
        if not np.isfinite(first).all():
            first = np.zeros_like(first)
            first[:, 0] = np.quantile(problem.values[problem.k :], 0.5, axis=1, method="lower")
        result = problem.depth(first, budget.options())
        self.best = Scored(first, result.lower_bound, result.depth)
        self.upper = problem.total
        """No fit is deeper, for exact residuals."""
        self.hurried = not result.exact
        """Whether the clock has changed the course of the search."""

    def offer(self, fit: Floats, *, wins_ties: bool = False) -> DepthResult | None:
        """Score a fit, unless it overflowed or time is up."""
        if not np.isfinite(fit).all() or self.out_of_time():
            return None
        result = self.problem.repeatable_depth(fit, self.budget.deadline)
        self.hurried |= not result.exact
        is_deeper = result.lower_bound + wins_ties > self.best.lower
        if is_deeper and (result.exact or result.lower_bound >= self.best.depth):
            self.best = Scored(fit, result.lower_bound, result.depth)
        self.show()
        return result

    def is_optimal(self) -> bool:
        return self.best.lower >= self.upper

    def out_of_time(self) -> bool:
        """Whether time is up. Ask only if there is more to do."""
        late = time.monotonic() >= self.budget.deadline
        self.hurried |= late
        return late

    def show(self, done: float = 0.0) -> None:
        self.budget.show(self.best.lower, max(self.upper, self.best.depth), done)
