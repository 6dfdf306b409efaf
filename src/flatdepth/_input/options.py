"""The options that say how a depth is computed."""

import math
import os
import time
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from flatdepth._input.arrays import nearest_float

if TYPE_CHECKING:
    from concurrent.futures import Executor

Method = Literal["auto", "search", "decomposition"]
METHODS = ("auto", "search", "decomposition")

_MOST_WORKERS = 256


@dataclass(slots=True)
class Options:
    """Checked options."""

    method: Method
    workers: int
    executor: "Executor | None"
    deadline: float
    """On the clock of `time.monotonic`; infinite without a time limit."""
    progress: bool


def read_options(
    method: Method, workers: int, executor: "Executor | None", time_limit: float | None, progress: bool
) -> Options:
    """Check the options, and start the clock."""
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method is {method!r}; expected one of {', '.join(map(repr, METHODS))}")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor is a {type(executor).__name__}; expected a concurrent.futures.Executor")
    return Options(method, read_workers(workers), executor, read_deadline(time_limit), read_flag(progress, "progress"))


def read_flag(value: Any, name: str) -> bool:
    """A boolean option."""
    if value is True or value is False or isinstance(value, np.bool_):
        return bool(value)
    raise TypeError(f"{name} is {value!r}; expected True or False")


def read_workers(workers: Any) -> int:
    """The number of threads."""
    if type(workers) is not int and (isinstance(workers, bool) or not isinstance(workers, Integral)):
        raise TypeError(f"workers is {workers!r}; expected a whole number of threads, or -1 for all")
    if workers == -1:
        return usable_cores()
    if workers < 1:
        raise ValueError(f"workers is {workers}; expected at least 1, or -1 for all")
    return min(int(workers), _MOST_WORKERS)


def read_deadline(time_limit: Any) -> float:
    """When a call that starts now has to end."""
    if time_limit is None:
        return math.inf
    if isinstance(time_limit, bool) or not isinstance(time_limit, Real):
        raise TypeError(f"time_limit is {time_limit!r}; expected seconds, or None")
    if time_limit < 0 or time_limit != time_limit:
        raise ValueError(f"time_limit is {time_limit}; expected seconds that are not negative, or None")
    return time.monotonic() + nearest_float(time_limit)


def usable_cores() -> int:
    """How many cores this process may run on."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
