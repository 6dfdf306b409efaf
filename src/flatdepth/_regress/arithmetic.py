"""Arithmetic on columns as on numbers: integers do not wrap around, and booleans count as 0 and 1.

Integers stay integers while they fit. So they keep their labels in a factor, and a time stamp keeps its last digit.
"""

import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from flatdepth._regress.table import is_text_of_numbers

# A result whose float is smaller than this fits in an int64, whatever the float's rounding.
_INT64_ROOM = 2.0**63 * (1 - 1e-9)
# Every integer up to this size is a double.
_EXACT_IN_DOUBLES = 2**53
# The other spellings of the operators that numpy would take for logic on booleans.
_SUMS = {"add", "radd", "sub", "rsub", "subtract", "negative", "dot"}


def is_whole(value: Any, kinds: str = "biu") -> bool:
    """Whether it holds integers or booleans of a fixed width."""
    return isinstance(value, pd.Series | np.ndarray | np.generic) and value.dtype.kind in kinds


def operate(operation: Callable[..., Any], *operands: Any) -> Any:
    """One of Python's arithmetic operators."""
    if operation is operator.mul and any(map(is_text_of_numbers, operands)):
        raise TypeError("text cannot be multiplied")
    if not any(map(is_whole, operands)):
        if operation is operator.add and all(map(is_text_of_numbers, operands)):
            raise TypeError("text cannot be added up")
        return operation(*operands)
    if operation is operator.mul and all(is_whole(each, "b") for each in operands):
        return operation(*operands)  # The product is right as it is, and can still serve as a condition.
    if not all(is_whole(each) or isinstance(each, int) for each in operands):
        return operation(*(_cast(each, np.int8, "b") for each in operands))
    rounded = operation(*(_cast(each, np.float64) for each in operands))
    if operation is not operator.truediv and np.all(np.abs(rounded) < _INT64_ROOM):
        with suppress(ValueError):  # A negative power is no integer.
            kind = object if any(map(_is_huge, operands)) else np.int64
            exact = operation(*(_cast(each, kind) for each in operands))
            if kind is np.int64 or operation is not operator.pow:
                return exact if isinstance(exact, int) else exact.astype(np.int64)
    return rounded


def invert(value: Any) -> Any:
    """`~` as "not". On integers it would be -1 - value."""
    if is_whole(value, "iuf") and np.ndim(value):
        if not np.isin(value, (0, 1)).all():
            raise ValueError("~ means 'not', which needs booleans; compare the numbers first, as in ~(x > 0)")
        return value == 0
    return not value if isinstance(value, bool) else ~value


def exclusive_or(left: Any, right: Any) -> Any:
    """`^`, which is a power in R."""
    if not all(np.isin(each, (0, 1)).all() for each in (left, right)):
        raise ValueError("^ is 'exclusive or' inside a call; write ** for a power, as in I(x**2)")
    return left ^ right


def call(function: Callable[..., Any], *args: Any, **keywords: Any) -> Any:
    """Any function may overflow inside. So one that is given integers is tried on floats too.

    If the two differ, Python's unbounded integers tell an overflow from a function that needs integers, as for digits.
    """
    owner, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
    given = [owner, *args, *keywords.values()]
    if name in _SUMS and any(is_whole(each, "b") for each in given):
        return _call_as(np.int64, "b", function, args, keywords)
    if isinstance(function, np.ufunc) and function is not np.invert:
        args = tuple(_cast(each, np.int64, "b") if "?" not in function.types[0] else each for each in args)
    result, columns = function(*args, **keywords), [each for each in (*given, *args) if _has_integers(each)]
    if not columns or not _is_numeric(result):
        return result
    rounded = None
    with suppress(Exception):  # It may need integers, as an index does.
        rounded = _call_as(np.float64, "iu", function, args, keywords)
    if rounded is None or not _is_numeric(rounded) or np.shape(rounded) != np.shape(result) or _agree(rounded, result):
        return result
    with suppress(Exception):
        if not np.isinf(rounded).any(axis=None):
            return result if _agree(_call_as(object, "iu", function, args, keywords), result) else rounded
    if any(np.any(np.abs(np.asarray(each, np.float64)) > _EXACT_IN_DOUBLES) for each in columns):
        raise ValueError("it gives other values for integers this large than for floats; compute it as a column")
    return rounded


def _call_as(kind: type, kinds: str, function: Any, args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """With the arrays of those `kinds` converted, among them the one whose method it is."""

    def converted(value: Any) -> Any:
        if type(value) in (list, tuple):
            return type(value)(map(converted, value))
        return _cast(value, kind, kinds) if isinstance(value, pd.Series | np.ndarray) else value

    if is_whole(owner := getattr(function, "__self__", None), kinds):
        function = getattr(converted(owner), function.__name__)
    return function(*map(converted, args), **{name: converted(value) for name, value in keywords.items()})


def _cast(value: Any, kind: type, kinds: str = "biu") -> Any:
    return value.astype(kind) if is_whole(value, kinds) else value


def _has_integers(value: Any) -> bool:
    return any(map(_has_integers, value)) if type(value) in (list, tuple) else is_whole(value, "iu") and value.ndim > 0


def _is_huge(value: Any) -> bool:
    """Whether it holds an integer that no int64 does."""
    return abs(value) >= 2**63 if isinstance(value, int) else is_whole(value, "u") and bool(np.any(value >= 2**63))


def _is_numeric(value: Any) -> bool:
    """Not so for a factor that `C` has marked, whose integers are labels."""
    if isinstance(value, pd.DataFrame):
        return all(kind.kind in "biuf" for kind in value.dtypes)
    return not hasattr(value, "__formulaic_metadata__") and (is_whole(value, "biuf") or isinstance(value, int | float))


def _agree(first: Any, second: Any) -> bool:
    return np.allclose(np.asarray(first, np.float64), np.asarray(second, np.float64), 1e-9, 0, equal_nan=True)
