"""One pass over the open queries of a batch, in one thread or several."""

import math
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from flatdepth._core.engine import Job, Plan
from flatdepth._errors import starting_threads
from flatdepth._input.options import Options
from flatdepth._input.types import Weights
from flatdepth._query import progress
from flatdepth._query.batch import Batch
from flatdepth._query.progress import Monitor
from flatdepth._query.result import Answer, bounds_of
from flatdepth._runtime.deadline import Deadline
from flatdepth._runtime.memory import usable_memory

# A query that ends within this many seconds is not worth starting threads for.
_SOLO_SECONDS = 0.004
_WAKE_SECONDS = 0.05
# Well over what a thread takes for each coordinate of each row.
_ENTRY_BYTES = 150


def stopping_counts(options: Options, total: int) -> tuple[int, int]:
    """The `gap` and the `up_to` of a job."""
    return math.floor(options.gap * total), math.floor(min(options.up_to, total))


def are_open(bounds: Weights, options: Options, total: int) -> Any:
    """Which of `Answer.bounds` are neither exact nor as close as the options ask."""
    gap, up_to = stopping_counts(options, total)
    return (bounds[0] - bounds[1] > gap) & (bounds[1] <= up_to)


def solve_one(batch: Batch, options: Options, monitor: Monitor) -> Answer:
    """One query with plain options. On a few rows, planning its phases would take longer than solving it."""
    job = batch.job()
    job.work(Plan(options.method, patience=progress.PATIENCE), monitor)
    return Answer.of(job)


class Phases:
    """A batch with the bounds that it has reached. Each phase takes up the open queries afresh, from those bounds."""

    __slots__ = ("adopted", "batch", "entries", "job", "monitor", "options")

    def __init__(self, batch: Batch, options: Options, monitor: Monitor) -> None:
        self.entries = len(batch.sample.rows) * (len(batch.form.a) + len(batch.form.b))
        """The numbers in the rows of one query, of which each thread has its own copy."""
        if options.workers > 1:
            fit = int(min(max(usable_memory() / (_ENTRY_BYTES * self.entries), 1), sys.maxsize))
            options = replace(options, workers=min(options.workers, fit))
        self.batch, self.options, self.monitor = batch, options, monitor
        self.job = batch.job(*stopping_counts(options, batch.sample.total))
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
        queries = np.flatnonzero(are_open(bounds, self.options, self.batch.sample.total))
        return queries[np.argsort(bounds[0, queries], kind="stable")].astype(np.int64)

    def run(self, deadline: Deadline, **plan: Any) -> None:
        """One phase, in which each thread takes a query at a time. The keywords are those of `Plan`."""
        threads = min(self.options.workers, self.job.open_queries())
        if threads == 1:
            self.job.work(self._plan(deadline, 1, plan), self.monitor)
        elif threads:
            _in_threads(self.job, self._plan(deadline, threads, plan), threads, self.monitor)

    def solve(self, deadline: Deadline, seconds: float = math.inf, order: Weights | None = None) -> None:
        """Give each open query this many seconds. If there are few, the threads share each one."""
        options, workers = self.options, self.options.workers
        is_divisible = workers > 1 and not options.has_budget and options.method != "decomposition"
        if not is_divisible or self.job.open_queries() >= 4 * workers:
            self.run(deadline, query_seconds=seconds, order=order)
            return
        self.run(deadline, query_seconds=min(seconds, _SOLO_SECONDS), order=order)
        for query in self.open_queries():
            if not deadline.has_passed() and (order is None or query in order):
                plan = self._plan(deadline, workers, {"query_seconds": seconds, "order": np.array([query])})
                plan.share(self.job, workers)
                _in_threads(self.job, plan, workers, self.monitor)

    def _plan(self, deadline: Deadline, threads: int, keywords: dict[str, Any]) -> Plan:
        seconds = deadline.left()
        return Plan(self.options.method, total_seconds=seconds, patience=progress.PATIENCE, threads=threads, **keywords)


def _in_threads(job: Job, plan: Plan, workers: int, monitor: Callable[[Job], None]) -> None:
    """Work in this thread and in new ones. A pool that outlived the call would hang a forked child."""
    errors: list[BaseException] = []

    def work() -> None:
        try:
            job.work(plan, None)
        except BaseException as error:  # noqa: BLE001 - the calling thread raises it
            errors.append(error)
            plan.stop()

    threads = [threading.Thread(target=work, name="flatdepth") for _ in range(workers - 1)]
    try:
        for thread in threads:
            with starting_threads():
                thread.start()
        job.work(plan, monitor)
        for thread in threads:
            while thread.is_alive():
                thread.join(_WAKE_SECONDS)
                monitor(job)
    finally:
        plan.stop()
        for thread in threads:
            if thread.is_alive():
                thread.join()
    if errors:
        raise errors.pop(0)
