"""Upper bounds for all the Tukey queries of a batch, which are good enough to rank them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flatdepth._core.deadline import Deadline, OutOfTime
from flatdepth._core.engine import TableRun
from flatdepth._data.types import Floats
from flatdepth._solve.control import Control
from flatdepth._solve.problem import Problem
from flatdepth._solve.result import Answer
from flatdepth._solve.table import Gathered, gather, is_table, no_bounds

# So much work is done whatever the clock says, so that even a limit of zero gives bounds to a small table.
_GRACE_WORK = 15_000_000
# Python looks at the clock after about so much work.
_BLOCK_WORK = 1_000_000
# The part of the work that goes to shared directions, if the queries can afford their own.
_SHARED_PART = 0.25
# Shared directions soon stop helping, unless there are many columns. This is the most for each column after the first.
_SHARED_PER_COLUMN = 256
# Of those, so many come before the queries' own.
_EARLY_DIRECTIONS = 64
_MOST_STEPS = 12
# Beyond this, the covariance matrix alone takes seconds.
_MOST_WHITENED_COLUMNS = 500


class _Plan(NamedTuple):
    """What each query gets besides the axes."""

    shared: int
    has_own: bool
    steps: int


def first_bounds(problem: Problem, control: Control, work: float) -> Answer:
    """Upper bounds with their wedges, for about `work` for each query and each row. The axes are always counted.

    Unless the deadline cuts it short, a query's bound depends only on the data, that query and `work`.
    """
    if not is_table(problem):
        return no_bounds(problem)
    entries = (len(problem.data.rows) + len(problem.queries)) * len(problem.form.b)
    try:
        points = gather(problem, math.inf if 50 * entries < _GRACE_WORK else control.deadline.left())
    except (OutOfTime, MemoryError):
        return no_bounds(problem)
    search = _Search(points, control.deadline)
    with suppress(OutOfTime, MemoryError):
        search.follow(_plan(search.rows, search.dim, work))
    return points.answer(search.uppers[0], points.weights, search.uppers[1], search.vectors)


def _sort_work(dim: int) -> float:
    """For each point."""
    return 12 + dim / 4


def _pass_work(rows: int, dim: int) -> float:
    """Of one query's count along its own direction, or of a step of its descent."""
    return rows * (dim + 4) / 6 + dim * dim + 100


def _plan(rows: int, dim: int, work: float) -> _Plan:
    if not 1 < dim <= _MOST_WHITENED_COLUMNS:
        return _Plan(0, False, 0)
    passes = int(min((1 - _SHARED_PART) * work / _pass_work(rows, dim), _MOST_STEPS + 2))
    # A descent needs two steps to move, and is followed by a count.
    steps = passes - 2 if passes >= 4 else 0
    left = work - (passes if steps else min(passes, 1)) * _pass_work(rows, dim)
    return _Plan(int(min(left / _sort_work(dim), _SHARED_PER_COLUMN * (dim - 1))), passes > 0, steps)


class _Search:
    """The lightest halfspace so far at each point."""

    def __init__(self, points: Gathered, deadline: Deadline) -> None:
        self.points, self.deadline, self.run = points, deadline, TableRun(points.table)
        self.rows, self.dim = int(np.count_nonzero(points.weights)), len(points.powers)
        self.uppers = points.new_uppers()
        self.vectors: list[bytes] = []
        self.directions: list[Floats] = []

    def follow(self, plan: _Plan) -> None:
        """The cheapest and most useful steps come first."""
        for axes in self._blocks(self.dim, len(self.points.weights) * _sort_work(self.dim)):
            self._count_along(np.eye(len(axes), self.dim, axes.start))
        if not plan.shared and not plan.has_own:
            return
        sample = min(self.rows, max(2048, 8 * self.dim))
        self._allow(3 * sample * self.dim**2)
        self.points.table.whiten(sample)
        self._count_shared(0, min(plan.shared, _EARLY_DIRECTIONS))
        if plan.has_own:
            self._count_mahalanobis()
        self._count_shared(_EARLY_DIRECTIONS, plan.shared)
        if plan.steps:
            self._descend(plan.steps)

    def _count_shared(self, start: int, end: int) -> None:
        for numbers in self._blocks(end - start, len(self.points.weights) * _sort_work(self.dim) + self.dim**2):
            directions = np.empty((len(numbers), self.dim))
            self.points.table.shared_directions(start + numbers.start, directions)
            self._count_along(directions)

    def _count_mahalanobis(self) -> None:
        for block in self._open_points(1):
            directions = np.empty((len(block), self.dim))
            self.points.table.mahalanobis_directions(block, directions)
            self.run.count_each(block, directions, self._number(directions), self.uppers)

    def _descend(self, steps: int) -> None:
        """From each query's best direction so far. One that has none starts from the first."""
        known = np.concatenate(self.directions)
        for block in self._open_points(steps + 1):
            choices = self.uppers[1, block]
            directions = known[np.maximum(np.abs(choices) - 1, 0)] * np.where(choices < 0, -1.0, 1.0)[:, None]
            self.run.descend(block, directions, steps)
            self.run.count_each(block, directions, self._number(directions), self.uppers)

    def _count_along(self, directions: Floats) -> None:
        self.run.count_along(directions, self._number(directions), self.uppers)

    def _number(self, directions: Floats) -> int:
        """Keep the directions, and return the number of the first."""
        self.directions.append(directions)
        self.vectors += self.points.pack(directions)
        return len(self.vectors) - len(directions) + 1

    def _open_points(self, passes: int) -> Iterator[NDArray[np.int32]]:
        """Blocks of the queries' points that may have a lighter halfspace. Outliers matter most, so they come first."""
        is_open = np.zeros(len(self.points.weights), np.bool_)
        is_open[self.points.of_queries] = True
        points = np.flatnonzero(is_open & (self.uppers[0] > self.points.weights)).astype(np.int32)
        points = points[np.argsort(self.uppers[0, points])]
        for block in self._blocks(len(points), passes * _pass_work(self.rows, self.dim)):
            yield points[block.start : block.stop]

    def _blocks(self, count: int, work: float) -> Iterator[range]:
        """Ranges of so many tasks, each of that much work, until the deadline."""
        size = max(int(_BLOCK_WORK / work), 1)
        for start in range(0, count, size):
            self._allow(min(size, count - start) * work)
            yield range(start, min(start + size, count))

    def _allow(self, work: float) -> None:
        """Get ready for about so much more work, or leave by `OutOfTime`."""
        is_free = self.points.table.work + self.run.work + work < _GRACE_WORK
        if not is_free:
            self.deadline.check()
        for kernels in (self.points.table, self.run):
            kernels.limit(math.inf if is_free else self.deadline.left(), math.inf)
