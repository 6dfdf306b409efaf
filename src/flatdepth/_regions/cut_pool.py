"""The cuts that a search has found, kept from one depth to the next."""

import numpy as np

from flatdepth._data.rational import dot
from flatdepth._data.types import Floats
from flatdepth._regions.cloud import Cloud
from flatdepth._regions.cutting_planes import NORMAL_BITS, Direction, separating_facet
from flatdepth._regions.integers import Integers, to_floats
from flatdepth._regions.relaxation import Relaxation
from flatdepth._solve.witness import Witness

# In more dimensions, a facet is worked out only when the witness's own direction does not cut.
_MAX_FACET_DIM = 10


class CutPool:
    """A direction gives a cut at every depth. An exact facet holds at the depth that it was found for, and above."""

    def __init__(self, cloud: Cloud) -> None:
        self._cloud = cloud
        self._directions: list[Direction] = []
        self._facets: list[tuple[int, Integers, int]] = []
        """The least depth at which each holds, the cut, and its spread."""
        self._undecided = range(0)

    def relaxation(self, depth: int, undecided: range) -> Relaxation:
        """What the cuts leave of the points of one depth. Later calls stay within the `undecided` depths."""
        self._undecided = undecided
        relaxation = Relaxation(depth, self._cloud.dim, self._cloud.deadline)
        for direction in self._directions:
            self._cloud.deadline.check()
            relaxation.add(direction.cut(depth), direction.spread)
        # The first directions are the axes, either way, so that the polytope is bounded.
        for index in range(len(self._directions), 2 * self._cloud.dim):
            self._add_direction(relaxation, (-1) ** index * np.eye(1, self._cloud.dim, index // 2)[0])
        for least, facet, spread in self._facets:
            if least <= depth:
                relaxation.add(facet, spread)
        return relaxation

    def cut_off(self, relaxation: Relaxation, point: Integers, witness: Witness) -> None:
        """Remove from a relaxation a point that the witness shows to be too shallow for it."""
        normal = self._cloud.normal_of(witness)
        if self._cloud.dim > _MAX_FACET_DIM and dot(self._add_direction(relaxation, to_floats(normal)), point) < 0:
            return
        facet = separating_facet(self._cloud, point, normal, relaxation.depth)
        rounded = self._add_direction(relaxation, to_floats(facet[1:]))
        # The rounded cut stands in for the facet, unless that is as short, or cuts twice as deep.
        length = max(map(abs, facet[1:]))
        if length >> NORMAL_BITS == 0 or 2 * dot(rounded, point) * length > dot(facet, point) << NORMAL_BITS:
            spread = self._directions[-1].spread
            self._facets.append((relaxation.depth, facet, spread))
            relaxation.add(facet, spread)

    def _add_direction(self, relaxation: Relaxation, towards: Floats) -> Integers:
        """Returns its cut at its depth."""
        self._cloud.deadline.check()
        direction = Direction(self._cloud, towards, self._undecided[0], self._undecided[-1])
        self._directions.append(direction)
        cut = direction.cut(relaxation.depth)
        relaxation.add(cut, direction.spread)
        return cut
