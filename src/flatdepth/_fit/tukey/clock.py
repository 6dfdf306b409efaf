"""The way out of exact arithmetic when time is up."""

import math
import time


class OutOfTime(Exception):
    """The deadline has passed. What was proven until then still holds."""


class Clock:
    """A deadline that every long loop checks."""

    def __init__(self, deadline: float = math.inf) -> None:
        self.deadline = deadline

    def check(self) -> None:
        if time.monotonic() >= self.deadline:
            raise OutOfTime
