"""The rows of a regression as numbers, and how they are resampled.

A `Model` makes them when they are needed, and does not keep them. They are plain arrays, which go to the workers.
"""

from dataclasses import dataclass

import numpy as np

from flatdepth._data.types import Floats, Indices, Weights
from flatdepth._regress.matrices import Matrix


@dataclass(frozen=True, eq=False)
class Observations:
    """In the model's order, unless `distinct_rows` has made them ready for resampling."""

    design: Matrix
    responses: Floats
    counts: Weights
    """How many independent observations each row stands for."""
    sizes: Floats
    """The weight of one of those."""
    has_intercept: bool
    slopes: int
    """How many of the columns are not made of factors alone."""
    precision: float
    """The relative error that rounding can leave in a residual."""
    resolution: Floats
    """For each response, what rounding can leave of a typical residual that is zero."""
    units: Floats
    """For each response, its usual distance from its median."""
    floors: Floats
    """For each response, the least bandwidth: half the step of a tied one, and otherwise well within rounding."""

    @property
    def weights(self) -> Floats:
        return self.counts * self.sizes

    def residuals(self, estimate: Floats) -> Floats:
        """Of some fits, of which each response has equally many. One that is only rounding is zero."""
        copies = len(estimate) // self.responses.shape[1]
        y, resolution = np.repeat(self.responses, copies, axis=1), np.repeat(self.resolution, copies)
        residuals = y - self.design @ estimate.T
        rounding = self.precision * (np.abs(y) + abs(self.design) @ np.abs(estimate.T)) + resolution
        return np.where(np.abs(residuals) <= rounding, 0.0, residuals)

    def drawn(self, rng: np.random.Generator) -> Floats:
        """The weight of each row, when as many observations as there are have been drawn with replacement."""
        total, n = int(self.counts.sum()), len(self.counts)
        if total == n:
            return np.bincount(rng.integers(n, size=n), minlength=n) * self.sizes
        return rng.multinomial(total, self.counts / total) * self.sizes

    def halved(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The weight of each row in two groups, when a fair coin has dealt out the observations."""
        heads = rng.binomial(self.counts, 0.5)
        return heads * self.sizes, (self.counts - heads) * self.sizes


def distinct(columns: list[Floats]) -> tuple[Indices, Indices]:
    """The first of each set of equal rows, in lexical order, and for each row the number of its set.

    A column is only sorted if it parts some rows that are equal so far. With a large factor few do.
    """
    _, first, which = np.unique(columns[0], return_index=True, return_inverse=True)
    for column in columns[1:]:
        if len(first) < len(which) and (column != column[first][which]).any():
            values, ranks = np.unique(column, return_inverse=True)
            _, first, which = np.unique(which * len(values) + ranks, return_index=True, return_inverse=True)
    return first, which
