"""Keep a time limit that is too short even to prepare a search, which nothing interrupts, on all rows."""

import math

import numpy as np

from flatdepth._data.types import Indices
from flatdepth._fit import linalg
from flatdepth._fit.centring import search_centred
from flatdepth._fit.data import RegressionData, as_data, prepare
from flatdepth._fit.design import Design
from flatdepth._fit.driver import quick_search
from flatdepth._fit.incumbent import Incumbent
from flatdepth._solve.control import Control
from flatdepth._solve.regression import LinearModel

# Preparing takes about this many seconds for each entry, with more for each predictor and for each response beside it;
# for each entry of a column that doubles do not hold; and for each column.
_ENTRY, _PER_PREDICTOR, _PER_RESPONSE, _EXACT_ENTRY, _COLUMN = 3e-7, 1.3e-9, 2e-10, 1.5e-5, 3e-4
# It may take this share of the limit and that many seconds more. A pilot has half as much.
_SHARE, _GRACE = 0.4, 0.04
# A pilot has at least this many rows, and that many for each predictor.
_LEAST_ROWS, _ROWS_PER_PREDICTOR = 200, 2
_FLAT = 1e-13  # of the greatest variance: a direction with less is taken to have none
_SEED = 0


def is_hurried(model: LinearModel, control: Control) -> bool:
    """Whether preparing would take too much of the limit. The sizes tell, so the answer is the same on every run."""
    seconds = len(model.sample.rows) * _seconds_per_row(model) + _COLUMN * (model.k + model.m)
    return seconds > _SHARE * control.time_limit + _GRACE


def fit_pilot(model: LinearModel, control: Control, names: list[str]) -> Incumbent:
    """The quick fit of some rows, with its depth among all."""
    data, affordable = as_data(model), (_SHARE * control.time_limit + _GRACE) / 2 / _seconds_per_row(model)
    size = min(max(math.floor(affordable), _LEAST_ROWS, _ROWS_PER_PREDICTOR * model.k), data.n)
    rows = np.random.default_rng(_SEED).choice(data.n, size, replace=False, shuffle=False)
    pilot = data.some(np.union1d(rows, _rows_beyond(data, rows)))
    brief = control.until(control.deadline.share(_SHARE))
    brief.depth_work = 0  # The depth among these rows is of no use.
    found = search_centred(prepare(pilot.model), brief, lambda rows, part: quick_search(Design(rows), part), names)
    incumbent = Incumbent(data, control, found.best.fit)
    incumbent.cut_short |= control.depth_work == math.inf or control.deadline.has_passed()
    return incumbent


def _rows_beyond(data: RegressionData, rows: Indices) -> Indices:
    """More rows, which fix the coefficients that these leave open, such as that of a rare level."""
    x = data.values[: data.k]
    if len(rows) == data.n or not len(x):
        return rows
    centres = x[:, rows[:1]] * data.has_intercept
    scales = np.abs(x[:, rows] - centres).max(axis=1, keepdims=True)
    scales[scales == 0] = 1
    some = np.nan_to_num((x[:, rows] - centres) / scales)
    sizes, directions = np.linalg.eigh(some @ some.T)
    if not len(unseen := directions.T[sizes <= _FLAT * sizes[-1]] / scales.T):
        return rows
    height = np.random.default_rng(_SEED).normal(size=len(unseen)) @ unseen
    heights = np.nan_to_num(height @ x - height @ centres)
    # Rows of one level share a height, so one row of each height stands for the rest.
    _, others = np.unique(np.round(heights / (np.abs(heights).max() or 1), 9), return_index=True)
    others = others[np.argsort(-np.abs(heights[others]))[: _ROWS_PER_PREDICTOR * data.k]]
    return np.asarray(others[linalg.spanning_columns(np.nan_to_num(unseen @ (x[:, others] - centres)))])


def _seconds_per_row(model: LinearModel) -> float:
    rows, columns = model.sample.rows, model.k + model.m
    entry = _ENTRY + _PER_PREDICTOR * model.k + _PER_RESPONSE * model.m
    return columns * entry + (0 if rows.exact is None else _EXACT_ENTRY * sum(map(rows.has_fractions, range(columns))))
