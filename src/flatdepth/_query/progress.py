"""What the calling thread tells the user while the kernels run."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from flatdepth._core.engine import Job
from flatdepth._errors import SlowQueryWarning, warn
from flatdepth._runtime.deadline import Deadline
from flatdepth._runtime.optional import require

PATIENCE = 30.0
"""Seconds after which a query without a time limit warns."""


@dataclass(slots=True)
class _LongCall:
    """A call without a time limit that makes many queries. It warns once, in place of them."""

    name: str
    began: float
    warned: bool = False


_long_call: ContextVar[_LongCall | None] = ContextVar("long_call", default=None)


@contextmanager
def long_call(name: str, deadline: Deadline) -> Iterator[None]:
    """In this block and this thread, `check_patience` times the whole call, unless it has a deadline."""
    token = _long_call.set(_long_call.get() or (None if deadline.is_set else _LongCall(name, time.monotonic())))
    try:
        yield
    finally:
        _long_call.reset(token)


def check_patience() -> bool:
    """Warn if the `long_call` has just outlasted `PATIENCE`. Is there such a call?"""
    call = _long_call.get()
    if call is not None and not call.warned and time.monotonic() - call.began >= PATIENCE:
        call.warned = True
        warn(SlowQueryWarning(f"{call.name} has run for {PATIENCE:g} s; pass time_limit to get a result in a set time"))
    return call is not None


def progress_bar(total: float, unit: str) -> Any:
    """A tqdm bar on standard error. Its position may be fractional."""
    tqdm = require("tqdm.auto", "tqdm", "progress=True").tqdm
    layout = "{l_bar}{bar}| {n:.2f}/{total_fmt} {unit} [{elapsed}<{remaining}{postfix}]"
    return tqdm(total=total, unit=unit, bar_format=layout)


class Monitor:
    """Called many times a second with the job that is running."""

    __slots__ = ("bar", "finished", "warned")

    def __init__(self, queries: int, *, progress: bool, unit: str = "queries") -> None:
        self.bar = progress_bar(queries, unit) if progress else None
        self.finished = 0
        self.warned = False

    def __call__(self, job: Job) -> None:
        if self.bar is not None:
            self._show(self.finished + job.progress())
        if not (check_patience() or self.warned) and (slow := job.slow_query()) is not None:
            self.warned = True
            message = (
                f"a query has run for {PATIENCE:g} s, and its depth so far is between {slow[0]} and {slow[1]}; "
                "pass time_limit to get bounds in a set time"
            )
            warn(SlowQueryWarning(message))

    def advance(self, queries: int) -> None:
        """Count queries whose job has ended."""
        self.finished += queries
        check_patience()
        if self.bar is not None:
            self._show(self.finished)

    def close(self) -> None:
        """Take the bar down."""
        if self.bar is not None:
            self.bar.close()

    def _show(self, position: float) -> None:
        assert self.bar is not None
        self.bar.update(max(min(position, self.bar.total) - self.bar.n, 0))
