"""The Tukey median."""

import contextlib
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flatdepth._core.deadline import OutOfTime
from flatdepth._data.arrays import nearest_float
from flatdepth._data.dataset import Dataset
from flatdepth._data.types import Floats
from flatdepth._errors import InputWarning, warn, warn_unproven
from flatdepth._regions.bisection import Bisection, Candidate
from flatdepth._regions.cloud import Cloud, plain_cloud, spanning_cloud
from flatdepth._regions.measured import read_measured
from flatdepth._regions.polygon import centroid
from flatdepth._regions.region import exact_region
from flatdepth._regions.subsample import merge_and_reserve, pilot_if_short_of_time
from flatdepth._solve.build import point_problem
from flatdepth._solve.control import Control
from flatdepth._solve.run import run
from flatdepth._stored.state import Stored

# The share of the time limit that finding the affine hull of flat data may take.
_HULL_SHARE = 0.5
# The share that the median of a pilot sample may take. The rest is for its depth among all rows.
_PILOT_SHARE = 0.25
# That query gets this share of the rest, since its last count cannot be interrupted, and may cost as much as its start.
_QUERY_SHARE = 0.5
# The mean of one or two rows is also their ordinary median.
_LEAST_ROWS_TO_WARN = 3


@dataclass(frozen=True)
class Median(Stored):
    """A deepest point, or the deepest that was found in the time allowed.

    Attributes
    ----------
    location : ndarray, shape (d,)
        The doubles nearest to `exact_location`. Their depth can be lower, since the
        deepest region can be one point that no double hits.
    depth : int
        The Tukey depth of `exact_location`, or an upper bound on it if time ran out or `gap` allowed that.
    lower_bound : int
        Proven for `exact_location`, and otherwise equal to `depth`.
    upper_bound : int
        Proven: no point is deeper.
    optimal : bool
        Whether ``lower_bound == upper_bound``.
    fraction : float
        ``depth / n``.
    n : int
        The total weight of the rows. With weights that are not whole, it and the depths are floats.
    exact_location : tuple of Fraction
    """

    __module__ = "flatdepth"

    location: Floats = field(compare=False)
    depth: Any
    lower_bound: Any
    upper_bound: Any
    optimal: bool
    fraction: float
    n: Any
    exact_location: tuple[Fraction, ...] = field(repr=False)


class Outcome(NamedTuple):
    """How a search ended."""

    best: Candidate
    upper: int
    """No point is deeper."""
    finished: bool
    """Whether the time was enough."""
    averaged: int = 0
    """If the point is just the mean of some rows, their number."""


def tukey_median(
    data: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    gap: float = 0,
    time_limit: float | None = 10.0,
    workers: int = 1,
    progress: bool = False,
    decimal: bool = True,
) -> Median:
    """A point of the greatest Tukey depth, with a proof that none is deeper.

    For data on a line or in a plane it is the centroid of the deepest region. For rows so few that they
    are affinely independent it is their mean, which is not robust, and an `InputWarning` says so.

    Parameters
    ----------
    data : array_like, shape (n, d) or (n,)
    weights : array_like, shape (n,), optional
        Non-negative numbers. Whole ones are the same as repeating or dropping rows.
    gap : float
        Stop once ``upper_bound - lower_bound <= gap * n``. The point is then any that is deep enough.
    time_limit : float or None
        Seconds. If they run out, the result is the best point found, with proven
        bounds, and a `TimeLimitWarning` says so.
    workers : int
        Threads for each depth query, or -1 for all that the process may use.
    progress : bool
        Show a progress bar with the bounds so far.
    decimal : bool
        As for `tukey_depth`.

    Examples
    --------
    >>> median = tukey_median([[0, 0], [3, 0], [0, 3], [1, 2], [90, 90]])
    >>> median.depth, median.optimal
    (2, True)
    >>> tukey_median([[0, 0], [1, 0], [0, 1], [2, 1]]).exact_location
    (Fraction(2, 3), Fraction(1, 3))
    """
    control = Control("the search", time_limit=time_limit, workers=workers, progress=progress, gap=gap)
    measured, _ = read_measured(data, weights, decimal)
    with control.bar():
        best, upper, finished, averaged = _within_time(measured.sample, control)
        control.show_bounds(best.lower, upper)
    total, exact = measured.sample.total, measured.outward(best.location)
    depth, lower, most, n = map(measured.unit.weigh, (best.depth, best.lower, upper, total))
    if not finished:
        warn_unproven("point", lower, most)
    if averaged >= _LEAST_ROWS_TO_WARN:
        message = (
            f"the rows are too few for {len(exact)} columns, so the median is the mean of {averaged} rows, "
            "which one bad row can carry away; use more rows or fewer columns"
        )
        warn(InputWarning(message))
    location = np.array([nearest_float(x) for x in exact])
    return Median(location, depth, lower, most, best.lower == upper, best.depth / total, n, (*exact,))


def _within_time(sample: Dataset, control: Control) -> Outcome:
    """The search on all rows, or if there is no time to sort them, the median of some with its depth among all."""
    pilot = pilot_if_short_of_time(sample, control.deadline)
    if pilot is None:
        return deepest(merge_and_reserve(sample, control.deadline), control)
    brief = control.quiet(deadline=control.deadline.share(_PILOT_SHARE))
    return _unproven(sample, deepest(pilot, brief).best.location, control)


def _unproven(sample: Dataset, location: list[Fraction], control: Control) -> Outcome:
    result = run(point_problem(sample, location), control.share(_QUERY_SHARE).for_depth())
    is_close = 0 < control.slack(sample.total) >= sample.total - result.lower_bound
    return Outcome(Candidate(location, result.lower_bound, result.depth), sample.total, finished=is_close)


def deepest(sample: Dataset, control: Control) -> Outcome:
    """The median of merged rows."""
    deadline = control.deadline.share(_HULL_SHARE)
    cloud = plain_cloud(sample, deadline)
    if cloud is None or not cloud.is_simplex():
        # The search is right in any frame, and only slower in one that the rows do not fill.
        with contextlib.suppress(OutOfTime):
            cloud = spanning_cloud(sample, cloud, deadline)
    deadline.at = control.deadline.at
    if cloud is None:
        return _unproven(sample, sample.rows.row(0), control)
    if cloud.is_simplex():
        return _in_simplex(cloud)
    search = Bisection(cloud, control)
    search.run()
    best = search.result()
    if best.lower < search.upper or cloud.dim > 2:
        return Outcome(best, search.upper, search.is_done())
    deadline.at = control.deadline.at
    try:
        middle = centroid(exact_region(cloud, best.depth, control))
    except OutOfTime:
        return Outcome(best, best.depth, finished=False)
    return Outcome(replace(best, location=middle), best.depth, finished=True)


def _in_simplex(cloud: Cloud) -> Outcome:
    """Each corner of a simplex can be cut off alone, so the deepest points are the face of the heaviest corners."""
    rows, depth = cloud.sample.rows, int(cloud.weights.max())
    first, *others = np.flatnonzero(cloud.weights == depth).tolist()
    total = rows.row(first)
    try:
        for row in others:
            cloud.deadline.check()
            total = [x + y for x, y in zip(total, rows.row(row), strict=True)]
    except OutOfTime:
        return Outcome(Candidate(rows.row(first), depth, depth), depth, finished=False)
    count = 1 + len(others)
    return Outcome(Candidate([x / count for x in total], depth, depth), depth, finished=True, averaged=count)
