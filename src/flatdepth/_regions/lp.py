"""Points and constraints as vectors of integers, and linear programming on them in a few variables.

Tied data leaves a single point or a segment with no slack at all, so a floating-point solver could prove nothing.
Floats only tell which constraints need a close look.
"""

from collections.abc import Callable, Sequence

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.rational import dot, eliminate, identity
from flatdepth._data.types import Floats

Integers = list[int]
"""A point (w, w * z) with w > 0, or a constraint that is met where its product with the point is not negative."""


def to_floats(vector: Sequence[int]) -> Floats:
    """The vector, scaled so that its largest entry is 1 in size, and correctly rounded."""
    largest = max(map(abs, vector)) or 1
    return np.array([x / largest for x in vector])


def rounding_radius(rows: Floats) -> Floats:
    """For correctly rounded rows with an entry near 1 or more: the error of `row @ y`, over ``sum(|y|)``.

    With u = 2**-53 and D terms, the sum loses D u, the rounding of each factor u, and adding the error to the
    result another u, all relative to ``max|row| * sum|y|``. The factor 2 covers higher orders and underflow.
    """
    radius: Floats = (rows.shape[1] + 3) * 2.0**-52 * np.abs(rows).max(axis=1)
    return radius


def find_violated(
    vector: Integers, rows: Floats, radius: Floats, exact: Callable[[int], Integers], deadline: Deadline
) -> Integers | None:
    """An exact row whose product with the vector is negative, and about the most so; `None` if there is none."""
    floats = to_floats(vector)
    values, errors = rows @ floats, radius * np.abs(floats).sum()
    worst = int(np.argmin(values + errors))
    if values[worst] < -errors[worst]:
        return exact(worst)
    # Among many nearly equal rows, any one but the worst would cost a pivot for each.
    found, least, scale = None, 0, 1
    for index in np.flatnonzero(values <= errors).tolist():
        deadline.check()
        row = exact(index)
        if (value := dot(row, vector)) < 0 and value * scale < least * (size := max(map(abs, row))):
            found, least, scale = row, value, size
    return found


class LinearProgram:
    """The dual simplex method. It minimises the left side of its first constraint, over all that it is given.

    The constraints in the basis bound a cone: `vertex` plus rays, plus lines in the directions that none of them
    limits. A constraint that turns a line into a ray becomes the next objective for breaking ties. Every ray is
    lexicographically positive on the objectives, so the vertex is the cone's minimum, and no basis comes twice.
    """

    def __init__(self, objective: Integers, deadline: Deadline) -> None:
        self._generators = identity(len(objective))
        self._lines = list(range(1, len(objective)))
        self._basis: dict[int, Integers] = {}
        self._objectives: list[Integers] = []
        self._divisor = 1
        self._deadline = deadline
        self.add(objective)

    @property
    def vertex(self) -> Integers:
        """The minimum under the constraints of the basis."""
        return self._generators[0]

    def binding(self) -> list[Integers]:
        """The constraints with a positive multiplier: every minimum meets them with equality."""
        return [row for i, row in self._basis.items() if dot(self._objectives[0], self._generators[i]) > 0]

    def add(self, constraint: Integers) -> bool:
        """Move the vertex onto a constraint that it violates. False if the basis and the constraint exclude it."""
        values = [dot(constraint, generator) for generator in self._generators]
        pivot = self._take_line(constraint, values) or self._leaving_ray(values)
        if pivot is None:
            return False
        eliminate(self._generators, values, pivot, self._divisor, self._deadline)
        self._basis[pivot], self._divisor = constraint, values[pivot]
        return True

    def _take_line(self, constraint: Integers, values: Integers) -> int | None:
        line = max(self._lines, key=lambda i: abs(values[i]), default=None)
        if line is None or values[line] == 0:
            return None
        if values[line] < 0:
            self._generators[line], values[line] = [-x for x in self._generators[line]], -values[line]
        self._lines.remove(line)
        self._objectives.append(constraint)
        return line

    def _leaving_ray(self, values: Integers) -> int | None:
        """Of the rays that reach the constraint, the one along which the objectives grow least."""
        tied = [i for i in self._basis if values[i] > 0]
        for objective in self._objectives:
            if len(tied) <= 1:
                break
            costs = {i: dot(objective, self._generators[i]) for i in tied}
            least = tied[0]
            for i in tied[1:]:
                if costs[i] * values[least] < costs[least] * values[i]:
                    least = i
            tied = [i for i in tied if costs[i] * values[least] == costs[least] * values[i]]
        return tied[0] if tied else None
