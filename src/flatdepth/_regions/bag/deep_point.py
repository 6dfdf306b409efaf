"""A point that is nearly the deepest, in whitened floats and for a set amount of work. Nothing here is proven.

Some directions turn towards the lightest halfspaces at the point, while the point moves away from those.
"""

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.types import Floats, Weights
from flatdepth._regions.bag.heights import Rows, coarsened, lengths, normalised, random_directions

# So many directions are followed, for so many steps, on a sample of so many rows.
_WATCHED, _CENTRE_STEPS, _SAMPLED = 64, 24, 4096
_WEISZFELD_STEPS = 20
# Heights this close are equal but for rounding.
_TIED = 1e-9


def deep_point(points: Floats, weights: Weights, deadline: Deadline) -> tuple[Floats, int | None, int]:
    """A point that is nearly the deepest, the row that it is if it is one, and the least count that was seen there."""
    points = coarsened(points)
    rows = Rows.sample(points, weights, _SAMPLED)
    centre, directions = _spatial_median(rows), random_directions(_WATCHED, points.shape[1])
    for scale in np.geomspace(0.6, 0.15, _CENTRE_STEPS):
        if deadline.has_passed():
            break
        centre = centre + _away_from_light_sides(rows, centre, directions, scale)
        directions = _lighter(rows, centre, directions, scale)
    depth = _least_count(rows, points, weights, centre, directions, deadline)
    # A heavy row is much deeper than any point beside it.
    heaviest = int(np.argmax(weights))
    if weights[heaviest] > weights.min():
        own = _least_count(rows, points, weights, points[heaviest], directions, deadline)
        if own > depth:
            return points[heaviest], heaviest, own
    # A hyperplane through the point and d - 1 rows can be tilted to leave those out of its lighter side.
    most = int(np.sort(weights)[points.shape[1] - 1 :].sum()) // 2
    return centre, None, max(min(depth, most), int(weights.min()))


def _spatial_median(rows: Rows) -> Floats:
    centre = np.zeros(rows.points.shape[1])
    for _ in range(_WEISZFELD_STEPS):
        pulls = rows.weighed(1 / np.maximum(lengths(rows.points - centre), 1e-3))
        centre = pulls @ rows.points / pulls.sum()
    return centre


def _away_from_light_sides(rows: Rows, centre: Floats, directions: Floats, scale: float) -> Floats:
    """A step up a soft minimum of the smoothed shares of the rows in the halfspaces."""
    heights = (directions @ rows.points.T - (directions @ centre)[:, None]) / scale
    shares = rows.weighed(np.clip(heights, -1, 1)).sum(axis=1) / (2 * rows.total) + 0.5
    attention = np.exp((shares.min() - shares) / (0.1 * scale))
    return -scale * (attention * (0.5 - shares)) @ directions / attention.sum()  # type: ignore[no-any-return]


def _lighter(rows: Rows, centre: Floats, directions: Floats, scale: float) -> Floats:
    """Turn each halfspace at the centre away from the rows near its boundary."""
    pull = rows.near_level((directions @ rows.points.T - (directions @ centre)[:, None]) / (2 * scale)) - centre
    pull -= np.einsum("ij,ij->i", pull, directions)[:, None] * directions
    return normalised(directions - scale * pull / np.hypot(lengths(pull), 0.3)[:, None])


def _least_count(
    rows: Rows, points: Floats, weights: Weights, centre: Floats, directions: Floats, deadline: Deadline
) -> int:
    """The weight of a light closed halfspace at a point, so an upper bound on its depth."""
    best, least = directions, np.full(len(directions), np.inf)
    for scale in np.geomspace(0.4, 0.05, _CENTRE_STEPS // 2):
        counts = rows.weighed(directions @ (rows.points - centre).T >= -_TIED).sum(axis=1)
        best, least = np.where((counts < least)[:, None], directions, best), np.minimum(counts, least)
        if deadline.has_passed():
            break
        directions = _lighter(rows, centre, directions, scale)
    offsets = points - centre
    return min(int(weights.sum(where=offsets @ v >= -_TIED)) for v in best[np.argsort(least, kind="stable")[:8]])
