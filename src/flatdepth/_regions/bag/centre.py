"""One of the deepest points, chosen so that an affine map of the data carries it along."""

from fractions import Fraction

import numpy as np

from flatdepth._core.deadline import OutOfTime
from flatdepth._data.rational import as_integers, dot, null_space
from flatdepth._data.types import Floats
from flatdepth._regions.bag.heights import normalised
from flatdepth._regions.bag.membership import refute
from flatdepth._regions.bag.whitening import Whitening
from flatdepth._regions.cloud import Cloud
from flatdepth._regions.cutting_planes import Direction, separating_facet
from flatdepth._regions.integers import Integers, to_floats
from flatdepth._regions.lp import LinearProgram
from flatdepth._regions.median import deepest
from flatdepth._solve.control import Control

# A centre is rounded to this many binary places of the frame, if that leaves it as deep.
_PLACES = 60
# A direction that is normal to a face is tilted by this much, so that rounding does not choose among its vertices.
_TILT = 1e-4


def exact_centre(cloud: Cloud, whitening: Whitening, control: Control) -> tuple[list[Fraction], int]:
    """A Tukey median in the sample's coordinates, and its depth. Leaves by `OutOfTime`.

    Where `tukey_median` gives the centroid of the deepest region, it is that. Elsewhere it is the mean of
    some vertices that span that region.
    """
    best, _, finished, _ = deepest(cloud.sample, control)
    if not finished:
        raise OutOfTime
    location = best.location
    if cloud.dim > 2 and len(cloud.weights) > cloud.dim + 1:
        ends = _spanning_ends(cloud, _Region(cloud, best.depth, control), whitening.matrix)
        location = [sum(column, Fraction()) / len(ends) for column in zip(*ends, strict=True)]
    point = cloud.frame.inward(location)
    if point[0] >> _PLACES:
        # Its numbers enter every query, so they should be short.
        short = cloud.frame.outward([1 << _PLACES, *((x << _PLACES) // point[0] for x in point[1:])])
        if refute(cloud, [short], best.depth, control) == [None]:
            return short, best.depth
    return location, best.depth


def _spanning_ends(cloud: Cloud, region: "_Region", matrix: Floats) -> list[list[Fraction]]:
    """Both ends along each whitened axis in turn, less its part along the span of the ends so far.

    Rounding in the axes does not change which vertices those are.
    """
    ends: list[list[Fraction]] = []
    open_part, unspanned = np.eye(cloud.dim), cloud.dim
    for axis in np.eye(cloud.dim):
        direction = matrix @ (normalised((open_part @ axis)[None])[0] + _TILT * axis)
        ends += [region.end(direction), region.end(-direction)]
        normals = null_space([cloud.frame.inward(end) for end in ends], cloud.dim + 1)
        if len(normals) in (0, unspanned):
            break
        basis = np.linalg.qr(np.linalg.solve(matrix, np.array([to_floats(normal[1:]) for normal in normals]).T))[0]
        open_part, unspanned = basis @ basis.T, len(normals)
    return ends


class _Region:
    """A depth region that is not empty, known by the cuts found so far."""

    def __init__(self, cloud: Cloud, depth: int, control: Control) -> None:
        self._cloud, self._depth, self._control = cloud, depth, control
        axes = np.eye(cloud.dim)
        self._cuts = [Direction(cloud, axis, depth, depth).cut(depth) for axis in (*axes, *-axes)]
        self._deep: set[tuple[int, ...]] = set()

    def end(self, direction: Floats) -> list[Fraction]:
        """The vertex that is least along a direction."""
        cloud = self._cloud
        normal = as_integers([Fraction(x) for x in direction.tolist()])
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
            if (out := refute(cloud, [location], self._depth, self._control)[0]) is None:
                self._deep.add(tuple(vertex))
            else:
                self._cuts.append(separating_facet(cloud, vertex, out, self._depth))

    def _most_violated(self, vertex: Integers) -> Integers | None:
        violated = [(value // max(map(abs, cut[1:])), cut) for cut in self._cuts if (value := dot(cut, vertex)) < 0]
        return min(violated)[1] if violated else None
