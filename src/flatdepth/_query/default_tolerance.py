"""The default tolerance of fits in one data set, as far as `rounding` leaves it."""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from flatdepth._exact.order_statistics import order_statistic
from flatdepth._exact.rational import dot
from flatdepth._input.arrays import EPSILON, nearest_float
from flatdepth._input.exact_matrix import ExactMatrix
from flatdepth._input.offsets import centre_and_spread, large_offsets, subtract
from flatdepth._input.sample import Sample, merge_rows
from flatdepth._input.survey import is_spread_out
from flatdepth._input.types import Floats
from flatdepth._query.rounding import NEGLIGIBLE, Residuals, share_of_tolerance

_EPS = EPSILON[15]


class ColumnErrors(NamedTuple):
    """For each predictor and then each response."""

    sizes: list[float]
    """At least its largest magnitude."""
    own: list[float]
    """The rounding of a value, relative to itself."""
    moved: list[float]
    """How far a value was moved to its grid."""
    subtracted: list[float]
    """The size of an offset that was taken off it. The rounding at that size is still in the values."""


class _Centred(NamedTuple):
    """The distinct rows in floats, by column."""

    sizes: Floats
    shifted: Floats
    """Less the `offsets`, which would leave no digits for the residuals."""
    offsets: list[Fraction]
    centres: Floats
    """The medians of the shifted columns."""
    distances: Floats
    """From the median, plus the spread."""
    spreads: Floats


class DefaultTolerance:
    """A fit is a row of `read_fits`, with k slopes for each response and then any intercepts."""

    def __init__(self, sample: Sample, k: int, errors: ColumnErrors) -> None:
        self.sample, self.k, self.errors = sample, k, errors
        self.m = len(errors.sizes) - k
        rank = sample.total // 2 + 1
        self.responses = sample.rows.floats()[k:]
        self.typical = [float(order_statistic(np.abs(y), sample.weights, rank)) for y in self.responses]
        """The median of each |y|, which no minority of rows can set."""

    def of(self, fits: ExactMatrix, rtol: float, eps: float) -> ExactMatrix:
        """The `Batch.tolerance` of fits whose type has the precision `eps`."""
        coefficients = fits.floats()
        if self._is_negligible(coefficients, rtol):
            limits = [[x] for typical in self.typical for x in (rtol, rtol * typical)]
            return ExactMatrix(np.array(limits), (True, False) * self.m)
        with np.errstate(all="ignore"):
            columns = [x for i in range(self.m) for x in self._of_response(i, fits, coefficients, rtol, eps)]
        return ExactMatrix(np.nan_to_num(np.array(columns)), (True, False) * self.m)

    def _is_negligible(self, coefficients: Floats, rtol: float) -> bool:
        """The usual case: no fit's tolerance comes near the spread of its response, so no row needs a look."""
        k, m, sizes = self.k, self.m, self.errors.sizes
        if (
            any(self.errors.moved + self.errors.subtracted)
            or not all(self.typical)
            or self.sample.rows.exact is not None
        ):
            return False
        largest = (coefficients[:, 0] if coefficients.shape[1] == 1 else np.abs(coefficients).max(axis=1)).tolist()
        for i, typical in enumerate(self.typical):
            terms = sum([abs(slope) * size for slope, size in zip(largest[i * k : i * k + k], sizes, strict=False)])
            terms += sizes[k + i] + typical + sum(map(abs, largest[m * k + i : m * k + i + 1]))
            width = rtol * terms / NEGLIGIBLE
            if not (width < math.inf and is_spread_out(self.responses[i], self.sample.weights, typical, width)):
                return False
        return True

    @cached_property
    def _centred(self) -> _Centred:
        distinct = merge_rows(self.sample)
        offsets = large_offsets(distinct)
        shifted = (subtract(distinct.rows, offsets) if offsets else distinct.rows).floats()
        centres, spreads = np.array([centre_and_spread(column, distinct.weights) for column in shifted]).T
        distances = np.abs(shifted - centres[:, None]) + spreads[:, None]
        each = [offsets.get(j, Fraction()) for j in range(len(shifted))]
        return _Centred(np.abs(distinct.rows.floats()), shifted, each, centres, distances, spreads)

    def _of_response(
        self, i: int, fits: ExactMatrix, coefficients: Floats, rtol: float, eps: float
    ) -> tuple[Floats, Floats]:
        """Each fit's rtol and atol for one response."""
        k, rows = self.k, self._centred
        slopes = np.abs(coefficients[i * k : i * k + k]).T
        moved = self.errors.moved[k + i] + (slopes * self.errors.moved[:k]).sum(axis=1)
        # An intercept that should be zero errs with the size of y, or else with that of the fit.
        typical = self.typical[i] or (slopes * rows.spreads[:k]).sum(axis=1)
        # Before the offsets were subtracted, each was in its own term and in the intercept.
        offsets = 2 * (self.errors.subtracted[k + i] + (slopes * self.errors.subtracted[:k]).sum(axis=1))
        atols, shares = rtol * (typical + offsets) + moved, np.ones(len(fits))
        for query in range(len(fits) if rows.spreads[k + i] else 0):
            shares[query] = self._share(i, fits, coefficients[:, query], query, (rtol, atols[query], moved[query], eps))
        return shares * rtol, shares * atols

    def _share(self, i: int, fits: ExactMatrix, fit: Floats, query: int, levels: tuple[float, ...]) -> float:
        k, rows, (rtol, atol, moved, eps) = self.k, self._centred, levels
        places = [*range(i * k, i * k + k), *range(self.m * k, len(fit))[i : i + 1]]
        factors = np.zeros(k + self.m)
        factors[:k], factors[k + i] = -fit[places[:k]], 1
        intercept = shifted_intercept = fit[places[k:]].sum()
        if any(rows.offsets):
            exact = dot([fits.fraction(query, j) for j in places], [*rows.offsets[:k], Fraction(1)][: len(places)])
            shifted_intercept = nearest_float(exact - rows.offsets[k + i])
        values, weights = factors @ rows.shifted - shifted_intercept, np.abs(factors)
        sizes = weights @ rows.sizes + abs(intercept)
        limit = rtol * sizes + atol
        if not (np.abs(values) <= 2 * limit).any():
            return 1.0
        error = (k + 3) * _EPS * (weights @ np.abs(rows.shifted) + abs(shifted_intercept))
        spread = weights @ rows.distances
        # A fit to float32 data has used its binary values, which are not the decimals that it is read as.
        read = moved + (weights * self._widening) @ rows.sizes
        own = weights * self.errors.own
        scatter = read + own @ rows.sizes + own @ self.errors.subtracted + rtol * spread
        residuals = Residuals(values, error, limit, spread, read + 2 * eps * sizes, scatter)
        return share_of_tolerance(residuals, self._affine_design if places[k:] else self._linear_design)

    @cached_property
    def _affine_design(self) -> Floats:
        """(1, x) for each distinct row, centred and scaled."""
        predictors = self._centred.shifted[: self.k]
        return np.vstack([np.ones(predictors.shape[1]), _scaled(predictors - self._centred.centres[: self.k, None])])

    @cached_property
    def _linear_design(self) -> Floats:
        """The same for fits without an intercept."""
        offsets = np.array([*map(nearest_float, self._centred.offsets[: self.k])])
        return _scaled(self._centred.shifted[: self.k] + offsets[:, None])

    @cached_property
    def _widening(self) -> Floats:
        rows = self.sample.rows
        eps = max((EPSILON[digits] for digits in rows.low_precision), default=0)
        return np.array([eps * (0 < unit < 1) for unit in rows.units])


def _scaled(columns: Floats) -> Floats:
    """Each of the columns, which are stored as rows, with a typical size of 1."""
    sizes = np.abs(columns)
    typical = np.array([np.median(size[size > 0]) if size.any() else 1.0 for size in sizes])
    return np.asarray(columns / typical[:, None])
