"""Tell the residuals that are rounding from those that are real scatter.

The default tolerance allows for the worst rounding of every term. Beside a large offset, or in float32, that can
be as large as the noise. A row within it is then on the fit only if there is evidence:

- its residual is negligible beside the spread of the data;
- it is one of the p rows that a fit can always pass through, storing the coefficients explains its residual, and a
  fit that does pass through them has every other row on the same side, so that it is at least as deep;
- or it is in a cluster of rows that agree to within rounding, and lie far closer than the next row.

The tolerance is lowered to just take in those rows.
"""

import math
import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flatdepth._input.types import Floats, Indices

NEGLIGIBLE = 1e-9
# The row after a cluster is this many times as far from the fit, and the chance of such a gap is below the next.
_GAP = 8
_CHANCE = 1e-6
# A cluster stays within this share of the data's spread.
_TIGHT = 1 / 64
# Solving for some residuals leaves at most this share of them.
_SOLVED = 1e-6


class Residuals(NamedTuple):
    """Of one response under one fit, for each distinct row."""

    values: Floats
    error: Floats
    """Of computing them here, in floats."""
    limit: Floats
    """The tolerance before it is lowered."""
    spread: Floats
    """The size of their terms, measured from the centre of the data."""
    storage: Floats
    """What rounding the coefficients to their type, and moving the data, can do to them."""
    scatter: Floats
    """How much rounding can make them differ from row to row."""


def share_of_tolerance(residuals: Residuals, design: Floats) -> float:
    """The factor, at most 1, by which the tolerance takes in only the rows that are on the fit.

    The `design` has a row for each of the p unknowns of the fit, and a column for each residual.
    """
    ratios = np.abs(residuals.values) / residuals.limit
    is_near = np.abs(residuals.values) <= residuals.limit + residuals.error
    near = np.flatnonzero(is_near & (residuals.limit > 0) & np.isfinite(residuals.limit))
    near = near[np.argsort(ratios[near], kind="stable")]
    rows = Residuals(*(field[near] for field in residuals))
    sizes = np.abs(rows.values) - rows.error
    count = _last(sizes <= NEGLIGIBLE * rows.spread)
    stored = int(np.cumprod(sizes[: len(design)] <= rows.storage[: len(design)]).sum())
    count = next((j for j in range(stored, count, -1) if _can_be_met(near[:j], residuals, design)), count)
    if count < len(near):
        beyond = np.min(ratios, where=~is_near & ~np.isnan(ratios), initial=math.inf)
        count = max(count, _cluster(rows, np.append(ratios[near], beyond), count))
    if count == len(near):
        return 1.0
    return min(float(((np.abs(rows.values) + rows.error) / rows.limit)[:count].max(initial=0)) * 1.001, 1.0)


def _can_be_met(rows: Indices, residuals: Residuals, design: Floats) -> bool:
    """Whether the least change of the fit that zeroes these residuals takes it across no other row."""
    values, chosen = residuals.values, design[:, rows].T
    if not np.isfinite(chosen).all():
        return False
    changed = values - np.linalg.lstsq(chosen, values[rows], rcond=None)[0] @ design
    crossed = np.sign(values) * changed < 0
    crossed[rows] = np.abs(changed[rows]) > residuals.error[rows] + _SOLVED * np.abs(values[rows]).max()
    return not crossed.any()


def _cluster(rows: Residuals, ratios: Floats, known: int) -> int:
    """How many of the nearest rows form a cluster. The first `known` are no evidence of one.

    Among scattered residuals, the chance that the j nearest are all g times nearer than the next is g**-j.
    """
    agree = np.abs(rows.values - rows.values[0]) <= rows.scatter + rows.scatter[0]
    is_tight = np.cumprod(agree & (np.abs(rows.values) <= _TIGHT * rows.spread)).astype(np.bool_)
    gaps = ratios[1:] / np.maximum(ratios[:-1], sys.float_info.min)
    evidence = (np.arange(1, len(ratios)) - known) * np.log(gaps)
    return _last(is_tight & (gaps >= _GAP) & (evidence > -math.log(_CHANCE)))


def _last(mask: NDArray[np.bool_]) -> int:
    """The number of items up to the last one that is set."""
    return int(np.flatnonzero(mask)[-1]) + 1 if mask.any() else 0
