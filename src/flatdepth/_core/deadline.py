"""The one way in which Python code keeps time."""

import math
import time
from dataclasses import dataclass


class OutOfTime(Exception):
    """A deadline has passed, in a kernel or in Python. What was proven until then still holds."""


@dataclass(slots=True)
class Deadline:
    """A moment on the clock of `time.monotonic`. The default never comes."""

    at: float = math.inf

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        """That long from now."""
        return cls(time.monotonic() + seconds)

    @property
    def is_set(self) -> bool:
        """Whether there is a time limit at all."""
        return self.at != math.inf

    def left(self) -> float:
        """Seconds until then: zero once it has passed, and infinite without a time limit."""
        return max(self.at - time.monotonic(), 0.0)

    def has_passed(self) -> bool:
        return time.monotonic() >= self.at

    def check(self) -> None:
        """Leave a long loop by `OutOfTime` if the deadline has passed."""
        if self.has_passed():
            raise OutOfTime

    def share(self, fraction: float) -> "Deadline":
        """The moment at which that fraction of the time left will have passed."""
        return Deadline.after(fraction * self.left()) if self.is_set else Deadline()

    def within(self, seconds: float) -> "Deadline":
        """That long from now, or this deadline if it comes first."""
        return Deadline(min(self.at, time.monotonic() + seconds))
