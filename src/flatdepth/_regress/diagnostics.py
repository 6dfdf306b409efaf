"""Residual distances, leverages, and the kind of each row, after Rousseeuw and van Zomeren (1990)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.types import Floats
from flatdepth._regions.bag.bag import warn_if_cut_short
from flatdepth._regions.bag.screen import LEVEL, Screened, screen_rows
from flatdepth._regions.bulk import normal_radius
from flatdepth._regress.observations import Observations
from flatdepth._solve.control import Control

KINDS = ("regular", "vertical outlier", "good leverage", "bad leverage")
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")


@dataclass(frozen=True, eq=False)
class Diagnosis:
    residual_distance: Floats
    leverage: Floats
    residual_cutoff: float
    leverage_cutoff: float

    def kinds(self) -> NDArray[np.intp]:
        """Positions in `KINDS`."""
        is_off, is_far = self.residual_distance > self.residual_cutoff, self.leverage > self.leverage_cutoff
        return is_off + 2 * is_far.astype(np.intp)


def robust_scale(residuals: Floats, rows: Observations, unknowns: int) -> Floats:
    """For each response the median size of a residual, made to estimate a normal's standard deviation.

    The `unknowns` smallest are left out, since a fit can pass through so many rows whatever the noise is.
    """
    scales = []
    for sizes in np.abs(residuals.T):
        order = np.argsort(sizes, kind="stable")
        counts = np.diff(np.maximum(np.cumsum(rows.counts[order]) - unknowns, 0), prepend=0)
        reached = np.cumsum(counts * rows.sizes[order])
        scales.append(np.mean([sizes[order[np.searchsorted(reached, reached[-1] / 2, side)]] for side in _SIDES]))
    return np.asarray(np.divide(scales, normal_radius(1, 0.5)))


def diagnose(
    predictors: Floats, residuals: Floats, scale: Floats, weights: Floats | None, control: Control
) -> Diagnosis:
    """A residual distance is in standard deviations. A leverage and its cutoff are those of `flatdepth.outliers`."""
    leverage = _screened(predictors, weights, control.share(1 if residuals.shape[1] == 1 else 0.5))
    if residuals.shape[1] == 1:
        distances, cutoff = np.abs(residuals[:, 0]) / (scale[0] or 1), normal_radius(1, LEVEL)
    else:
        found = _screened(residuals, weights, control)
        distances, cutoff = found.distance * found.screen.width, found.cutoff * found.screen.width
    # Where most rows are fitted exactly, any other residual is infinitely far.
    distances[(residuals[:, scale == 0] != 0).any(axis=1)] = np.inf
    return Diagnosis(distances, leverage.distance, cutoff, leverage.cutoff)


def _screened(points: Floats, weights: Floats | None, control: Control) -> Screened:
    found = screen_rows(points if points.size else np.zeros((len(points), 1)), weights, control)
    warn_if_cut_short(found.is_cut_short)
    return found
