"""The `QuickFit` of a regression's resamples, in the canonical coordinates of every search."""

import numpy as np

from flatdepth._core.deadline import Deadline, OutOfTime
from flatdepth._data.types import Floats
from flatdepth._fit import linalg
from flatdepth._fit.canonical import canonical_form
from flatdepth._fit.quick_fit import QuickFit, work_per_row
from flatdepth._regress.observations import Observations

_LEAST_FITS = 4  # quick fits that the time left has to allow for the set-up to begin


def check_time(rows: Observations, copies: int, deadline: Deadline) -> None:
    """Raise `OutOfTime` rather than begin a set-up that would leave no time for resamples. Its steps are long."""
    (n, p), m = rows.design.shape, rows.responses.shape[1]
    if deadline.left() < _LEAST_FITS * 1e-9 * copies * n * work_per_row(p, m):
        raise OutOfTime


def quick_fit_of(rows: Observations, residuals: Floats, weights: Floats, deadline: Deadline) -> tuple[QuickFit, Floats]:
    """What fits some residuals as coefficients of the design, and the matrix that centres and scales the design.

    `residuals` and `weights` may be for several copies of the rows. Raises `OutOfTime`.
    """
    design, shares = np.tile(rows.design, (len(residuals) // len(rows.design), 1)), weights / weights.sum()
    centres = np.array([linalg.median(column, weights) for column in design.T]) * rows.has_intercept
    centres[0] = 0
    deadline.check()
    scales, units = _typical(design - centres, weights), _typical(residuals, weights)
    matrix = (np.eye(len(scales)) - np.eye(len(scales), 1) * centres) / scales
    x, y = ((design - centres) / scales).T, (residuals / units).T
    with np.errstate(all="ignore"):
        form = canonical_form(x, y, shares)
        deadline.check()
        a = (whitening := form.rotation @ form.triangle) @ x
        sizes = np.where(a.any(axis=0), linalg.lengths(a), 1)
        quick = QuickFit(a / sizes, form.shuffle @ y / sizes, shares, deadline)
    deadline.check()
    quick.report_as(units[:, None] * form.shuffle.T, whitening @ matrix.T)
    return quick, matrix


def _typical(values: Floats, weights: Floats) -> Floats:
    """For each column, the median size of the values that are not zero."""
    return np.array([linalg.typical(sizes, weights) for sizes in np.abs(values.T) * (weights > 0)])
