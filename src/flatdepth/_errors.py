"""The package's warnings and errors."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class TimeLimitWarning(UserWarning):
    """The time limit ended a call, so its result holds bounds."""

    __module__ = "flatdepth"


class SlowQueryWarning(UserWarning):
    """A call without a limit has run for 30 seconds. It is issued once, with the bounds so far."""

    __module__ = "flatdepth"


class InputWarning(UserWarning):
    """The input was accepted, and is probably not what was meant.

    Examples are a median that is only the mean, and a fit that doubles cannot hold.
    """

    __module__ = "flatdepth"


class TooLargeError(ValueError, MemoryError):
    """A problem was refused, because it would not finish or would not fit in memory.

    Without `time_limit` or `work_limit`, that happens if the ranks of the two sides add up to more than 32
    and there are more rows than that. They are 1 and d for Tukey depth, and k + 1 and m for a fit.
    It is both a `ValueError` and a `MemoryError`.
    """

    __module__ = "flatdepth"


def warn(warning: Warning) -> None:
    """Issue a warning that points at the first caller outside the package."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def warn_out_of_time(state: str) -> None:
    """Issue the `TimeLimitWarning`. `state` says what the result holds in place of an exact answer."""
    warn(TimeLimitWarning(f"time_limit was too short, and {state}"))


@contextmanager
def starting_threads() -> Iterator[None]:
    """Under a cap on memory there may be no room for a thread's stack, which Python reports as a `RuntimeError`."""
    try:
        yield
    except RuntimeError as error:
        if "can't start new thread" not in str(error):
            raise
        raise MemoryError("a thread could not start, for want of memory or of threads; use fewer workers") from error
