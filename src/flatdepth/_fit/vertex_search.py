"""Visit the vertices of at least a given depth, for one response.

The kernel lists the vertices that the pool allows. This module solves them exactly, scores them a few at a time,
and pools the witness of each that is too shallow, which usually refutes many of the others. What is done with
the deep ones, and which of them are wanted at all, is up to a `Visitor`.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from flatdepth._core.deadline import OutOfTime
from flatdepth._data.types import Floats, Indices
from flatdepth._fit import bnb_cursors
from flatdepth._fit.bnb_tables import WORK_UNIT, Found, KernelTables
from flatdepth._fit.data import rounded
from flatdepth._fit.wedge_pool import Signs, WedgePool
from flatdepth._solve.control import Control, Mapper
from flatdepth._solve.witness import Witness

# The work of one call of the kernel. A round grows to this many while it finds nothing.
_SLICE = 2_000_000
_MAX_SLICES = 16
_MAX_SCORED = 32
# The nanoseconds that Python is taken to need for a call, for solving a vertex, and for pooling a witness.
_CALL_WORK, _VERTEX_WORK, _WITNESS_WORK = 100_000, 80_000, 200_000
# A box this small holds no other vertex that floats could tell from its own.
_SHARP = 2.0**-30


@dataclass(frozen=True, slots=True)
class Vertex:
    """A fit that the rows on it fix."""

    exact: list[Fraction]
    fit: Floats
    """In the nearest floats, with shape (1 + k,)."""
    normal: list[int]
    signs: Signs
    """Of the residuals, or of their negatives, throughout the kernel's box; 0 for the rows that cross it."""
    is_sharp: bool
    """Whether that box is tiny, and off the horizon."""


class Visitor:
    """Takes the deep vertices. As it is here, it wants all that are finite."""

    def fences(self) -> Floats | None:
        """Those of `kernels/bnb_vertices.pxi`, outside one of which a vertex must be."""
        return None

    def priorities(self, centres: Floats, halves: Floats) -> Floats:
        """For the boxes around some vertices, how much each is wanted; negative if not at all."""
        return np.zeros(len(centres))

    def wants(self, fit: Floats) -> bool:
        """Whether it matters how deep a vertex is."""
        return True

    def take(self, vertex: Vertex) -> None:
        """A vertex that is deep enough."""

    def take_vertical(self, direction: list[int], rows: Indices) -> None:
        """A vertex of the horizon that no wedge refutes: a direction of the unknowns, and the rows that it leaves."""

    def doubt(self, near: Floats | None) -> None:
        """Rows that floats cannot part may hide a deep vertex: within rounding of a fit, or who knows where."""

    def show(self) -> None:
        """Keep the progress bar moving."""


class VertexSearch:
    """Its course depends on counted work alone, and so on neither the clock nor the number of threads."""

    def __init__(self, pool: WedgePool, tables: KernelTables, control: Control, depth: int, near: Floats) -> None:
        """`near` is the place from which the search spreads."""
        self._pool, self._tables, self._control, self._depth, self._near = pool, tables, control, depth, near
        self._design, self._data = pool.frame.design, pool.frame.design.data
        self._columns = [*self._design.predictors, self._data.k]
        self._seen: set[bytes] = set()
        self._at_once = 1
        self._work, self._allowance = 0.0, math.inf

    def run(self, visitor: Visitor, allowance: float = math.inf) -> None:
        """Search all boxes. Raises `OutOfTime` at the deadline, or after that much work in about nanoseconds."""
        self._allowance = self._work + allowance
        cursors, slices = bnb_cursors.faces(self._design.p + 1), 1
        with self._control.threads() as threads:
            while cursors:
                self._check_limits()
                cursors = bnb_cursors.divide(cursors, slices)
                cursors, taken = cursors[:-slices], cursors[-slices:]
                found: list[Found] = []
                for cursor, work, vertices in self._explore(taken, visitor.fences(), threads):
                    cursors += [cursor] if cursor else []
                    found += vertices
                    self._work += WORK_UNIT * work + _CALL_WORK
                for first in range(0, len(found), most := self._tables.most_boxes):
                    self._settle(found[first : first + most], visitor)
                slices = 1 if found else min(slices + 1, _MAX_SLICES)
                visitor.show()

    def _check_limits(self) -> None:
        self._control.check()
        if self._work > self._allowance or self._control.deadline.has_passed():
            raise OutOfTime

    def _explore(
        self, cursors: list[bytes], fences: Floats | None, threads: Mapper
    ) -> list[tuple[bytes, int, list[Found]]]:
        self._tables.refresh()
        deadline = self._control.deadline

        def explore(cursor: bytes) -> tuple[bytes, int, list[Found]]:
            deadline.check()
            with np.errstate(all="ignore"):  # A new thread does not inherit it.
                return self._tables.list_vertices(cursor, self._depth - 1, self._near, _SLICE, fences, deadline)

        return list(threads(explore, cursors))

    def _settle(self, found: list[Found], visitor: Visitor) -> None:
        """Score the vertices, the most wanted first, until none is left that is wanted and not refuted."""
        bases, *boxes = zip(*found, strict=True)
        centres, halves = map(np.array, boxes)
        signs = self._tables.signs_in(centres, halves)
        is_sharp, waiting = halves.max(axis=1) < _SHARP, np.arange(len(found))
        while len(waiting):
            self._check_limits()
            priorities = visitor.priorities(centres[waiting], halves[waiting])
            waiting = waiting[np.argsort(-priorities, kind="stable")[: np.count_nonzero(priorities >= 0)]]
            chosen, waiting, pooled = waiting[: self._at_once], waiting[self._at_once :], self._pool.added
            solved = [self._solve(bases[i], signs[i], visitor, is_sharp=is_sharp[i]) for i in chosen]
            self._score([vertex for vertex in solved if vertex is not None], visitor)
            wedges = self._pool.signs[self._pool.order[: self._pool.added - pooled]]
            for wedge in wedges:
                waiting = waiting[~self._refutes(wedge, signs[waiting])]
            self._at_once = max(self._at_once // 2, 1) if len(wedges) > 1 else min(self._at_once + 1, _MAX_SCORED)

    def _solve(self, basis: list[int], signs: Signs, visitor: Visitor, *, is_sharp: bool) -> Vertex | None:
        """The vertex of a basis, if it has one that is new, finite and wanted."""
        data, rows = self._data, np.flatnonzero(signs == 0)
        key = (rows if is_sharp else ~np.sort(basis)).tobytes()
        if key in self._seen:
            return None
        self._work += _VERTEX_WORK
        if data.n in basis:
            normals = [[*u, 0] for u in data.normals(set(basis) - {data.n}, self._design.predictors)]
        else:
            normals = data.normals(basis, self._columns)
        if len(normals) != 1:
            return None
        if normals[0][-1] == 0:
            self._seen.add(key)
            self._settle_vertical(normals[0][:-1], signs[: data.n], visitor)
            return None
        exact = data.as_fit(normals[0], self._design.predictors)
        fit, is_sharp = rounded([exact])[0], is_sharp and data.n not in rows
        if is_sharp and not visitor.wants(fit):
            return None
        self._seen.add(key)
        return Vertex(exact, fit, normals[0], signs[: data.n], is_sharp)

    def _settle_vertical(self, direction: list[int], signs: Signs, visitor: Visitor) -> None:
        """Far in a direction, the wedge of that direction avoids every row that it moves."""
        data, u = self._data, np.zeros(1 + self._data.k, object)
        u[self._design.unknowns] = direction
        wedge, rows = data.signs(u[not data.has_intercept :].tolist()), np.flatnonzero(signs == 0)
        if self._refutes(wedge, signs):
            self._add(wedge, 1)
            self._add(wedge, -1)
        elif len(rows) < self._design.p or data.all_on(rows, self._design.predictors, [direction]):
            visitor.take_vertical(direction, rows)
        else:
            visitor.doubt(None)

    def _score(self, vertices: list[Vertex], visitor: Visitor) -> None:
        if not vertices:
            return
        fits = np.nan_to_num([vertex.fit for vertex in vertices])
        before = self._control.work
        result = self._data.depths(fits, self._depth, self._control)
        self._work += self._control.work - before
        lower = result.lower_bound
        if not (result.exact | (lower >= self._depth)).all():
            raise OutOfTime
        for vertex, depth, on_fit, witness in zip(vertices, lower, result.on_flat, result.witness, strict=True):
            if depth < self._depth and self._refutes(self._pool_witness(witness), vertex.signs):
                continue
            # A tolerance that the caller chose could let in a vertex which the kernel, unaware of it, may drop.
            if (depth >= self._depth and not self._data.model.rtol) or self._is_exactly_deep(vertex):
                visitor.take(vertex)
            if not self._stands_alone(vertex, on_fit):
                visitor.doubt(vertex.fit if vertex.is_sharp else None)

    def _stands_alone(self, vertex: Vertex, on_fit: int) -> bool:
        """Whether the rows that cross a vertex's box are all on it, exactly or within the tolerance."""
        data, rows = self._data, np.flatnonzero(vertex.signs == 0)
        if len(rows) == self._design.p or data.weights[rows].sum() <= on_fit:
            return True
        return data.all_on(rows, self._columns, [vertex.normal])

    def _is_exactly_deep(self, vertex: Vertex) -> bool:
        depth = self._data.exact_depth(vertex.exact, self._control)
        self._control.deadline.check()
        return depth >= self._depth

    def _pool_witness(self, witness: Witness) -> Signs:
        assert witness.exact_u is not None
        assert witness.exact_v is not None
        self._add(signs := self._data.signs(witness.exact_u), 1 if witness.exact_v[0] > 0 else -1)
        return signs

    def _add(self, signs: Signs, v: int) -> None:
        self._pool.add_signs(signs, np.full(1, float(v)))
        self._work += _WITNESS_WORK

    def _refutes(self, wedge: Signs, signs: Signs) -> NDArray[np.bool_]:
        """For the signs of each vertex, whether a wedge or its opposite holds too little."""
        products, weights = signs[..., : self._data.n] * wedge, self._data.weights
        return np.asarray(
            self._data.total - np.maximum((products > 0) @ weights, (products < 0) @ weights) < self._depth
        )
