"""Points and constraints as vectors of integers, with floating point to tell which ones need a close look."""

from collections.abc import Callable, Sequence

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.rational import dot
from flatdepth._data.types import Floats

Integers = list[int]
"""A point (w, w * z) with w > 0, or a constraint that is met where its product with the point is not negative."""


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
    vector: Integers, rows: Floats, radius: Floats, exact: Callable[[int], Integers], deadline: Deadline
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
        deadline.check()
        row = exact(index)
        if (value := dot(row, vector)) < 0 and value * scale < least * (size := max(map(abs, row))):
            found, least, scale = row, value, size
    return found
