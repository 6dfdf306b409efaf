"""Whether a proof is affordable.

Counted work would depend a little on the order of the columns, so the choice goes by the size of the data alone.
The sizes were measured on Gaussian and on Poisson columns. bench/test_outliers.py times the largest.
"""

import math
from dataclasses import dataclass

import numpy as np

from flatdepth._regions.cloud import Cloud

# By dimension: for up to so many distinct rows, the exact median takes about a second, ...
_CENTRE_ROWS = {0: math.inf, 1: math.inf, 2: 50_000, 3: 10_000, 4: 1500, 5: 200, 6: 50, 7: 14, 8: 11}
# ... and so do the exact distances of all of them.
_RAY_ROWS = _CENTRE_ROWS | {3: 2000, 4: 600}
# Ties put many rows on the hyperplanes near a median, and then both take as long for so many.
_TIED_ROWS = {3: 1500, 4: 400, 5: 100, 6: 36, 7: 14, 8: 11}
# Data is tied if in two columns one value has this share of the distinct rows.
_TIED_SHARE = 0.15
# Flat data gets an exact frame if its rows times its columns cubed are at most this.
_FRAME_WORK = 3e6


def can_afford_frame(rows: int, columns: int) -> bool:
    """Whether to look for the exact affine hull of rows that do not fill their columns."""
    return rows * columns**3 <= _FRAME_WORK


@dataclass(frozen=True, slots=True)
class Effort:
    """The size of a cloud, as far as the cost of a depth goes."""

    rows: int
    dim: int
    is_tied: bool

    @classmethod
    def of(cls, cloud: Cloud) -> "Effort":
        rows, dim = len(cloud.weights), cloud.dim
        columns = cloud.sample.rows.floats() if dim in _TIED_ROWS and rows <= _CENTRE_ROWS[dim] else ()
        commonest = [np.unique(column, return_counts=True)[1].max() for column in columns]
        return cls(rows, dim, sum(rows > count > max(_TIED_SHARE * rows, dim) for count in commonest) >= 2)

    def can_afford_centre(self) -> bool:
        return self.rows <= self._most(_CENTRE_ROWS)

    def can_afford_rays(self, count: int) -> bool:
        """Where those of the rows themselves are affordable, any number is."""
        most = self._most(_RAY_ROWS)
        # A query costs the rows to the power of about half the dimension.
        return self.rows <= most or bool(count * (self.rows / most) ** max(self.dim / 2, 1) <= most)

    def _most(self, table: dict[int, float]) -> float:
        return _TIED_ROWS[self.dim] if self.is_tied else max(table.get(self.dim, 0), self.dim + 1)
