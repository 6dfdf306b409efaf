"""Hand work to the caller's executor in chunks. The executor schedules them, and retries them if it can."""

import inspect
import math
import os
import pickle
import queue
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from numbers import Number
from typing import Any, TypeVar

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.options import usable_cores
from flatdepth._data.place import Place
from flatdepth._data.subnormals import check_floats
from flatdepth._solve import control as timing
from flatdepth._solve.control import Control, submit
from flatdepth._solve.problem import Problem
from flatdepth._solve.result import Answer
from flatdepth._solve.schedule import solve_batch

Shared = TypeVar("Shared")
Part = TypeVar("Part")
Outcome = TypeVar("Outcome")
Work = Callable[[Shared, Part, Control], Outcome]
Queries = tuple[ExactMatrix, ExactMatrix | None]
"""Some queries of a batch, and their tolerance."""

# Chunks for each task that the executor runs at once: enough to even out the load, or to move a bar.
_CHUNKS_PER_SLOT = 4
_CHUNKS_PER_SLOT_WITH_BAR = 16
# Chunks work for this share of a time limit, which leaves time for their bounds to travel.
_WORK_SHARE = 0.95
# Those may still arrive this share of the limit after it, and so many seconds more.
_GRACE_SHARE = 0.03
_GRACE_SECONDS = 0.04
# Dask keeps data above this size once for all chunks. It travels in pieces, since Dask warns of long messages.
_PIECE_BYTES = 1 << 20


def solve_on_executor(problem: Problem, control: Control) -> Answer:
    """`solve_batch`, by the executor of the options."""
    count = len(problem.queries)
    answer, is_missing = Answer(np.zeros((3, count), np.int64), [None] * count), np.ones(count, np.bool_)
    take = partial(_queries_of, problem)
    for chunk, outcome in _run_chunks(_solve_queries, problem.take(slice(0)), take, count, control):
        if outcome is not None:
            answer.bounds[:, chunk], answer.wedges[chunk] = outcome
            is_missing[chunk] = False
    # The deadline has passed if any are missing. One call gives them their first bounds, and prepares the data once.
    if len(missing := np.flatnonzero(is_missing)):
        answer.bounds[:, missing], wedges = solve_batch(problem.take(missing), control.quiet(executor=None))
        for query, wedge in zip(missing.tolist(), wedges, strict=True):
            answer.wedges[query] = wedge
    return answer


def _queries_of(problem: Problem, chunk: slice) -> Queries:
    part = problem.take(chunk)
    return part.queries, part.tolerance


def _solve_queries(problem: Problem, queries: Queries, control: Control) -> Answer:
    return solve_batch(replace(problem, queries=queries[0], tolerance=queries[1]), control)


def map_chunks(
    work: Work[Shared, Part, Outcome],
    shared: Shared,
    take: Callable[[slice], Part],
    count: int,
    control: Control,
) -> list[tuple[slice, Outcome]]:
    """Each chunk of `count` items, with ``work(shared, take(chunk), control)`` as the executor ran it.

    For a chunk that the deadline kept from coming back, `work` is called here, so it must then return at once.
    """
    return [
        (chunk, work(shared, take(chunk), control.part(executor=None)) if outcome is None else outcome)
        for chunk, outcome in _run_chunks(work, shared, take, count, control)
    ]


def _run_chunks(
    work: Work[Shared, Part, Outcome],
    shared: Shared,
    take: Callable[[slice], Part],
    count: int,
    control: Control,
) -> list[tuple[slice, Outcome | None]]:
    """`map_chunks`, with `None` for the chunks that were not back in time.

    Chunks are interleaved, since neighbouring queries tend to cost the same. However this
    ends, the chunks that are waiting are cancelled and those that are running are told to stop.
    """
    deadline = control.deadline
    work_until = deadline.share(_WORK_SHARE)
    wait_until = Deadline(deadline.at + _GRACE_SHARE * deadline.left() + _GRACE_SECONDS)
    executor, client = _with_client(control.executor)
    size = min(count, _slots(executor, client) * _chunks_per_slot(control))
    chunks = [slice(start, count, size) for start in range(size)]
    outcomes: dict[int, Outcome] = {}
    with ExitStack() as cleanup:
        pieces, abandoned = _pack(shared, executor, client, deadline), _stop_signal(executor, client, cleanup)
        # Dask would merge a chunk with an equal one of another call, which may have been cancelled.
        unique = {} if client is None else {"pure": False}
        futures = []
        for chunk in takewhile(lambda _: not deadline.has_passed(), chunks):
            seconds = work_until.left()
            task = _Task(work, take(chunk), control.for_worker(deadline), seconds, time.time() + seconds, abandoned)
            futures.append(submit(executor, task.run, pieces, **unique))
            cleanup.callback(futures[-1].cancel)
        for position in _as_done(futures, wait_until, control):
            outcomes[position] = futures[position].result()
            control.advance(len(range(count)[chunks[position]]))
    return [(chunk, outcomes.get(position)) for position, chunk in enumerate(chunks)]


def _chunks_per_slot(control: Control) -> int:
    """Under a time limit all chunks run at once, so that every query gets bounds before any gets more time."""
    if control.deadline.is_set:
        return 1
    return _CHUNKS_PER_SLOT_WITH_BAR if control.progress else _CHUNKS_PER_SLOT


def _as_done(futures: Sequence[Future[Any]], deadline: Deadline, control: Control) -> Iterator[int]:
    """The positions of futures as they end. `as_completed` would wait for ever on one that a shutdown cancelled."""
    done: queue.SimpleQueue[int] = queue.SimpleQueue()
    for position, future in enumerate(futures):
        future.add_done_callback(partial(lambda position, _: done.put(position), position))
    waiting, has_limit = len(futures), control.deadline.is_set or control.work_limit < math.inf
    patience = Deadline.after(math.inf if has_limit else timing.PATIENCE)
    while waiting and not (deadline.has_passed() and done.empty()):
        control.check(f"the call has waited {timing.PATIENCE:g} s for its workers" if patience.has_passed() else None)
        try:
            yield done.get(timeout=min(timing.WAKE_SECONDS, deadline.left()))
        except queue.Empty:
            continue
        waiting -= 1


@dataclass(frozen=True, slots=True)
class _Task:
    """One chunk, as it travels to a worker."""

    work: Work[Any, Any, Any]
    part: Any
    control: Control
    seconds: float
    wall_deadline: float
    """Counts the time spent in a queue. Clocks of two machines can differ, so `seconds` is a limit as well."""
    abandoned: Callable[[], bool]

    def run(self, pieces: list[bytes]) -> Any:
        deadline = Deadline.after(min(self.seconds, self.wall_deadline - time.time()))
        control = self.control.for_worker(deadline, self.abandoned)
        control.check()
        shared = pickle.loads(b"".join(pieces))
        if isinstance(shared, Problem):
            # A worker may flush subnormals where the caller does not.
            check_floats(shared.data.rows.columns.T, Place("the data that a worker was sent"))
        return self.work(shared, self.part, control)


def _with_client(executor: Any) -> tuple[Any, Any]:
    """The executor, and the Dask client behind it or `None`. A client itself stands for its executor."""
    distributed = sys.modules.get("distributed")
    if distributed and isinstance(executor, distributed.Client):
        return executor.get_executor(), executor
    client = getattr(executor, "_client", None)
    return executor, client if distributed and isinstance(client, distributed.Client) else None


def _slots(executor: Any, client: Any) -> int:
    """How many tasks run at once. No public attribute says so for a pool, and a cluster may still be starting."""
    slots = getattr(executor, "_max_workers", None) if client is None else _dask_slots(client, _dask_options(executor))
    return slots if isinstance(slots, int) and slots > 0 else usable_cores()


def _dask_options(executor: Any) -> dict[str, Any]:
    """The arguments of `Client.get_executor`, which say where tasks may run."""
    return dict(getattr(executor, "_kwargs", {}))


def _dask_slots(client: Any, options: dict[str, Any]) -> int:
    """Of the workers that the options allow. Those may be given by address, name or host, and by their resources."""
    wanted, needs = options.get("workers"), options.get("resources") or {}
    if wanted is None and not needs:
        return sum(client.nthreads().values())
    names = {wanted} if isinstance(wanted, str | Number) else set(wanted or ())
    # The versions that have this argument may list only a few workers without it.
    everyone = {"n_workers": -1} if "n_workers" in inspect.signature(client.scheduler_info).parameters else {}
    slots = 0
    for address, worker in client.scheduler_info(**everyone)["workers"].items():
        if not names or names & {address, address.rpartition("://")[2], worker["name"], worker["host"]}:
            shares = [int(worker["resources"].get(name, 0) / need) for name, need in needs.items() if need]
            slots += min([worker["nthreads"], *shares])
    return slots


def _pack(shared: object, executor: Any, client: Any, deadline: Deadline) -> list[Any]:
    """The pickle of the data in pieces, or Dask's futures of them. Unlike scattered data, those survive a worker.

    The pieces are incomplete once the deadline has passed, and no chunk is submitted then.
    """
    data = b"" if deadline.has_passed() else pickle.dumps(shared)
    if client is None or len(data) <= _PIECE_BYTES:
        return [data]
    starts = takewhile(lambda _: not deadline.has_passed(), range(0, len(data), _PIECE_BYTES))
    options = _dask_options(executor) | {"pure": False}
    return [client.submit(bytes, data[start : start + _PIECE_BYTES], **options) for start in starts]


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
