"""Exact Tukey depths of many points in the plane, by direction and not by query."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from flatdepth._core.deadline import OutOfTime
from flatdepth._core.engine import TableRun
from flatdepth._core.memory import usable_memory
from flatdepth._data.types import Floats, Weights
from flatdepth._solve.control import Control
from flatdepth._solve.problem import Problem
from flatdepth._solve.result import Answer
from flatdepth._solve.table import Gathered, gather, is_table, no_bounds

# Counted work: of a query alone, and more for each row; of a sweep, and more for each point and direction.
_QUERY_WORK, _ROW_WORK = 1500, 8
_SWEEP_WORK, _SORT_WORK = 200_000, 30
_FEWEST_ARCS = 8
# The first arcs are about this many times as wide as the last.
_WIDENING = 12
# Where floats decide little, a sweep is given up at this many times the work of the queries alone.
_PATIENCE = 2
# A query that is no row is one more point for the others to cross, so many of them are taken in chunks.
_LEAST_CHUNK = 2048
_SCATTER_SAMPLE = 128
# Well over what a thread usually takes for each point.
_POINT_BYTES = 1000
_THREAD_WORK = 1_000_000

_Task = Callable[[TableRun, int, int], Weights]
"""One thread's work on the arcs from one number up to another."""


def planar_bounds(problem: Problem, control: Control) -> Answer | None:
    """The depths, or `None` if the batch is not of points in the plane or is quicker one query at a time.

    A few queries may be left open, and at the deadline all may.
    """
    n, m = len(problem.data.rows), len(problem.queries)
    if len(problem.form.b) != 2 or control.method == "decomposition" or not is_table(problem):
        return None
    size = math.ceil(m / math.ceil(m / max(2 * n, _LEAST_CHUNK)))
    if _sweep_work(n, size) > min(_work_alone(n, size), size * control.work_limit * 1e9):
        return None
    if size == m:
        return _solve(problem, control, 0)
    answers = [_solve(problem.take(slice(start, start + size)), control, start) for start in range(0, m, size)]
    return Answer(np.hstack([part.bounds for part in answers]), [wedge for part in answers for wedge in part.wedges])


def _work_alone(n: int, m: int) -> float:
    return m * (_QUERY_WORK + _ROW_WORK * n)


def _directions_needed(n: int, m: int) -> float:
    """K sorts cost about K n, and leave m n / sqrt(K) crossings. The sum is least when K is near m^(2/3)."""
    return max(0.5 * math.pow(min(n, m), 2 / 3), 2 * _FEWEST_ARCS)


def _sweep_work(n: int, m: int) -> float:
    return _SWEEP_WORK + 2 * _SORT_WORK * _directions_needed(n, m) * max(n, m)


def _solve(problem: Problem, control: Control, done: int) -> Answer:
    """So many queries are `done` already."""
    n, m = len(problem.data.rows), len(problem.queries)
    work = min(_PATIENCE * _work_alone(n, m), m * control.work_limit * 1e9)
    threads = min(control.workers, _sweep_work(n, m) / _THREAD_WORK, usable_memory() / (_POINT_BYTES * (n + m)))
    try:
        control.deadline.check()
        points = gather(problem, control.deadline.left(), work)
        points.table.whiten(_SCATTER_SAMPLE)
    except (OutOfTime, MemoryError):
        return no_bounds(problem)
    arcs = 2 ** round(math.log2(max(_directions_needed(n, m) / _WIDENING, _FEWEST_ARCS)))
    sweep = _Sweep(points, arcs, control.part(workers=max(min(int(threads), arcs), 1)), work)
    with suppress(OutOfTime, MemoryError):
        sweep.bound()
        sweep.solve(lambda share: control.show(done + share * m))
    return points.answer(sweep.uppers[0], sweep.lower, sweep.uppers[1], points.pack(sweep.directions))


class _Sweep:
    """Half a turn of directions, and the bounds of each point. They are valid whenever `OutOfTime` is raised."""

    def __init__(self, points: Gathered, arcs: int, control: Control, work: float) -> None:
        self.points, self.arcs, self.control = points, arcs, control
        self.arcs_done = 0
        self.directions = _half_turn(points, arcs)
        self.uppers, self.lower = points.new_uppers(), np.zeros(len(points.weights), np.int64)
        self.runs = [TableRun(points.table, control.workers) for _ in range(control.workers)]
        for run in self.runs:
            run.limit(control.deadline.left(), work / control.workers)

    def bound(self) -> None:
        """Upper bounds from the ends of the arcs. Under a time limit, lower bounds too, from wide arcs first."""
        step = self.arcs // _FEWEST_ARCS if self.control.deadline.is_set else 1
        self._count(0, step)
        while step > 1:
            self._sweep(self.uppers[0], step, lambda: None, bounds_only=True)
            step //= 2
            self._count(step, 2 * step)

    def solve(self, report: Callable[[float], None]) -> None:
        """Look for halfspaces below the cutoffs. Those are fixed beforehand, so threads cannot change the result."""
        total = self.points.total
        gap, up_to = math.floor(self.control.gap * total), math.floor(min(self.control.up_to, total))
        self.arcs_done = 0
        cutoffs = np.clip(self.uppers[0] - gap, 0, up_to + 1)
        best = self._sweep(cutoffs, 1, lambda: report(self.arcs_done / self.arcs), bounds_only=False)
        self.uppers[0] = np.where((best < cutoffs) & (best == self.lower), best, self.uppers[0])

    def _count(self, offset: int, step: int) -> None:
        """Keep the halfspaces along the directions offset, offset + step and so on."""
        numbers = range(offset, self.arcs, step)

        def task(run: TableRun, start: int, end: int) -> Weights:
            uppers = self.uppers.copy()
            with suppress(OutOfTime):
                for number in numbers[start:end]:
                    run.count_along(self.directions[number : number + 1], number + 1, uppers)
            return uppers

        for uppers in self._share_out(task, len(numbers)):
            self.uppers = np.where(uppers[0] < self.uppers[0], uppers, self.uppers)
        self.control.deadline.check()

    def _sweep(self, cutoffs: Weights, step: int, on_arc: Callable[[], None], *, bounds_only: bool) -> Weights:
        """Raise the lower bounds by the arcs of so many steps. Returns the least coverages that were seen."""
        directions, queries = self.directions[::step], self.points.of_queries

        def count_arc() -> None:
            self.arcs_done += 1
            if len(self.runs) == 1:
                on_arc()

        def task(run: TableRun, start: int, end: int) -> Weights:
            bounds = np.zeros((2, len(cutoffs)), np.int64)
            bounds[0, queries], bounds[1] = cutoffs[queries], self.points.total
            run.sweep(directions[start : end + 1].copy(), end == len(directions) - 1, bounds_only, bounds, count_arc)
            return bounds

        bounds = np.minimum.reduce(self._share_out(task, len(directions) - 1, on_arc))
        self.lower = np.maximum(self.lower, bounds.min(axis=0))
        best: Weights = bounds[0]
        return best

    def _share_out(self, task: _Task, parts: int, on_wake: Callable[[], object] = bool) -> list[Weights]:
        """Each thread takes a stretch of the parts."""
        runs = self.runs[:parts]
        ends = [parts * i // len(runs) for i in range(len(runs) + 1)]
        with self.control.threads(self.points.table.stop, on_wake) as in_threads:
            return list(in_threads(lambda i: task(runs[i], ends[i], ends[i + 1]), range(len(runs))))


def _half_turn(points: Gathered, arcs: int) -> Floats:
    """The ends of arcs that are equal in whitened coordinates. They start off the axes, along which rows often tie."""
    angles = 1 + np.arange(arcs + 1) * (math.pi / arcs)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    points.table.unwhiten(directions)
    directions[-1] = -directions[0]
    scaled: Floats = directions / np.abs(directions).max()
    return scaled
