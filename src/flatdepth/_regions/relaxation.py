"""The relaxation of a depth region: the polytope that the cuts so far leave for the points of that depth."""

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.rational import as_integers
from flatdepth._regions.cutting_planes import NORMAL_BITS
from flatdepth._regions.integers import Integers, find_violated, rounding_radius
from flatdepth._regions.lp import LinearProgram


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
