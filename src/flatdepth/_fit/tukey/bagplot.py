"""The numbers of a bagplot."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flatdepth._depth import tukey_depth
from flatdepth._exact.order_statistics import order_statistic
from flatdepth._exact.rational import as_integers, dot, identity
from flatdepth._fit.tukey.cloud import Cloud
from flatdepth._fit.tukey.median import tukey_median
from flatdepth._fit.tukey.polygon import Polygon, as_vertices, convex_hull, halfplanes, reach
from flatdepth._fit.tukey.region import exact_region, planar_cloud, read_planar
from flatdepth._input.arrays import read_array
from flatdepth._input.exact_matrix import read_data
from flatdepth._input.options import read_real
from flatdepth._input.sample import some_rows
from flatdepth._input.types import Floats


@dataclass(frozen=True, eq=False)
class BagplotStats:
    """The parts of a bagplot. A polygon is (v, 2), anticlockwise; v is 2 for a segment and 1 for a point.

    Attributes
    ----------
    median : ndarray, shape (2,)
        The centroid of the deepest region.
    median_depth : int
    bag : ndarray
        Lies between two consecutive depth regions: the inner holds at most half of the rows, and the outer more.
    fence : ndarray
        The bag, enlarged about the median.
    loop : ndarray
        The convex hull of the bag and of the rows within the fence.
    outliers : ndarray of int
        The positions of the rows outside the fence, in increasing order.
    depths : ndarray of int, shape (n,)
        The Tukey depth of each row.
    """

    __module__ = "flatdepth.plot"

    median: Floats
    median_depth: int
    bag: Floats
    fence: Floats
    loop: Floats
    outliers: NDArray[np.intp]
    depths: NDArray[np.int64]


def bagplot_stats(
    data: ArrayLike, *, factor: float = 3, weights: ArrayLike | None = None, workers: int = 1
) -> BagplotStats:
    """The bagplot of Rousseeuw, Ruts and Tukey (1999), in exact arithmetic and without matplotlib.

    Parameters
    ----------
    data : array_like, shape (n, 2)
    factor : float
        The size of the fence over that of the bag; at least 1.
    weights, workers
        As for `flatdepth.tukey_depth`. A row of weight 0 is never an outlier.

    Examples
    --------
    >>> grid = [[x, y] for x in range(5) for y in range(5)]
    >>> stats = bagplot_stats([*grid, [40, 2]])
    >>> stats.median.tolist(), stats.outliers.tolist()
    ([2.0, 2.0], [25])
    """
    scale = _read_factor(factor)
    sample = read_planar(data, weights)
    depths = tukey_depth(data, data, weights=weights, workers=workers).depth
    median = tukey_median(data, weights=weights, time_limit=None, workers=workers)
    centre, cloud = list(median.exact_location), planar_cloud(sample)
    kept = np.arange(len(depths)) if sample.kept is None else sample.kept
    offsets = _bag_about(cloud, depths[kept], centre)
    bag, fence = (
        [[c + size * x for c, x in zip(centre, offset, strict=True)] for offset in offsets] for size in (1, scale)
    )
    within = _rows_within(cloud, fence)
    loop = convex_hull(bag + _hull_of_rows(cloud, np.flatnonzero(within)))
    polygons = as_vertices(bag), as_vertices(fence), as_vertices(loop)
    return BagplotStats(median.location, median.depth, *polygons, kept[~within], depths)


def _read_factor(factor: object) -> Fraction:
    read_real(factor, "factor", "a number of at least 1, since the fence surrounds the bag", minimum=1)
    return read_data(read_array([[factor]], "factor"), decimal=True).fraction(0, 0)


def _bag_about(cloud: Cloud, depths: NDArray[np.int64], centre: list[Fraction]) -> Polygon:
    """The bag's vertices less the centre. Along each ray it divides the two regions as half the weight does."""
    half = cloud.sample.total // 2
    target = -int(order_statistic(-depths, cloud.weights, half + 1))
    outer_weight, inner_weight = (int(cloud.weights[depths >= least].sum()) for least in (target, target + 1))
    share = Fraction(half - inner_weight, outer_weight - inner_weight)
    outer, inner = (
        convex_hull([[x - c for x, c in zip(vertex, centre, strict=True)] for vertex in region or [centre]])
        for region in (exact_region(cloud, target), exact_region(cloud, target + 1))
    )
    outer_halfplanes, inner_halfplanes = halfplanes(outer), halfplanes(inner)
    offsets = [[Fraction(), Fraction()]]
    for direction in map(as_integers, filter(any, outer + inner)):
        length = share * reach(outer_halfplanes, direction) + (1 - share) * reach(inner_halfplanes, direction)
        offsets.append([length * x for x in direction])
    return convex_hull(offsets)


def _rows_within(cloud: Cloud, hull: Polygon) -> NDArray[np.bool_]:
    # An affine function is known by its values at the frame's origin and one step along each axis.
    corners = [[Fraction(1), *cloud.frame.outward([1, *step[1:]])] for step in identity(cloud.dim + 1)]
    within = np.ones(len(cloud.floats), np.bool_)
    for halfplane in halfplanes(hull):
        offset, *stepped = (dot(halfplane, corner) for corner in corners)
        within &= cloud.inside(as_integers([offset, *(value - offset for value in stepped)]))
    return within


def _hull_of_rows(cloud: Cloud, rows: NDArray[np.intp]) -> Polygon:
    return exact_region(planar_cloud(some_rows(cloud.sample, rows)), 1) if len(rows) else []
