"""Whether points are in a depth region, which costs less than their depths."""

from fractions import Fraction

from flatdepth._core.deadline import OutOfTime
from flatdepth._data.exact_matrix import from_fractions
from flatdepth._regions.cloud import Cloud
from flatdepth._regions.integers import Integers
from flatdepth._solve.build import points_problem
from flatdepth._solve.control import Control
from flatdepth._solve.run import run

# Most points that are too shallow show it within this work, in seconds, long before their depth is proven.
_FIRST_TRY = 0.002


def refute(cloud: Cloud, points: list[list[Fraction]], depth: int, control: Control) -> list[Integers | None]:
    """For each point, `None` if it has that depth, and else the normal that points out of a lighter halfspace.

    The points are in the sample's coordinates, and the normals in the cloud's frame. Leaves by `OutOfTime`.
    """
    normals: list[Integers | None] = [None] * len(points)
    waiting, exact = list(range(len(points))), control.for_depth(single_attempt=True)
    stages = [exact] if cloud.dim <= 3 else [exact.part(work_limit=_FIRST_TRY), exact.part(up_to=depth - 1)]
    for stage in stages:
        if not waiting:
            break
        result = run(points_problem(cloud.sample, from_fractions([points[i] for i in waiting])), stage)
        for place, i in enumerate(waiting):
            if result.depth[place] < depth:
                control.deadline.check()
                normals[i] = cloud.normal_of(result.witness[place])
        waiting = [i for place, i in enumerate(waiting) if result.lower_bound[place] < depth <= result.depth[place]]
    if waiting:
        raise OutOfTime
    return normals
