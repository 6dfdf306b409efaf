"""Search without the large offsets of the columns, such as those of time stamps, and put them back in the intercept.

Beside such an offset the intercept has too few digits left to tell nearby fits apart. Subtracting it exactly
changes no depth, so the bound of the search holds for the rows as they were given.

Without an intercept the origin is fixed. The rows that lie over it are set aside, since every wedge holds them.

The formula of an explicit `rtol` rewards large terms that cancel, so it only scores the fit that a search has found.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.arrays import nearest_float
from flatdepth._data.offsets import centre_and_spread, large_offsets
from flatdepth._data.types import Floats
from flatdepth._errors import InputWarning, warn
from flatdepth._fit.data import RegressionData, rounded
from flatdepth._fit.incumbent import Incumbent
from flatdepth._solve.control import Control

Offsets = dict[int, Fraction]

# The search leaves this share of the time for scoring its fit in the given rows, and this many times what the
# subtraction took: numbers that no double holds are slow in both.
_SCORING_SHARE = 0.2
_SCORING_COST = 4
# Doubles do not hold a fit if rounding moves it by this share of its typical residual.
_COARSE = 1e-3


def search_centred(
    data: RegressionData, control: Control, search: Callable[[RegressionData, Control], Incumbent], names: list[str]
) -> Incumbent:
    """The outcome of a search, scored in the given rows. A warning calls the columns by their `names`."""
    if data.model.rtol and not data.model.is_searched:
        found = search_centred(RegressionData(replace(data.model, is_searched=True)), _sparing(control), search, names)
        return _scored_again(found, data, control)
    if not data.has_intercept:
        return _search_off_origin(data, control, search)
    began, offsets = time.monotonic(), offsets_to_subtract(data)
    if not offsets:
        return search(data, control)
    centred = RegressionData(data.model.less(offsets))
    if not np.isfinite(centred.values).all():
        return search(data, control)
    deadline = Deadline(control.deadline.share(1 - _SCORING_SHARE).at - _SCORING_COST * (time.monotonic() - began))
    found = search(centred, control.until(deadline))
    fit, errors = _restored(found.best.fit, data, offsets)
    incumbent = Incumbent(data, control, fit)
    incumbent.upper, incumbent.cut_short = found.upper, incumbent.cut_short or found.cut_short
    incumbent.ranges = _restored_ranges(found, data, offsets)
    if incumbent.best.depth < found.best.lower or _is_coarse(errors, found):
        warn(InputWarning(_advice(offsets, names)))
    return incumbent


def _search_off_origin(
    data: RegressionData, control: Control, search: Callable[[RegressionData, Control], Incumbent]
) -> Incumbent:
    others = np.flatnonzero(~data.at_origin())
    if len(others) == data.n:
        return search(data, control)
    if not len(others):
        incumbent = Incumbent(data, control, np.zeros((data.m, 1 + data.k)))
        incumbent.ranges = np.zeros((data.m, 1 + data.k, 2))
        return incumbent
    return _scored_again(search(data.some(others), _sparing(control)), data, control)


def _sparing(control: Control) -> Control:
    """The budget of a search whose fit is scored again."""
    return control.until(control.deadline.share(1 - _SCORING_SHARE))


def _scored_again(found: Incumbent, data: RegressionData, control: Control) -> Incumbent:
    """The same fit under another tolerance, or with more rows, which every wedge holds."""
    incumbent = Incumbent(data, control, found.best.fit)
    incumbent.upper, incumbent.ranges = found.upper + data.total - found.data.total, found.ranges
    incumbent.cut_short |= found.cut_short
    return incumbent


def offsets_to_subtract(data: RegressionData) -> Offsets:
    """None without an intercept, nor where the tolerance is its plain formula, since that depends on them."""
    model = data.model
    if not model.has_intercept or (model.rtol and not model.is_searched):
        return {}
    return large_offsets(data.sample)


def _restored(centred: Floats, data: RegressionData, offsets: Offsets) -> tuple[Floats, Floats]:
    """The same fit of the given rows, and by how much each intercept had to be rounded."""
    exact = [
        Fraction(intercept) + offsets.get(data.k + i, 0) - sum(slopes[j] * x for j, x in offsets.items() if j < data.k)
        for i, (intercept, slopes) in enumerate(zip(centred[:, 0].tolist(), data.read_slopes(centred), strict=True))
    ]
    fit = centred.copy()
    fit[:, 0] = rounded([exact])[0]
    if not np.isfinite(fit).all():
        return fit, np.full(data.m, np.inf)
    return fit, np.array([nearest_float(abs(x - Fraction(y))) for x, y in zip(exact, fit[:, 0].tolist(), strict=True)])


def _restored_ranges(found: Incumbent, data: RegressionData, offsets: Offsets) -> Floats | None:
    """An offset of a predictor mixes its slope into the intercept, whose range then takes the vertices themselves."""
    if found.vertices is not None:
        x = [nearest_float(offsets.get(j, Fraction())) for j in range(data.k)]
        intercepts = found.vertices[:, 0] - found.vertices[:, 1:] @ x
        ends = found.vertices[[intercepts.argmin(), intercepts.argmax()], None]
    elif found.ranges is not None and (min(offsets) >= data.k or not np.diff(found.ranges[:, 1:]).any()):
        ends = np.moveaxis(found.ranges, 2, 0)
    else:
        return None
    assert found.ranges is not None
    ranges = found.ranges.copy()
    ranges[:, 0] = np.column_stack([_restored(end, data, offsets)[0][:, 0] for end in ends])
    return ranges


def _is_coarse(errors: Floats, found: Incumbent) -> bool:
    """Whether rounding the intercepts matters beside the residuals. It does not where most of those are rounding."""
    data, fit = found.data, found.best.fit
    residuals = data.values[data.k :] - fit[:, 1:] @ data.values[: data.k] - fit[:, :1]
    typical = np.array([centre_and_spread(each, data.weights, 0.0)[1] for each in residuals])
    return 2 * found.best.on_fit <= data.total and bool((errors > _COARSE * typical).any())


def _advice(offsets: Offsets, names: list[str]) -> str:
    steps = [f"{x if x.denominator == 1 else float(x)} from {names[j]}" for j, x in offsets.items()]
    return (
        "the fit needs more digits than its intercept can hold, so its depth and its predictions suffer; "
        f"subtract {' and '.join(steps)}, and fit again"
    )
