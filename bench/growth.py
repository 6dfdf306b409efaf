"""Costs as n grows."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bench.measure import Call, Stopwatch, peak_memory
from bench.mode import pick

_CLOSE = [15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000, 1500, 2000, 3000]
_WIDE = [5000, 10_000, 20_000, 50_000, 100_000, 200_000, 500_000, 1_000_000]
LADDER = pick(_CLOSE + _WIDE, [10, 14, 20])
PATIENCE = 1.0
"""A series ends before the first size that is expected to take more seconds than this."""
TAIL = 4
"""An exponent is fitted to so many of a series' largest sizes."""
# The call that measures memory starts with none, and has to fault it all in. On so many rows that is much of
# a call of fewer seconds than this, which is therefore timed again.
_MANY_PAGES, _SHORT = 100_000, 0.5


class Step(NamedTuple):
    n: int
    seconds: float
    peak: int | None
    depth: Any


def exponent(sizes: Sequence[float], costs: Sequence[float]) -> float:
    """The least squares slope of log cost against log size."""
    return float(np.polyfit(np.log(sizes), np.log(costs), 1)[0])


def time_exponent(steps: Sequence[Step], tail: int = TAIL) -> float:
    return exponent([step.n for step in steps[-tail:]], [step.seconds for step in steps[-tail:]])


def rows_in(seconds: float, steps: Sequence[Step]) -> float:
    """The n that takes so long, or 0 if the smallest takes longer. Beyond the last step it is an extrapolation."""
    quicker = [i for i, step in enumerate(steps) if step.seconds <= seconds]
    if not quicker:
        return 0.0
    last, *later = steps[quicker[-1] :]
    slope = time_exponent([last, later[0]]) if later else max(time_exponent(steps), 1)
    return last.n * (seconds / last.seconds) ** (1 / slope)


def climb(
    call_at: Callable[[int], Call], patience: float = PATIENCE, *, enough: float = math.inf, without: int | None = None
) -> Iterator[tuple[Step, Any]]:
    """Measure a call at each size of the ladder but `without`. Each step comes with the call's result.

    It goes as far as patience does, and no further than the first size that takes `enough` seconds.
    """
    steps: list[Step] = []
    for n in (size for size in LADDER if size != without):
        if len(steps) >= 3 and (steps[-1].seconds >= enough or _expected(steps, n) > patience):
            return
        watch = Stopwatch(call_at(n))
        peak = peak_memory(watch)
        if n >= _MANY_PAGES and watch.times[0] < _SHORT:
            watch.times.clear()
        result, seconds = watch.fill(0.02)
        steps.append(Step(n, seconds, peak, np.asarray(getattr(result, "depth", result)).tolist()))
        yield steps[-1], result


def _expected(steps: Sequence[Step], n: int) -> float:
    return steps[-1].seconds * (n / steps[-1].n) ** max(time_exponent(steps, 3), 1)
