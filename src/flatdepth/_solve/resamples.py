"""Many resamples of one data set: here, in threads, or on the caller's executor."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import takewhile
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from flatdepth._solve.control import Control
from flatdepth._solve.problem import Problem
from flatdepth._solve.schedule import solve_batch

Shared = TypeVar("Shared")
Outcome = TypeVar("Outcome")

Resampler = Callable[[Problem, range], Iterator[Problem]]
"""Makes the resamples with the given numbers from a batch of one query. An executor may have to pickle it."""


def map_resamples(
    work: Callable[[Shared, range, Control], list[Outcome]], shared: Shared, count: int, control: Control
) -> list[Outcome]:
    """The outcome of each of `count` resamples. An executor may have to pickle `work` and `shared`.

    `work` returns the outcomes of the numbers that it is given, or of as many as there is time for, and none is `None`.
    It advances the control for each, which moves the bar, and ends a chunk that nobody waits for.

    At the deadline this returns those before the first that is unfinished. To keep later ones would favour the quick.
    """
    from concurrent.futures import ThreadPoolExecutor

    from flatdepth._solve.executor import map_chunks

    if control.executor is None and control.workers > 1:
        with ThreadPoolExecutor(control.workers, "flatdepth") as threads:
            return map_resamples(work, shared, count, control.part(executor=threads, workers=1))
    numbers = range(count)
    with control.bar(count, "resamples"):
        if control.executor is None:
            chunks = [(slice(count), work(shared, numbers, control))]
        else:
            chunks = map_chunks(work, shared, lambda chunk: numbers[chunk], count, control)
    outcomes: list[Any] = [None] * count
    for chunk, finished in chunks:
        for number, outcome in zip(numbers[chunk], finished, strict=False):
            outcomes[number] = outcome
    return list(takewhile(lambda outcome: outcome is not None, outcomes))


def run_resamples(problem: Problem, resampler: Resampler, count: int, control: Control) -> NDArray[np.int64]:
    """The depth of each of `count` resamples, or of as many as `map_resamples` has time for."""
    return np.array(map_resamples(partial(_solve_resamples, resampler), problem, count, control), np.int64)


def _solve_resamples(resampler: Resampler, problem: Problem, numbers: range, control: Control) -> list[int]:
    """The exact depths of as many as there is time for."""
    depths: list[int] = []
    resamples = resampler(problem, numbers)
    while len(depths) < len(numbers) and not control.deadline.has_passed():
        upper, lower, _ = solve_batch(next(resamples), control.quiet(single_attempt=True)).bounds[:, 0].tolist()
        if lower < upper:
            break
        depths.append(upper)
        control.advance()
    return depths
