"""Visit the vertices of at least a given depth, for one response.

The kernel lists the vertices that the pool allows. This module solves them exactly, scores them a few at a time,
and pools the witness of each that is too shallow, which usually refutes many of the others. What is done with
the deep ones, and which of them are wanted at all, is up to a `Collector`.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from flatdepth._core.deadline import OutOfTime
from flatdepth._data.types import Floats, Indices, Mask
from flatdepth._fit import queries
from flatdepth._fit.box_tables import WORK_UNIT, Found, KernelTables, Slice
from flatdepth._fit.boxes import BoxSearch
from flatdepth._fit.queries import rounded
from flatdepth._fit.wedge_pool import Signs, WedgePool
from flatdepth._solve.control import Control
from flatdepth._solve.witness import Witness

_MAX_SCORED = 32  # vertices in one batch of depths
_CALL_WORK = 100_000  # ns that Python adds to a call of the kernel
_VERTEX_WORK = 80_000  # ns to solve a vertex
_WITNESS_WORK = 200_000  # ns to pool a witness
_SHARP = 2.0**-30  # half width of a box that holds no other vertex that floats could tell from its own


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


class Collector:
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
    """The visitor of the boxes that finds the deep vertices, and gives them to a collector."""

    def __init__(
        self, pool: WedgePool, tables: KernelTables, control: Control, depth: int, near: Floats, collector: Collector
    ) -> None:
        """`near` is the position from which the search spreads."""
        self._pool, self._tables, self._control, self._depth, self._near = pool, tables, control, depth, near
        self._standard, self._model = pool.standard, pool.standard.model
        self._columns = [*self._standard.predictors, self._model.k]
        self._seen: set[bytes] = set()
        self._collector, self._at_once = collector, 1
        self._fences: Floats | None = None
        self._work, self._allowance = 0.0, math.inf

    def run(self, allowance: float = math.inf) -> None:
        """Search all boxes. Raises `OutOfTime` at the deadline, or after that much work in about nanoseconds."""
        self._allowance, boxes = self._work + allowance, BoxSearch(self._tables)
        with self._control.threads() as threads:
            while boxes.cursors:
                self._check_limits()
                self._fences = self._collector.fences()
                boxes.round(self, threads)
                self._collector.show()

    def explore(self, cursor: bytes, allowance: int) -> Slice[Found]:
        deadline = self._control.deadline
        deadline.check()
        return self._tables.list_vertices(cursor, self._depth - 1, self._near, allowance, self._fences, deadline)

    def settle(self, slices: list[Slice[Found]]) -> list[bytes]:
        self._work += sum(WORK_UNIT * done.work + _CALL_WORK for done in slices)
        found, most = [vertex for done in slices for vertex in done.found], self._tables.most_boxes
        for first in range(0, len(found), most):
            self._settle(found[first : first + most])
        return [done.cursor for done in slices]

    def _check_limits(self) -> None:
        self._control.check()
        if self._work > self._allowance or self._control.deadline.has_passed():
            raise OutOfTime

    def _settle(self, found: list[Found]) -> None:
        """Score the vertices, the most wanted first, until none is left that is wanted and not refuted."""
        bases, *boxes = zip(*found, strict=True)
        centres, halves = map(np.array, boxes)
        signs = self._tables.signs_in(centres, halves)
        is_sharp, waiting = halves.max(axis=1) < _SHARP, np.arange(len(found))
        while len(waiting):
            self._check_limits()
            priorities = self._collector.priorities(centres[waiting], halves[waiting])
            waiting = waiting[np.argsort(-priorities, kind="stable")[: np.count_nonzero(priorities >= 0)]]
            chosen, waiting, pooled = waiting[: self._at_once], waiting[self._at_once :], self._pool.added
            solved = [self._solve(bases[i], signs[i], is_sharp=is_sharp[i]) for i in chosen]
            self._score([vertex for vertex in solved if vertex is not None])
            wedges = self._pool.signs[self._pool.order[: self._pool.added - pooled]]
            for wedge in wedges:
                waiting = waiting[~self._refutes(wedge, signs[waiting])]
            self._at_once = max(self._at_once // 2, 1) if len(wedges) > 1 else min(self._at_once + 1, _MAX_SCORED)

    def _solve(self, basis: list[int], signs: Signs, *, is_sharp: bool) -> Vertex | None:
        """The vertex of a basis, if it has one that is new, finite and wanted."""
        model, rows = self._model, np.flatnonzero(signs == 0)
        key = (rows if is_sharp else ~np.sort(basis)).tobytes()
        if key in self._seen:
            return None
        self._work += _VERTEX_WORK
        if self._standard.n in basis:
            normals = [
                [*u, 0] for u in queries.normals(model, set(basis) - {self._standard.n}, self._standard.predictors)
            ]
        else:
            normals = queries.normals(model, basis, self._columns)
        if len(normals) != 1:
            return None
        if normals[0][-1] == 0:
            self._seen.add(key)
            self._settle_vertical(normals[0][:-1], signs[: self._standard.n])
            return None
        exact = queries.as_fit(model, normals[0], self._standard.predictors)
        fit, is_sharp = rounded([exact])[0], is_sharp and self._standard.n not in rows
        if is_sharp and not self._collector.wants(fit):
            return None
        self._seen.add(key)
        return Vertex(exact, fit, normals[0], signs[: self._standard.n], is_sharp)

    def _settle_vertical(self, direction: list[int], signs: Signs) -> None:
        """Far in a direction, the wedge of that direction avoids every row that it moves."""
        model, u = self._model, np.zeros(1 + self._model.k, object)
        u[self._standard.unknowns] = direction
        wedge, rows = queries.signs(model, u[not model.has_intercept :].tolist()), np.flatnonzero(signs == 0)
        if self._refutes(wedge, signs):
            self._add(wedge, 1)
            self._add(wedge, -1)
        elif len(rows) < self._standard.p or queries.all_on(model, rows, self._standard.predictors, [direction]):
            self._collector.take_vertical(direction, rows)
        else:
            self._collector.doubt(None)

    def _score(self, vertices: list[Vertex]) -> None:
        if not vertices:
            return
        fits = np.nan_to_num([vertex.fit for vertex in vertices])
        before = self._control.work
        result = queries.depths(self._model, fits, self._depth, self._control)
        self._work += self._control.work - before
        lower = result.lower_bound
        if not (result.exact | (lower >= self._depth)).all():
            raise OutOfTime
        for vertex, depth, on_fit, witness in zip(vertices, lower, result.on_flat, result.witness, strict=True):
            if depth < self._depth and self._refutes(self._pool_witness(witness), vertex.signs):
                continue
            # A tolerance that the caller chose could let in a vertex which the kernel, unaware of it, may drop.
            if (depth >= self._depth and not self._model.rtol) or self._is_exactly_deep(vertex):
                self._collector.take(vertex)
            if not self._stands_alone(vertex, on_fit):
                self._collector.doubt(vertex.fit if vertex.is_sharp else None)

    def _stands_alone(self, vertex: Vertex, on_fit: int) -> bool:
        """Whether the rows that cross a vertex's box are all on it, exactly or within the tolerance."""
        model, rows = self._model, np.flatnonzero(vertex.signs == 0)
        if len(rows) == self._standard.p or self._standard.weights[rows].sum() <= on_fit:
            return True
        return queries.all_on(model, rows, self._columns, [vertex.normal])

    def _is_exactly_deep(self, vertex: Vertex) -> bool:
        depth = queries.exact_depth(self._model, vertex.exact, self._control)
        self._control.deadline.check()
        return depth >= self._depth

    def _pool_witness(self, witness: Witness) -> Signs:
        assert witness.exact_u is not None
        assert witness.exact_v is not None
        self._add(signs := queries.signs(self._model, witness.exact_u), 1 if witness.exact_v[0] > 0 else -1)
        return signs

    def _add(self, signs: Signs, v: int) -> None:
        self._pool.add_signs(signs, np.full(1, float(v)))
        self._work += _WITNESS_WORK

    def _refutes(self, wedge: Signs, signs: Signs) -> Mask:
        """For the signs of each vertex, whether a wedge or its opposite holds too little."""
        products, weights = signs[..., : self._standard.n] * wedge, self._standard.weights
        return np.asarray(
            self._standard.total - np.maximum((products > 0) @ weights, (products < 0) @ weights) < self._depth
        )
