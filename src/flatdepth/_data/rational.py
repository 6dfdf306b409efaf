"""Linear algebra on small matrices of fractions."""

import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from numbers import Real
from typing import overload

from flatdepth._core.deadline import Deadline

Vector = Sequence[Fraction | int]


@overload
def dot(first: Sequence[int], second: Sequence[int]) -> int: ...
@overload
def dot(first: Vector, second: Vector) -> Fraction | int: ...
def dot(first: Vector, second: Vector) -> Fraction | int:
    """The inner product."""
    assert len(first) == len(second)
    return sum(map(operator.mul, first, second), 0)


def as_integers(vector: Vector) -> list[int]:
    """The shortest integer vector in the same direction."""
    scale = math.lcm(*[x.denominator for x in vector])
    return _shortest([x.numerator * (scale // x.denominator) for x in vector])


def _shortest(integers: list[int]) -> list[int]:
    divisor = math.gcd(*integers)
    return [x // divisor for x in integers] if divisor > 1 else integers


def near_unit(vector: Sequence[int]) -> list[Fraction]:
    """The vector over the power of two that brings its largest entry into [1, 2)."""
    scale = 1 << max(max(x.bit_length() for x in vector) - 1, 0)
    return [Fraction(x, scale) for x in vector]


def identity(size: int) -> list[list[int]]:
    """The unit vectors."""
    return [[0] * i + [1] + [0] * (size - 1 - i) for i in range(size)]


def null_space(rows: Sequence[Vector], width: int) -> list[list[int]]:
    """A basis of the vectors that are orthogonal to every row."""
    basis = identity(width)
    for row in map(as_integers, rows):
        values = [sum(map(operator.mul, row, vector)) for vector in basis]
        if any(values):
            pivot = max(range(len(values)), key=lambda i: abs(values[i]))
            leaving, lead = basis.pop(pivot), values.pop(pivot)
            basis = [
                _shortest([lead * x - value * y for x, y in zip(vector, leaving, strict=True)])
                for vector, value in zip(basis, values, strict=True)
            ]
    return basis


def independent(rows: Sequence[Vector]) -> bool:
    """Whether the rows are linearly independent."""
    return not rows or len(rows) + len(null_space(rows, len(rows[0]))) == len(rows[0])


def eliminate(vectors: list[list[int]], values: list[int], pivot: int, divisor: int, deadline: Deadline) -> None:
    """Bareiss's step: subtract multiples of one vector to make the others' `values` zero.

    The vectors start as the identity and stay the columns of an adjugate, so that the previous pivot's
    value, `divisor`, divides each result.
    """
    kept, lead = vectors[pivot], values[pivot]
    for i, value in enumerate(values):
        if i != pivot:
            deadline.check()
            vectors[i] = [(lead * x - value * y) // divisor for x, y in zip(vectors[i], kept, strict=True)]


def nearest_float(number: Real | Fraction) -> float:
    """The nearest double, which is infinite for a number out of range."""
    try:
        return float(number)
    except OverflowError:
        return -math.inf if number < 0 else math.inf
