"""The time, the threads and the progress bar of one fit."""

import math
import time
from typing import Any, Self

from flatdepth._errors import TimeLimitWarning, warn
from flatdepth._input.options import Options, read_deadline, read_flag, read_workers
from flatdepth._query.progress import progress_bar


class Budget:
    """Checks the options and starts the clock. The bar is up inside a `with` block."""

    def __init__(self, time_limit: float | None, workers: int, progress: bool) -> None:
        self.started = time.monotonic()
        self.deadline = read_deadline(time_limit)
        self.workers = read_workers(workers)
        self._progress = read_flag(progress, "progress")
        self._bar: Any = None

    def __enter__(self) -> Self:
        if self._progress:
            self._bar = progress_bar(1, "search")
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if self._bar is not None:
            if error is None:
                self._bar.n = 1
            self._bar.close()
            self._bar = None

    def left(self) -> float:
        """Seconds until the deadline; infinite without a time limit."""
        return max(self.deadline - time.monotonic(), 0.0)

    def after(self, share: float) -> float:
        """The moment at which that share of the time left will have passed."""
        return math.inf if self.deadline == math.inf else time.monotonic() + share * self.left()

    def options(self, deadline: float = math.inf) -> Options:
        """Options for a depth call that ends with the budget, or at an earlier deadline."""
        return Options("auto", self.workers, None, min(deadline, self.deadline), False)

    def show(self, lower: int, upper: int, done: float = 0.0) -> None:
        """Show the bounds so far. The bar stands at `done`, or at the share of the time used if that is more."""
        if self._bar is None:
            return
        used = (time.monotonic() - self.started) / max(self.deadline - self.started, 1e-9)
        self._bar.set_postfix_str(f"depth {lower} to {upper}", refresh=False)
        self._bar.update(max(min(max(done, used), 1) - self._bar.n, 0))


def warn_ran_out(what: str, lower: int, upper: int) -> None:
    """Say that the time limit ended the search for a "fit" or a "point"."""
    message = (
        f"time_limit ran out: this {what} has a depth of at least {lower}, and none has more than {upper}; "
        "see lower_bound and upper_bound in the result, or allow more time"
    )
    warn(TimeLimitWarning(message))
