"""The words in which exact numbers cross between Python and the kernels.

A packed number is the unsigned 64-bit words (sign, twos, fives, size, limb, ...), with the
lowest limb first and the first three in two's complement. It stands for
sign * limbs * 2**twos * 5**fives. Witnesses are pickled in this form, so it is a stored format.
"""

import math
import sys
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from flatdepth._core.base import ExactTable, far_decimals
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.subnormals import check_stored

_MASK = 2**64 - 1

_Special = dict[tuple[int, int], tuple[int, int]]
"""By (column, row), the numerator and denominator of each entry that has to be packed."""


def pack(numbers: Iterable[Fraction | int]) -> list[int]:
    """The words of numbers whose denominators have no factor but 2 and 5."""
    return [word for number in numbers for word in _pack_ratio(number.numerator, number.denominator)]


def _pack_ratio(top: int, bottom: int) -> list[int]:
    twos, fives, _ = _factor(bottom)
    magnitude = abs(top)
    words = [_MASK if top < 0 else min(top, 1), -twos & _MASK, -fives & _MASK, (magnitude.bit_length() + 63) // 64]
    while magnitude:
        words.append(magnitude & _MASK)
        magnitude >>= 64
    return words


def unpack(packed: bytes) -> list[Fraction]:
    """The numbers that the words stand for."""
    words = np.frombuffer(packed, np.int64).tolist()
    numbers = []
    start = 0
    while start < len(words):
        sign, twos, fives, size = words[start : start + 4]
        limbs = words[start + 4 : start + 4 + size]
        magnitude = sum((limb & _MASK) << (64 * i) for i, limb in enumerate(limbs))
        top, bottom = 5 ** max(fives, 0) << max(twos, 0), 5 ** max(-fives, 0) << max(-twos, 0)
        numbers.append(Fraction(sign * magnitude * top, bottom))
        start += 4 + size
    return numbers


def as_table(matrix: ExactMatrix) -> ExactTable:
    """The matrix in the form that the kernels take."""
    check_stored(matrix.columns)
    decimal = bytes(matrix.decimal)
    far = far_decimals(matrix.columns, decimal) if True in matrix.decimal else []
    if matrix.exact is None and not far:
        return ExactTable(matrix.columns, decimal)
    special = {(j, i): matrix.ratio(i, j) for j, i in far}
    for j, column in enumerate([] if matrix.exact is None else matrix.exact.tolist()):
        special |= {(j, i): number.as_integer_ratio() for i, number in enumerate(column) if number is not None}
    columns = np.concatenate([matrix.columns, np.ones((1, len(matrix)))])
    has_unit = _clear_denominators(matrix, special)
    slots = np.full(columns.shape, -1, np.int64)
    words: list[int] = []
    for place, (top, bottom) in special.items():
        columns[place], slots[place] = _filter_value(top, bottom), len(words)
        words += _pack_ratio(top, bottom)
    return ExactTable(columns, decimal + b"\0", slots, np.array([*words, 0], np.uint64), has_unit)


def _clear_denominators(matrix: ExactMatrix, special: _Special) -> bool:
    """Multiply rows that hold thirds and the like by a unit, kept in one more column. Were there any?"""
    units: dict[int, int] = {}
    for (_, row), (_, bottom) in special.items():
        if (rest := _factor(bottom)[2]) != 1:
            units[row] = math.lcm(units.get(row, 1), rest)
    width = len(matrix.decimal)
    for row, unit in units.items():
        special[width, row] = unit, 1
        for column in range(width):
            top, bottom = matrix.ratio(row, column)
            rest = _factor(bottom)[2]
            special[column, row] = top * (unit // rest), bottom // rest
    return bool(units)


@lru_cache(maxsize=1024)
def _factor(denominator: int) -> tuple[int, int, int]:
    """(twos, fives, rest), where denominator = 2**twos * 5**fives * rest."""
    twos = (denominator & -denominator).bit_length() - 1
    rest, fives = denominator >> twos, 0
    for step in (64, 8, 1):
        while rest % 5**step == 0:
            rest, fives = rest // 5**step, fives + step
    return twos, fives, rest


def _filter_value(top: int, bottom: int) -> float:
    """The nearest double if it has full precision, or else NaN, which no filter trusts."""
    try:
        value = top / bottom
    except OverflowError:
        return math.nan
    return value if top == 0 or abs(value) >= sys.float_info.min else math.nan
