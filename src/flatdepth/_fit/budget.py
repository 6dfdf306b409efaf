"""The time, the threads and the progress bar of one fit."""

from typing import Any, Self

from flatdepth._errors import warn_out_of_time
from flatdepth._input.options import Options, read_deadline, read_flag, read_workers
from flatdepth._query.progress import progress_bar
from flatdepth._runtime.deadline import Deadline


class Budget:
    """Checks the options and starts the clock. The bar is up inside a `with` block."""

    def __init__(self, time_limit: float | None, workers: int, progress: bool) -> None:
        self.deadline = read_deadline(time_limit)
        self.workers = read_workers(workers)
        self._seconds = self.deadline.left()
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

    def options(self, deadline: Deadline | None = None) -> Options:
        """Options for a depth query that ends with the budget, or at an earlier deadline."""
        return Options(workers=self.workers, deadline=deadline or self.deadline)

    def show(self, lower: int, upper: int, done: float = 0.0) -> None:
        """Show the bounds so far. The bar stands at `done`, or at the share of the time used if that is more."""
        if self._bar is None:
            return
        used = 1 - self.deadline.left() / max(self._seconds, 1e-9) if self.deadline.is_set else 0
        self._bar.set_postfix_str(f"depth {lower} to {upper}", refresh=False)
        self._bar.update(max(min(max(done, used), 1) - self._bar.n, 0))


def warn_ran_out(what: str, lower: float, upper: float) -> None:
    """Say that the time limit ended the search for a "fit" or a "point"."""
    warn_out_of_time(
        f"this {what} has a depth of at least {lower}, and none has more than {upper}; "
        "see lower_bound and upper_bound in the result, or allow more time"
    )
