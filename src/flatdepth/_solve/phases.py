"""One pass over the open queries of a batch, in one thread or several."""

import math
import sys
from typing import Any

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._core.engine import Job, Plan
from flatdepth._core.memory import usable_memory
from flatdepth._data.types import Weights
from flatdepth._solve import control as timing
from flatdepth._solve.control import Control
from flatdepth._solve.problem import Problem
from flatdepth._solve.result import Answer, bounds_of

# A query that ends within this many seconds is not worth starting threads for.
_SOLO_SECONDS = 0.004
# Well over what a thread takes for each coordinate of each row.
_ENTRY_BYTES = 150


def stopping_counts(control: Control, total: int) -> tuple[int, int]:
    """The `gap` and the `up_to` of a job."""
    return math.floor(control.gap * total), math.floor(min(control.up_to, total))


def are_open(bounds: Weights, control: Control, total: int) -> Any:
    """Which of `Answer.bounds` are neither exact nor as close as the options ask."""
    gap, up_to = stopping_counts(control, total)
    return (bounds[0] - bounds[1] > gap) & (bounds[1] <= up_to)


class Phases:
    """A batch with the bounds that it has reached. Each phase takes up the open queries afresh, from those bounds."""

    __slots__ = ("adopted", "control", "entries", "job", "problem")

    def __init__(self, problem: Problem, control: Control) -> None:
        self.entries = len(problem.data.rows) * (len(problem.form.a) + len(problem.form.b))
        """The numbers in the rows of one query, of which each thread has its own copy."""
        if control.workers > 1:
            fit = int(min(max(usable_memory() / (_ENTRY_BYTES * self.entries), 1), sys.maxsize))
            control = control.part(workers=min(control.workers, fit))
        self.problem, self.control = problem, control
        self.job = problem.job(*stopping_counts(control, problem.data.total))
        self.adopted: list[Answer] = []

    def adopt(self, shared: Answer | None) -> None:
        """Take the bounds of shared work, where they are better."""
        if shared is not None:
            self.job.start_from(np.ascontiguousarray(shared.bounds))
            self.adopted.append(shared)

    def answer(self) -> Answer:
        """The bounds so far, with the wedges of whatever found them."""
        answer = Answer.of(self.job)
        for shared in self.adopted:
            for query in np.flatnonzero(shared.bounds[0] == answer.bounds[0]).tolist() if any(shared.wedges) else ():
                answer.wedges[query] = answer.wedges[query] or shared.wedges[query] or answer.wedges[query]
        return answer

    def open_queries(self) -> Weights:
        """The shallowest first. They matter most, and cost least."""
        bounds = bounds_of(self.job)
        queries = np.flatnonzero(are_open(bounds, self.control, self.problem.data.total))
        return queries[np.argsort(bounds[0, queries], kind="stable")].astype(np.int64)

    def run(self, deadline: Deadline, **plan: Any) -> None:
        """One phase, in which each thread takes a query at a time. The keywords are those of `Plan`."""
        threads = min(self.control.workers, self.job.open_queries())
        if threads == 1:
            self.job.work(self._plan(deadline, 1, plan), self._watch)
        elif threads:
            self._in_threads(self._plan(deadline, threads, plan), threads)

    def solve(self, deadline: Deadline, seconds: float = math.inf, order: Weights | None = None) -> None:
        """Give each open query this many seconds. If there are few, the threads share each one."""
        control, workers = self.control, self.control.workers
        is_divisible = workers > 1 and not control.has_budget and control.method != "decomposition"
        if not is_divisible or self.job.open_queries() >= 4 * workers:
            self.run(deadline, query_seconds=seconds, order=order)
            return
        self.run(deadline, query_seconds=min(seconds, _SOLO_SECONDS), order=order)
        for query in self.open_queries():
            if not deadline.has_passed() and (order is None or query in order):
                plan = self._plan(deadline, workers, {"query_seconds": seconds, "order": np.array([query])})
                plan.share(self.job, workers)
                self._in_threads(plan, workers)

    def _plan(self, deadline: Deadline, threads: int, keywords: dict[str, Any]) -> Plan:
        seconds = deadline.left()
        return Plan(self.control.method, total_seconds=seconds, patience=timing.PATIENCE, threads=threads, **keywords)

    def _in_threads(self, plan: Plan, threads: int) -> None:
        with self.control.threads(plan.stop, lambda: self._watch(self.job)) as in_threads:
            list(in_threads(lambda _: self.job.work(plan, None), range(threads)))

    def _watch(self, job: Job) -> None:
        slow = None
        if (bounds := job.slow_query()) is not None:
            lower, upper = bounds
            slow = f"a query has run for {timing.PATIENCE:g} s, and its depth so far is between {lower} and {upper}"
        self.control.show(job.progress(), slow)
