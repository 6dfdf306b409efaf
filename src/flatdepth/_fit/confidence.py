"""Exact confidence intervals and bands: ranges over all the fits that `depth_test` does not reject."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from flatdepth._data.arrays import nearest_float, read_array
from flatdepth._data.fit import Fit
from flatdepth._data.options import read_count, read_flag, read_rng
from flatdepth._data.shapes import as_rows, check_same_rows, read_rows
from flatdepth._data.types import Floats
from flatdepth._depth_test import least_accepted_depth
from flatdepth._errors import warn_out_of_time
from flatdepth._fit.centring import offsets_to_subtract
from flatdepth._fit.data import RegressionData, prepare
from flatdepth._fit.ranges import Ranges, find_ranges
from flatdepth._solve.control import Control
from flatdepth._solve.regression import LinearModel, read_regression

# The share of the time that the resamples may take.
_RESAMPLE_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class ExactRanges:
    """The range of each function over the fits of at least a given depth."""

    bounds: Floats
    """Of shape (q, 2). Both ends are infinite for a function that is unbounded, and all are NaN if `empty`."""
    depth: float
    """That depth, in the caller's weights."""
    empty: bool
    """Whether it is proven that no fit is so deep."""
    complete: bool
    """If not, the bounds may be too wide."""


def exact_ranges(
    X: ArrayLike,
    y: ArrayLike,
    functions: ArrayLike,
    *,
    alpha: float = 0.05,
    depth: float | None = None,
    fit: Fit | None = None,
    fit_intercept: bool = True,
    weights: ArrayLike | None = None,
    n_resamples: int = 999,
    rng: "np.random.Generator | int | None" = 0,
    time_limit: float | None = 60.0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> ExactRanges:
    """The ranges of linear functions of the coefficients of one response, which hold together with chance 1 - alpha.

    Each row of `functions` has the factor of the intercept, if there is one, and then those of the slopes. A `depth`
    takes the place of the least that `depth_test` accepts. The bound of the deepest `fit` can show at once that
    no fit has it. If that fit has it, the ranges hold its values whatever the rounding.
    """
    control = Control("the search", workers=workers, executor=executor, time_limit=time_limit, progress=progress)
    generator = read_rng(rng)
    model = _read_model(X, y, weights, intercept=read_flag(fit_intercept, "fit_intercept"))
    factors, unit, count = _read_functions(functions, model), model.sample.unit, read_count(n_resamples, "n_resamples")
    control.unit = unit
    if depth is not None:
        least, is_cut = unit.at_least(depth), False
    elif 0 < alpha < 1:
        least, is_cut = least_accepted_depth(model, alpha, count, generator, control.share(_RESAMPLE_SHARE))
    else:
        raise ValueError(f"alpha is {alpha!r}; expected a number between 0 and 1")
    if fit is not None and fit.upper_bound < unit.weigh(least):
        ranges = Ranges(np.full((len(factors), 2), np.nan), complete=True)
    else:
        with control.bar(), np.errstate(all="ignore"):
            ranges = _centred_ranges(prepare(model), least, factors, control, generator)
        if fit is not None and fit.lower_bound >= unit.weigh(least):
            ranges = replace(ranges, bounds=_holding(ranges.bounds, factors @ np.append(fit.intercept or 0, fit.coef)))
    if ranges.ran_out:
        warn_out_of_time("the exact ranges are valid, but may be too wide; allow more time")
    elif is_cut:
        warn_out_of_time(f"not all {count} resamples were made; the exact ranges are valid for those that were")
    is_empty = bool(len(factors)) and math.isnan(ranges.bounds[0, 0])
    return ExactRanges(ranges.bounds + 0.0, unit.weigh(least), is_empty, ranges.complete and not is_cut)


def _holding(bounds: Floats, values: Floats) -> Floats:
    """Widened to some values that only rounding can have put outside."""
    return np.column_stack([np.fmin(bounds[:, 0], values), np.fmax(bounds[:, 1], values)])


def _read_model(X: ArrayLike, y: ArrayLike, weights: object, *, intercept: bool) -> LinearModel:
    predictors, responses = read_rows(X, "X", least_columns=0 if intercept else 1), as_rows(read_array(y, "y"))
    check_same_rows(predictors, responses)
    if responses.shape[1] != 1:
        raise ValueError(f"y has {responses.shape[1]} columns; exact intervals are for one response")
    return read_regression(predictors, responses, weights, None, intercept=intercept, decimal=True)


def _read_functions(functions: ArrayLike, model: LinearModel) -> Floats:
    """With a factor for the intercept, which is zero if there is none."""
    factors, width = read_array(functions, "functions").floats(), model.has_intercept + model.k
    if factors.ndim != 2 or factors.shape[1] != width:
        raise ValueError(f"functions has shape {factors.shape}; expected (q, {width}), a factor for each coefficient")
    return np.pad(factors, [(0, 0), (1 + model.k - width, 0)])


def _centred_ranges(
    data: RegressionData, depth: int, functions: Floats, control: Control, rng: np.random.Generator
) -> Ranges:
    """Found without the large offsets of the columns, as a deepest fit is."""
    offsets = offsets_to_subtract(data)
    if not offsets or not np.isfinite((centred := RegressionData(data.model.less(offsets))).values).all():
        return find_ranges(data, depth, functions, control, rng)
    *x, y = (nearest_float(offsets.get(j, Fraction())) for j in range(data.k + 1))
    ranges = find_ranges(centred, depth, functions - functions[:, :1] * [0, *x], control, rng)
    return replace(ranges, bounds=ranges.bounds + functions[:, :1] * y)
