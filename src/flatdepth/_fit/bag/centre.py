"""One of the deepest points, chosen so that an affine map of the data carries it along."""

from fractions import Fraction

import numpy as np

from flatdepth._exact.rational import as_integers, dot
from flatdepth._fit.bag.whitening import Whitening
from flatdepth._fit.budget import Budget
from flatdepth._fit.tukey.cloud import Cloud
from flatdepth._fit.tukey.cutting_planes import NORMAL_BITS, Direction, separating_facet
from flatdepth._fit.tukey.integers import Integers
from flatdepth._fit.tukey.lp import LinearProgram
from flatdepth._fit.tukey.median import deepest
from flatdepth._query.build import point_request
from flatdepth._query.run import run
from flatdepth._query.witness import Witness
from flatdepth._runtime.deadline import OutOfTime

# A centre is rounded to this many binary places of the frame, if that leaves it as deep.
_PLACES = 60


def exact_centre(cloud: Cloud, whitening: Whitening, budget: Budget) -> tuple[list[Fraction], int]:
    """A Tukey median in the sample's coordinates, and its depth. Leaves by `OutOfTime`.

    Where `tukey_median` gives the centroid of the deepest region, it is that. Elsewhere it is the mean of the
    vertices at which that region ends along the whitened axes. Rounding in those axes does not change the vertices.
    """
    best, _, finished, _ = deepest(cloud.sample, budget)
    if not finished:
        raise OutOfTime
    location = best.location
    if cloud.dim > 2 and len(cloud.weights) > cloud.dim + 1:
        region = _Region(cloud, best.depth, budget)
        ends = [region.end(sign * axis) for axis in whitening.matrix.T for sign in (1, -1)]
        location = [sum(column, Fraction()) / len(ends) for column in zip(*ends, strict=True)]
    point = cloud.frame.inward(location)
    if point[0] >> _PLACES:
        # Its numbers enter every query, so they should be short.
        short = cloud.frame.outward([1 << _PLACES, *((x << _PLACES) // point[0] for x in point[1:])])
        if _witness_against(cloud, short, best.depth, budget) is None:
            return short, best.depth
    return location, best.depth


def _witness_against(cloud: Cloud, location: list[Fraction], depth: int, budget: Budget) -> Witness | None:
    """A halfspace that shows a point to be shallower than `depth`, if it is."""
    result = run(point_request(cloud.sample, location), budget.options(), rounds=False)
    if result.lower_bound < depth <= result.depth:
        raise OutOfTime
    return result.witness if result.depth < depth else None  # type: ignore[no-any-return]


class _Region:
    """A depth region that is not empty, known by the cuts found so far."""

    def __init__(self, cloud: Cloud, depth: int, budget: Budget) -> None:
        self._cloud, self._depth, self._budget = cloud, depth, budget
        axes = np.eye(cloud.dim)
        self._cuts = [Direction(cloud, axis, depth, depth).cut(depth) for axis in (*axes, *-axes)]
        self._deep: set[tuple[int, ...]] = set()

    def end(self, direction: np.ndarray) -> list[Fraction]:
        """The vertex that is least along a direction."""
        cloud = self._cloud
        normal: Integers = (
            np.rint(direction * (2.0 ** (NORMAL_BITS + 20) / np.abs(direction).max())).astype(np.int64).tolist()
        )
        # The program takes its objective as a constraint too, so that is set beyond every row.
        offset = 2 * int(np.abs(cloud.floats).max() + 1) * sum(map(abs, normal))
        program = LinearProgram([offset, *normal], cloud.deadline)
        while True:
            while (cut := self._most_violated(program.vertex)) is not None:
                if not program.add(cut):
                    raise AssertionError("the deepest region is empty")
            vertex = as_integers(program.vertex)
            location = cloud.frame.outward(vertex)
            if tuple(vertex) in self._deep:
                return location
            if (witness := _witness_against(cloud, location, self._depth, self._budget)) is None:
                self._deep.add(tuple(vertex))
            else:
                self._cuts.append(separating_facet(cloud, vertex, cloud.normal_of(witness), self._depth))

    def _most_violated(self, vertex: Integers) -> Integers | None:
        violated = [(value // max(map(abs, cut[1:])), cut) for cut in self._cuts if (value := dot(cut, vertex)) < 0]
        return min(violated)[1] if violated else None
