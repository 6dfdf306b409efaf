"""The rows of a regression in floats, with the predictors centred, cut to their rank and whitened."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.types import Floats, Indices
from flatdepth._fit import linalg
from flatdepth._fit.data import OUT_OF_RANGE, RegressionData, rounded

ROUNDOFF = 2.0**-53
# Covers every underflow, and is itself far from underflowing.
TINY = 2.0**-1000
# Above this many unknowns, solving in fractions is slow.
MAX_EXACT = 16
# And so it is beyond this product of the responses and the square of the unknowns.
_MAX_EXACT_SIZE = 4 * MAX_EXACT**2

# No scaled entry exceeds 2 to this power, which leaves room for products.
_HEADROOM = 800
# A slope below 2 to this power has too few bits left.
_LEAST_EXPONENT = -1060
# A column that the others explain to within its noise holds nothing but rounding. Beside the rounding of each
# value, that is what arithmetic can leave: this many roundings of the value's distance from the centre.
_CARRIED = 32
_LEAST_CARRIED = 3.2e-14
# A residual this small, beside the spread of its response, may be a rounding error.
_JUST_MISSED = 1e-9


class Design:
    """Row i is a[:, i] = T (1, x) / size and y[:, i] = y / size, with x and y centred and scaled, and a of length 1.

    T is triangular with no zero on its diagonal, and dividing a row by a positive number changes no sign, so
    the same steps in exact arithmetic would keep every depth. `a_error` and `y_error` bound each entry's distance
    from that exact result. A `position` is the matrix B for which the residuals are y - B a.
    Without an intercept nothing is centred, and a = T x / size.
    """

    def __init__(self, data: RegressionData) -> None:
        self.data = data
        k = data.k
        self.rows, self.shares = linalg.subsample(data.weights, linalg.SUBSAMPLE)
        self._choose_units()
        scaled = np.ldexp(data.values, -self.exponents[:, None])
        centred = np.vstack([np.ones(data.n), scaled - np.ldexp(self.centres, -self.exponents)[:, None]])
        self._noise = np.vstack([np.full(data.n, _LEAST_CARRIED), self._rounding(scaled, centred[1:])])
        self._centred = centred
        constant = [0] * data.has_intercept
        kept = self._independent([*constant, *(j + 1 for j in range(k) if j not in data.derived)], len(constant))
        self.unknowns = kept
        """The p columns of a fit that are not always zero."""
        self.predictors = [j - 1 for j in kept[len(constant) :]]
        """The columns that fits use. The others are combinations of these, at least up to rounding."""
        self.p = len(kept)
        if (self.fit_exponents()[np.ptp(data.values[k:], axis=1) > 0, len(constant) :] < _LEAST_EXPONENT).any():
            raise ValueError(OUT_OF_RANGE)
        self.is_small = self.p <= MAX_EXACT and data.m * self.p**2 <= _MAX_EXACT_SIZE
        """Whether a fit through p rows is quick to find in fractions."""
        # A decimal or a fraction is within one spacing of its float. Centring and each division round once, and
        # a product with T adds p roundings.
        reading = data.sample.rows
        inexact = np.array(reading.decimal) | (reading.exact is not None)
        errors = (self.p + 5) * ROUNDOFF * np.abs(centred) + TINY
        spacings = 2 * ROUNDOFF * np.abs(scaled[inexact]) + np.ldexp(5e-324, -self.exponents[inexact, None])
        errors[1:][inexact] += spacings
        self._whiten(centred[kept], errors[kept])
        self.y, self.y_error = centred[k + 1 :] / self.sizes, errors[k + 1 :] / self.sizes + TINY

    @cached_property
    def free_responses(self) -> list[int]:
        """The responses that the predictors and the earlier responses do not determine, as columns of the data."""
        responses = [j for j in range(self.data.k, len(self.data.values)) if j not in self.data.derived]
        columns = [*self.unknowns, *(j + 1 for j in responses)]
        return [j - 1 for j in self._independent(columns, self.p)[self.p :]]

    def coefficients(self, position: Floats) -> Floats:
        """The fit at a position."""
        fit = self._unscaled(position)
        fit[:, 0] += self.centres[self.data.k :]
        return fit

    def position(self, fit: Floats) -> Floats:
        """The inverse of `coefficients`."""
        k, centred = self.data.k, fit.copy()
        centred[:, 0] = fit[:, 0] - self.centres[k:] + fit[:, 1:] @ self.centres[:k]
        return np.asarray(np.ldexp(centred[:, self.unknowns], -self.fit_exponents()) @ self.inverse)

    def fit_exponents(self) -> NDArray[np.intc]:
        """Those of the units of each response's unknowns."""
        return np.asarray(self.exponents[self.data.k :, None] - np.append(0, self.exponents)[self.unknowns], np.intc)

    def least_squares(self, rows: Indices, weights: Floats, start: Floats | None = None) -> Floats:
        """The least-squares fit of some rows that is nearest to `start`, refined to leave little rounding."""
        k, values, sizes = self.data.k, self.data.values.take(rows, axis=1), self.sizes[rows]
        a, scales = self.a.take(rows, axis=1), np.sqrt(weights) * (sizes / sizes.max())
        fit = self.coefficients(linalg.regress(a, self.y[:, rows], scales)) if start is None else start
        residuals = np.ldexp(values[k:] - fit[:, 1:] @ values[:k] - fit[:, :1], -self.exponents[k:, None]) / sizes
        refined = fit + self._unscaled(linalg.regress(a, residuals, scales))
        return refined if np.isfinite(refined).all() else fit

    def pinned(self, position: Floats, pins: list[int]) -> Floats:
        """The fit at a position, made to pass through some rows within the tolerance."""
        if len(pins) == self.p and self.is_small and (exact := self.data.through(pins, self.predictors)):
            return rounded(exact)
        fit = self.coefficients(position)
        return self.least_squares(np.array(pins), np.ones(len(pins)), fit) if pins else fit

    def nearest_rows(self, fit: Floats) -> Indices:
        """Those that a fit meets or just misses, or else the nearest."""
        distances = linalg.lengths(self.y - self.position(fit) @ self.a)
        return np.flatnonzero(distances <= max(distances.min(), _JUST_MISSED))

    def solved_exactly(self, fit: Floats) -> Floats:
        """The nearest floats to the exact fit through its nearest rows, if they fix one; or else the fit itself."""
        rows = self.nearest_rows(fit)
        if self.p > len(rows) or not self.is_small:
            return fit
        exact = self.data.through(rows[linalg.spanning_columns(self.a[:, rows])], self.predictors)
        return fit if exact is None else rounded(exact)

    def spans_predictors(self) -> bool:
        """Whether it is proven that the unused predictors are, as read, exact combinations of the others."""
        columns = [j for j in range(self.data.k) if j not in self.data.derived]
        if len(self.predictors) == len(columns):
            return True
        if self.p > MAX_EXACT or len(columns) > 4 * MAX_EXACT:
            return False
        used = self.data.normals(self.basis, self.predictors)
        normals = self.data.normals(self.basis, columns)
        return not used and self.data.all_on(np.arange(self.data.n), columns, normals)

    def _rounding(self, scaled: Floats, centred: Floats) -> Floats:
        """How far rounding may have moved each entry."""
        relative, absolute = self.data.rounding()
        own = (relative + 2 * ROUNDOFF)[:, None] * np.abs(scaled) + np.ldexp(absolute, -self.exponents)[:, None]
        return np.asarray(own + np.maximum(_CARRIED * relative, _LEAST_CARRIED)[:, None] * np.abs(centred))

    def _choose_units(self) -> None:
        """Each column's median, or zero without an intercept, and the exponent of its typical distance from that."""
        centres, exponents, spreads = [], [], []
        for column in self.data.values:
            centre = linalg.median(column[self.rows], self.shares) if self.data.has_intercept else 0.0
            distances = np.abs(column[self.rows] / 2 - centre / 2)
            apart, largest = distances > 0, np.abs(column).max()
            typical = linalg.median(distances[apart], self.shares[apart]) if apart.any() else largest
            centres.append(centre)
            spreads.append(np.frexp(typical)[0] or 1.0)
            exponents.append(max(np.frexp(typical)[1] + 1, np.frexp(largest)[1] - _HEADROOM))
        self.centres, self.exponents = np.array(centres), np.array(exponents, np.intc)
        self._spreads = np.array([1.0, *spreads])
        """What the exponents leave of those distances, after 1 for the constant. No change of units changes a."""

    def _independent(self, columns: list[int], known: int) -> list[int]:
        vectors = self._centred[columns]
        largest = _largest(vectors)
        noise = linalg.lengths((self._noise[columns] / largest).T)
        return [columns[j] for j in linalg.independent_rows(vectors / largest, noise, known)]

    def _whiten(self, vectors: Floats, errors: Floats) -> None:
        largest, units = _largest(vectors), self._spreads[self.unknowns]
        vectors = vectors / largest
        even = vectors / units[:, None]
        self.basis = linalg.spanning_columns(even / _largest(even))
        """Rows whose predictors are independent."""
        shares = np.append(self.shares, np.full(self.p, 0.1 / len(self.rows)))
        self.matrix = linalg.whitening(vectors[:, np.append(self.rows, self.basis)], shares, units)
        if not (np.isfinite(self.matrix).all() and self.matrix.diagonal().min() > 2.0**-100):
            self.matrix = np.eye(self.p)
        self.inverse = np.linalg.inv(self.matrix.T).T
        whitened = self.matrix @ vectors
        lengths = np.maximum(linalg.lengths(whitened), 2.0**-100)
        self.a, self.sizes = whitened / lengths, largest * lengths
        self.a_error = (np.abs(self.matrix) @ (errors / largest + TINY) + TINY) / lengths

    def _unscaled(self, position: Floats) -> Floats:
        """The change of a fit that goes with a change of position."""
        k = self.data.k
        fit = np.zeros((self.data.m, k + 1))
        fit[:, self.unknowns] = np.ldexp(position @ self.matrix, self.fit_exponents())
        fit[:, 0] -= fit[:, 1:] @ self.centres[:k]
        return fit


def _largest(vectors: Floats) -> Floats:
    """The size of each column's largest entry; 1 if there is none but zero, as may be without an intercept."""
    largest = np.abs(vectors).max(axis=0)
    return np.where(largest > 0, largest, 1)
