"""The residuals of fits and their rounding, from which `evidence` finds how far to lower the default tolerance."""

from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from flatdepth._data.arrays import EPSILON, nearest_float
from flatdepth._data.dataset import Dataset
from flatdepth._data.duplicates import merge_rows
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.kernels import NEGLIGIBLE, median_sizes
from flatdepth._data.offsets import column_scales, large_offsets, subtract
from flatdepth._data.order_statistics import order_statistic
from flatdepth._data.rational import dot
from flatdepth._data.types import Floats, Weights
from flatdepth._solve.evidence import Residuals, share_of_tolerance

_EPS = EPSILON[15]
_LEAST_CANCELLATION = 64  # terms may always be this many times the response that they add up to


class _Centred(NamedTuple):
    """The distinct rows in floats, by column."""

    sizes: Floats
    values: Floats
    """Less the `centres`, which could leave no digits for the residuals."""
    centres: list[Fraction]
    errors: Floats
    """Of the values, where floats do not hold the numbers that were read."""
    distances: Floats
    """From the centre, plus the spread."""
    spreads: Floats
    """That of a column which is constant, up to its rounding, is its size."""


class LoweredTolerance:
    """A fit is a row of `read_fits`, with k slopes for each response and then any intercepts."""

    def __init__(self, data: Dataset, k: int) -> None:
        self.data, self.k, self.errors, self.m = data, k, data.errors, len(data.rows.decimal) - k
        self.typical = median_sizes(data, k)

    def of(self, fits: ExactMatrix, rtol: float, eps: float) -> ExactMatrix:
        """The `Problem.tolerance` of fits whose type has the precision `eps`."""
        coefficients = fits.floats()
        with np.errstate(all="ignore"):
            columns = [x for i in range(self.m) for x in self._of_response(i, fits, coefficients, rtol, eps)]
        return ExactMatrix(np.nan_to_num(np.array(columns)), (True, False) * self.m)

    @cached_property
    def _centred(self) -> _Centred:
        distinct = merge_rows(self.data)
        offsets = large_offsets(distinct)
        rows = subtract(distinct.rows, offsets) if offsets else distinct.rows
        shifted, sizes = rows.floats(), np.abs(distinct.rows.floats())
        medians, spreads = column_scales(distinct.replace(rows=rows) if offsets else distinct)
        typical = sizes.min(axis=1)
        rounding = typical * np.minimum(self.errors.own, 4 * _EPS)
        medians, spreads = np.nan_to_num(medians), np.where(spreads > rounding, spreads, typical)
        centres = [offsets.get(j, Fraction()) + Fraction(median) for j, median in enumerate(medians.tolist())]
        values, is_decimal = shifted - medians[:, None], np.array(rows.decimal)[:, None] & (shifted != np.rint(shifted))
        errors = _EPS * np.abs(shifted) * (is_decimal | (np.abs(shifted) > 2**53) | (rows.exact is not None))
        return _Centred(sizes, values, centres, errors, np.abs(values) + spreads[:, None], spreads)

    @cached_property
    def _nonzero_sizes(self) -> list[float]:
        """For each response, the size that stands for its median where that is zero."""
        return [_nonzero_size(np.abs(y), self.data.each_weight()) for y in self.data.rows.floats()[self.k :]]

    def _of_response(
        self, i: int, fits: ExactMatrix, coefficients: Floats, rtol: float, eps: float
    ) -> tuple[Floats, Floats]:
        """Each fit's rtol and atol for one response."""
        k, rows = self.k, self._centred
        slopes = np.abs(coefficients[i * k : i * k + k]).T
        moved = self.errors.moved[k + i] + (slopes * self.errors.moved[:k]).sum(axis=1)
        # An intercept that should be zero errs with the size of y, or else with that of the fit.
        typical = self.typical[i] or np.maximum(self._nonzero_sizes[i], (slopes * rows.spreads[:k]).sum(axis=1))
        # Before the offsets were subtracted, each was in its own term and in the intercept.
        offsets = 2 * (self.errors.subtracted[k + i] + (slopes * self.errors.subtracted[:k]).sum(axis=1))
        atols, shares = rtol * (typical + offsets) + moved, np.ones(len(fits))
        for query in range(len(fits) if rows.spreads[k + i] else 0):
            residuals = self._residuals(i, fits, coefficients[:, query], query, (rtol, atols[query], moved[query], eps))
            if residuals is not None:
                has_intercept = len(coefficients) > self.m * k
                shares[query] = share_of_tolerance(residuals, self._affine_design if has_intercept else self._design)
        # Rows whose terms are small keep a tolerance, however far that of the others is lowered.
        least = np.minimum(atols, min(rtol, 8 * _EPS) * rows.spreads[k + i])
        return shares * rtol, np.maximum(shares * atols, least)

    def _residuals(
        self, i: int, fits: ExactMatrix, fit: Floats, query: int, levels: tuple[float, ...]
    ) -> Residuals | None:
        """Those of one fit, or `None` if none is near the tolerance."""
        k, rows, (rtol, atol, moved, eps) = self.k, self._centred, levels
        places = [*range(i * k, i * k + k), *range(self.m * k, len(fit))[i : i + 1]]
        factors = np.zeros(k + self.m)
        factors[:k], factors[k + i] = -fit[places[:k]], 1
        at_centre = dot([fits.fraction(query, j) for j in places], [*rows.centres[:k], Fraction(1)][: len(places)])
        intercept, weights = nearest_float(at_centre - rows.centres[k + i]), np.abs(factors)
        values, sizes = factors @ rows.values - intercept, weights @ rows.sizes + abs(fit[places[k:]].sum())
        limit = rtol * sizes + atol
        error = (k + 3) * _EPS * (weights @ np.abs(rows.values) + abs(intercept)) + weights @ rows.errors
        if not (np.abs(values) <= limit + error).any():
            return None
        spread = rows.distances[k + i]
        left = spread / (weights @ rows.distances)
        # A fit to float32 data has used its binary values, which are not the decimals that it is read as.
        read = moved + (weights * self._widening) @ rows.sizes
        sizes += 2 * weights @ self.errors.subtracted
        storage = _despite_cancellation(read, left, self._precision) + _despite_cancellation(2 * eps * sizes, left, eps)
        # A response that was computed from the predictors has the rounding of every term.
        computed = (weights * self.errors.own)[:k] @ rows.sizes[:k] + self.errors.own[k + i] * sizes
        noise = _despite_cancellation(read + computed / 4, left, self._precision)
        return Residuals(values, error, limit, spread, storage, noise, _despite_cancellation(error, left, _EPS))

    @cached_property
    def _precision(self) -> float:
        """That of the least precise column."""
        return max(*self.errors.own, *self._widening, _EPS)

    @cached_property
    def _affine_design(self) -> Floats:
        """(1, x) for each distinct row, centred and scaled."""
        predictors = self._centred.values[: self.k]
        return np.vstack([np.ones(predictors.shape[1]), _scaled(predictors)])

    @cached_property
    def _design(self) -> Floats:
        """The same for fits without an intercept."""
        centres = np.array([*map(nearest_float, self._centred.centres[: self.k])])
        return _scaled(self._centred.values[: self.k] + centres[:, None])

    @cached_property
    def _widening(self) -> Floats:
        rows = self.data.rows
        eps = max((EPSILON[digits] for digits in rows.low_precision), default=0)
        return np.array([eps * (0 < unit < 1) for unit in rows.units or [0] * len(rows.decimal)])


def _nonzero_size(sizes: Floats, weights: Weights) -> float:
    """The median of the sizes that are not zero, or that of the distinct ones if it is less.

    So no single value sets it, however often it is repeated: it may be a fill value, such as 1e20. Where there is no
    other the result is 0, unless that value is the 1 of an indicator.
    """
    rows = np.flatnonzero(sizes)
    if len(distinct := np.unique(sizes[rows])) < 2:
        return 1.0 if 1 in distinct else 0.0
    median = order_statistic(sizes[rows], weights[rows], (weights[rows].sum() + 1) // 2)
    return float(min(median, distinct[(len(distinct) - 1) // 2]))


def _despite_cancellation(rounding: Floats, left: Floats, eps: float) -> Floats:
    """The rounding of terms of which the response has only the share `left`. It stops growing as more cancels."""
    return np.asarray(rounding * np.minimum(left * max(_LEAST_CANCELLATION, NEGLIGIBLE / eps), 1))


def _scaled(columns: Floats) -> Floats:
    """Each of the columns, which are stored as rows, with a typical size of 1."""
    sizes = np.abs(columns)
    typical = np.array([np.median(size[size > 0]) if size.any() else 1.0 for size in sizes])
    return np.asarray(columns / typical[:, None])
