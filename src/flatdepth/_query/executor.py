"""Hand work to the caller's executor in chunks. The executor schedules them, and retries them if it can."""

import os
import pickle
import queue
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from flatdepth._engine.job import Job
from flatdepth._input.exact_matrix import ExactMatrix
from flatdepth._input.options import Options, usable_cores
from flatdepth._query.batch import Batch
from flatdepth._query.progress import Monitor, check_patience
from flatdepth._query.result import Answer
from flatdepth._query.threads import solve_batch
from flatdepth._runtime.deadline import Deadline

Part = TypeVar("Part")
Outcome = TypeVar("Outcome")
Work = Callable[[Batch, Part, Options, Monitor], Outcome]
Queries = tuple[ExactMatrix, ExactMatrix | None]
"""Some queries of a batch, and their tolerance."""

# Chunks for each task that the executor runs at once: enough to even out the load, or to move a bar.
_CHUNKS_PER_SLOT = 4
_CHUNKS_PER_SLOT_WITH_BAR = 16
# How long after the deadline a chunk's bounds may still arrive.
_GRACE_SECONDS = 0.25
_WAKE_SECONDS = 0.05
# Dask keeps data above this size once for all chunks. It travels in pieces, since Dask warns of long messages.
_PIECE_BYTES = 1 << 20


def solve_on_executor(batch: Batch, options: Options, monitor: Monitor) -> Answer:
    """`solve_batch`, by the executor of the options."""
    count = len(batch.queries)
    answer = Answer(np.zeros((3, count), np.int64), [b""] * count)
    chunks = map_chunks(_solve_queries, batch.take(slice(0)), partial(_queries_of, batch), count, options, monitor)
    for chunk, outcome in chunks:
        answer.bounds[:, chunk], answer.wedges[chunk] = outcome
    return answer


def _queries_of(batch: Batch, chunk: slice) -> Queries:
    part = batch.take(chunk)
    return part.queries, part.tolerance


def _solve_queries(batch: Batch, queries: Queries, options: Options, monitor: Monitor) -> Answer:
    return solve_batch(replace(batch, queries=queries[0], tolerance=queries[1]), options, monitor)


def map_chunks(
    work: Work[Part, Outcome],
    shared: Batch,
    take: Callable[[slice], Part],
    count: int,
    options: Options,
    monitor: Monitor,
) -> list[tuple[slice, Outcome]]:
    """Each chunk of `count` items, with ``work(shared, take(chunk), options, monitor)`` as the executor ran it.

    Chunks are interleaved, since neighbouring queries tend to cost the same. However this
    ends, the chunks that are waiting are cancelled and those that are running are told to stop.
    """
    executor, client = _with_client(options.executor)
    size = min(count, _slots(executor, client) * _chunks_per_slot(options))
    chunks = [slice(start, count, size) for start in range(size)]
    local = replace(options, executor=None, progress=False)
    outcomes: dict[int, Outcome] = {}
    with ExitStack() as cleanup:
        pieces, abandoned = _pack(shared, client), _stop_signal(executor, client, cleanup)
        # Dask would merge a chunk with an equal one of another call, which may have been cancelled.
        submit = executor.submit if client is None else partial(executor.submit, pure=False)
        futures = []
        for chunk in chunks:
            seconds = options.deadline.left()
            task = _Task(work, take(chunk), local, seconds, time.time() + seconds, abandoned)
            futures.append(submit(task.run, pieces))
            cleanup.callback(futures[-1].cancel)
        for position in _as_done(futures, Deadline(options.deadline.at + _GRACE_SECONDS)):
            outcomes[position] = futures[position].result()
            monitor.advance(len(range(count)[chunks[position]]))
    # The deadline has passed if any chunk is missing, so this only gives it its first bounds.
    for position in set(range(size)) - outcomes.keys():
        outcomes[position] = work(shared, take(chunks[position]), local, monitor)
    return [(chunk, outcomes[position]) for position, chunk in enumerate(chunks)]


def _chunks_per_slot(options: Options) -> int:
    """Under a time limit all chunks run at once, so that every query gets bounds before any gets more time."""
    if options.deadline.is_set:
        return 1
    return _CHUNKS_PER_SLOT_WITH_BAR if options.progress else _CHUNKS_PER_SLOT


def _as_done(futures: Sequence[Future[Any]], deadline: Deadline) -> Iterator[int]:
    """The positions of futures as they end. `as_completed` would wait for ever on one that a shutdown cancelled."""
    done: queue.SimpleQueue[int] = queue.SimpleQueue()
    for position, future in enumerate(futures):
        future.add_done_callback(partial(lambda position, _: done.put(position), position))
    waiting = len(futures)
    while waiting and not (deadline.has_passed() and done.empty()):
        try:
            yield done.get(timeout=_WAKE_SECONDS)
        except queue.Empty:
            check_patience()
            continue
        waiting -= 1


@dataclass(frozen=True, slots=True)
class _Task:
    """One chunk, as it travels to a worker."""

    work: Work[Any, Any]
    part: Any
    options: Options
    seconds: float
    wall_deadline: float
    """Counts the time spent in a queue. Clocks of two machines can differ, so `seconds` is a limit as well."""
    abandoned: Callable[[], bool]

    def run(self, pieces: list[bytes]) -> Any:
        deadline = Deadline.after(min(self.seconds, self.wall_deadline - time.time()))
        monitor = _WorkerMonitor(self.abandoned)
        monitor.check()
        return self.work(pickle.loads(b"".join(pieces)), self.part, replace(self.options, deadline=deadline), monitor)


class _WorkerMonitor(Monitor):
    """Ends a chunk that nobody waits for any more."""

    __slots__ = ("abandoned",)

    def __init__(self, abandoned: Callable[[], bool]) -> None:
        super().__init__(0, progress=False)
        self.abandoned = abandoned

    def __call__(self, job: Job) -> None:
        self.check()
        super().__call__(job)

    def advance(self, queries: int) -> None:
        self.check()
        super().advance(queries)

    def check(self) -> None:
        if self.abandoned():
            raise CancelledError("the call that this chunk belongs to has ended")


def _with_client(executor: Any) -> tuple[Any, Any]:
    """The executor, and the Dask client behind it or `None`. A client itself stands for its executor."""
    distributed = sys.modules.get("distributed")
    if distributed and isinstance(executor, distributed.Client):
        return executor.get_executor(), executor
    client = getattr(executor, "_client", None)
    return executor, client if distributed and isinstance(client, distributed.Client) else None


def _slots(executor: Any, client: Any) -> int:
    """How many tasks run at once. No public attribute says so for a pool, and a cluster may still be starting."""
    slots = getattr(executor, "_max_workers", None) if client is None else sum(client.nthreads().values())
    return slots if isinstance(slots, int) and slots > 0 else usable_cores()


def _pack(shared: Batch, client: Any) -> list[Any]:
    """The pickle of the data in pieces, or Dask's futures of them. Unlike scattered data, those survive a worker."""
    data = pickle.dumps(shared)
    if client is None or len(data) <= _PIECE_BYTES:
        return [data]
    starts = range(0, len(data), _PIECE_BYTES)
    return [client.submit(bytes, data[start : start + _PIECE_BYTES], pure=False) for start in starts]


def _stop_signal(executor: Any, client: Any, cleanup: ExitStack) -> Callable[[], bool]:
    """How a worker asks whether `cleanup` has been left. An executor of another kind lets its chunks finish."""
    if isinstance(executor, ThreadPoolExecutor):
        event = threading.Event()
        cleanup.callback(event.set)
        return event.is_set
    if isinstance(executor, ProcessPoolExecutor):
        return partial(_is_gone, cleanup.enter_context(tempfile.TemporaryDirectory(prefix="flatdepth-")))
    return _never if client is None else _dask_cancelled


def _is_gone(path: str) -> bool:
    return not os.path.exists(path)


def _never() -> bool:
    return False


def _dask_cancelled() -> bool:
    worker = sys.modules["distributed"].get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled"
