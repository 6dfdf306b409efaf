"""Depth regions in the plane."""

import itertools
import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from flatdepth._exact.rational import as_integers
from flatdepth._fit.budget import Budget
from flatdepth._fit.tukey.cloud import Cloud, plain_cloud, spanning_cloud
from flatdepth._fit.tukey.cutting_planes import NORMAL_BITS, Direction, separating_facet
from flatdepth._fit.tukey.integers import Integers
from flatdepth._fit.tukey.measured import Measured, read_measured
from flatdepth._fit.tukey.polygon import Polygon, clip
from flatdepth._fit.tukey.stages import Stages
from flatdepth._input.options import read_int, read_real
from flatdepth._input.sample import Sample, merge_rows
from flatdepth._input.types import Floats
from flatdepth._query.build import point_request
from flatdepth._query.run import run
from flatdepth._runtime.deadline import Deadline, OutOfTime

# The polygon gains vertices as it is clipped, so the progress bar allows for this many more.
_EXPECTED_VERTICES = 50


def tukey_region(
    data: ArrayLike, depth: float, *, weights: ArrayLike | None = None, progress: bool = False, decimal: bool = True
) -> Floats:
    """The convex set of the points of the plane whose Tukey depth is at least `depth`.

    Parameters
    ----------
    data : array_like, shape (n, 2)
    depth : int or float
        A count of rows, at least 1, which gives the convex hull. With weights that are not
        whole, any positive weight.
    weights, progress, decimal
        As for `tukey_depth`.

    Returns
    -------
    ndarray, shape (v, 2)
        The doubles nearest to the exact vertices, anticlockwise from the least. A
        segment has two, a point has one, and an empty region has none.

    Examples
    --------
    >>> tukey_region([[0, 0], [2, 0], [0, 2], [2, 2]], 1).tolist()
    [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]]
    >>> tukey_region([[0, 0], [2, 0], [0, 2], [2, 2]], 2).tolist()
    [[1.0, 1.0]]
    """
    stages = Stages(1, 1, progress)
    measured, _ = read_measured(data, weights, decimal, planar=True)
    target = read_depth(depth, "depth", measured)
    with stages:
        return measured.vertices(exact_region(planar_cloud(merge_rows(measured.sample)), target, stages))


def planar_cloud(sample: Sample) -> Cloud:
    """The sample as `exact_region` takes it, with no time limit."""
    deadline = Deadline()
    return spanning_cloud(sample, plain_cloud(sample, deadline), deadline)


def read_depth(value: object, name: str, measured: Measured) -> int:
    """A depth that bounds a region, as a count of the weights' unit."""
    if measured.unit.size is None:
        return read_int(value, name, "a whole number of rows, at least 1, such as math.ceil(fraction * n)", minimum=1)
    weight = read_real(value, name, "a positive weight, such as fraction * n", minimum=math.ulp(0))
    total = measured.sample.total
    return total + 1 if weight > measured.unit.weigh(total) else measured.unit.at_least(weight)


def exact_region(cloud: Cloud, target: int, budget: Budget) -> Polygon:
    """The region of a cloud of dimension 2 or less, in the coordinates of its sample.

    The polygon holds the region throughout. Once every vertex is deep enough it is the region, which is convex.
    """
    if target > cloud.sample.total:
        return []
    polygon, options = _box(cloud, target), budget.options(cloud.deadline)
    proven: dict[tuple[int, ...], list[Fraction]] = {}
    while vertex := next((vertex for vertex in polygon if tuple(vertex) not in proven), None):
        cloud.deadline.check()
        location = cloud.frame.outward(vertex)
        result = run(point_request(cloud.sample, location), options)
        if result.lower_bound >= target:
            proven[tuple(vertex)] = location
            budget.show(target, target, len(proven) / (len(polygon) + _EXPECTED_VERTICES))
        elif result.depth < target:
            polygon = clip(polygon, separating_facet(cloud, vertex, cloud.normal_of(result.witness), target))
        else:
            raise OutOfTime
    return [proven[tuple(vertex)] for vertex in polygon]


def _box(cloud: Cloud, target: int) -> list[Integers]:
    """The corners of a box around the order statistics of each coordinate."""
    ranges = []
    for axis in np.eye(cloud.dim):
        cloud.deadline.check()
        low, high = (Direction(cloud, towards, target, target).cut(target) for towards in (axis, -axis))
        if low[0] + high[0] < 0:
            return []
        ranges.append((-low[0] - 1, high[0] + 1))
    corners = [as_integers([1 << NORMAL_BITS, *corner]) for corner in itertools.product(*ranges)]
    return corners[:2] + corners[:1:-1]
