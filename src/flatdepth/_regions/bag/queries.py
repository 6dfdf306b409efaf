"""Query points in the frame of the standardized rows."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flatdepth._data.arrays import nearest_float
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.types import Floats, Indices, Mask
from flatdepth._regions.frames import AxisFrame
from flatdepth._regions.lp import rounding_radius
from flatdepth._regions.standardized import Standardized

# A point is drawn in until no coordinate is larger, so that whitening cannot overflow.
_HUGE = 1e280


class Queries(NamedTuple):
    """Points, exactly in the dataset's coordinates and as floats in the frame."""

    exact: ExactMatrix
    floats: Floats
    radius: Floats
    """As for `Standardized.radius`."""
    is_off_frame: Mask
    """Such a point is outside the rows' affine hull, and its floats mean nothing."""

    def take(self, chosen: Indices) -> "Queries":
        return Queries(self.exact.take(chosen), self.floats[chosen], self.radius[chosen], self.is_off_frame[chosen])


def _in_frame(cloud: Standardized, location: list[Fraction]) -> Floats:
    """One point of the rows' affine hull."""
    scale, *point = cloud.frame.inward(location)
    return np.clip([nearest_float(Fraction(x, scale)) for x in point], -_HUGE, _HUGE)


def place(cloud: Standardized, points: ExactMatrix) -> Queries:
    """Many points, wherever they are."""
    frame, count = cloud.frame, len(points)
    if isinstance(frame, AxisFrame):
        floats, errors, is_off = _along_axes(frame, points)
    else:
        rows = [points.row(i) for i in range(count)]
        floats, errors = np.array([_in_frame(cloud, row) for row in rows]).reshape(count, cloud.dim), np.zeros(count)
        is_off = np.array([not frame.is_open() and frame.outward(frame.inward(row)) != row for row in rows], np.bool_)
    errors[(np.abs(floats) == _HUGE).any(axis=1)] = np.inf
    return Queries(points, floats, errors + rounding_radius(np.column_stack([np.ones(count), floats])), is_off)


def _along_axes(frame: AxisFrame, points: ExactMatrix) -> tuple[Floats, Floats, Mask]:
    values, kept = points.floats().T, list(frame.units)
    origin = np.array([nearest_float(x) for x in frame.origin])
    powers = np.array(
        [unit.denominator.bit_length() - unit.numerator.bit_length() for unit in frame.units.values()], np.intc
    )
    with np.errstate(over="ignore"):
        scaled, shift = np.ldexp(values[:, kept], powers), np.ldexp(origin[kept], powers)
        # A double is within half an ulp of the decimal or the fraction that it stands for.
        ulps = (np.abs(scaled) + np.abs(shift)) * 2.0**-52 + np.ldexp(2.0**-1073, powers)
        floats = np.clip(scaled - shift, -_HUGE, _HUGE)
    constant = [j for j in range(len(origin)) if j not in frame.units]
    is_off = (values != origin)[:, constant].any(axis=1)
    for j in constant if points.exact is not None else ():
        is_off |= [points.fraction(i, j) != frame.origin[j] for i in range(len(points))]
    return floats, ulps.max(axis=1, initial=0), is_off
