"""Many resamples of one data set: here, in threads, or on the caller's executor."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from flatdepth._input.options import Options
from flatdepth._query.batch import Batch
from flatdepth._query.progress import Monitor
from flatdepth._query.schedule import solve_batch

Shared = TypeVar("Shared")
Outcome = TypeVar("Outcome")

Resampler = Callable[[Batch, range], Iterator[Batch]]
"""Makes the resamples with the given numbers from a batch of one query. An executor may have to pickle it."""


def map_resamples(
    work: Callable[[Shared, range, Options, Monitor], list[Outcome]], shared: Shared, count: int, options: Options
) -> list[Outcome]:
    """The outcome of each of `count` resamples. An executor may have to pickle `work` and `shared`.

    `work` returns the outcomes of the numbers that it is given, or of as many as there is time for, and none is `None`.
    It tells the monitor of each, which moves the bar, and ends a chunk that nobody waits for.

    At the deadline this returns those before the first that is unfinished. To keep later ones would favour the quick.
    """
    from concurrent.futures import ThreadPoolExecutor

    from flatdepth._query.executor import map_chunks

    if options.executor is None and options.workers > 1:
        with ThreadPoolExecutor(options.workers, "flatdepth") as threads:
            return map_resamples(work, shared, count, replace(options, executor=threads, workers=1))
    numbers, monitor = range(count), Monitor(count, progress=options.progress, unit="resamples")
    try:
        if options.executor is None:
            chunks = [(slice(count), work(shared, numbers, options, monitor))]
        else:
            chunks = map_chunks(work, shared, lambda chunk: numbers[chunk], count, options, monitor)
    finally:
        monitor.close()
    outcomes: list[Any] = [None] * count
    for chunk, finished in chunks:
        for number, outcome in zip(numbers[chunk], finished, strict=False):
            outcomes[number] = outcome
    return list(takewhile(lambda outcome: outcome is not None, outcomes))


def run_resamples(batch: Batch, resampler: Resampler, count: int, options: Options) -> NDArray[np.int64]:
    """The depth of each of `count` resamples, or of as many as `map_resamples` has time for."""
    return np.array(map_resamples(partial(_solve_resamples, resampler), batch, count, options), np.int64)


def _solve_resamples(
    resampler: Resampler, batch: Batch, numbers: range, options: Options, monitor: Monitor
) -> list[int]:
    """The exact depths of as many as there is time for."""
    monitor.warned = True  # A slow test warns as a whole, in the calling thread.
    depths: list[int] = []
    resamples = resampler(batch, numbers)
    while len(depths) < len(numbers) and not options.deadline.has_passed():
        upper, lower, _ = solve_batch(next(resamples), options, monitor, rounds=False).bounds[:, 0].tolist()
        if lower < upper:
            break
        depths.append(upper)
    return depths
