"""Many resamples of one data set: here, in threads, or on the caller's executor."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import takewhile
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from flatdepth._solve.control import Control
from flatdepth._solve.door import solve
from flatdepth._solve.problem import Problem

Shared = TypeVar("Shared")
Outcome = TypeVar("Outcome")

_MOST_SLOTS = 64  # tasks that an executor is taken to run at once, if it does not tell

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
    from flatdepth._solve.executor import map_chunks, map_in_threads

    numbers, work = range(count), partial(_in_steps, work)
    with control.bar(count, "resamples"):
        if control.executor is not None:
            chunks = map_chunks(work, shared, numbers, control)
        elif control.workers > 1:
            chunks = map_in_threads(work, shared, numbers, control)
        else:
            chunks = [(numbers, work(shared, numbers, control))]
    outcomes: list[Any] = [None] * count
    for chunk, finished in chunks:
        for number, outcome in zip(chunk, finished, strict=False):
            outcomes[number] = outcome
    return list(takewhile(lambda outcome: outcome is not None, outcomes))


def _in_steps(
    work: Callable[[Shared, range, Control], list[Outcome]], shared: Shared, numbers: range, control: Control
) -> list[Outcome]:
    return work(shared, numbers, control.in_steps(len(numbers)))


def before_resamples(count: int, control: Control) -> Control:
    """For the depths of the data themselves, whose work forecasts that of `count` more such batches."""
    if control.executor is None:
        return control.in_steps(1 + count).for_depth()
    from flatdepth._solve.executor import slots_of

    return control.in_steps(1 + count / (slots_of(control.executor) or _MOST_SLOTS)).for_depth()


def run_resamples(problem: Problem, resampler: Resampler, count: int, control: Control) -> NDArray[np.int64]:
    """The depth of each of `count` resamples, or of as many as `map_resamples` has time for."""
    return np.array(map_resamples(partial(_solve_resamples, resampler), problem, count, control), np.int64)


def _solve_resamples(resampler: Resampler, problem: Problem, numbers: range, control: Control) -> list[int]:
    """The exact depths of as many as there is time for."""
    depths: list[int] = []
    resamples, single = resampler(problem, numbers), control.quiet(single_attempt=True)
    while len(depths) < len(numbers) and not control.deadline.has_passed():
        ((upper,), (lower,), _), _ = solve(next(resamples), single)
        if lower < upper:
            break
        depths.append(upper)
        control.advance()
    return depths
