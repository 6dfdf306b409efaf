"""The Tukey median."""

import contextlib
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from flatdepth._fit.budget import Budget, warn_ran_out
from flatdepth._fit.tukey.bisection import Bisection, Candidate
from flatdepth._fit.tukey.cloud import Cloud, plain_cloud, spanning_cloud
from flatdepth._fit.tukey.polygon import centroid
from flatdepth._fit.tukey.region import exact_region
from flatdepth._input.arrays import nearest_float
from flatdepth._input.sample import Sample, merge_rows, read_sample
from flatdepth._input.shapes import read_rows
from flatdepth._input.types import Floats
from flatdepth._query.build import point_request
from flatdepth._query.run import run
from flatdepth._runtime.deadline import OutOfTime

# The share of the time limit that finding the affine hull of flat data may take.
_HULL_SHARE = 0.5


@dataclass(frozen=True)
class Median:
    """A deepest point, or the deepest that was found in the time allowed.

    Attributes
    ----------
    location : ndarray, shape (d,)
        The doubles nearest to `exact_location`. Their depth can be lower, since the
        deepest region can be one point that no double hits.
    depth : int
        The Tukey depth of `exact_location`, or an upper bound on it if time ran out.
    lower_bound : int
        Proven for `exact_location`, and equal to `depth` unless time ran out.
    upper_bound : int
        Proven: no point is deeper.
    optimal : bool
        Whether ``lower_bound == upper_bound``.
    fraction : float
        ``depth / n``.
    n : int
        The total weight of the rows.
    exact_location : tuple of Fraction
    """

    __module__ = "flatdepth"

    location: Floats = field(compare=False)
    depth: int
    lower_bound: int
    upper_bound: int
    optimal: bool
    fraction: float
    n: int
    exact_location: tuple[Fraction, ...] = field(repr=False)


def tukey_median(
    data: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    time_limit: float | None = 10.0,
    workers: int = 1,
    progress: bool = False,
) -> Median:
    """A point of the greatest Tukey depth, with a proof that none is deeper.

    For data on a line or in a plane it is the centroid of the deepest region.

    Parameters
    ----------
    data : array_like, shape (n, d) or (n,)
    weights : array_like, shape (n,), optional
        Non-negative whole numbers, the same as repeating or dropping rows.
    time_limit : float or None
        Seconds. If they run out, the result is the best point found, with proven
        bounds, and a `TimeLimitWarning` says so.
    workers : int
        Threads for each depth query, or -1 for all that the process may use.
    progress : bool
        Show a progress bar with the bounds so far.

    Examples
    --------
    >>> median = tukey_median([[0, 0], [3, 0], [0, 3], [1, 2], [90, 90]])
    >>> median.depth, median.optimal
    (2, True)
    >>> tukey_median([[0, 0], [1, 0], [0, 1]]).exact_location
    (Fraction(1, 3), Fraction(1, 3))
    """
    budget = Budget(time_limit, workers, progress)
    sample = merge_rows(read_sample(read_rows(data, "data"), weights, decimal=True))
    with budget:
        best, upper, finished = _deepest(sample, budget)
        budget.show(best.lower, upper)
    if not finished:
        warn_ran_out("point", best.lower, upper)
    location, n = np.array([nearest_float(x) for x in best.location]), sample.total
    return Median(location, best.depth, best.lower, upper, best.lower == upper, best.depth / n, n, (*best.location,))


def _deepest(sample: Sample, budget: Budget) -> tuple[Candidate, int, bool]:
    """The best point, a bound on the depth of any, and whether the time was enough."""
    deadline = budget.deadline.share(_HULL_SHARE)
    cloud = plain_cloud(sample, deadline)
    if cloud is None or not cloud.is_simplex():
        # The search is right in any frame, and only slower in one that the rows do not fill.
        with contextlib.suppress(OutOfTime):
            cloud = spanning_cloud(sample, cloud, deadline)
    deadline.at = budget.deadline.at
    if cloud is None:
        result = run(point_request(sample, sample.rows.row(0)), budget.options())
        return Candidate(sample.rows.row(0), result.lower_bound, result.depth), sample.total, False
    if cloud.is_simplex():
        return _in_simplex(cloud)
    search = Bisection(cloud, budget)
    search.run()
    best = search.result()
    if best.lower < search.upper or cloud.dim > 2:
        return best, search.upper, best.lower == search.upper
    deadline.at = budget.deadline.at
    try:
        return replace(best, location=centroid(exact_region(cloud, best.depth, budget.workers))), best.depth, True
    except OutOfTime:
        return best, best.depth, False


def _in_simplex(cloud: Cloud) -> tuple[Candidate, int, bool]:
    """Each corner of a simplex can be cut off alone, so the deepest points are the face of the heaviest corners."""
    rows, depth = cloud.sample.rows, int(cloud.weights.max())
    first, *others = np.flatnonzero(cloud.weights == depth).tolist()
    total = rows.row(first)
    try:
        for row in others:
            cloud.deadline.check()
            total = [x + y for x, y in zip(total, rows.row(row), strict=True)]
    except OutOfTime:
        return Candidate(rows.row(first), depth, depth), depth, False
    return Candidate([x / (1 + len(others)) for x in total], depth, depth), depth, True
