"""`Standardized`: the rows of a regression in the floats in which every search works, with the exact way back."""

import copy
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.offsets import column_scales
from flatdepth._data.rational import as_integers, near_unit
from flatdepth._data.subsample import weighted_sample
from flatdepth._data.types import Floats, Indices
from flatdepth._fit import linalg, queries
from flatdepth._fit.queries import OUT_OF_RANGE, rounded
from flatdepth._solve.regression import LinearModel

ROUNDOFF = 2.0**-53
TINY = 2.0**-1000  # covers every underflow, and is itself far from underflowing

_MAX_EXACT = 16  # unknowns; with more, solving in fractions is slow
_MAX_EXACT_SIZE = 4 * _MAX_EXACT**2  # responses times squared unknowns, likewise
_MAX_COUNT = 2**29  # units of weight, so that the total of the rounded-up counts fits in 31 bits
_HEADROOM = 800  # the greatest exponent of a scaled entry, which leaves room for products
_LEAST_EXPONENT = -1060  # of a slope; below it too few bits are left
_JUST_MISSED = 1e-9  # of a response's spread; a smaller residual may be a rounding error
_NONZERO = 8  # error bounds, beyond which a residual is not zero
_CLEAR = 1e8  # error bounds, beyond which a residual may be magnified safely


class Standardized:
    """The rows as columns of `a` and `y`. The fit at a position, an (m, p) matrix B, has the residuals y - B a.

    With the data's x and y centred and scaled, a row is a = T (1, x) / size, which has length 1, and
    y = S (y / size - origin a). T is `a_matrix` and S is `y_matrix`. Both are triangular with no zero on the diagonal,
    and dividing a row by a positive number changes no sign, so the same steps in exact arithmetic would keep every
    depth. `a_error` and `y_error` bound each row's distance from that exact result, summed over its entries.

    At first S is the identity and the origin is zero; `around` chooses both. Without an intercept nothing is centred,
    and a = T x / size.
    """

    def __init__(self, model: LinearModel) -> None:
        """From rows that `queries.prepare` has merged and shuffled."""
        data, k, constant = model.data, model.k, [0] * model.has_intercept
        self.model, self.k, self.m, self.n, self.total = model, k, model.m, len(data.rows), data.total
        self.values, self.weights = queries.values(model), data.each_weight()
        self.rows, self.shares = weighted_sample(self.weights, linalg.SAMPLE_ROWS)
        """The sample that chooses coordinates, and its weights."""
        self._choose_units()
        scaled = np.ldexp(self.values, -self.exponents[:, None])
        self._centred = np.vstack([np.ones(self.n), scaled - np.ldexp(self.centres, -self.exponents)[:, None]])
        self._noise = np.vstack([np.full(self.n, linalg.LEAST_CARRIED), self._rounding(scaled)])
        self.unknowns = self._independent([*constant, *self._not_derived(range(k))], len(constant))
        """The p columns of a fit that are not always zero."""
        self.predictors = [j - 1 for j in self.unknowns[len(constant) :]]
        """The columns that fits use. The others are combinations of these, at least up to rounding."""
        self.p = len(self.unknowns)
        if (self._fit_exponents()[np.ptp(self.values[k:], axis=1) > 0, len(constant) :] < _LEAST_EXPONENT).any():
            raise ValueError(OUT_OF_RANGE)
        self.is_small = self.p <= _MAX_EXACT and self.m * self.p**2 <= _MAX_EXACT_SIZE
        """Whether a fit through p rows is quick to find in fractions."""
        errors = self._errors(scaled)
        self._whiten(self._centred[self.unknowns], errors[self.unknowns])
        self.y, self._y_errors = self._centred[k + 1 :] / self.sizes, errors[k + 1 :] / self.sizes + TINY
        self.a_error, self.y_error = self.a_errors.sum(axis=0), self._y_errors.sum(axis=0)
        self.origin, self.y_matrix, self._y_inverse = np.zeros((self.m, self.p)), np.eye(self.m), np.eye(self.m)

    def around(self, origin: Floats) -> "Standardized":
        """The same rows with a robust fit as the origin, and its residuals evenly spread. Call it only once."""
        residuals = self.y - origin @ self.a
        # The subtraction adds p + 1 roundings, and the product with S adds m.
        rounding = (self.p + self.m + 2) * ROUNDOFF
        errors = self._y_errors + rounding * (np.abs(self.y) + np.abs(origin) @ np.abs(self.a))
        errors += np.abs(origin) @ self.a_errors
        # A response at its centre has no error of its own, but the origin has that of a typical one.
        noise = errors[:, self.rows] + ROUNDOFF / self.sizes[self.rows]
        matrix, moved = linalg.spreading(_telling(residuals[:, self.rows], noise), self.shares), copy.copy(self)
        moved.origin, moved.y_matrix, moved._y_inverse = origin, matrix, linalg.triangular_inverse(matrix)
        moved.a, moved.y = np.ascontiguousarray(self.a), np.ascontiguousarray(matrix @ residuals)
        moved.y_error = np.abs(matrix).sum(axis=0) @ errors + TINY
        overflowed = ~(np.isfinite(moved.y).all(axis=0) & np.isfinite(moved.y_error))
        moved.y[:, overflowed], moved.y_error[overflowed] = 0, math.inf
        return moved

    @cached_property
    def unit(self) -> int:
        """The weight that the kernels count as 1."""
        return max(int(np.gcd.reduce(self.weights)), -(-self.total // _MAX_COUNT))

    @cached_property
    def counts(self) -> NDArray[np.int32]:
        """The weights in that unit, rounded up."""
        return (-(-self.weights // self.unit)).astype(np.int32)

    @cached_property
    def zero_threshold(self) -> Floats:
        """For each row: a smaller residual is probably zero."""
        return np.asarray(4 * self.y_error + 1e-12)

    @cached_property
    def free_responses(self) -> list[int]:
        """The responses that the predictors and the earlier responses do not determine, as columns of the data."""
        columns = [*self.unknowns, *self._not_derived(range(self.k, self.k + self.m))]
        return [j - 1 for j in self._independent(columns, self.p)[self.p :]]

    def position(self, fit: Floats) -> Floats:
        """Where a fit is; the origin if that is out of range."""
        position = self._position(fit)
        return position if np.isfinite(position).all() else np.zeros_like(position)

    def has_drifted(self, position: Floats) -> bool:
        """Whether a fit has moved, at a row of a rare level or the like, by more than twice the greatest residual.

        The depth hardly changes there, so nothing else keeps the fit anywhere near those rows.
        """
        if not len(rows := self._rare_rows):
            return False
        moves = np.abs(position @ self.a[:, rows]) * self.sizes[rows]
        return bool(moves.max() > 2 * (np.abs(self.y) * self.sizes).max())

    @cached_property
    def _rare_rows(self) -> Indices:
        """Those that lie mostly along the directions which few rows hold."""
        rare = linalg.rare_directions(self.a[:, self.rows], self.shares)
        return np.flatnonzero(((rare.T @ self.a) ** 2).sum(axis=0) > 0.5)

    def residuals(self, position: Floats) -> Floats:
        """Those at a position, with zero for those below the threshold."""
        residuals = self.y - position @ self.a
        return np.where(np.abs(residuals) > self.zero_threshold, residuals, 0)

    def least_squares(self, rows: Indices, weights: Floats, start: Floats | None = None) -> Floats:
        """The least-squares fit of some rows that is nearest to `start`, refined to leave little rounding."""
        k, values, sizes = self.k, self.values.take(rows, axis=1), self.sizes[rows]
        a, scales = self.a.take(rows, axis=1), np.sqrt(weights) * (sizes / sizes.max())
        fit = self._coefficients(linalg.regress(a, self.y[:, rows], scales)) if start is None else start
        residuals = np.ldexp(values[k:] - fit[:, 1:] @ values[:k] - fit[:, :1], -self.exponents[k:, None]) / sizes
        refined = fit + self._unscaled(linalg.regress(a, residuals, scales))
        return refined if np.isfinite(refined).all() else fit

    def fit(self, position: Floats, pins: list[int]) -> Floats:
        """The fit at a position, made to pass through some rows within the tolerance."""
        if len(pins) == self.p and self.is_small and (exact := queries.through(self.model, pins, self.predictors)):
            return rounded(exact)
        fit = self._coefficients(position)
        return self.least_squares(np.array(pins), np.ones(len(pins)), fit) if pins else fit

    def nearest_rows(self, fit: Floats) -> Indices:
        """Those that a fit meets or just misses, or else the nearest."""
        distances = linalg.lengths(self.y - self._position(fit) @ self.a)
        return np.flatnonzero(distances <= max(distances.min(), _JUST_MISSED))

    def solved_exactly(self, fit: Floats) -> Floats:
        """The nearest floats to the exact fit through its nearest rows, if they fix one; or else the fit itself."""
        rows = self.nearest_rows(fit)
        if self.p > len(rows) or not self.is_small:
            return fit
        exact = queries.through(self.model, rows[linalg.spanning_columns(self.a[:, rows])], self.predictors)
        return fit if exact is None else rounded(exact)

    def spans_predictors(self) -> bool:
        """Whether it is proven that the unused predictors are, as read, exact combinations of the others."""
        columns = [j for j in range(self.k) if j not in self.model.data.coordinates.relations]
        if len(self.predictors) == len(columns):
            return True
        if self.p > _MAX_EXACT or len(columns) > 4 * _MAX_EXACT:
            return False
        used = queries.normals(self.model, self.basis, self.predictors)
        normals = queries.normals(self.model, self.basis, columns)
        return not used and queries.all_on(self.model, np.arange(self.n), columns, normals)

    def direction(self, v: Sequence[int]) -> Floats:
        """The unit vector that acts on residuals here as v does on those of the data."""
        exponents = self.exponents[self.k :].tolist()
        scaled = near_unit(as_integers([x * Fraction(2) ** e for x, e in zip(v, exponents, strict=True)]))
        return linalg.directions((np.array(scaled, np.float64) @ self._y_inverse)[:, None])[:, 0]

    def exact_wedge(self, u: Floats, v: Floats) -> tuple[list[int], list[int]]:
        """A wedge of these coordinates, in the data's columns."""
        k, exponents = self.k, self.exponents.tolist()
        exact = [Fraction()] * (1 + k)
        for j, entry in zip(self.unknowns, u @ self.a_matrix, strict=True):
            exact[j] = Fraction(entry)
        for j in self.predictors:
            exact[j + 1] /= Fraction(2) ** exponents[j]
            exact[0] -= exact[j + 1] * Fraction(self.centres[j])
        responses = [Fraction(x) / Fraction(2) ** e for x, e in zip(v @ self.y_matrix, exponents[k:], strict=True)]
        return as_integers(exact[not self.model.has_intercept :]), as_integers(responses)

    def exact_fit_map(self) -> list[list[Fraction]]:
        """For one response, the matrix M for which M h / h[-1] is the fit whose residuals here are h . (a, y)."""
        exact = np.vectorize(Fraction, [object])
        positions = np.vstack([-np.eye(self.p, dtype=object) / Fraction(self.y_matrix[0, 0]), exact(self.origin)])
        units = [Fraction(2) ** exponent for exponent in self._fit_exponents()[0].tolist()]
        fits = np.zeros((self.p + 1, 1 + self.k), object)
        fits[:, self.unknowns] = positions @ exact(self.a_matrix) * units
        fits[:, 0] -= fits[:, 1:] @ exact(self.centres[: self.k])
        fits[-1, 0] += Fraction(self.centres[self.k])
        return list(fits.T.tolist())

    def _choose_units(self) -> None:
        """Each column's centre, or zero without an intercept, and the exponent of its typical distance from that.

        The distance leaves out the values at the centre, so that a column that is mostly zero keeps its own scale.
        """
        model, exponents, spreads = self.model, [], []
        self.centres = column_scales(model.data)[0] if model.has_intercept else np.zeros(len(self.values))
        for column, centre in zip(self.values, self.centres, strict=True):
            distances, largest = np.abs(column[self.rows] / 2 - centre / 2), np.abs(column).max()
            mantissa, exponent = np.frexp(linalg.typical(distances, self.shares) if distances.any() else largest)
            spreads.append(mantissa or 1.0)
            exponents.append(max(exponent + 1, np.frexp(largest)[1] - _HEADROOM))
        self.exponents = np.array(exponents, np.intc)
        self._spreads = np.array([1.0, *spreads])
        """What the exponents leave of those distances, after 1 for the constant. No change of units changes a."""

    def _errors(self, scaled: Floats) -> Floats:
        """A bound on how far each centred entry is from its exact value, once it has been whitened.

        A decimal or a fraction is within one spacing of its float. Centring and each division round once, and a product
        with T adds p roundings.
        """
        rows = self.model.data.rows
        inexact = np.array(rows.decimal) | (rows.exact is not None)
        errors: Floats = (self.p + 5) * ROUNDOFF * np.abs(self._centred) + TINY
        errors[1:][inexact] += 2 * ROUNDOFF * np.abs(scaled[inexact]) + np.ldexp(5e-324, -self.exponents[inexact, None])
        return errors

    def _rounding(self, scaled: Floats) -> Floats:
        """How far the caller's own rounding may have moved each entry from the value that was meant."""
        _, relative, moved, subtracted = np.array(self.model.data.errors)
        absolute = np.ldexp(moved + relative * subtracted, -self.exponents)
        return np.asarray(linalg.rounding(scaled, self._centred[1:], relative[:, None]) + absolute[:, None])

    def _not_derived(self, columns: range) -> list[int]:
        """Those in which the reader found no relation, numbered from 1 since 0 is the constant."""
        return [j + 1 for j in columns if j not in self.model.data.coordinates.relations]

    def _independent(self, columns: list[int], known: int) -> list[int]:
        """The reader cannot know every dependence: not with `decimal=False`, few rows, or a part of the rows."""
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
        self.a_matrix = linalg.whitening(vectors[:, np.append(self.rows, self.basis)], shares, units)
        if not (np.isfinite(self.a_matrix).all() and self.a_matrix.diagonal().min() > 2.0**-100):
            self.a_matrix = np.eye(self.p)
        self._a_inverse = linalg.triangular_inverse(self.a_matrix)
        whitened = self.a_matrix @ vectors
        lengths = np.maximum(linalg.lengths(whitened), 2.0**-100)
        self.a, self.sizes = whitened / lengths, largest * lengths
        self.a_errors = (np.abs(self.a_matrix) @ (errors / largest + TINY) + TINY) / lengths

    def _coefficients(self, position: Floats) -> Floats:
        fit = self._unscaled(self.origin + self._y_inverse @ position)
        fit[:, 0] += self.centres[self.k :]
        return fit

    def _position(self, fit: Floats) -> Floats:
        k, centred = self.k, fit.copy()
        centred[:, 0] = fit[:, 0] - self.centres[k:] + fit[:, 1:] @ self.centres[:k]
        scaled = np.ldexp(centred[:, self.unknowns], -self._fit_exponents()) @ self._a_inverse
        return np.asarray(self.y_matrix @ (scaled - self.origin))

    def _fit_exponents(self) -> NDArray[np.intc]:
        """Those of the units of each response's unknowns."""
        return np.asarray(self.exponents[self.k :, None] - np.append(0, self.exponents)[self.unknowns], np.intc)

    def _unscaled(self, position: Floats) -> Floats:
        """The change of a fit that goes with a change of `origin`."""
        k = self.k
        fit = np.zeros((self.m, k + 1))
        fit[:, self.unknowns] = np.ldexp(position @ self.a_matrix, self._fit_exponents())
        fit[:, 0] -= fit[:, 1:] @ self.centres[:k]
        return fit


def _largest(vectors: Floats) -> Floats:
    """The size of each column's largest entry; 1 if there is none but zero, as may be without an intercept."""
    largest = np.abs(vectors).max(axis=0)
    return np.where(largest > 0, largest, 1)


def _telling(residuals: Floats, errors: Floats) -> Floats:
    """The residuals that should set the scale, with zero for the others.

    The origin only approaches the rows that lie on one flat. To magnify what is left of their residuals would
    magnify their errors too, so small residuals count only in a response that has no others.
    """
    clear, nonzero = np.abs(residuals) > _CLEAR * errors, np.abs(residuals) > _NONZERO * errors
    return np.where(np.where(clear.any(axis=1, keepdims=True), clear, nonzero), residuals, 0)
