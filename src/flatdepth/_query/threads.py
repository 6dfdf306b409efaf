"""Share out threads and time among the queries of one batch."""

import math
import sys
import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from flatdepth._engine.job import Job, Plan
from flatdepth._input.options import Options
from flatdepth._input.types import Weights
from flatdepth._query import progress
from flatdepth._query.batch import Batch
from flatdepth._query.progress import Monitor
from flatdepth._query.result import Answer, bounds_of
from flatdepth._runtime.memory import usable_memory

# A query that ends within this many seconds is not worth starting threads for.
_SOLO_SECONDS = 0.004
# Under a time limit, the shares of the time left that go to a first try and then to lower bounds.
_FIRST_SHARE = 0.1
_BOUND_SHARE = 0.2
# In the last rounds a query may take this many times its share, so that some finish when not all can.
_OVERDRAFT = 4
_WAKE_SECONDS = 0.05
# Well over what a thread takes for each coordinate of each row.
_ENTRY_BYTES = 150


def solve_batch(batch: Batch, options: Options, monitor: Monitor, *, rounds: bool = True) -> Answer:
    """Answer every query, exactly or with the bounds that the time allows."""
    total = batch.sample.total
    job = batch.job(math.floor(options.gap * total), math.floor(min(options.up_to, total)))
    if options.workers > 1:
        options = replace(options, workers=min(options.workers, _threads_that_fit(batch)))
    if rounds and options.deadline.is_set:
        _solve_in_rounds(job, options, monitor)
    else:
        _solve_round(job, options, monitor, math.inf)
    monitor.advance(len(batch.queries))
    return Answer.of(job)


def _threads_that_fit(batch: Batch) -> int:
    """Each thread has its own copy of a query's rows."""
    entries = len(batch.sample.rows) * (len(batch.form.a) + len(batch.form.b))
    return int(min(max(usable_memory() / (_ENTRY_BYTES * entries), 1), sys.maxsize))


def _solve_in_rounds(job: Job, options: Options, monitor: Monitor) -> None:
    """Each round takes up the open queries afresh, with the bounds that they have reached."""

    def share() -> float:
        return options.deadline.left() * min(options.workers / max(job.open_queries(), 1), 1)

    _run(job, options, monitor, _FIRST_SHARE * share())
    if options.method != "decomposition":
        _run(job, options, monitor, _BOUND_SHARE * share(), bounds_only=True)
    overdraft = float(_OVERDRAFT)
    while job.open_queries() and share() > 0:
        _solve_round(job, options, monitor, overdraft * share())
        overdraft *= _OVERDRAFT


def _solve_round(job: Job, options: Options, monitor: Monitor, seconds: float) -> None:
    """Give each open query this many seconds. Threads take a query each, or share one if there are few."""
    workers = options.workers
    if workers == 1 or options.has_budget or options.method == "decomposition" or job.open_queries() >= 4 * workers:
        _run(job, options, monitor, seconds)
        return
    _run(job, options, monitor, min(seconds, _SOLO_SECONDS))
    upper, lower, _ = bounds_of(job)
    for query in np.flatnonzero(lower < upper):
        plan = _plan(options, seconds, workers, order=np.array([query]))
        plan.share(job, workers)
        _in_threads(job, plan, workers, monitor)


def _plan(
    options: Options, seconds: float, threads: int, *, bounds_only: bool = False, order: Weights | None = None
) -> Plan:
    return Plan(
        options.method,
        order=order,
        query_work=options.work_limit * 1e9,
        query_seconds=seconds,
        total_seconds=options.deadline.left(),
        patience=progress.PATIENCE,
        bounds_only=bounds_only,
        threads=threads,
    )


def _run(job: Job, options: Options, monitor: Monitor, seconds: float, *, bounds_only: bool = False) -> None:
    """One pass, in which each thread takes a query at a time."""
    threads = max(min(options.workers, job.open_queries()), 1)
    plan = _plan(options, seconds, threads, bounds_only=bounds_only)
    if threads == 1:
        job.work(plan, monitor)
    else:
        _in_threads(job, plan, threads, monitor)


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
