"""Halfspaces that hold every point of a given depth, the target.

Such a point lies in every closed halfspace whose complement holds a weight below the target.
"""

import math
from fractions import Fraction

import numpy as np

from flatdepth._core.deadline import OutOfTime
from flatdepth._data.exact_matrix import from_fractions
from flatdepth._data.rational import as_integers
from flatdepth._data.types import Floats, Indices
from flatdepth._regions.lp import Integers, LinearProgram, find_violated
from flatdepth._regions.standardized import Standardized
from flatdepth._solve.build import points_problem
from flatdepth._solve.control import Control
from flatdepth._solve.run import run

NORMAL_BITS = 30
"""The length of a `Direction`'s normal. Short normals keep the numbers of a linear program short."""

_SPREAD_ROWS = 256  # that give the spread along a direction

# Most points that are too shallow show it long before their depth is proven.
_FIRST_TRY = 0.002  # seconds of counted work


class Direction:
    """A short normal, and how far along it the points of each target from `first` to `last` have to lie."""

    __slots__ = ("_heights", "_ranks", "normal", "spread")

    def __init__(self, cloud: Standardized, towards: Floats, first: int, last: int) -> None:
        normal = np.rint(towards * (2.0**NORMAL_BITS / np.abs(towards).max()))
        heights = cloud.heights(normal).low
        self.normal: Integers = normal.astype(np.int64).tolist()
        self._heights, self._ranks = cloud.ranked(heights, first, last)
        # Slack measured against the rows' own spread does not depend on the frame.
        some = np.sort(heights[:_SPREAD_ROWS])
        spread = int(some[3 * len(some) // 4] - some[len(some) // 4])
        self.spread = spread if spread >> NORMAL_BITS // 3 else 1 << NORMAL_BITS

    def cut(self, target: int) -> Integers:
        """The halfspace, with its offset rounded outwards."""
        return [-math.floor(self._heights[self._ranks.searchsorted(target)]), *self.normal]


def separating_facet(cloud: Standardized, point: Integers, normal: Integers, target: int) -> Integers:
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


def _inner_point(cloud: Standardized, rows: Indices) -> Integers:
    """A point well inside the hull of some rows: a positive combination of a few that are not outliers."""
    some = rows[: 4 * cloud.dim]
    chosen = some[np.argsort(cloud.radius[some], kind="stable")[: (3 * len(some) + 3) // 4]]
    points = [cloud.point(row) for row in chosen.tolist()]
    longest = max(point[0] for point in points).bit_length()
    evened = [[x << (longest - point[0].bit_length()) for x in point] for point in points]
    return [sum(column) for column in zip(*evened, strict=True)]


def refute(cloud: Standardized, points: list[list[Fraction]], depth: int, control: Control) -> list[Integers | None]:
    """For each point, `None` if it has that depth, and else the normal that points out of a lighter halfspace.

    The points are in the dataset's coordinates, and the normals in the cloud's frame. Leaves by `OutOfTime`.
    """
    normals: list[Integers | None] = [None] * len(points)
    waiting, exact = list(range(len(points))), control.for_depth(single_attempt=True)
    stages = [exact] if cloud.dim <= 3 else [exact.part(work_limit=_FIRST_TRY), exact.part(up_to=depth - 1)]
    for stage in stages:
        if not waiting:
            break
        result = run(points_problem(cloud.data, from_fractions([points[i] for i in waiting])), stage)
        for place, i in enumerate(waiting):
            if result.depth[place] < depth:
                control.deadline.check()
                normals[i] = cloud.normal_of(result.witness[place])
        waiting = [i for place, i in enumerate(waiting) if result.lower_bound[place] < depth <= result.depth[place]]
    if waiting:
        raise OutOfTime
    return normals
