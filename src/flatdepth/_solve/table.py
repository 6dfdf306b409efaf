"""The rows and the Tukey queries of a batch as one table of points, and its halfspaces as wedges."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flatdepth._core.deadline import Deadline
from flatdepth._core.engine import Table
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.types import Floats, Weights
from flatdepth._solve.packing import as_table
from flatdepth._solve.problem import Kind, Problem
from flatdepth._solve.result import Answer

# The kernels number entries, and twice as many buckets, in 32 bits.
_MAX_ENTRIES = 2**30 - 1
_FRAME_SAMPLE = 255


@dataclass(frozen=True, slots=True)
class Gathered:
    """A batch's distinct points. Arrays of results have a place for each of them."""

    table: Table
    total: int
    weights: Weights
    of_rows: NDArray[np.int32]
    """The point of each row."""
    of_queries: NDArray[np.int32]
    powers: Weights
    """Each column was multiplied by this power of two."""

    def new_uppers(self) -> Weights:
        """The `uppers` of a `TableRun`, at the total weight and with no direction, which is number 0."""
        uppers = np.zeros((2, len(self.weights)), np.int64)
        uppers[0] = self.total
        return uppers

    def pack(self, directions: Floats) -> list[bytes]:
        """The packed v of each direction, in the data's own coordinates."""
        fractions, exponents = np.frexp(directions)
        words = np.zeros((*directions.shape, 5), np.int64)
        words[..., 0], words[..., 1], words[..., 3] = np.sign(fractions), exponents + self.powers - 53, 1
        words[..., 4] = np.abs(fractions) * 2.0**53
        return [vector.tobytes() for vector in words]

    def answer(self, upper: Weights, lower: Weights, choices: Weights, vectors: list[bytes]) -> Answer:
        """From bounds by point. The choices number the packed `vectors` from 1, as in `uppers`."""
        bounds = np.stack([upper, np.maximum(lower, self.weights), self.weights]).take(self.of_queries, axis=1)
        is_exact, choices = bounds[0] == bounds[1], choices[self.of_queries]
        # Queries with one choice share its wedge. The last place is for exact depths.
        places = np.where(is_exact, 2 * len(vectors) + 1, choices + len(vectors))
        wedges = np.full(2 * len(vectors) + 2, b"", object)
        for place in np.flatnonzero(np.bincount(places[~is_exact])).tolist():
            wedges[place] = _wedge(place - len(vectors), vectors)
        return Answer(bounds, wedges[places].tolist())


_BELOW, _ABOVE = (np.array([sign, 0, 0, 1, 1], np.int64).tobytes() for sign in (1, -1))


def _wedge(choice: int, vectors: list[bytes]) -> bytes | None:
    """The halfspace above has u = -1. Turning v round instead would leave rows of equal height on the wrong side."""
    return (_BELOW if choice > 0 else _ABOVE) + vectors[abs(choice) - 1] if choice else None


def is_table(problem: Problem) -> bool:
    """Whether the batch asks for Tukey depths, and the kernels can number its rows and its queries together."""
    n, m = len(problem.data.rows), len(problem.queries)
    return problem.kind == Kind.TUKEY and min(n, m) > 0 and n + m <= _MAX_ENTRIES


def no_bounds(problem: Problem) -> Answer:
    """The answer when nothing is known."""
    bounds = np.zeros((3, len(problem.queries)), np.int64)
    bounds[0] = problem.data.total
    return Answer(bounds, [None] * len(problem.queries))


def gather(problem: Problem, seconds: float, work: float = math.inf) -> Gathered:
    """Leaves by `OutOfTime` at either limit. They stay in force for the table's own methods."""
    table, rows = Table(), problem.data.rows
    table.limit(seconds, work)
    are_rows = _are_equal(rows, problem.queries, Deadline.after(seconds))
    queries = problem.queries.take(slice(1)) if are_rows else problem.queries
    sources = [(as_table(matrix), np.ascontiguousarray(matrix.floats())) for matrix in (rows, queries)]
    centre, powers = _frame(sources[0][1])
    places = np.empty(len(rows) + len(queries), np.int32)
    frame = np.ldexp([centre, np.ones_like(centre)], powers.astype(np.intc))
    weights = np.empty(table.gather(sources[0], sources[1], problem.data.weights, frame, places), np.int64)
    table.weights(weights)
    of_rows = places[: len(rows)]
    return Gathered(table, problem.data.total, weights, of_rows, of_rows if are_rows else places[len(rows) :], powers)


def _are_equal(rows: ExactMatrix, queries: ExactMatrix, deadline: Deadline) -> bool:
    """True only if the queries are the rows, in order. That is common, and saves matching them one by one."""
    if rows.exact is not None or queries.exact is not None or rows.decimal != queries.decimal:
        return False
    for first, second in zip(rows.columns, queries.columns, strict=True):
        deadline.check()
        if not np.array_equal(first, second):
            return False
    return True


def _frame(columns: Floats) -> tuple[Floats, Weights]:
    """Each column's median in a sample, and the power of two that brings its usual distance from that near to 1."""
    sample = np.sort(columns[:, :: -(-columns.shape[1] // _FRAME_SAMPLE)].clip(-8e307, 8e307))
    size = sample.shape[1]
    centre = sample[:, size // 2]
    distances = np.sort(np.abs(sample - centre[:, None]))
    usual = distances[np.arange(len(centre)), size - 1 - np.count_nonzero(distances, axis=1) // 2]
    return centre, -np.frexp(np.where(usual > 0, usual, centre))[1].clip(-1000, 1000).astype(np.int64)
