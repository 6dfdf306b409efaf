"""Weights of any size as whole numbers of one unit, which is what the kernels count."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from flatdepth._core.base import decimal_units
from flatdepth._data.arrays import Array, read_array
from flatdepth._data.exact_matrix import as_fraction, read_data
from flatdepth._data.options import read_int, read_real
from flatdepth._data.types import Floats, Mask, Weights

MAX_WEIGHT = 2**62
# Rounding moves each weight by less than a unit, so with this many units a row no fraction moves by 1e-6.
_UNITS_PER_ROW = 4_000_000
# The vector loops of the search take totals up to 2**30.
_MIN_UNITS = 2**29
# Below this, a column's unit may be finer than its decimals need.
_LEAST_KNOWN_UNIT = 1e-22


class Unit(NamedTuple):
    """What one counted unit weighs. It is `None` where the weights are whole, and results are then integers."""

    size: Fraction | None = None

    def weigh(self, counts: Any) -> Any:
        """A count, or an array of them, in the caller's terms."""
        if self.size is None:
            return counts
        if not isinstance(counts, np.ndarray):
            return float(int(counts) * self.size)
        distinct, where = np.unique(counts, return_inverse=True)
        top, bottom = self.size.as_integer_ratio()
        return np.array([count * top / bottom for count in distinct.tolist()], np.float64)[where]

    def at_most(self, weight: float) -> int:
        """The greatest count that `weigh` puts at or below a finite weight."""
        count = math.floor(Fraction(weight) / (self.size or 1))
        return count + (self.size is not None and self.weigh(count + 1) <= weight)

    def at_least(self, weight: float) -> int:
        """The least count that `weigh` puts at or above a finite weight."""
        count = self.at_most(weight)
        return count + bool(self.weigh(count) < weight)


def read_weights(value: object, rows: int) -> tuple[Weights | None, Unit]:
    """A count for each row, in new memory, and their unit. Without weights there are no counts."""
    if value is None:
        return None, Unit()
    array = read_array(value, "weights")
    if array.shape != (rows,):
        raise ValueError(f"weights has shape {array.shape}; expected ({rows},), one for each row")
    floats = array.floats()
    exact = {} if array.exact is None else {i: w for i, w in enumerate(array.exact) if w is not None}
    if negative := [*np.flatnonzero(floats < 0)[:1].tolist(), *(i for i, weight in exact.items() if weight < 0)]:
        row = min(negative)
        raise ValueError(f"weights holds {exact.get(row, floats[row])} at row {row}; a weight cannot be negative")
    if not (exact or floats.any()):
        raise ValueError("weights are all zero, which leaves no rows; give at least one row a weight")
    if (floats == np.floor(floats)).all() and all(weight.denominator == 1 for weight in exact.values()):
        return _whole(floats, exact), Unit()
    return _in_units(array)


def read_region_depth(value: object, name: str, unit: Unit, total: int) -> int:
    """A depth that bounds a region, as a count of the unit, of which the rows have `total`."""
    if unit.size is None:
        return read_int(value, name, "a whole number of rows, at least 1, such as math.ceil(fraction * n)", minimum=1)
    weight = read_real(value, name, "a positive weight, such as fraction * n", minimum=math.ulp(0))
    return total + 1 if weight > unit.weigh(total) else unit.at_least(weight)


def _whole(floats: Floats, exact: dict[int, Fraction]) -> Weights:
    weights = np.minimum(floats, MAX_WEIGHT).astype(np.int64)
    weights[list(exact)] = [min(int(weight), MAX_WEIGHT + 1) for weight in exact.values()]
    total = (int((weights >> 32).sum()) << 32) + int((weights & 0xFFFFFFFF).sum())
    if total > MAX_WEIGHT or floats.max() > MAX_WEIGHT:
        raise ValueError("weights add up to more than 2**62; divide them by a common factor")
    return weights


def _in_units(array: Array) -> tuple[Weights, Unit]:
    """Exactly if the weights have a common unit that is not too small, and otherwise rounded."""
    matrix = read_data(array.arrange(lambda entries: entries[:, None]), decimal=True)
    floats = matrix.floats()[0]
    with np.errstate(over="ignore"):
        if not 1e-300 < floats.sum() < 1e300:
            raise ValueError("weights add up to more than 1e300 or less than 1e-300; multiply them by a common factor")
    if matrix.exact is not None or 0 < matrix.units[0] < _LEAST_KNOWN_UNIT:
        fractions = [matrix.fraction(row, 0) for row in range(len(matrix))]
        counts, size = _of_fractions(fractions) or _rounded(floats, np.array(fractions, bool))
    else:
        counts, size = _of_decimals(floats) or _rounded(floats, floats > 0)
    divisor = int(np.gcd.reduce(counts))
    return counts // divisor, Unit(size * divisor)


def _of_fractions(weights: list[Fraction]) -> tuple[Weights, Fraction] | None:
    scale, most = 1, MAX_WEIGHT / (len(weights) * max(weights))
    for weight in weights:
        if (scale := math.lcm(scale, weight.denominator)) > most:
            return None
    return np.array([int(weight * scale) for weight in weights], np.int64), Fraction(1, scale)


def _of_decimals(weights: Floats) -> tuple[Weights, Fraction] | None:
    (unit,) = decimal_units(weights[None])
    if not weights.max() < 1e15 * unit or weights.sum() > MAX_WEIGHT / 2 * unit:
        return None
    return np.rint(weights / unit).astype(np.int64), as_fraction(unit, decimal=True)


def _rounded(weights: Floats, positive: Mask) -> tuple[Weights, Fraction]:
    """Each to the nearest unit, and to one at least if it is positive. The total keeps its weight."""
    total = math.fsum(weights)
    units = max(_UNITS_PER_ROW * int(positive.sum()), _MIN_UNITS)
    counts = np.maximum(np.rint(weights / total * units).astype(np.int64), positive)
    return counts, Fraction(total) / int(counts.sum())
