"""The distinct rows of a regression, and how they are resampled."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flatdepth._input.types import Floats, Weights

if TYPE_CHECKING:
    from flatdepth._report.model import Model


@dataclass(frozen=True, eq=False)
class Observations:
    """Sorted by their values, so that no draw depends on the order of the rows or of the terms, or on their units."""

    design: Floats
    responses: Floats
    counts: Weights
    """How many independent observations each row stands for."""
    sizes: Floats
    """The weight of one of those."""

    @classmethod
    def of(cls, model: "Model", *, are_counts: bool) -> "Observations":
        """Weights that are counts give the same as repeated rows."""
        design, responses = model.matrix(), model.targets()
        weights = np.ones(len(design)) if model.weights is None else model.weights
        counts, sizes = (weights, np.ones(len(design))) if are_counts else (np.ones(len(design)), weights)
        keys = np.column_stack([responses, design[:, np.argsort(model.names)], sizes])
        _, first, which = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        merged = np.bincount(which.ravel(), counts).astype(np.int64)
        return cls(design[first], responses[first], merged, sizes[first])

    @property
    def weights(self) -> Floats:
        return self.counts * self.sizes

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
