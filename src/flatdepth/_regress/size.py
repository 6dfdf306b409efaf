"""Whether a design is too large, before it is built. The sizes decide and not the clock, so the answer repeats."""

from collections.abc import Mapping
from typing import NamedTuple

from flatdepth._core.memory import usable_memory
from flatdepth._errors import TooLargeError

_GRACE_SECONDS = 1.0  # by which the steps that cannot be cut short may exceed the time limit
_SPARSE_COLUMNS = 100  # from which a design may be sparse
_SPARSE_SHARE = 0.2  # of the columns: the most that a row of a sparse design fills


class Cost(NamedTuple):
    """Of finding the independent columns and a first fit, for n rows and p columns, of which a row fills e."""

    seconds_per_entry: float
    """Times n e."""
    seconds_per_product: float
    """Times n e^2."""
    seconds_per_cube: float
    """Times p^3."""
    bytes_per_square: float
    """Times p^2. Each of the n e entries takes 100 more, over all its copies."""


DEEPEST, DENSE, SPARSE = Cost(0, 5e-10, 8e-9, 0), Cost(3e-7, 4e-9, 8e-9, 0), Cost(1e-6, 1e-7, 2e-10, 100)


def plan(
    rows: int,
    dropped: int,
    seconds: float,
    is_deepest: bool,
    columns: int,
    entries: int,
    levels: Mapping[str, int],
    *,
    may_be_sparse: bool,
) -> bool:
    """Whether to build the design sparse, if it is not refused.

    A small design with more columns than rows passes, since many of them may turn out to be dependent.
    """
    if columns >= rows and _seconds(DEEPEST, rows, columns, columns) > _GRACE_SECONDS:
        raise too_few_rows(rows, dropped, columns, levels)
    is_sparse = may_be_sparse and not is_deepest and columns >= _SPARSE_COLUMNS and entries <= _SPARSE_SHARE * columns
    cost = DEEPEST if is_deepest else SPARSE if is_sparse else DENSE
    try:
        check(cost, rows, columns, entries if is_sparse else columns, seconds, levels)
    except TooLargeError as error:
        hint = "" if may_be_sparse else ". Centring its numeric variables would keep it sparse"
        raise TooLargeError(f"{error}{hint}") from None
    return is_sparse


def check(cost: Cost, rows: int, columns: int, entries: int, seconds: float, levels: Mapping[str, int]) -> None:
    """Refuse a design that does not fit in memory, or in the time limit."""
    size = f"the formula has {columns:,} coefficients for {rows:,} rows{_widest(levels)}"
    if (memory := 100 * rows * entries + cost.bytes_per_square * columns**2) > usable_memory():
        raise TooLargeError(f"{size}, which needs about {memory / 1e9:,.1f} GB of memory; use fewer terms or rows")
    if (needed := _seconds(cost, rows, columns, entries)) > seconds + _GRACE_SECONDS:
        raise TooLargeError(
            f"{size}; even a first fit takes about {needed:,.0f} seconds, so use fewer terms or a longer time_limit"
        )


def _seconds(cost: Cost, rows: int, columns: int, entries: int) -> float:
    by_row = entries * (cost.seconds_per_entry + cost.seconds_per_product * entries)
    return rows * by_row + cost.seconds_per_cube * min(rows, columns) * columns**2


def too_few_rows(rows: int, dropped: int, columns: int, levels: Mapping[str, int]) -> ValueError:
    """The error for a design that would fit every row."""
    return ValueError(
        f"data has too few rows: {rows:,} are left after dropping {dropped:,}, and the formula has {columns:,} "
        f"coefficients{_widest(levels)}; it needs more rows than coefficients"
    )


def _widest(levels: Mapping[str, int]) -> str:
    """The factor with the most levels, which may be a column of names."""
    name = max(levels, key=levels.__getitem__, default=None)
    return "" if name is None else f", where {name!r} is a factor with {levels[name]:,} levels"
