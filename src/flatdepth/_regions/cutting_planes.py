"""Halfspaces that hold every point of a given depth, the target.

Such a point lies in every closed halfspace whose complement holds a weight below the target.
"""

import math

import numpy as np

from flatdepth._data.rational import as_integers
from flatdepth._data.types import Floats, Indices
from flatdepth._regions.cloud import Cloud
from flatdepth._regions.integers import Integers, find_violated
from flatdepth._regions.lp import LinearProgram

NORMAL_BITS = 30
"""The length of a `Direction`'s normal. Short normals keep the numbers of a linear program short."""

_SAMPLED = 256


class Direction:
    """A short normal, and how far along it the points of each target from `first` to `last` have to lie."""

    __slots__ = ("_heights", "_ranks", "normal", "spread")

    def __init__(self, cloud: Cloud, towards: Floats, first: int, last: int) -> None:
        normal = np.rint(towards * (2.0**NORMAL_BITS / np.abs(towards).max()))
        heights = cloud.heights(normal).low
        self.normal: Integers = normal.astype(np.int64).tolist()
        self._heights, self._ranks = cloud.ranked(heights, first, last)
        # Slack measured against the rows' own spread does not depend on the frame.
        some = np.sort(heights[:_SAMPLED])
        spread = int(some[3 * len(some) // 4] - some[len(some) // 4])
        self.spread = spread if spread >> NORMAL_BITS // 3 else 1 << NORMAL_BITS

    def cut(self, target: int) -> Integers:
        """The halfspace, with its offset rounded outwards."""
        return [-math.floor(self._heights[self._ranks.searchsorted(target)]), *self.normal]


def separating_facet(cloud: Cloud, point: Integers, normal: Integers, target: int) -> Integers:
    """An exact cut that removes a point, given the normal of a halfspace that shows it to be shallower than `target`.

    The rows furthest along the normal have a hull that holds the target, and not the point. The cut is the facet by
    which a segment from the point enters that hull. There are finitely many facets, so cutting comes to an end.
    """
    rows = cloud.beyond(normal, target)
    cloud.deadline.check()
    floats, radius = cloud.floats.T.take(rows, axis=1).T, cloud.radius[rows]
    # The unknowns are the cut's entries: make it least at the inner point, while it is -1 at the outer one.
    program = LinearProgram([0, *_inner_point(cloud, rows)], cloud.deadline)
    violated: Integers | None = [-1, *(-x for x in point)]
    while violated is not None:
        if not program.add(violated):
            raise AssertionError("a witness did not separate its point from the deeper rows")
        row = find_violated(program.vertex[1:], floats, radius, lambda i: cloud.point(int(rows[i])), cloud.deadline)
        violated = None if row is None else [0, *row]
    return as_integers(program.vertex[1:])


def _inner_point(cloud: Cloud, rows: Indices) -> Integers:
    """A point well inside the hull of some rows: a positive combination of a few that are not outliers."""
    some = rows[: 4 * cloud.dim]
    chosen = some[np.argsort(cloud.radius[some], kind="stable")[: (3 * len(some) + 3) // 4]]
    points = [cloud.point(row) for row in chosen.tolist()]
    longest = max(point[0] for point in points).bit_length()
    evened = [[x << (longest - point[0].bit_length()) for x in point] for point in points]
    return [sum(column) for column in zip(*evened, strict=True)]
