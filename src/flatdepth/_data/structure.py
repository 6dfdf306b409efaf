"""What a factor and a polynomial have in common: rows in groups, and columns that are functions of the group."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.types import Floats, Indices

# Beyond these magnitudes the solvers' floats could overflow, so the general search is used.
_SMALLEST, _LARGEST = 1e-100, 1e100


@dataclass(frozen=True)
class Grouping:
    """The part of a structure that follows the rows."""

    groups: NDArray[np.int32]
    """For each row, its group."""
    signs: NDArray[np.int8] | None
    """For each row, 1, -1 or 0: a factor of the value that a wedge has on it. `None` for ones."""

    def take(self, rows: Indices) -> Self:
        """The structure of some of the rows."""
        return replace(self, groups=self.groups[rows], signs=None if self.signs is None else self.signs[rows])

    def flipped(self, signs: NDArray[np.int8]) -> Self:
        """The structure of the rows whose vectors a are multiplied by these signs."""
        return replace(self, signs=signs if self.signs is None else self.signs * signs)


def is_in_range(values: Floats) -> bool:
    """Whether each of some columns is zero, or of a moderate size."""
    return all(size == 0 or _SMALLEST < size < _LARGEST for size in np.abs(values).max(axis=1, initial=0).tolist())


def is_exactly_constant(rows: ExactMatrix, column: int, leaders: NDArray[np.integer]) -> bool:
    """Whether each row, whose nearest double is that of its leader, also has the leader's exact number."""
    return not rows.has_fractions(column) or all(
        rows.ratio(row, column) == rows.ratio(leader, column) for row, leader in enumerate(leaders.tolist())
    )
