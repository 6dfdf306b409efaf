"""The one form in which every depth query reaches the kernels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flatdepth._core.engine import Job, Plan
from flatdepth._exact.rational import Vector
from flatdepth._input.coordinates import Embedding
from flatdepth._input.exact_matrix import ExactMatrix
from flatdepth._input.factors import Factor
from flatdepth._input.polynomials import Polynomial
from flatdepth._input.sample import Groups, Sample, distinct_rows
from flatdepth._input.types import Indices
from flatdepth._input.weights import MAX_WEIGHT
from flatdepth._query.packing import as_table, pack

UNIT = -1
"""In place of a column: the number 1."""

Term = tuple[int, int, int]
"""(sign, data column, query column): a signed product of one data entry and one query entry."""


@dataclass(frozen=True, slots=True)
class Form:
    """How a data row and a query make the vectors a and b: each component is a bilinear form, a sum of terms."""

    a: tuple[tuple[Term, ...], ...]
    b: tuple[tuple[Term, ...], ...]
    packed: bytes
    """The terms as int32 (component, sign, data column, query column); b's components follow a's."""


def make_form(a: Sequence[Sequence[Term]], b: Sequence[Sequence[Term]]) -> Form:
    """A form from the terms of each component."""
    terms = [(i, *term) for i, component in enumerate([*a, *b]) for term in component]
    return Form(tuple(map(tuple, a)), tuple(map(tuple, b)), np.array(terms, np.int32).tobytes())


@lru_cache(maxsize=64)
def tukey_form(d: int) -> Form:
    """a = (1,) and b = x - point."""
    return make_form([[(1, UNIT, UNIT)]], [[(1, j, UNIT), (-1, UNIT, j)] for j in range(d)])


@lru_cache(maxsize=64)
def regression_form(k: int, m: int, *, intercept: bool) -> Form:
    """a = (1, x), or x without an intercept, and b = the residual. Queries are rows of `read_fits`."""
    a = [[(1, UNIT, UNIT)]] * intercept + [[(1, j, UNIT)] for j in range(k)]
    b = [
        [(1, k + i, UNIT)] + [(-1, j, i * k + j) for j in range(k)] + [(-1, UNIT, m * k + i)] * intercept
        for i in range(m)
    ]
    return make_form(a, b)


@lru_cache(maxsize=64)
def coverage_form(p: int, q: int) -> Form:
    """a = the first p columns and b = the next q."""
    columns = [[(1, j, UNIT)] for j in range(p + q)]
    return make_form(columns[:p], columns[p:])


@lru_cache(maxsize=64)
def matrix_form(p: int, q: int, width: int, *, append_one: bool) -> Form:
    """(a, b) = M h, where a query is the (p + q, width) matrix M, and h is a row or (row, 1)."""
    columns = [*range(width - 1), UNIT if append_one else width - 1]
    rows = [[(1, column, i * width + j) for j, column in enumerate(columns)] for i in range(p + q)]
    return make_form(rows[:p], rows[p:])


class Wedge(NamedTuple):
    """A wedge (u, v), counted. A row that is orthogonal to u or v takes the sign of its first non-zero entry."""

    covered: NDArray[np.bool_]
    """For each row, whether it is in the wedge."""
    on_boundary: bool
    """Whether that rule decided for some row."""


WedgeCounter = Callable[[Vector, Vector], Wedge]
"""Takes a u and a v whose denominators have no factor but 2 and 5."""


@dataclass(frozen=True, slots=True)
class Batch:
    """Queries of one form against one sample."""

    sample: Sample
    form: Form
    queries: ExactMatrix
    tolerance: ExactMatrix | None = None
    """(rtol, atol) for each component of b: one row for all queries, or one for each."""
    homogeneous: bool = False
    """Whether the form is a `matrix_form`, whose witnesses are reported as u M and v M."""
    embeddings: tuple[Embedding | None, Embedding | None] = (None, None)
    """What takes a reported u, and a reported v, to the caller's columns, where those are others."""
    structure: Factor | Polynomial | None = None
    """Of the vectors a, if b has one component. It has a solver of its own, which states wedges in its terms."""

    def take(self, queries: slice | Indices) -> "Batch":
        """The batch with some of its queries."""
        own = self.tolerance if self.tolerance is None or len(self.tolerance) == 1 else self.tolerance.take(queries)
        return replace(self, queries=self.queries.take(queries), tolerance=own)

    def with_rows(self, sample: Sample, rows: Indices) -> "Batch":
        """The batch against a sample that holds those of its rows."""
        return replace(self, sample=sample, structure=self.structure and self.structure.take(rows))

    def merged(self, groups: Groups) -> "Batch":
        """The batch with its `equal_rows` merged into weights."""
        return self.with_rows(*distinct_rows(self.sample, groups))

    def job(self, gap: int = 0, up_to: int = MAX_WEIGHT) -> Job:
        """The batch, compiled and not yet started. A query stops at these limits, in units of weight."""
        tolerance = None if self.tolerance is None else as_table(self.tolerance)
        data, queries = as_table(self.sample.rows), as_table(self.queries)
        job = Job(data, self.sample.weights, queries, self.form.packed, len(self.form.a), tolerance, gap, up_to)
        if isinstance(own := self.structure, Factor):
            terms = make_form([[(1, j, UNIT)] for j in (UNIT, *own.numeric)], []).packed
            job.use_factor(own.groups, own.level_count, own.signs, terms)
        elif own is not None:
            job.use_polynomial(own.groups, len(own.values), own.signs, own.changes)
        return job

    def find_wedge(self) -> bytes | None:
        """The packed wedge that attains the depth of the first query."""
        job = self.job()
        # The kernels look for Ctrl-C only when they have a monitor to call.
        job.work(Plan(), lambda _: None)
        return job.wedges()[0]

    def wedge_counter(self) -> WedgeCounter:
        """Counts wedges of the first query. The data is compiled once, for any number of them."""
        job = self.job()

        def count(u: Vector, v: Vector) -> Wedge:
            covered, on_boundary = job.wedge(np.array(pack([*u, *v]), np.uint64))
            return Wedge(np.frombuffer(covered, np.bool_), on_boundary)

        return count

    def vectors(self, query: int) -> Callable[[int], tuple[list[Fraction], list[Fraction]]]:
        """What gives the vectors a and b of a row for one query, in Python's own arithmetic."""
        z = [*self.queries.row(query), Fraction(1)]
        limits = [] if self.tolerance is None else self.tolerance.row(query if len(self.tolerance) > 1 else 0)

        def of_row(row: int) -> tuple[list[Fraction], list[Fraction]]:
            x = [*self.sample.rows.row(row), Fraction(1)]
            a, b = (
                [[sign * x[i] * z[j] for sign, i, j in component] for component in components]
                for components in (self.form.a, self.form.b)
            )
            first = self.structure.vector(row) if isinstance(self.structure, Polynomial) else [*map(_total, a)]
            return first, [_total(terms, *limits[2 * i : 2 * i + 2]) for i, terms in enumerate(b)]

        return of_row


def _total(terms: list[Fraction], rtol: Fraction | int = 0, atol: Fraction | int = 0) -> Fraction:
    value = sum(terms, Fraction())
    return Fraction() if (rtol or atol) and abs(value) <= rtol * sum(map(abs, terms)) + atol else value
