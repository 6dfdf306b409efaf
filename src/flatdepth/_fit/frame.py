"""Coordinates in which a robust fit is the origin, and its residuals are evenly spread."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from flatdepth._data.rational import as_integers, near_unit
from flatdepth._data.types import Floats
from flatdepth._fit import linalg
from flatdepth._fit.design import ROUNDOFF, TINY, Design

# With each weight rounded up, the total still fits in 31 bits.
_MAX_COUNT = 2**29
# Multiples of its error bound that a residual may exceed.
_NONZERO, _CLEAR = 8, 1e8


class Frame:
    """The design's a, and y = S (its y - origin a) for a triangle S with a positive diagonal.

    A `place` is the matrix B for which the residuals are y - B a here.
    """

    def __init__(self, design: Design, origin: Floats) -> None:
        self.design, self.origin, self.a = design, origin, np.ascontiguousarray(design.a)
        data = design.data
        residuals = design.y - origin @ design.a
        # The subtraction adds p + 1 roundings, and the product with S adds m.
        rounding = (design.p + data.m + 2) * ROUNDOFF
        errors = design.y_error + rounding * (np.abs(design.y) + np.abs(origin) @ np.abs(design.a))
        errors += np.abs(origin) @ design.a_error
        # A response at its centre has no error of its own, but the origin has that of a typical one.
        noise = errors[:, design.rows] + ROUNDOFF / design.sizes[design.rows]
        telling = _telling(residuals[:, design.rows], noise)
        self.matrix = linalg.spreading(telling, design.shares)
        self.inverse = np.linalg.inv(self.matrix.T).T
        self.y = np.ascontiguousarray(self.matrix @ residuals)
        self.a_error, self.y_error = design.a_error.sum(axis=0), np.abs(self.matrix).sum(axis=0) @ errors + TINY
        """Each is summed over a row's entries. The second is infinite for a row that overflowed."""
        lost = ~(np.isfinite(self.y).all(axis=0) & np.isfinite(self.y_error))
        self.y[:, lost], self.y_error[lost] = 0, math.inf
        self.zero_threshold = 4 * self.y_error + 1e-12
        """A residual this small is probably zero."""
        self.unit = max(int(np.gcd.reduce(data.weights)), -(-data.total // _MAX_COUNT))
        self.weights = (-(-data.weights // self.unit)).astype(np.int32)
        """In units, rounded up."""

    def place(self, fit: Floats) -> Floats:
        """Where a fit is; the origin if that is out of range."""
        place = self.matrix @ (self.design.position(fit) - self.origin)
        return place if np.isfinite(place).all() else np.zeros_like(place)

    def fit(self, place: Floats, pins: list[int]) -> Floats:
        """The fit at a place, which passes through the pinned rows."""
        return self.design.pinned(self.origin + self.inverse @ place, pins)

    def residuals(self, place: Floats) -> Floats:
        """Those at a place, with those below the threshold as zero."""
        residuals = self.y - place @ self.a
        return np.where(np.abs(residuals) > self.zero_threshold, residuals, 0)

    def direction(self, v: Sequence[int]) -> Floats:
        """The unit vector that acts on residuals here as v does on those of the data."""
        exponents = self.design.exponents[self.design.data.k :].tolist()
        scaled = near_unit(as_integers([x * Fraction(2) ** e for x, e in zip(v, exponents, strict=True)]))
        return linalg.directions((np.array(scaled, np.float64) @ self.inverse)[:, None])[:, 0]

    def exact_fit_map(self) -> list[list[Fraction]]:
        """For one response, the matrix M for which M h / h[-1] is the fit whose residuals here are h . (a, y)."""
        design, k = self.design, self.design.data.k
        exact = np.vectorize(Fraction, [object])
        positions = np.vstack([-np.eye(design.p, dtype=object) / Fraction(self.matrix[0, 0]), exact(self.origin)])
        units = [Fraction(2) ** exponent for exponent in design.fit_exponents()[0].tolist()]
        fits = np.zeros((design.p + 1, 1 + k), object)
        fits[:, design.unknowns] = positions @ exact(design.matrix) * units
        fits[:, 0] -= fits[:, 1:] @ exact(design.centres[:k])
        fits[-1, 0] += Fraction(design.centres[k])
        return list(fits.T.tolist())

    def exact_wedge(self, u: Floats, v: Floats) -> tuple[list[int], list[int]]:
        """A wedge of this frame, in the problem's columns."""
        design = self.design
        k, exponents = design.data.k, design.exponents.tolist()
        exact = [Fraction()] * (1 + k)
        for place, entry in zip(design.unknowns, u @ design.matrix, strict=True):
            exact[place] = Fraction(entry)
        for j in design.predictors:
            exact[j + 1] /= Fraction(2) ** exponents[j]
            exact[0] -= exact[j + 1] * Fraction(design.centres[j])
        responses = [Fraction(x) / Fraction(2) ** e for x, e in zip(v @ self.matrix, exponents[k:], strict=True)]
        return as_integers(exact[not design.data.has_intercept :]), as_integers(responses)


def _telling(residuals: Floats, errors: Floats) -> Floats:
    """The residuals that should set the scale, with zero for the others.

    The origin only approaches the rows that lie on one flat. To magnify what is left of their residuals would
    magnify their errors too, so small residuals count only in a response that has no others.
    """
    clear, nonzero = np.abs(residuals) > _CLEAR * errors, np.abs(residuals) > _NONZERO * errors
    return np.where(np.where(clear.any(axis=1, keepdims=True), clear, nonzero), residuals, 0)
