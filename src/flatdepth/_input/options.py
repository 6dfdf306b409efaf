"""Check the options that say how a result is computed."""

import math
import os
from dataclasses import dataclass, field, replace
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from flatdepth._input.arrays import nearest_float
from flatdepth._runtime.deadline import Deadline

if TYPE_CHECKING:
    from concurrent.futures import Executor

Method = Literal["auto", "search", "decomposition"]
METHODS = ("auto", "search", "decomposition")

_MAX_WORKERS = 256
_MAX_DRAWS = 2**53


@dataclass(slots=True)
class Meter:
    """Adds up the counted work of queries, in about nanoseconds."""

    work: int = 0


@dataclass(slots=True, kw_only=True)
class Options:
    """Checked options."""

    method: Method = "auto"
    workers: int = 1
    executor: "Executor | None" = None
    deadline: Deadline = field(default_factory=Deadline)
    progress: bool = False
    gap: float = 0.0
    """As a fraction of the total weight."""
    up_to: float = math.inf
    work_limit: float = math.inf
    """For each query, in about seconds."""
    as_table: bool = False
    """Under `work_limit`, share work as a whole table does, so that a query's bounds do not depend on its batch."""
    may_give_up: bool = False
    """Under `work_limit`, a lone query spends only a part of it, unless it seems able to end exactly."""
    meter: Meter | None = None

    @property
    def has_budget(self) -> bool:
        """Whether the caller lets a query stop short of its exact depth."""
        return self.gap > 0 or self.up_to < math.inf or self.work_limit < math.inf

    @property
    def is_plain(self) -> bool:
        """Whether queries are solved to the end, in this thread and without a bar."""
        return (
            self.workers == 1
            and self.executor is None
            and self.meter is None
            and not (self.progress or self.deadline.is_set or self.has_budget)
        )

    def with_share(self, fraction: float) -> "Options":
        """The options with that fraction of the time that is left."""
        return self if fraction == 1 else replace(self, deadline=self.deadline.share(fraction))


def read_options(
    *,
    method: Method = "auto",
    workers: int = 1,
    executor: "Executor | None" = None,
    time_limit: float | None = None,
    progress: bool = False,
    gap: float = 0,
    up_to: float | None = None,
    work_limit: float | None = None,
) -> Options:
    """Check the options, and start the clock."""
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method is {shown(method)}; expected one of {', '.join(map(repr, METHODS))}")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor is of type {type(executor).__name__}; expected a concurrent.futures.Executor")
    return Options(
        method=method,
        workers=read_workers(workers),
        executor=executor,
        deadline=read_deadline(time_limit),
        progress=read_flag(progress, "progress"),
        gap=read_gap(gap),
        up_to=math.inf if up_to is None else read_real(up_to, "up_to", "a depth that is not negative, or None"),
        work_limit=read_work_limit(work_limit),
    )


def shown(value: object) -> str:
    """An option's value, for a message. Python prints a long integer in full, or refuses to."""
    if isinstance(value, int) and value.bit_length() > 64:
        return f"{Decimal(value):.3g}"
    return str(value) if isinstance(value, Real) else repr(value)


def read_flag(value: Any, name: str) -> bool:
    """A boolean option."""
    if value is True or value is False or isinstance(value, np.bool_):
        return bool(value)
    raise TypeError(f"{name} is {shown(value)}; expected True or False")


def read_prove(value: Any) -> bool | None:
    """Whether a proof is wanted; `None` for "auto"."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if not isinstance(value, str) or value != "auto":
        raise (ValueError if isinstance(value, str) else TypeError)(
            f"prove is {shown(value)}; expected 'auto', True or False"
        )
    return None


def read_int(value: Any, name: str, expected: str, *, minimum: float = -math.inf, maximum: float = math.inf) -> int:
    """A whole number. An error says that `expected` was wanted."""
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, Integral)):
        raise TypeError(f"{name} is {shown(value)}; expected {expected}")
    if not minimum <= int(value) <= maximum:
        raise ValueError(f"{name} is {shown(value)}; expected {expected}")
    return int(value)


def read_real(value: Any, name: str, expected: str, *, minimum: float = 0, maximum: float = math.inf) -> float:
    """The double nearest to a real number in a closed range. An error says that `expected` was wanted."""
    if type(value) not in (int, float) and (isinstance(value, bool) or not isinstance(value, Real)):
        raise TypeError(f"{name} is {shown(value)}; expected {expected}")
    if not minimum <= (number := nearest_float(value)) <= maximum:
        raise ValueError(f"{name} is {shown(value)}; expected {expected}")
    return number


def read_count(value: Any, name: str) -> int:
    """A number of random draws."""
    return read_int(value, name, "a whole number of at least 1 and at most 2**53", minimum=1, maximum=_MAX_DRAWS)


def read_workers(workers: Any) -> int:
    """The number of threads."""
    if type(workers) is int and workers == 1:
        return 1
    expected = "a whole number of threads from 1 up, or -1 for all"
    if read_int(workers, "workers", expected) == -1:
        return usable_cores()
    return min(read_int(workers, "workers", expected, minimum=1), _MAX_WORKERS)


def read_deadline(time_limit: Any) -> Deadline:
    """When a call that starts now has to end."""
    if time_limit is None:
        return Deadline()
    return Deadline.after(read_real(time_limit, "time_limit", "seconds that are not negative, or None"))


def read_gap(gap: Any) -> float:
    """How far apart two bounds may stay, as a fraction of the total weight."""
    return read_real(gap, "gap", "a fraction of the rows from 0 to 1", maximum=1)


def read_work_limit(value: Any) -> float:
    """An amount of counted work, which is infinite for `None`."""
    return math.inf if value is None else read_real(value, "work_limit", "a number that is not negative, or None")


def read_rng(rng: Any) -> "np.random.Generator":
    """A generator from a seed or a generator, or a fresh one from `None`."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng is {shown(rng)}; expected a numpy.random.Generator, a seed from 0 up, or None"
        ) from None


def usable_cores() -> int:
    """How many cores this process may run on."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
