"""Columns whose values were evenly spaced until a change of units rounded them."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from flatdepth._data.kernels import ColumnStats, places_on
from flatdepth._data.types import Floats

if TYPE_CHECKING:
    from flatdepth._data.dataset import Dataset

Candidate = tuple[int, float, float, int, int, float]
"""As `ColumnStats.grids` gives it."""

_CHANCE = 1e-9  # at most, that a continuous column would fit a grid as well
_CHANCE_WITH_REPEATS = 1e-4  # the same if each value occurs twice on average, as a continuous column's do not


@dataclass(frozen=True, slots=True)
class Grid:
    """The points that divide the interval from `low` to `high` into equal steps, numbered from 0."""

    low: float
    high: float
    steps: int
    tolerance: float
    """A number this close to a point stands for it."""

    @property
    def step(self) -> Fraction:
        return (Fraction(self.high) - Fraction(self.low)) / self.steps

    def places(self, values: Floats) -> Floats:
        """How many steps each value is from `low`, in floats."""
        return (values - self.low) * (self.steps / (self.high - self.low))

    def snapped(self, values: Floats, eps: float = 0) -> Floats:
        """The places of queries, whose type has the precision `eps`. One within rounding of a simple place gets it."""
        return places_on(self, values, eps)[0]

    def evened(self, values: Floats) -> Floats:
        """Doubles that are exactly evenly spaced, for the column's values and any midpoints between grid points.

        They are multiples of the spacing of the doubles at the grid's far end. Zero keeps its place on the grid.
        """
        quantum = math.ulp(max(-self.low, self.high) * 1.001)
        half_step = round((self.high - self.low) / (2 * self.steps) / quantum) * quantum
        halves, zero = np.rint(2 * self.places(values)), 2 * float(self.snapped(np.zeros(1))[0])
        if zero.is_integer() and abs(zero - self.steps) <= 4 * self.steps:
            return (halves - zero) * half_step
        middle = round((self.low / 2 + self.high / 2) / quantum) * quantum
        return np.asarray(middle + (halves - self.steps) * half_step)


def find_grids(candidates: list[Candidate], stats: ColumnStats, data: "Dataset") -> dict[int, Grid]:
    """The grid of each column that has one."""
    grids = {}
    for column, low, high, steps, distinct, worst in candidates:
        rows = data.total if data.unit.size is None else len(data.rows)
        own_error, carried_error, _ = stats.errors()[column]
        size = max(-low, high)
        # A column far from zero was not centred, so only its range, and not its offset, can carry older errors.
        tolerance = max(own_error * size / 2, carried_error * min(size, high - low))
        chance = _log_chance(steps, distinct, max(worst, own_error * size / 4) / (high - low))
        if worst <= tolerance and chance < math.log(_CHANCE_WITH_REPEATS if rows >= 2 * distinct else _CHANCE):
            grids[column] = Grid(low, high, steps, tolerance)
    return grids


def _log_chance(steps: int, distinct: int, error: float) -> float:
    """That the values between the two ends fall this close to some grid of up to this many steps, by accident."""
    return math.log(steps) * (2 if distinct == 3 else 1) + (distinct - 2) * math.log(2 * error * steps)
