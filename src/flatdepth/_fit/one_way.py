"""The deepest fit of one response to a factor alone, in closed form.

Each level has a fitted value of its own, and a wedge takes either side of each. So the depth is the sum of the
fitted values' depths in their levels, and the medians are deepest. A level has one deepest value, or two that divide
its weight equally. The deepest vertices are all choices of those, and their mean is as deep.
"""

from bisect import bisect_left
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flatdepth._core.deadline import Deadline, OutOfTime
from flatdepth._data.factors import NO_INTERCEPT, Factor
from flatdepth._data.types import Floats, Indices
from flatdepth._fit.data import RegressionData, rounded
from flatdepth._fit.incumbent import Incumbent
from flatdepth._solve.control import Control


class _Median(NamedTuple):
    """The least and the greatest of a level's deepest values, and their depth."""

    low: Fraction
    high: Fraction
    depth: int


def fit_one_way(data: RegressionData, control: Control, *, prove: bool) -> Incumbent | None:
    """The central fit, or `None` if the regression is not a one-way layout."""
    factor = data.model.structure if data.m == 1 else None
    if not isinstance(factor, Factor) or factor.numeric:
        return None
    order = _by_level_and_response(data, factor)
    starts = np.searchsorted(factor.groups[order], np.arange(factor.level_count))
    medians = [_median(data, rows) for rows in np.split(order, starts)[1:]]
    centre = factor.coefficients([(median.low + median.high) / 2 for median in medians])
    incumbent = Incumbent(data, control, _as_fit(data, factor, centre))
    if prove:
        at_origin = int(data.weights[factor.groups == NO_INTERCEPT].sum())
        incumbent.upper = at_origin + sum(median.depth for median in medians)
        if incumbent.is_optimal():
            with suppress(OutOfTime):
                incumbent.ranges = _ranges(data, factor, medians, centre, control.deadline)
    return incumbent


def _by_level_and_response(data: RegressionData, factor: Factor) -> Indices:
    rows, responses = data.sample.rows, data.values[data.k]
    if rows.has_fractions(data.k):
        responses = np.unique([rows.fraction(row, data.k) for row in range(data.n)], return_inverse=True)[1]
    return np.lexsort([responses, factor.groups])


def _median(data: RegressionData, rows: Indices) -> _Median:
    """Of the rows of one level, in the order of their responses. Rows that differ only in a derived column tie."""
    up_to = np.cumsum(data.weights[rows])
    total = int(up_to[-1])
    places = np.searchsorted(up_to, [(total + 1) // 2, total // 2 + 1]).tolist()
    low, high = (data.sample.rows.fraction(int(rows[place]), data.k) for place in places)
    below, above = (_weight_beyond(data, rows[::-side], value, side) for side, value in ((-1, low), (1, high)))
    return _Median(low, high, total // 2 if low < high else total - max(below, above))


def _weight_beyond(data: RegressionData, rows: Indices, value: Fraction, side: int) -> int:
    """The weight of the rows on one side of a value. They are the first in the given order."""
    count = bisect_left(
        rows.tolist(), True, key=lambda row: side * (data.sample.rows.fraction(row, data.k) - value) <= 0
    )
    return int(data.weights[rows[:count]].sum())


def _ranges(
    data: RegressionData, factor: Factor, medians: list[_Median], centre: list[Fraction], deadline: Deadline
) -> Floats:
    """Each level moves each coefficient by a step of its own."""
    reach = [Fraction()] * len(centre)
    for level, median in enumerate(medians):
        if median.low < median.high:
            deadline.check()
            half = (median.high - median.low) / 2
            steps = factor.coefficients([half if other == level else 0 for other in range(len(medians))])
            reach = [total + abs(step) if step else total for total, step in zip(reach, steps, strict=True)]
    ends = ([x + side * most for x, most in zip(centre, reach, strict=True)] for side in (-1, 1))
    return np.stack([_as_fit(data, factor, end) for end in ends], axis=2)


def _as_fit(data: RegressionData, factor: Factor, coefficients: list[Fraction]) -> Floats:
    fit = np.zeros((1, 1 + data.k))
    fit[:, [0] * data.has_intercept + [1 + j for j in factor.coded]] = rounded([coefficients])
    return fit
