"""Points and constraints as vectors of integers, with floating point to tell which ones need a close look."""

from collections.abc import Callable, Sequence
from operator import mul

import numpy as np

from flatdepth._fit.tukey.clock import Clock
from flatdepth._input.arrays import Floats

Integers = list[int]
"""A point (w, w * z) with w > 0, or a constraint that is met where its product with the point is not negative."""


def product(first: Sequence[int], second: Sequence[int]) -> int:
    """The inner product."""
    total: int = sum(map(mul, first, second))
    return total


def to_floats(vector: Sequence[int]) -> Floats:
    """The vector, scaled so that its largest entry is 1 in size, and correctly rounded."""
    largest = max(map(abs, vector)) or 1
    return np.array([x / largest for x in vector])


def rounding_radius(rows: Floats) -> Floats:
    """For correctly rounded rows with an entry near 1 or more: the error of `row @ y`, over ``sum(|y|)``.

    With u = 2**-53 and D terms, the sum loses D u, the rounding of each factor u, and adding the error to the
    result another u, all relative to ``max|row| * sum|y|``. The factor 2 covers higher orders and underflow.
    """
    radius: Floats = (rows.shape[1] + 3) * 2.0**-52 * np.abs(rows).max(axis=1)
    return radius


def find_violated(
    vector: Integers, rows: Floats, radius: Floats, exact: Callable[[int], Integers], clock: Clock
) -> Integers | None:
    """An exact row whose product with the vector is negative, and about the most so; `None` if there is none."""
    floats = to_floats(vector)
    values, errors = rows @ floats, radius * np.abs(floats).sum()
    worst = int(np.argmin(values + errors))
    if values[worst] < -errors[worst]:
        return exact(worst)
    # Among many nearly equal rows, any one but the worst would cost a pivot for each.
    found, least, scale = None, 0, 1
    for index in np.flatnonzero(values <= errors).tolist():
        clock.check()
        row = exact(index)
        if (value := product(row, vector)) < 0 and value * scale < least * (size := max(map(abs, row))):
            found, least, scale = row, value, size
    return found


def eliminate(vectors: list[Integers], values: Integers, pivot: int, divisor: int, clock: Clock) -> None:
    """Bareiss's step: subtract multiples of one vector to make the others' `values` zero.

    The vectors start as the identity and stay the columns of an adjugate, so that the previous pivot's
    value, `divisor`, divides each result.
    """
    kept, lead = vectors[pivot], values[pivot]
    for i, value in enumerate(values):
        if i != pivot:
            clock.check()
            vectors[i] = [(lead * x - value * y) // divisor for x, y in zip(vectors[i], kept, strict=True)]
