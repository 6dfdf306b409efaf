"""The relaxation of a depth region: the polytope that the cuts so far leave for the points of that depth."""

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.rational import as_integers, dot
from flatdepth._data.types import Floats
from flatdepth._regions.cutting_planes import NORMAL_BITS, Direction, separating_facet
from flatdepth._regions.lp import Integers, LinearProgram, find_violated, rounding_radius, to_floats
from flatdepth._regions.standardized import Standardized
from flatdepth._solve.witness import Witness

# In more dimensions, a facet is worked out only when the witness's own direction does not cut.
_MAX_FACET_DIM = 10


class Relaxation:
    """Its centre maximises the least slack s of the cuts, each measured in its own unit.

    The unknowns are (1, s, z), and a cut (c, v) with the unit e is the constraint (c, -e, v).
    """

    def __init__(self, depth: int, dim: int, deadline: Deadline) -> None:
        self.depth, self._deadline = depth, deadline
        self._cap = [1, -1] + [0] * dim
        self._rows: list[Integers] = []
        self._floats, self._radius = np.empty((0, dim + 2)), np.empty(0)
        self._program = LinearProgram(self._cap, deadline)

    def add(self, cut: Integers, spread: int) -> None:
        """Add a cut, along whose normal the rows have that spread once it is scaled as a `Direction`'s is."""
        length = max(map(abs, cut[1:]))
        up = max(NORMAL_BITS + 1 - length.bit_length(), 0)
        unit = spread * (length << up) >> NORMAL_BITS
        row = [cut[0] << up, -unit, *(x << up for x in cut[1:])]
        floats = np.array([[x / unit for x in row]])
        self._rows.append(row)
        self._floats, self._radius = np.vstack([self._floats, floats]), np.append(self._radius, rounding_radius(floats))

    def holds(self, point: Integers) -> bool:
        """Whether no cut removes the point."""
        return self._violated([point[0], 0, *point[1:]]) is None

    def centre(self) -> Integers | None:
        """A point that no cut removes, or `None`, which proves that there is none."""
        # Where the slack is zero the polytope is flat. The cuts that show it hold with equality throughout, so
        # they can give up their slack and leave the others to find a centre within the flat.
        for _ in self._cap:
            if not self._solve():
                return None
            vertex = self._program.vertex
            if vertex[1] > 0:
                break
            self._release(self._program.binding())
        return as_integers([vertex[0], *vertex[2:]])

    def _solve(self) -> bool:
        """Reach the optimum. The slack only falls on the way, so a negative one settles the matter."""
        while (row := self._violated(self._program.vertex)) is not None:
            if not self._program.add(row) or self._program.vertex[1] < 0:
                return False
        return True

    def _release(self, binding: list[Integers]) -> None:
        for row in binding:
            index = self._rows.index(row)
            self._rows[index] = [row[0], 0, *row[2:]]
            self._floats[index, 1] = 0
        self._program = LinearProgram(self._cap, self._deadline)

    def _violated(self, vector: Integers) -> Integers | None:
        return find_violated(vector, self._floats, self._radius, self._rows.__getitem__, self._deadline)


class CutPool:
    """A direction gives a cut at every depth. An exact facet holds at the depth that it was found for, and above."""

    def __init__(self, cloud: Standardized) -> None:
        self._cloud = cloud
        self._directions: list[Direction] = []
        self._facets: list[tuple[int, Integers, int]] = []
        """The least depth at which each holds, the cut, and its spread."""
        self._undecided = range(0)

    def relaxation(self, depth: int, undecided: range, deadline: Deadline) -> Relaxation:
        """What the cuts leave of the points of one depth. Later calls stay within the `undecided` depths."""
        self._cloud, self._undecided = self._cloud.until(deadline), undecided
        relaxation = Relaxation(depth, self._cloud.dim, deadline)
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
