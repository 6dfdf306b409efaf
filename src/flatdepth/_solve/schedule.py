"""The phases in which a batch is solved, and how they divide a limit. docs/algorithms.md gives the reasons."""

import math
import time

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._solve.control import Control
from flatdepth._solve.first_bounds import first_bounds
from flatdepth._solve.phases import Phases
from flatdepth._solve.planar import planar_bounds
from flatdepth._solve.problem import Problem
from flatdepth._solve.reach import solve_within_reach
from flatdepth._solve.result import Answer, bounds_of
from flatdepth._solve.screen import screen
from flatdepth._solve.table import is_table

# Work, in about nanoseconds, for each entry of a query's rows: to reach a first wedge, and to count one again.
_SET_UP_WORK, _RECOUNT_WORK = 10, 3
# Up to this many queries share no work, and have no pace to keep.
_FEW = 16
# A batch keeps its pace while each query ends within the first share of the time, and its part of the second.
_LEEWAY, _PACE = 0.04, 0.86
# The shares of a limit for shared bounds, a first try and lower bounds: while all may end exactly, and otherwise.
_SPARING, _GENEROUS = (0.02, 0.04, 0.11), (0.5, 0.25, 0.25)
# In the last phases a query may take this many times its share, so that some finish when not all can.
_OVERDRAFT = 4
# First wedges may take so long after the deadline, so that even a limit of zero bounds a small batch.
_GRACE_SECONDS = 0.02
# Shared directions cost every row as much as a query, so they need a query for each so many rows.
_ROWS_PER_QUERY = 8


def solve_batch(problem: Problem, control: Control) -> Answer:
    """Answer every query, exactly or with the bounds that the limits allow. `control.up_to` is a count of units."""
    phases = Phases(problem, control)
    if len(problem.queries) > _FEW:
        phases.adopt(planar_bounds(problem, control) or screen(problem, control, _solve_quietly))
    if control.may_give_up:
        solve_within_reach(phases, control.work_limit * 1e9)
        _first_wedges(phases, control.deadline)
    elif control.work_limit < math.inf:
        _within_work(phases, control.work_limit * 1e9)
    elif control.deadline.is_set:
        _within_time(phases)
    else:
        phases.solve(control.deadline)
    control.count_work(phases.job.counts()["work"])
    return phases.answer()


def _solve_quietly(problem: Problem, control: Control) -> Answer:
    return solve_batch(problem, control.quiet())


def _within_work(phases: Phases, work: float) -> None:
    """No choice here looks at the clock, so the result repeats unless a deadline cuts it short."""
    problem, control, set_up = phases.problem, phases.control, _SET_UP_WORK * phases.entries
    is_whole = control.as_table or _ROWS_PER_QUERY * len(problem.queries) >= max(len(problem.data.rows), 128)
    if is_whole and is_table(problem) and phases.job.open_queries():
        phases.adopt(first_bounds(problem, control, work if work < set_up else min(set_up, work / 4)))
        if work < set_up:
            return
    elif control.deadline.is_set:
        _first_wedges(phases, control.deadline)
    if work < 10 * set_up or control.method == "decomposition":
        phases.run(control.deadline, query_work=work)
        return
    _, first, lower = _SPARING
    phases.run(control.deadline, query_work=first * work)
    phases.run(control.deadline, query_work=lower * work, bounds_only=True)
    phases.run(control.deadline, query_work=(1 - first - lower) * work)


def _first_wedges(phases: Phases, deadline: Deadline) -> None:
    """For the queries that have no wedge yet."""
    bare = np.flatnonzero(bounds_of(phases.job)[0] == phases.problem.data.total).astype(np.int64)
    phases.run(Deadline.after(max(deadline.left(), _GRACE_SECONDS)), query_work=0, order=bare)


def _within_time(phases: Phases) -> None:
    """All that is not spent on exact depths stays under a fifth of the limit, while those seem within reach."""
    deadline = Deadline(phases.control.deadline.at - _RECOUNT_WORK * phases.entries / 1e9)
    if phases.control.single_attempt:
        phases.solve(deadline)
        return
    is_hopeful = phases.job.open_queries() <= _FEW or _keep_pace(phases, deadline)
    shared, first, lower = _SPARING if is_hopeful else _GENEROUS
    if phases.job.open_queries() > _FEW and is_table(phases.problem):
        _share_bounds(phases, deadline.share(shared))
    _try_each(phases, deadline, first)
    _first_wedges(phases, deadline)
    if phases.control.method != "decomposition":
        _try_each(phases, deadline, lower, bounds_only=True)
    if is_hopeful:
        _finish_promising(phases, deadline)
    overdraft = float(_OVERDRAFT)
    while phases.job.open_queries() and not deadline.has_passed():
        seconds = overdraft * max(_seconds_each(phases, deadline), _SET_UP_WORK * phases.entries / 1e9)
        phases.solve(deadline, seconds, phases.open_queries())
        overdraft *= _OVERDRAFT


def _keep_pace(phases: Phases, deadline: Deadline) -> bool:
    """Solve queries in a scrambled order for as long as all would end in time. Might the rest still do so?"""
    if deadline.has_passed():
        return False
    count, before, began = len(phases.problem.queries), phases.job.open_queries(), time.monotonic()
    stride = next(step for step in range(int(0.618 * count), count) if math.gcd(step, count) == 1)
    order, seconds = np.arange(count, dtype=np.int64) * stride % count, deadline.left()
    if before < count:
        order = order[np.isin(order, phases.open_queries())]
    leeway = _LEEWAY * seconds
    phases.run(deadline, order=order, schedule=(leeway, _PACE * seconds / before))
    left = phases.job.open_queries()
    return (time.monotonic() - began) * left <= 2 * deadline.left() * (before - left)


def _share_bounds(phases: Phases, deadline: Deadline) -> None:
    problem = phases.problem
    work = 1e9 * max(deadline.left(), _GRACE_SECONDS) / (len(problem.data.rows) + len(problem.queries))
    phases.adopt(first_bounds(problem, phases.control.until(deadline), 2 * work))


def _seconds_each(phases: Phases, deadline: Deadline) -> float:
    return deadline.left() * min(phases.control.workers / max(phases.job.open_queries(), 1), 1)


def _try_each(phases: Phases, deadline: Deadline, share: float, *, bounds_only: bool = False) -> None:
    """Divide a share of the time evenly, unless no query could even be set up in its part."""
    seconds = share * _seconds_each(phases, deadline)
    if 1e9 * seconds > _SET_UP_WORK * phases.entries:
        phases.run(deadline.share(1.2 * share), query_seconds=seconds, bounds_only=bounds_only)


def _finish_promising(phases: Phases, deadline: Deadline) -> None:
    """An attempt that is cut short is wasted, so a query whose bounds are near each other is not cut short."""
    queries = phases.open_queries()
    upper, lower, _ = bounds_of(phases.job)[:, queries]
    phases.solve(deadline, order=queries[(lower >= upper - lower) | (phases.control.method == "decomposition")])
