"""Fits that are quick to find, from which the searches start."""

import numpy as np

from flatdepth._core.deadline import Deadline, OutOfTime
from flatdepth._data.types import Floats
from flatdepth._fit import linalg
from flatdepth._fit.annealing import QuickFitter, work_per_row
from flatdepth._fit.design import Design
from flatdepth._solve.control import Control

# The quick fit takes as many rows as this share of the planned work allows, and may use that share of the time.
_WORK_SHARE, _TIME_SHARE = 0.05, 0.4
# This much work is done however late it is, so that the shortest limit still gives a robust fit.
_ASSURED_WORK = 10_000_000
# It takes at least this many rows for each unknown, and looks for a vertex among that many of the nearest.
_LEAST_ROWS, _NEAR_ROWS = 10, 100
# A row this near to the span of the pinned ones is taken to lie in it.
_LEAST_SQUARE = 1e-14


def quick_fit(design: Design, control: Control) -> tuple[Floats, list[int], bool]:
    """A deep position, the rows that it is meant to pass through, and whether the clock cut the work short."""
    data, each = design.data, work_per_row(design.p, design.data.m)
    affordable = max(_WORK_SHARE * 1e9 * control.planned_seconds, _ASSURED_WORK) / each
    rows, shares = linalg.subsample(data.weights, int(min(max(affordable, _LEAST_ROWS * design.p), data.n)))
    deadline = Deadline() if len(rows) * each <= _ASSURED_WORK else control.deadline.share(_TIME_SHARE)
    if len(rows) < data.n:
        # A sample can miss a rare level, whose coefficient would then stay where it starts.
        missed = np.setdiff1d(design.basis, rows)
        rows, shares = np.append(rows, missed), np.append(shares, data.weights[missed] / data.total)
    a, y = design.a.take(rows, axis=1), design.y.take(rows, axis=1)
    fitter = QuickFitter(a, y, shares / shares.sum(), deadline)
    try:
        position, _ = fitter.fit(fitter.annealer(deadline), shares)
    except OutOfTime:
        return _better_than_unfinished(fitter.origin, a, y, shares), [], True
    if not np.isfinite(position).all():
        return _better_than_unfinished(fitter.origin, a, y, shares), [], False
    try:
        # With one response, moving a fit until it meets a row never lowers its depth.
        return (*_nearby_vertex(design, position, deadline), False) if data.m == 1 else (position, [], False)
    except OutOfTime:
        return position, [], True


def _better_than_unfinished(unfinished: Floats, a: Floats, y: Floats, shares: Floats) -> Floats:
    """A quick fit starts from zero, so early on it is no fit at all. Least squares then has the smaller residuals."""
    positions = [unfinished, linalg.regress(a, y, np.sqrt(shares))]
    units = np.array([linalg.typical(sizes, shares) for sizes in np.abs(y)])[:, None]
    return min(positions, key=lambda b: np.nan_to_num(linalg.lengths((y - b @ a) / units) @ shares, nan=np.inf))


def other_fits(design: Design, position: Floats, deadline: Deadline) -> list[Floats]:
    """Fits near a position that may meet many rows, if there is time, and last, least squares."""
    fits = []
    try:
        deadline.check()
        fits.append(_trimmed(design, position))
        if design.data.m > 1:
            fits.append(design.pinned(*_nearby_vertex(design, position, deadline)))
    except OutOfTime:
        pass
    return [*fits, least_squares(design)]


def least_squares(design: Design) -> Floats:
    """The ordinary fit, of all rows."""
    return design.least_squares(np.arange(design.data.n), design.data.weights / design.data.total)


def _nearby_vertex(design: Design, position: Floats, deadline: Deadline) -> tuple[Floats, list[int]]:
    """Again and again, make the shortest move that meets one more row and keeps those already met."""
    residuals = design.y - position @ design.a
    count = min(_NEAR_ROWS * design.p, design.data.n)
    rows = np.argpartition(linalg.lengths(residuals), count - 1)[:count]
    # Rare levels of a factor may have no row among the nearest, but they have one in the basis.
    rows = np.union1d(rows, design.basis)
    free, residuals, position, pins = design.a[:, rows], residuals[:, rows], position.copy(), []
    for _ in range(design.p):
        deadline.check()
        squares = np.einsum("ij,ij->j", free, free)
        distances = np.where(squares > _LEAST_SQUARE, (residuals**2).sum(axis=0) / squares, np.inf)
        row = np.argmin(distances)
        if not np.isfinite(distances[row]):
            break
        step = free[:, row] / squares[row]
        along = step @ free
        position += residuals[:, row, None] * step
        residuals, free = residuals - residuals[:, row, None] * along, free - free[:, row, None] * along
        pins.append(int(rows[row]))
    return position, pins


def _trimmed(design: Design, position: Floats) -> Floats:
    """Least squares of the half that fits best. It finds a majority that lies on one flat up to rounding."""
    rows, shares = design.rows, design.shares
    distances = np.nan_to_num(linalg.lengths(design.y[:, rows] - position @ design.a[:, rows]) * design.sizes[rows])
    near = distances <= linalg.median(distances, shares)
    return design.least_squares(rows[near], shares[near])
