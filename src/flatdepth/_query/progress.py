"""What the calling thread tells the user while the kernels run."""

from typing import Any

from flatdepth._engine.job import Job
from flatdepth._errors import SlowQueryWarning, warn
from flatdepth._runtime.optional import require

PATIENCE = 30.0
"""Seconds after which a query without a time limit warns."""


def progress_bar(total: float, unit: str) -> Any:
    """A tqdm bar on standard error. Its position may be fractional."""
    tqdm = require("tqdm.auto", "tqdm", "progress=True").tqdm
    layout = "{l_bar}{bar}| {n:.2f}/{total_fmt} {unit} [{elapsed}<{remaining}{postfix}]"
    return tqdm(total=total, unit=unit, bar_format=layout)


class Monitor:
    """Called many times a second with the job that is running."""

    __slots__ = ("bar", "finished", "warned")

    def __init__(self, queries: int, *, progress: bool) -> None:
        self.bar = progress_bar(queries, "queries") if progress else None
        self.finished = 0
        self.warned = False

    def __call__(self, job: Job) -> None:
        if self.bar is not None:
            self._show(self.finished + job.progress())
        if not self.warned and (slow := job.slow_query()) is not None:
            self.warned = True
            message = (
                f"a query has run for {PATIENCE:g} s, and its depth so far is between {slow[0]} and {slow[1]}; "
                "pass time_limit to get bounds in a set time"
            )
            warn(SlowQueryWarning(message))

    def advance(self, queries: int) -> None:
        """Count queries whose job has ended."""
        self.finished += queries
        if self.bar is not None:
            self._show(self.finished)

    def close(self) -> None:
        """Take the bar down."""
        if self.bar is not None:
            self.bar.close()

    def _show(self, position: float) -> None:
        assert self.bar is not None
        self.bar.update(max(min(position, self.bar.total) - self.bar.n, 0))
