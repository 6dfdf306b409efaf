"""The options that say how much is drawn at random, and from where."""

from numbers import Integral
from typing import Any

import numpy as np


def read_rng(rng: Any) -> "np.random.Generator":
    """A generator from a seed or a generator, or a fresh one from `None`."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng is {rng!r}; expected a numpy.random.Generator, a seed from 0 up, or None") from None


def read_count(value: Any, name: str) -> int:
    """A number of draws."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} is {value!r}; expected a whole number")
    if value < 1:
        raise ValueError(f"{name} is {value}; expected at least 1")
    return int(value)
