"""Turn directions into facets of the bag, in floats and for many rays at once. They only guide `rays`."""

import numpy as np
from numpy.typing import NDArray

from flatdepth._core.deadline import Deadline
from flatdepth._data.types import Floats
from flatdepth._regions.bag.heights import Rows, largest, normalised

# The simplex method starts from a cross-polytope of this size around the centre.
_SEED = 1e-6
_TOLERANCE = 1e-12
_PIVOTS_PER_COLUMN = 12
_MOST_ROUNDS = 6


def polish(rows: Rows, depth: int, rays: Floats, normals: Floats, deadline: Deadline) -> Floats:
    """Normals that are at least as good for the unit `rays`. The rows are offsets from the centre.

    The rows within the width along a normal have a hull that holds the bag. The facet by which the ray leaves that
    hull has a better normal, within whose width lie other rows, and so on. In each round a ray takes the best of
    the normals that any ray has found.
    """
    normals, moving = normalised(normals), np.arange(len(rays))
    ratios = np.zeros(len(rays))
    trials = normals
    for _ in range(_MOST_ROUNDS):
        deadline.check()
        heights = trials @ rows.points.T
        widths = largest(heights, rows.weights, depth)
        shown = rays[moving] @ trials.T / np.maximum(widths, _TOLERANCE)
        best = shown.argmax(axis=1)
        found, trials, heights, widths = shown.max(axis=1), trials[best], heights[best], widths[best]
        is_better = found > ratios[moving] * (1 + _TOLERANCE)
        if not len(moving := moving[is_better]):
            break
        normals[moving], ratios[moving] = trials[is_better], found[is_better]
        within = _within(heights[is_better], widths[is_better], rows, depth)
        trials = normalised(_exit_facets(rows.points, within, rays[moving]))
    return normals


def _within(heights: Floats, widths: Floats, rows: Rows, depth: int) -> NDArray[np.bool_]:
    """Leave out the rows beyond the width, and those on it for which there is room, so that a facet can turn."""
    slack = _TOLERANCE * (1 + np.abs(widths))[:, None]
    beyond, level = heights > widths[:, None] + slack, np.abs(heights - widths[:, None]) <= slack
    room = depth - 1 - rows.weighed(beyond).sum(axis=1)
    return np.asarray(~(beyond | (level & (np.cumsum(rows.weighed(level), axis=1) <= room[:, None]))))


def _exit_facets(points: Floats, within: NDArray[np.bool_], rays: Floats) -> Floats:
    """Write each ray as the least sum of positive multiples of its points. The dual solution is the facet's normal."""
    count, dim = rays.shape
    inverses = np.eye(dim) * np.where(rays < 0, -1 / _SEED, 1 / _SEED)[:, None]
    bases = np.eye(dim) * np.where(rays < 0, -_SEED, _SEED)[:, None]
    normals, moving = np.zeros((count, dim)), np.arange(count)
    for _ in range(_PIVOTS_PER_COLUMN * dim):
        normals[moving] = inverses.sum(axis=1)
        heights = normals[moving] @ points.T
        heights *= within[moving]
        entering = heights.argmax(axis=1)
        rates = np.einsum("ijk,ik->ij", inverses, points[entering])
        is_open = rates.sum(axis=1) > 1 + _TOLERANCE * np.abs(normals[moving]).sum(axis=1)
        if not is_open.any():
            break
        moving, inverses, entering, rates = moving[is_open], inverses[is_open], entering[is_open], rates[is_open]
        amounts = np.maximum(np.einsum("ijk,ik->ij", inverses, rays[moving]), 0)
        can_leave = rates > 1e-9 * np.abs(rates).max(axis=1, keepdims=True)
        leaving = np.divide(amounts, rates, out=np.full(rates.shape, np.inf), where=can_leave).argmin(axis=1)
        bases[moving, :, leaving] = points[entering]
        try:
            inverses = np.linalg.inv(bases[moving])
        except np.linalg.LinAlgError:
            break
    return np.nan_to_num(normals, posinf=0, neginf=0)
