"""The time, the threads and the progress bar of one fit."""

import copy
import math
from contextlib import ExitStack
from typing import Any, Self

from flatdepth._errors import warn_out_of_time
from flatdepth._input.options import Options, read_deadline, read_flag, read_gap, read_workers
from flatdepth._input.weights import Unit
from flatdepth._query.progress import check_patience, long_call, progress_bar
from flatdepth._runtime.deadline import Deadline


class Budget:
    """Checks the options and starts the clock. Inside a `with` block the bar is up, and a slow search warns."""

    def __init__(self, time_limit: float | None, workers: int, progress: bool, gap: float = 0) -> None:
        self.deadline = read_deadline(time_limit)
        self.seconds = float(time_limit or 0) if self.deadline.is_set else math.inf
        self.planned = self.seconds
        """The seconds for which work is planned. They do not come from the clock, so that results repeat."""
        self.reach = math.inf
        """The counted work, in about nanoseconds, beyond which an exact depth is given up."""
        self.gap = read_gap(gap)
        self.workers = read_workers(workers)
        self._progress = read_flag(progress, "progress")
        self.unit = Unit()
        """Of the counts that are shown."""
        self._bar: Any = None
        self._patience = ExitStack()

    def __enter__(self) -> Self:
        if self._progress:
            self._bar = progress_bar(1, "search")
        self._patience.enter_context(long_call("the search", self.deadline))
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self._patience.close()
        if self._bar is not None:
            if error is None:
                self._bar.n = 1
            self._bar.close()
            self._bar = None

    def until(self, deadline: Deadline) -> Self:
        """The budget of a part of the search, which shares the bar."""
        part = copy.copy(self)
        part.deadline = deadline
        return part

    def slack(self, total: int) -> int:
        """How far apart the bounds may stay, as a count."""
        return math.floor(self.gap * total)

    def unshown(self) -> Self:
        """The same budget for a search of another problem, whose bounds do not belong on the bar."""
        part = copy.copy(self)
        part._bar = None
        return part

    def options(self, deadline: Deadline | None = None) -> Options:
        """Options for a depth query that ends with the budget, or at an earlier deadline."""
        return Options(workers=self.workers, deadline=deadline or self.deadline)

    def show(self, lower: int, upper: int, done: float = 0.0) -> None:
        """Show the bounds so far. The bar stands at `done`, or at the share of the time used if that is more."""
        check_patience()
        if self._bar is None:
            return
        used = 1 - self.deadline.left() / max(self.seconds, 1e-9) if self.deadline.is_set else 0
        self._bar.set_postfix_str(f"depth {self.unit.weigh(lower)} to {self.unit.weigh(upper)}", refresh=False)
        self._bar.update(max(min(max(done, used), 1) - self._bar.n, 0))


def warn_ran_out(what: str, lower: float, upper: float) -> None:
    """Say that the time limit ended the search for a "fit" or a "point"."""
    warn_out_of_time(
        f"this {what} has a depth of at least {lower}, and none has more than {upper}; "
        "see lower_bound and upper_bound in the result, or allow more time"
    )
