"""The `Refitter`, on rows in a standard form.

Its search is chaotic: another order of the columns, or the rounding that a change of units leaves behind, would give
other fits, which are as good. In the standard form neither shows.
"""

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.types import Floats
from flatdepth._fit import linalg
from flatdepth._fit.refits import Refitter
from flatdepth._regress.observations import Observations

# The binary digits that are kept: far fewer than rounding reaches, and far more than a fit needs.
_DIGITS = 32


class QuickFits:
    """Fits of some residuals, as coefficients of the design."""

    def __init__(self, rows: Observations, residuals: Floats, weights: Floats) -> None:
        """`residuals` and `weights` may be for several copies of the rows."""
        design = np.tile(rows.design, (len(residuals) // len(rows.design), 1))
        centres = np.array([linalg.median(column, weights) for column in design.T]) * rows.has_intercept
        centres[0] = 0
        scales, self._units = _typical(design - centres, weights), _typical(residuals, weights)
        self.matrix = ((np.eye(len(scales)) - np.eye(len(scales), 1) * centres) / scales)[:, rows.column_order]
        """Takes the design to its standard form."""
        self._back = np.argsort(rows.response_order)
        design = ((design - centres) / scales)[:, rows.column_order]
        # Dividing a row by a positive number changes no depth, and keeps a far one from setting the units.
        sizes = np.maximum(np.abs(design).max(axis=1, keepdims=True), 1)
        responses = (residuals / sizes / self._units)[:, rows.response_order]
        self._refitter = Refitter(_rounded(design / sizes), _rounded(responses), weights)
        self.center = self._coefficients(self._refitter.center)
        """The fit for those weights."""

    def __call__(self, weights: Floats, deadline: Deadline) -> tuple[Floats, float]:
        """The fit for these weights, and their least share in any wedge that steered it."""
        deadline.check()
        (fit,), (share,) = self._refitter.refit_and_score(weights[None], deadline)
        return self._coefficients(fit), share

    def _coefficients(self, fit: Floats) -> Floats:
        return np.asarray(self._units[:, None] * (fit[self._back] @ self.matrix.T))


def _typical(values: Floats, weights: Floats) -> Floats:
    """For each column, the median size of the values that are not zero."""
    sizes = np.abs(values.T) * (weights > 0)
    return np.array([linalg.median(each[each > 0], weights[each > 0]) if each.any() else 1.0 for each in sizes])


def _rounded(values: Floats) -> Floats:
    places = _DIGITS - np.maximum(np.frexp(values)[1], 0)
    return np.asarray(np.ldexp(np.rint(np.ldexp(values, places)), -places))
