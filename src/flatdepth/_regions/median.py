"""The Tukey median."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flatdepth._core.deadline import OutOfTime
from flatdepth._data.arrays import nearest_float
from flatdepth._data.dataset import Dataset, as_dataset
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.types import Floats
from flatdepth._errors import InputWarning, warn, warn_unproven
from flatdepth._regions.bisection import Bisection, Candidate
from flatdepth._regions.polygon import centroid
from flatdepth._regions.region import exact_region
from flatdepth._regions.standardized import (
    Standardized,
    by_columns,
    counted,
    distinct,
    keep,
    standardize,
    subsample,
    with_time_to_stop,
)
from flatdepth._solve.build import point_problem
from flatdepth._solve.control import Control
from flatdepth._solve.run import run
from flatdepth._stored.state import Stored

_HULL_FRACTION = 0.5  # of the time, for the affine hull of flat data
_SAMPLE_FRACTION = 0.25  # of the time, for the median of a sample
_QUERY_FRACTION = 0.5  # of the time left, for its depth among all rows, whose last count cannot be interrupted
_LEAST_ROWS_TO_WARN = 3  # the mean of one or two rows is also their ordinary median
_MAX_UNITS = 2**43  # up to which a decimal's double over its unit rounds to the right whole number
_LEAST_UNIT = 1e-300  # no unit is given as less, so this one may not divide its column

Steps = tuple[Fraction, Fraction]
"""Of a column whose values are the first of these plus whole multiples of the second."""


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
    data: ArrayLike | Dataset,
    *,
    weights: ArrayLike | None = None,
    gap: float = 0,
    time_limit: float | None = 10.0,
    workers: int = 1,
    progress: bool | None = None,
    decimal: bool = True,
) -> Median:
    """A point of the greatest Tukey depth, with a proof that none is deeper.

    For data on a line or in a plane it is the centroid of the deepest region. For rows so few that they
    are affinely independent it is their mean, which is not robust, and an `InputWarning` says so.

    Parameters
    ----------
    data : array_like of shape (n, d) or (n,), or Dataset
    weights : array_like, shape (n,), optional
        Non-negative numbers. Whole ones are the same as repeating or dropping rows.
    gap : float
        Stop once ``upper_bound - lower_bound <= gap * n``. The point is then any that is deep enough.
    time_limit : float or None
        Seconds. If they run out, the result is the best point found, with proven
        bounds, and a `TimeLimitWarning` says so.
    workers : int
        Threads for each depth query, or -1 for all that the process may use.
    progress : bool, optional
        Whether to show a progress bar with the bounds so far.
        By default one appears after two seconds, in a terminal or a notebook only.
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
    data = as_dataset(data, weights, decimal)
    with control.bar():
        best, upper, finished, averaged = find_median(data, control)
        control.show_bounds(best.lower, upper)
    total, exact = data.total, data.coordinates.outward(best.location)
    depth, lower, most, n = map(data.unit.weigh, (best.depth, best.lower, upper, total))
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


def find_median(data: Dataset, control: Control) -> Outcome:
    """In the dataset's coordinates and counts. The dataset keeps it, unless a limit had a part in it."""
    if control.gap:
        return _in_steps(data, control)
    return keep(data, "median", lambda: _in_steps(data, control), lambda outcome: outcome.finished)


def _in_steps(data: Dataset, control: Control) -> Outcome:
    """Above the plane the search returns the first deepest point that it finds.

    That is the same point in any units only if it starts from the same numbers. So exact columns are counted in steps,
    as those on grids are already.
    """
    d = len(data.rows.decimal)
    if d <= 2 or not data.decimal:
        return _within_time(data, control)
    rows = data.rows.select(range(d))
    steps = {j: found for j in range(d) if (found := _count_steps(rows, j))}
    outcome = _within_time(data.replace(rows=rows) if steps else data, control)
    location = [steps[j][0] + x * steps[j][1] if j in steps else x for j, x in enumerate(outcome.best.location)]
    return outcome._replace(best=replace(outcome.best, location=location))


def _count_steps(rows: ExactMatrix, j: int) -> Steps | None:
    """If a column holds short decimals, or only two values, overwrite each with its steps from the least."""
    column, unit = rows.columns[j], rows.units[j]
    first, last = int(column.argmin()), int(column.argmax())
    low, high = column[first], column[last]
    if low == high or rows.has_fractions(j):
        return None
    if unit > _LEAST_UNIT and max(-low, high) < _MAX_UNITS * unit:
        counts = np.rint(column / unit).astype(np.int64)
        counts -= counts[first]
        counts //= np.gcd.reduce(counts)
    elif ((column == low) | (column == high)).all():
        counts = (column == high).astype(np.int64)
    else:
        return None
    least = rows.fraction(first, j)
    steps = least, (rows.fraction(last, j) - least) / int(counts[last])
    rows.set_column(j, counts.astype(np.float64), 1)
    return steps


def _within_time(data: Dataset, control: Control) -> Outcome:
    """The search on all rows, or if there is no time to sort them, the median of some with its depth among all."""
    sample = subsample(data, control)
    if sample is None:
        return _deepest(distinct(data), with_time_to_stop(control, distinct(data)))
    location = _deepest(distinct(sample), control.share(_SAMPLE_FRACTION).quiet()).best.location
    return _unproven(counted(data), location, control)


def _unproven(data: Dataset, location: list[Fraction], control: Control) -> Outcome:
    result = run(point_problem(data, location), control.share(_QUERY_FRACTION).for_depth())
    is_close = 0 < control.slack(data.total) >= data.total - result.lower_bound
    return Outcome(Candidate(location, result.lower_bound, result.depth), data.total, finished=is_close)


def _deepest(data: Dataset, control: Control) -> Outcome:
    """The median of distinct rows."""
    plain = by_columns(data, control.deadline)
    if plain is not None and plain.is_simplex():
        return _in_simplex(plain)
    try:
        cloud = standardize(data, control.deadline.share(_HULL_FRACTION)).until(control.deadline)
    except OutOfTime:
        if plain is None:
            return _unproven(data, data.rows.row(0), control)
        # The search is right in a frame that the rows do not fill, but it may end at another of the deepest points.
        outcome = _search(plain, control)
        return outcome._replace(finished=outcome.finished and control.gap > 0)
    return _in_simplex(cloud) if cloud.is_simplex() else _search(cloud, control)


def _search(cloud: Standardized, control: Control) -> Outcome:
    """Bisection, and in the plane the centroid of the deepest region."""
    search = Bisection(cloud, control)
    search.run()
    best = search.result()
    if best.lower < search.upper or cloud.dim > 2:
        return Outcome(best, search.upper, search.is_done())
    try:
        middle = centroid(exact_region(cloud, best.depth, control))
    except OutOfTime:
        return Outcome(best, best.depth, finished=False)
    return Outcome(replace(best, location=middle), best.depth, finished=True)


def _in_simplex(cloud: Standardized) -> Outcome:
    """Each corner of a simplex can be cut off alone, so the deepest points are the face of the heaviest corners."""
    rows, depth = cloud.data.rows, int(cloud.weights.max())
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
