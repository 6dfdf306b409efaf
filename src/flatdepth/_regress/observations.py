"""The distinct rows of a regression, and how they are resampled."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flatdepth._data.types import Floats, Indices, Weights

if TYPE_CHECKING:
    from flatdepth._regress.model import Model

# Solving for a fit through some rows can magnify their rounding to about this share of the response's spread.
_SOLVING = 1e-11


@dataclass(frozen=True, eq=False)
class Observations:
    """Sorted by their values, so that no draw depends on the order of the rows or of the terms, or on their units."""

    design: Floats
    responses: Floats
    counts: Weights
    """How many independent observations each row stands for."""
    sizes: Floats
    """The weight of one of those."""
    column_order: list[int]
    """By name, with the constant first."""
    response_order: Indices
    has_intercept: bool
    slopes: int
    """How many of the columns are not made of factors alone."""
    precision: float
    """The relative error that rounding can leave in a residual."""
    resolution: Floats
    """For each response, what rounding can leave of a typical residual that is zero."""

    @classmethod
    def of(cls, model: "Model", *, are_counts: bool) -> "Observations":
        """Weights that are counts give the same as repeated rows."""
        design, responses = model.matrix(), model.targets()
        weights = np.ones(len(design)) if model.weights is None else model.weights
        counts, sizes = (weights, np.ones(len(design))) if are_counts else (np.ones(len(design)), weights)
        names, response_order = model.names, np.argsort(list(model.responses.columns))
        order = sorted(range(len(names)), key=lambda j: (j >= model.terms.has_intercept, names[j]))
        first, which = _distinct([*responses.T[response_order], *(design[:, j] for j in order), sizes])
        merged = np.bincount(which, counts).astype(np.int64)
        distinct, has_intercept = responses[first], model.terms.has_intercept
        middle = np.median(distinct, axis=0)
        resolution = model.precision() * np.abs(middle) + _SOLVING * np.median(np.abs(distinct - middle), axis=0)
        return cls(
            design[first],
            distinct,
            counts=merged,
            sizes=sizes[first],
            column_order=order,
            response_order=response_order,
            has_intercept=has_intercept,
            slopes=len(set(model.terms.slopes) & set(model.basis.kept)),
            precision=model.precision(),
            resolution=resolution,
        )

    @property
    def weights(self) -> Floats:
        return self.counts * self.sizes

    def residuals(self, estimate: Floats, rows: tuple[Floats, Floats] | None = None) -> Floats:
        """Of these rows, or of another design and its responses. One that is only rounding is zero."""
        design, y = rows or (self.design, self.responses)
        residuals = y - design @ estimate.T
        rounding = self.precision * (np.abs(y) + np.abs(design) @ np.abs(estimate.T)) + self.resolution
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


def _distinct(columns: list[Floats]) -> tuple[Indices, Indices]:
    """The first of each set of equal rows, in lexical order, and for each row the number of its set.

    A column is only sorted if it parts some rows that are equal so far. With a large factor few do.
    """
    _, first, which = np.unique(columns[0], return_index=True, return_inverse=True)
    for column in columns[1:]:
        if len(first) < len(which) and (column != column[first][which]).any():
            values, ranks = np.unique(column, return_inverse=True)
            _, first, which = np.unique(which * len(values) + ranks, return_index=True, return_inverse=True)
    return first, which
