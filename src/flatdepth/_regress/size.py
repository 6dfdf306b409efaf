"""Whether a design is too large, before it is built. The sizes decide and not the clock, so the answer repeats."""

from collections.abc import Mapping

from flatdepth._core.memory import usable_memory
from flatdepth._errors import TooLargeError

# Finding the independent columns and a first fit cannot be cut short. For n rows and p columns that takes:
_SECONDS_PER_PRODUCT = 5e-10  # times n p^2
_SECONDS_PER_CUBE = 8e-9  # times p^3
_GRACE_SECONDS = 1.0  # by which that may exceed the time limit
_BYTES_PER_ENTRY = 100  # of the design, over all its copies


def check(rows: int, dropped: int, seconds: float, columns: int, levels: Mapping[str, int]) -> None:
    """A small design with more columns than rows passes, since many of them may turn out to be dependent."""
    needed = _SECONDS_PER_PRODUCT * rows * columns**2 + _SECONDS_PER_CUBE * min(rows, columns) * columns**2
    if columns >= rows and needed > _GRACE_SECONDS:
        raise too_few_rows(rows, dropped, columns, levels)
    size = f"the formula has {columns:,} coefficients for {rows:,} rows{_widest(levels)}"
    if (memory := _BYTES_PER_ENTRY * rows * columns) > usable_memory():
        raise TooLargeError(f"{size}, which needs about {memory / 1e9:,.1f} GB of memory; use fewer terms or rows")
    if needed > seconds + _GRACE_SECONDS:
        raise TooLargeError(
            f"{size}; even a first fit takes about {needed:,.0f} seconds, so use fewer terms or a longer time_limit"
        )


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
