"""The wedge that attains a depth."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.polynomials import Polynomial
from flatdepth._data.rational import Vector, as_integers, dot, near_unit
from flatdepth._data.types import Floats
from flatdepth._solve.forms import UNIT, make_form
from flatdepth._solve.packing import unpack
from flatdepth._solve.problem import Kind, Problem, Wedge, WedgeCounter
from flatdepth._solve.stored import restored_problem, stored_problem
from flatdepth._stored.state import State, StoredResult

Integers = tuple[int, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Witness(StoredResult):
    """A closed double wedge that holds rows of weight `depth`. It is worked out on first use.

    A row is in the wedge when ``(u . a) * (v . b) <= 0``. For a fit, a is (1, x) and b
    is the residual. For Tukey depth, a is (1,) and b is x - point. For flats, u and v
    are homogeneous: the wedge's two hyperplanes, or the two ends of the segment.

    A vertical flat, and flats that meet, have no wedge: there are no `indices`,
    and the vectors are `None`. A query that a limit left without any wedge has zero
    vectors, which hold every row.
    """

    __module__ = "flatdepth"

    _problem: Problem | None = None
    """`None` if there is no wedge."""
    _query: int = 0
    _packed: bytes | None = b""
    """The packed numbers of a (u, v) in the closure of the cell (see `_inside`), or of a wedge in the terms of the
    batch's structure. Empty if the depth is exact and its wedge was not kept, and `None` if there is no wedge yet."""

    @property
    def indices(self) -> NDArray[np.intp]:
        """The positions in the input of the rows in the wedge, in increasing order."""
        if self._problem is None:
            return np.empty(0, np.intp)
        rows, kept = np.flatnonzero(self._covered), self._problem.data.kept
        return rows if kept is None else kept[rows]

    @property
    def exact_u(self) -> Integers | None:
        """The first vector, in integers."""
        return self._reported(0)

    @property
    def exact_v(self) -> Integers | None:
        """The second vector, in integers."""
        return self._reported(1)

    @property
    def u(self) -> Floats | None:
        """`exact_u` as a unit vector of floats. Rounding can move it out of a very thin cell."""
        return _as_unit(self.exact_u)

    @property
    def v(self) -> Floats | None:
        """`exact_v` as a unit vector of floats."""
        return _as_unit(self.exact_v)

    def verify(self) -> Any:
        """Recount the wedge from the rows as read, in rational arithmetic, without the kernels. Returns its weight."""
        if self._problem is None:
            return 0
        u, v = self._vectors
        vectors, sample = self._problem.vectors(self._query), self._problem.data
        weight = 0
        for row in range(len(sample.rows)):
            a, b = vectors(row)
            if dot(u, a) * dot(v, b) <= 0:
                weight += 1 if sample.weights is None else int(sample.weights[row])
        return sample.unit.weigh(weight)

    def __repr__(self) -> str:
        return f"Witness(u={self.u!r}, v={self.v!r}, indices={self.indices!r})"

    def _to_state(self) -> State:
        """A wedge that has been worked out is kept, since a later release might find another."""
        problem = None if self._problem is None else stored_problem(self._alone())
        found = {"numbers": vars(self).get("_numbers"), "vectors": vars(self).get("_vectors")}
        return {"problem": problem, "query": 0, "packed": self._packed, **found}

    @classmethod
    def _from_state(cls, state: State) -> dict[str, Any]:
        problem = state["problem"] and restored_problem(state["problem"])
        found = {f"_{name}": state[name] for name in ("numbers", "vectors") if state[name] is not None}
        return {"_problem": problem, "_query": state["query"], "_packed": state["packed"], **found}

    @cached_property
    def _covered(self) -> NDArray[np.bool_]:
        """For each row, whether it is in the wedge."""
        assert self._problem is not None
        if self._packed is None:
            return np.ones(len(self._problem.data.rows), np.bool_)
        if isinstance(self._problem.structure, Polynomial) and self._numbers:
            return _covered_by_sides(self._alone(), self._problem.structure.sides(self._numbers))
        return self._probe()(*self._start).covered

    @cached_property
    def _vectors(self) -> tuple[list[int], list[int]]:
        """(u, v) well inside the open cell."""
        assert self._problem is not None
        if self._packed is None or (isinstance(self._problem.structure, Polynomial) and self._numbers):
            return as_integers(self._start[0]), as_integers(self._start[1])
        probe, (u, v) = self._probe(), self._start
        u = _inside(u, lambda moved: probe(moved, v))
        v = _inside(v, lambda moved: probe(u, moved))
        return as_integers(u), as_integers(v)

    @cached_property
    def _numbers(self) -> list[Fraction]:
        """The wedge as its solver stated it; empty if there is none."""
        return unpack((self._alone().find_wedge() if self._packed == b"" else self._packed) or b"")

    @cached_property
    def _start(self) -> tuple[Vector, Vector]:
        assert self._problem is not None
        p, q = len(self._problem.form.a), len(self._problem.form.b)
        numbers = self._numbers or [Fraction()] * (p + q)
        if self._problem.structure is not None and self._numbers:
            numbers = [*self._problem.structure.normal(numbers), Fraction(1)]
        return near_unit(as_integers(numbers[:p])), near_unit(as_integers(numbers[p:]))

    def _alone(self) -> Problem:
        assert self._problem is not None
        return self._problem.take(slice(self._query, self._query + 1))

    def _probe(self) -> WedgeCounter:
        return self._alone().wedge_counter()

    def _reported(self, slot: int) -> Integers | None:
        if self._problem is None:
            return None
        vector: Vector = self._vectors[slot]
        if self._problem.kind == Kind.FLATS:
            p, q = len(self._problem.form.a), len(self._problem.form.b)
            matrix = np.array(self._problem.queries.row(self._query), dtype=object).reshape(p + q, -1)
            vector = [dot(vector, column) for column in (matrix[p:] if slot else matrix[:p]).T]
        embedding = self._problem.embeddings[slot]
        return tuple(as_integers(vector if embedding is None else embedding(vector)))


def _covered_by_sides(problem: Problem, sides: NDArray[np.int64]) -> NDArray[np.bool_]:
    """The rows in a wedge with v = 1, given the sign of u . a for each."""
    count = replace(
        problem, kind=Kind.COVERAGE, form=make_form([[(1, UNIT, UNIT)]], problem.form.b), structure=None
    ).wedge_counter()
    return np.asarray(np.where(sides > 0, count([1], [1]).covered, count([1], [-1]).covered) | (sides == 0))


def _inside(start: Vector, probe: Callable[[Vector], Wedge]) -> Vector:
    """A vector of the open cell in whose closure `start` lies, with room around it for rounding to floats.

    The kernels take a row that is orthogonal to a vector to lie on the side of its first
    non-zero entry. Short steps along each axis in turn make that its true side.
    """
    vector = list(start)
    covered, on_boundary = probe(vector)
    for axis in range(len(vector)):
        if any(vector) and not on_boundary:
            break
        vector = _step(vector, axis, lambda moved: np.array_equal(probe(moved).covered, covered))
        on_boundary = probe(vector).on_boundary
    return vector


def _step(vector: Vector, axis: int, in_cell: Callable[[Vector], bool]) -> list[Fraction | int]:
    """Move along an axis by half of the longest of the steps 1, 1/2, 1/4, ... that stays in the cell."""

    def moved(halvings: int) -> list[Fraction | int]:
        return [x + Fraction(i == axis, 1 << halvings) for i, x in enumerate(vector)]

    too_few, enough = -1, 0
    while not in_cell(moved(enough)):
        too_few, enough = enough, 2 * enough + 4
    return moved(bisect_left(range(enough), True, lo=too_few + 1, key=lambda halvings: in_cell(moved(halvings))) + 1)


def _as_unit(vector: Integers | None) -> Floats | None:
    if vector is None:
        return None
    floats = np.array(near_unit(vector), dtype=np.float64)
    return floats / (np.sqrt(floats @ floats) or 1.0)
