"""The progress of a call that has several stages and no time limit."""

from typing import Any, Self

from flatdepth._errors import SlowQueryWarning, warn
from flatdepth._fit.budget import Budget
from flatdepth._input.options import read_flag
from flatdepth._query import progress as monitoring
from flatdepth._runtime.deadline import Deadline


class Stages(Budget):
    """A budget without a deadline, whose one bar counts stages, such as regions."""

    def __init__(self, count: int, workers: int, progress: bool) -> None:
        super().__init__(None, workers, progress=False)
        self.has_bar = read_flag(progress, "progress")
        self._count, self._finished = count, 0
        self._stage_bar: Any = None
        self._slow_at = Deadline.after(monitoring.PATIENCE)

    def __enter__(self) -> Self:
        if self.has_bar:
            self._stage_bar = monitoring.progress_bar(self._count, "stages")
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if self._stage_bar is not None:
            if error is None:
                self._stage_bar.n = self._count
            self._stage_bar.close()
            self._stage_bar = None

    def show(self, lower: int, upper: int, done: float = 0.0) -> None:
        """Show what share of the current stage is done, and warn once if the call has been slow."""
        if self._stage_bar is not None:
            self._stage_bar.update(max(min(self._finished + done, self._count) - self._stage_bar.n, 0))
        if self._slow_at.has_passed():
            self._slow_at = Deadline()
            message = (
                f"depth regions have taken {monitoring.PATIENCE:g} s so far, and have no time limit; "
                "pass progress=True to follow them, or use a sample of the rows"
            )
            warn(SlowQueryWarning(message))

    def advance(self) -> None:
        """Count a stage that has ended."""
        self._finished += 1
        self.show(0, 0)
