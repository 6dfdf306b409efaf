"""Fits on which many rows lie exactly, as with a response that is often zero, or at its cap.

Smoothing would push such a fit off the spike by a little, and with an error that is smaller still. So the spike is
tried as the exact answer. And where it fixes only some coefficients, the others need a bandwidth of their own.
"""

from dataclasses import replace

import numpy as np

from flatdepth._data.types import Floats
from flatdepth._regress.matrices import Matrix, least_squares, variances
from flatdepth._regress.quantile.noise import FAINT, NARROWEST, quantile, signed_quantile
from flatdepth._regress.quantile.smoothed import FINE, Smoothed, descend, window

_ALONE = 0.999  # the leverage of a row that the fit passes through only because it has a coefficient to spare
_LOOSE = 100  # the leverage of a row that only faint rows speak for


def on_spike(
    design: Matrix, y: Floats, counts: Floats, weights: Floats, level: float, fit: Smoothed, resolution: float
) -> Smoothed:
    """The smoothed fit, unless it lies beyond the range of y, and a constant solves the unsmoothed problem."""
    value, fitted = signed_quantile(y, weights, level), y - fit.residuals
    is_on = np.abs(y - value) <= resolution
    is_beyond = fitted > y.max() if level > 0.5 else fitted < y.min()
    if counts @ is_on <= design.shape[1] + np.sqrt(counts.sum()) or 2 * (weights @ is_beyond) <= weights.sum():
        return fit
    bandwidths = np.full(len(y), NARROWEST * resolution)
    coef = descend(design, y, least_squares(design, weights, np.full(len(y), value)), bandwidths, weights, level, FINE)
    residuals = y - design @ coef
    is_kept = 2 * (counts @ (is_on & (np.abs(residuals) <= resolution))) > counts @ is_on
    return Smoothed(coef, residuals, bandwidths, fit.spread) if is_kept else fit


def off_spike(
    design: Matrix, y: Floats, counts: Floats, weights: Floats, level: float, fit: Smoothed, resolution: float
) -> Smoothed:
    """With a new bandwidth for the rows whose fitted values do not follow from those that lie on the fit."""
    is_on = np.abs(fit.residuals) <= resolution
    if fit.bandwidths.min() > resolution or is_on.all():
        return fit
    faint = FAINT / counts.sum() ** 0.5
    is_firm = is_on & (variances(design, counts * (is_on + faint), design) < _ALONE)
    is_loose = variances(design, counts * (is_firm + faint), design) > _LOOSE
    if not (is_off := is_loose & ~is_on).any():
        return fit
    width = quantile(np.abs(fit.residuals[is_off]), counts[is_off], window(counts[is_off].sum() + 1, 1, level))
    bandwidths = np.where(is_loose | ~is_on, np.maximum(width, fit.bandwidths), fit.bandwidths)
    coef = descend(design, y, fit.coef, bandwidths, weights, level, FINE)
    return replace(fit, coef=coef, residuals=y - design @ coef, bandwidths=bandwidths)
