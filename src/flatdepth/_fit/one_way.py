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
from flatdepth._data.types import Floats, Indices, Weights
from flatdepth._fit import queries
from flatdepth._fit.incumbent import IncumbentFit
from flatdepth._fit.queries import rounded
from flatdepth._solve.control import Control
from flatdepth._solve.regression import LinearModel


class _Median(NamedTuple):
    """The least and the greatest of a level's deepest values, and their depth."""

    low: Fraction
    high: Fraction
    depth: int


def fit_one_way(model: LinearModel, control: Control, *, prove: bool) -> IncumbentFit | None:
    """The central fit, or `None` if the regression is not a one-way layout."""
    factor = model.structure if model.m == 1 else None
    if not isinstance(factor, Factor) or factor.numeric:
        return None
    weights, order = model.data.each_weight(), _by_level_and_response(model, factor)
    starts = np.searchsorted(factor.groups[order], np.arange(factor.level_count))
    medians = [_median(model, rows, weights[rows]) for rows in np.split(order, starts)[1:]]
    centre = factor.coefficients([(median.low + median.high) / 2 for median in medians])
    incumbent = IncumbentFit(model, control, _as_fit(model, factor, centre))
    if prove:
        at_origin = int(weights[factor.groups == NO_INTERCEPT].sum())
        incumbent.upper = at_origin + sum(median.depth for median in medians)
        if incumbent.is_optimal():
            with suppress(OutOfTime):
                incumbent.ranges = _ranges(model, factor, medians, centre, control.deadline)
    return incumbent


def _by_level_and_response(model: LinearModel, factor: Factor) -> Indices:
    rows, responses = model.data.rows, queries.values(model)[model.k]
    if rows.has_fractions(model.k):
        responses = np.unique(
            [rows.fraction(row, model.k) for row in range(len(model.data.rows))], return_inverse=True
        )[1]
    return np.lexsort([responses, factor.groups])


def _median(model: LinearModel, rows: Indices, weights: Weights) -> _Median:
    """Of the rows of one level, in the order of their responses. Rows that differ only in a derived column tie."""
    up_to = np.cumsum(weights)
    total = int(up_to[-1])
    middles = np.searchsorted(up_to, [(total + 1) // 2, total // 2 + 1]).tolist()
    low, high = (model.data.rows.fraction(int(rows[i]), model.k) for i in middles)
    below = int(weights[: _count_beyond(model, rows, low, -1)].sum())
    above = int(weights[::-1][: _count_beyond(model, rows[::-1], high, 1)].sum())
    return _Median(low, high, total // 2 if low < high else total - max(below, above))


def _count_beyond(model: LinearModel, rows: Indices, value: Fraction, side: int) -> int:
    """The number of rows on one side of a value. They are the first in the given order."""
    return bisect_left(
        rows.tolist(), True, key=lambda row: side * (model.data.rows.fraction(row, model.k) - value) <= 0
    )


def _ranges(
    model: LinearModel, factor: Factor, medians: list[_Median], centre: list[Fraction], deadline: Deadline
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
    return np.stack([_as_fit(model, factor, end) for end in ends], axis=2)


def _as_fit(model: LinearModel, factor: Factor, coefficients: list[Fraction]) -> Floats:
    fit = np.zeros((1, 1 + model.k))
    fit[:, [0] * model.has_intercept + [1 + j for j in factor.coded]] = rounded([coefficients])
    return fit
