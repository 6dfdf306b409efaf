"""Tell the residuals that are rounding from those that are real scatter.

The formula of the tolerance allows for the worst rounding of every term. Beside a large offset, in float32, or where
large terms cancel, that can be as large as the noise. So a row within it is on the fit only if there is evidence:

- its residual is negligible beside the other residuals, and beside the spread of the response;
- storing the coefficients explains its residual, which is small beside the others;
- or it is in a cluster of rows that lie far closer to the fit than the next row.

In the last two cases a nearby fit has to pass through those rows, with every other row on the same side. The depth is
then that fit's, so no search gains by the tolerance. It is lowered to just take in those rows.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from flatdepth._data.kernels import HARMLESS, NEGLIGIBLE
from flatdepth._data.types import Floats, Indices, Mask

_SMALL = 1 / 64  # of the response's spread, or of the typical residual: no larger residual is ever zero
_GAP = 8  # the least ratio between the row after a cluster and the last row in it
_CHANCE = 1e-6  # that scattered residuals leave such a gap
_SOLVED = 1e-6  # of some residuals: what solving for them may leave
_ATTEMPTS = 4  # sets of rows that are tried for each kind of evidence


class Residuals(NamedTuple):
    """Of one response under one fit, for each distinct row."""

    values: Floats
    error: Floats
    """Of computing them here, in floats."""
    limit: Floats
    """The tolerance before it is lowered."""
    spread: Floats
    """The response's distance from its median, plus the median of those distances."""
    storage: Floats
    """What rounding the coefficients to their type, and moving the data, can do to them."""
    noise: Floats
    """What the rounding of the data can do to them."""
    slack: Floats
    """The `error`, as far as it may hide that rows are on no common fit."""


def share_of_tolerance(residuals: Residuals, design: Floats) -> float:
    """The factor, at most 1, by which the tolerance takes in only the rows that are on the fit.

    The `design` has a row for each of the p unknowns of the fit, and a column for each residual.
    """
    sizes, limit = np.abs(residuals.values), residuals.limit
    ratios = sizes / limit
    near = np.flatnonzero((sizes <= limit + residuals.error) & (limit > 0) & np.isfinite(limit))
    near = near[np.argsort(ratios[near], kind="stable")]
    count = _count_on_fit(near, residuals, design)
    if count == len(near):
        return 1.0
    on, off = near[:count], near[count:]
    needed = 1.001 * ((sizes + residuals.error) / limit)[on].max(initial=0)
    # Where floats cannot part the two sets, rows on the fit are given up rather than others taken in.
    allowed = (np.maximum(sizes - residuals.error, HARMLESS * residuals.spread) / limit)[off].min()
    return float(min(needed, 0.999 * allowed, 1))


def _count_on_fit(near: Indices, residuals: Residuals, design: Floats) -> int:
    """How many of the rows within the tolerance are on the fit. The nearest come first."""
    rows, p = Residuals(*(field[near] for field in residuals)), len(design)
    sizes = np.minimum(np.abs(rows.values) + rows.error, rows.limit)
    is_stored = np.abs(rows.values) - rows.slack <= rows.storage
    if (is_stored & (sizes <= NEGLIGIBLE * rows.spread)).all():
        return len(near)
    scale = np.minimum(rows.spread, _scatter(residuals.values, p))
    count = _leading((rows.limit <= HARMLESS * rows.spread) | (sizes <= NEGLIGIBLE * scale))
    stored = _leading(is_stored & (sizes <= _SMALL * scale))
    for j in [stored, *range(min(stored - 1, p), 0, -1)][:_ATTEMPTS]:
        if j > count and _can_be_met(near[:j], residuals, design, 0):
            count = j
    small = _leading(sizes <= _SMALL * rows.spread)
    for j in _clusters(near, residuals, count, small)[::-1][:_ATTEMPTS]:
        if _can_be_met(near[:j], residuals, design, rows.noise[:j]):
            return j
    return count


def _scatter(values: Floats, unknowns: int) -> float:
    """The median size of the residuals, without those that a fit can always make zero."""
    middle = (len(values) + unknowns) // 2
    return float(np.partition(np.abs(values), middle)[middle]) if unknowns < len(values) else math.inf


def _clusters(near: Indices, residuals: Residuals, known: int, most: int) -> list[int]:
    """Each number of nearest rows, up to `most`, after which there is a gap. The first `known` are no evidence.

    Among scattered residuals, the chance that the j nearest are all g times nearer than the next is g**-j.
    """
    ratios = np.abs(residuals.values) / residuals.limit
    beyond = np.delete(ratios, near)
    ratios = np.append(ratios[near], np.min(beyond, where=~np.isnan(beyond), initial=math.inf))[: most + 1]
    gaps = ratios[1:] / np.maximum(ratios[:-1], sys.float_info.min)
    evidence = (np.arange(1, len(ratios)) - known) * np.log(gaps)
    return list((np.flatnonzero((gaps >= _GAP) & (evidence > -math.log(_CHANCE))) + 1).tolist())


def _can_be_met(rows: Indices, residuals: Residuals, design: Floats, noise: Floats | float) -> bool:
    """Whether the least change of the fit that zeroes these residuals, up to `noise`, takes it across no other row."""
    values, slack = residuals.values, residuals.slack[rows] + noise
    slack = slack + np.median(slack) + _SOLVED * np.abs(values[rows]).max()
    weights = slack.min() / slack if slack.all() else np.ones(len(rows))
    chosen = (design[:, rows] * weights).T
    if not np.isfinite(chosen).all():
        return False
    changed = values - np.linalg.lstsq(chosen, values[rows] * weights, rcond=None)[0] @ design
    crossed = np.sign(values) * changed < 0
    crossed[rows] = np.abs(changed[rows]) > slack
    return not crossed.any()


def _leading(mask: Mask) -> int:
    """The number of items before the first that is not set."""
    return len(mask) if mask.all() else int(mask.argmin())
