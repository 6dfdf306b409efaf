"""The distinct rows of a regression, and how they are resampled."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flatdepth._fit.regression.refits import Refitter
from flatdepth._input.types import Floats, Indices, Weights
from flatdepth._runtime.deadline import Deadline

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
    standardising: Floats
    """Takes the design to columns that have no units, and are in the order of their names."""
    response_order: Indices

    @classmethod
    def of(cls, model: "Model", *, are_counts: bool) -> "Observations":
        """Weights that are counts give the same as repeated rows."""
        design, responses = model.matrix(), model.targets()
        weights = np.ones(len(design)) if model.weights is None else model.weights
        counts, sizes = (weights, np.ones(len(design))) if are_counts else (np.ones(len(design)), weights)
        names, response_order = model.names, np.argsort(list(model.responses.columns))
        order = sorted(range(len(names)), key=lambda j: (j >= model.terms.has_intercept, names[j]))
        keys = np.column_stack([responses[:, response_order], design[:, order], sizes])
        _, first, which = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        merged = np.bincount(which.ravel(), counts).astype(np.int64)
        return cls(
            design[first], responses[first], merged, sizes[first], model.basis.standardising()[:, order], response_order
        )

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


class QuickFits:
    """A `Refitter` that is given the columns in a standard form, since its wedges depend on their order and units."""

    def __init__(self, rows: Observations, responses: Floats, weights: Floats) -> None:
        """`responses` and `weights` may be for several copies of the rows."""
        self._matrix, self._back = rows.standardising, np.argsort(rows.response_order)
        design = np.tile(rows.design @ self._matrix, (len(responses) // len(rows.design), 1))
        self._refitter = Refitter(design, responses[:, rows.response_order], weights)
        self.center = self._refitter.center[self._back] @ self._matrix.T
        """The fit for those weights."""

    def __call__(self, weights: Floats, deadline: Deadline) -> tuple[Floats, float]:
        """The fit for these weights, and their least share in any wedge that steered it."""
        deadline.check()
        (fit,), (share,) = self._refitter.refit_and_score(weights[None], deadline)
        return fit[self._back] @ self._matrix.T, share
