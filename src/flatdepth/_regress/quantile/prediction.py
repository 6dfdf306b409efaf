"""Intervals for a new observation: the median, plus the spread there times quantiles of the standardised residuals.

The quantiles are order statistics, as in conformal prediction, so they follow a skew, and are infinite if the rows are
too few for the level. A residual is enlarged by its leverage, to what it would be in a fit without its row.
"""

import math

import numpy as np

from flatdepth._data.order_statistics import order_statistic
from flatdepth._data.types import Floats
from flatdepth._regress.matrices import Matrix, variances
from flatdepth._regress.quantile.estimate import QuantileFits
from flatdepth._regress.quantile.noise import TIED, fit_spread

_REFINEMENTS = 2  # of the spread, which the bandwidths needed only roughly


def prediction_intervals(fits: QuantileFits, rows: Matrix, level: float) -> Floats:
    """By new row, response and end."""
    new, ends = rows @ fits.conditioner, []
    for response, unit in enumerate(fits.rows.units):
        fit = fits.fit(response, 0.5)
        spread, sizes = fit.spread, np.maximum(np.abs(fit.residuals), fits.rows.floors[response] / unit)
        for _ in range(_REFINEMENTS):
            spread = fit_spread(fits.design, sizes, fits.counts, fits.counts, spread.at(fits.design))
        relative, at_new = spread.at(fits.design), spread.at(new)
        precisions = fits.counts / relative**2
        leverages = variances(fits.design, precisions, fits.design) / relative**2
        is_free = leverages < 1 - math.sqrt(TIED)
        standard = (fit.residuals / relative)[is_free] / np.sqrt(1 - leverages[is_free])
        bounds = _order_statistics(standard, fits.counts[is_free], fits.weights[is_free], level)
        spreads = np.sqrt(at_new**2 + variances(fits.design, precisions, new))
        ends.append(unit * ((new @ fit.coef)[:, None] + spreads[:, None] * bounds))
    return np.stack(ends, axis=1)


def _order_statistics(values: Floats, counts: Floats, weights: Floats, level: float) -> Floats:
    """Between which a new value lies with that probability, if it is like the others."""
    total = counts.sum()
    rank = math.floor((total + 1) * (1 - level) / 2 + TIED)
    if rank < 1:
        return np.array([-np.inf, np.inf])
    weight = (rank - 0.5) / total * weights.sum()
    return np.array([order_statistic(values, weights, weight), -order_statistic(-values, weights, weight)])
