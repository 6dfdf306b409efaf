"""The `QuickFit` of a regression's resamples, on rows in a standard form.

Its search is chaotic: another order of the columns, or the rounding that a change of units leaves behind, would give
other fits, which are as good. In the standard form neither shows.
"""

import numpy as np

from flatdepth._core.deadline import Deadline, OutOfTime
from flatdepth._data.types import Floats
from flatdepth._fit import linalg
from flatdepth._fit.quick_fit import QuickFit, work_per_row
from flatdepth._regress.observations import Observations

_DIGITS = 32  # binary ones that are kept: far fewer than rounding reaches, and far more than a fit needs
_LEAST_FITS = 4  # quick fits that the time left has to allow for the set-up to begin


def check_time(rows: Observations, copies: int, deadline: Deadline) -> None:
    """Raise `OutOfTime` rather than begin a set-up that would leave no time for resamples. Its steps are long."""
    (n, p), m = rows.design.shape, rows.responses.shape[1]
    if deadline.left() < _LEAST_FITS * 1e-9 * copies * n * work_per_row(p, m):
        raise OutOfTime


def quick_fit_of(rows: Observations, residuals: Floats, weights: Floats, deadline: Deadline) -> tuple[QuickFit, Floats]:
    """What fits some residuals as coefficients of the design, and the matrix that takes the design to standard form.

    `residuals` and `weights` may be for several copies of the rows. Raises `OutOfTime`.
    """
    design, shares = np.tile(rows.design, (len(residuals) // len(rows.design), 1)), weights / weights.sum()
    centres = np.array([linalg.median(column, weights) for column in design.T]) * rows.has_intercept
    centres[0] = 0
    deadline.check()
    scales, units = _typical(design - centres, weights), _typical(residuals, weights)
    matrix = ((np.eye(len(scales)) - np.eye(len(scales), 1) * centres) / scales)[:, rows.column_order]
    design = ((design - centres) / scales)[:, rows.column_order]
    # Dividing a row by a positive number changes no depth, and keeps a far one from setting the units.
    sizes = np.maximum(np.abs(design).max(axis=1, keepdims=True), 1)
    design, responses = _rounded(design / sizes), _rounded((residuals / sizes / units)[:, rows.response_order])
    with np.errstate(all="ignore"):
        whitening, a, lengths = _unit_rows(design.T, shares, deadline)
        quick = QuickFit(a, responses.T / lengths, shares, deadline)
    deadline.check()
    quick.report_as(np.diag(units)[:, rows.response_order], whitening @ matrix.T)
    return quick, matrix


def _unit_rows(columns: Floats, shares: Floats, deadline: Deadline) -> tuple[Floats, Floats, Floats]:
    """A matrix T, the rows T x / size, which have length 1 and are evenly spread, and their sizes."""
    largest = np.abs(columns).max(axis=1)
    matrix = np.diag(1 / np.where(largest > 0, largest, 1))
    matrix = linalg.whitening(matrix @ columns, shares, deadline=deadline) @ matrix
    whitened = matrix @ columns
    sizes = linalg.lengths(whitened)
    sizes[sizes == 0] = 1
    return matrix, whitened / sizes, sizes


def _typical(values: Floats, weights: Floats) -> Floats:
    """For each column, the median size of the values that are not zero."""
    return np.array([linalg.typical(sizes, weights) for sizes in np.abs(values.T) * (weights > 0)])


def _rounded(values: Floats) -> Floats:
    shifts = _DIGITS - np.maximum(np.frexp(values)[1], 0)
    return np.asarray(np.ldexp(np.rint(np.ldexp(values, shifts)), -shifts))
