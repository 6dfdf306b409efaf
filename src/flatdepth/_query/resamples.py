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

Resampler = Callable[[Batch, range], Iterator[Batch]]
"""Makes the resamples with the given numbers from a batch of one query. An executor may have to pickle it."""


def run_resamples(batch: Batch, resampler: Resampler, count: int, options: Options) -> NDArray[np.int64]:
    """The depth of each of `count` resamples: on the executor, in threads, or here."""
    from concurrent.futures import ThreadPoolExecutor

    from flatdepth._query.executor import map_chunks

    if options.executor is None and options.workers > 1:
        with ThreadPoolExecutor(options.workers, "flatdepth") as threads:
            return run_resamples(batch, resampler, count, replace(options, executor=threads, workers=1))
    depths, numbers, work = np.empty(count, np.int64), range(count), partial(_solve_resamples, resampler)
    monitor = Monitor(count, progress=options.progress)
    try:
        if options.executor is None:
            depths[:] = work(batch, numbers, options, monitor)
        else:
            for chunk, outcome in map_chunks(work, batch, lambda chunk: numbers[chunk], count, options, monitor):
                depths[chunk] = outcome
    finally:
        monitor.close()
    return depths


def _solve_resamples(
    resampler: Resampler, batch: Batch, numbers: range, options: Options, monitor: Monitor
) -> list[int]:
    return [solve_batch(resample, options, monitor).bounds[0, 0] for resample in resampler(batch, numbers)]
