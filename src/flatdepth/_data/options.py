"""Check the options that say how a result is computed."""

import math
import os
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from flatdepth._data.arrays import nearest_float

_MAX_WORKERS = 256
_MAX_DRAWS = 2**53


def shown(value: object) -> str:
    """An option's value, for a message. Python prints a long integer in full, or refuses to."""
    if isinstance(value, int) and value.bit_length() > 64:
        return f"{Decimal(value):.3g}"
    return str(value) if isinstance(value, Real) else repr(value)


def read_flag(value: Any, name: str) -> bool:
    """A boolean option."""
    if value is True or value is False or isinstance(value, np.bool_):
        return bool(value)
    raise TypeError(f"{name} is {shown(value)}; expected True or False")


def read_prove(value: Any) -> bool | None:
    """Whether a proof is wanted; `None` for "auto"."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if not isinstance(value, str) or value != "auto":
        raise (ValueError if isinstance(value, str) else TypeError)(
            f"prove is {shown(value)}; expected 'auto', True or False"
        )
    return None


def read_int(value: Any, name: str, expected: str, *, minimum: float = -math.inf, maximum: float = math.inf) -> int:
    """A whole number. An error says that `expected` was wanted."""
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, Integral)):
        raise TypeError(f"{name} is {shown(value)}; expected {expected}")
    if not minimum <= int(value) <= maximum:
        raise ValueError(f"{name} is {shown(value)}; expected {expected}")
    return int(value)


def read_real(value: Any, name: str, expected: str, *, minimum: float = 0, maximum: float = math.inf) -> float:
    """The double nearest to a real number in a closed range. An error says that `expected` was wanted."""
    if type(value) not in (int, float) and (isinstance(value, bool) or not isinstance(value, Real)):
        raise TypeError(f"{name} is {shown(value)}; expected {expected}")
    if not minimum <= (number := nearest_float(value)) <= maximum:
        raise ValueError(f"{name} is {shown(value)}; expected {expected}")
    return number


def read_count(value: Any, name: str) -> int:
    """A number of random draws."""
    return read_int(value, name, "a whole number of at least 1 and at most 2**53", minimum=1, maximum=_MAX_DRAWS)


def read_workers(workers: Any) -> int:
    """The number of threads."""
    expected = "a whole number of threads from 1 up, or -1 for all"
    if read_int(workers, "workers", expected) == -1:
        return usable_cores()
    return min(read_int(workers, "workers", expected, minimum=1), _MAX_WORKERS)


def read_rng(rng: Any) -> "np.random.Generator":
    """A generator from a seed or a generator, or a fresh one from `None`."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng is {shown(rng)}; expected a numpy.random.Generator, a seed from 0 up, or None"
        ) from None


def usable_cores() -> int:
    """How many cores this process may run on."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
