"""Residual distances, leverages, and the kind of each row, after Rousseeuw and van Zomeren (1990)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.arrays import read_array
from flatdepth._data.dataset import Dataset
from flatdepth._data.types import Floats
from flatdepth._fit import linalg
from flatdepth._regions.bag.bag import find_bag, warn_if_cut_short
from flatdepth._regress.basis import Basis
from flatdepth._regress.observations import Observations
from flatdepth._solve.control import Control

KINDS = ("regular", "vertical outlier", "good leverage", "bad leverage")
_TAIL = 0.01  # of normal rows lie beyond a cutoff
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
    return np.asarray(np.divide(scales, _radius(1, 0.5)))


def diagnose(
    predictors: Floats, residuals: Floats, scale: Floats, weights: Floats | None, control: Control
) -> Diagnosis:
    """A residual distance is in standard deviations, and a leverage is a bag distance."""
    leverage, unit, rank = _bag_distances(predictors, weights, control.share(1 if residuals.shape[1] == 1 else 0.5))
    if residuals.shape[1] == 1:
        sizes, free = np.abs(residuals[:, 0]), 1
        distances = sizes / scale if scale[0] > 0 else np.where(sizes > 0, np.inf, 0.0)
    else:
        distances, residual_unit, free = _bag_distances(residuals, weights, control)
        distances = distances / residual_unit
    return Diagnosis(distances, leverage, _radius(free, _TAIL), unit * _radius(rank, _TAIL))


def _bag_distances(points: Floats, weights: Floats | None, control: Control) -> tuple[Floats, float, int]:
    """Those of the points among themselves, the one that stands for a standard deviation, and their dimension."""
    basis = Basis(np.column_stack([np.ones(len(points)), points]), has_intercept=True)
    points, rank = points[:, [j - 1 for j in basis.kept[1:]]], len(basis.kept) - 1
    if rank == 0:
        return np.zeros(len(points)), 1.0, 1
    data = Dataset(points, weights=weights)
    bag = find_bag(data, None, None, control)
    found = bag.measure(read_array(points, "points"), control, is_kept=False)
    warn_if_cut_short(bag.is_cut_short or found.is_cut_short, found.exact)
    typical = linalg.typical(found.distance, np.ones(len(points)) if weights is None else weights)
    return found.distance, typical / _radius(rank, 0.5), rank


def _radius(dimension: int, tail: float) -> float:
    """Beyond which that share of a standard normal distribution lies."""
    from scipy.special import chdtri

    return float(np.sqrt(chdtri(dimension, tail)))
