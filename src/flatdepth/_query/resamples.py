"""The depths of many resamples of one query."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from flatdepth._input.options import Options
from flatdepth._query.batch import Batch
from flatdepth._query.progress import Monitor
from flatdepth._query.threads import solve_batch

_UNFINISHED = -1

Resampler = Callable[[Batch, range], Iterator[Batch]]
"""Makes the resamples with the given numbers from a batch of one query. An executor may have to pickle it."""


def run_resamples(batch: Batch, resampler: Resampler, count: int, options: Options) -> NDArray[np.int64]:
    """The depth of each of `count` resamples: on the executor, in threads, or here.

    At the deadline it returns those before the first that is unfinished. To keep later ones would favour the quick.
    """
    from concurrent.futures import ThreadPoolExecutor

    from flatdepth._query.executor import map_chunks

    if options.executor is None and options.workers > 1:
        with ThreadPoolExecutor(options.workers, "flatdepth") as threads:
            return run_resamples(batch, resampler, count, replace(options, executor=threads, workers=1))
    depths, numbers, work = np.full(count, _UNFINISHED, np.int64), range(count), partial(_solve_resamples, resampler)
    monitor = Monitor(count, progress=options.progress)
    try:
        if options.executor is None:
            outcomes = [(slice(count), work(batch, numbers, options, monitor))]
        else:
            outcomes = map_chunks(work, batch, lambda chunk: numbers[chunk], count, options, monitor)
    finally:
        monitor.close()
    for chunk, outcome in outcomes:
        depths[chunk][: len(outcome)] = outcome
    return depths[np.logical_and.accumulate(depths != _UNFINISHED)]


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
