"""The package's warnings and errors."""

import importlib
import os
import sys
import warnings
from types import ModuleType


class TimeLimitWarning(UserWarning):
    """The time limit ended a call, so its result holds bounds."""

    __module__ = "flatdepth"


class SlowQueryWarning(UserWarning):
    """A call without a limit is forecast to need over 30 more seconds, or has run for that long.

    It is issued once, and again only if the forecast grows tenfold.
    """

    __module__ = "flatdepth"


class InputWarning(UserWarning):
    """The input was accepted, and is probably not what was meant.

    Examples are a median that is only the mean, and a fit that doubles cannot hold.
    """

    __module__ = "flatdepth"


class TooLargeError(ValueError, MemoryError):
    """A problem was refused, because it would not finish or would not fit in memory.

    Without `time_limit` or `work_limit`, that happens if counted work forecasts more than a day, and
    ``time_limit=math.inf`` runs such a call regardless. It also happens if the ranks of the two sides add up to more
    than 32 and there are more rows than that. They are 1 and d for Tukey depth, and k + 1 and m for a fit.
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


def warn_unproven(what: str, lower: float, upper: float) -> None:
    """Say that the time limit ended the search for a "fit" or a "point"."""
    warn_out_of_time(
        f"this {what} has a depth of at least {lower}, and none has more than {upper}; "
        "see lower_bound and upper_bound in the result, or allow more time"
    )


def require(module: str, package: str, user: str) -> ModuleType:
    """Import `module`. If it is missing, say that `user` needs `package`, by the name that pip knows."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(f"{user} needs {package}; install it with: pip install {package}") from error
