"""`Problem`: the one form in which every depth query reaches the kernels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.coordinates import Embedding
from flatdepth._data.dataset import Dataset
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.factors import Factor
from flatdepth._data.polynomials import Polynomial
from flatdepth._data.rational import Vector
from flatdepth._data.types import Indices, Mask
from flatdepth._solve.control import Control
from flatdepth._solve.door import compile_rows, solve
from flatdepth._solve.forms import Form, make_form
from flatdepth._solve.packing import pack


class Kind(IntEnum):
    """What a problem's queries are."""

    TUKEY = 0
    """Points, with a `tukey_form`."""
    REGRESSION = 1
    FLATS = 2
    """The matrices M of a `matrix_form`. Their witnesses are reported as u M and v M."""
    COVERAGE = 3
    """Any other form."""


class Wedge(NamedTuple):
    """A wedge (u, v), counted. A row that is orthogonal to u or v takes the sign of its first non-zero entry."""

    covered: Mask
    """For each row, whether it is in the wedge."""
    on_boundary: bool
    """Whether that rule decided for some row."""


WedgeCounter = Callable[[Vector, Vector], Wedge]
"""Takes a u and a v whose denominators have no factor but 2 and 5."""


Parts = list[tuple["Problem", Sequence[int] | Indices]]
"""Each with the positions of its queries in the whole, in increasing order."""


@dataclass(slots=True)
class Problem:
    """Queries against one dataset, which is prepared once for all of them."""

    kind: Kind
    data: Dataset
    form: Form
    queries: ExactMatrix
    many: bool = False
    """Whether the caller gave a batch, and gets arrays back."""
    tolerance: ExactMatrix | None = None
    """(rtol, atol) for each component of b: one row for all queries, or one for each."""
    structure: Factor | Polynomial | None = None
    """Of the vectors a, if b has one component. It has a solver of its own, which states wedges in its terms."""
    embeddings: tuple[Embedding | None, Embedding | None] = (None, None)
    """What takes a reported u, and a reported v, to the caller's columns, where those are others."""
    parts: Parts | None = None
    """Where the queries need several forms, the problems that are solved in place of this one."""

    @classmethod
    def split(cls, kind: Kind, data: Dataset, count: int, parts: Parts, *, many: bool) -> "Problem":
        """So many queries in parts. One that is in no part has depth 0 by definition."""
        return cls(kind, data, make_form([], []), ExactMatrix(np.empty((0, count)), ()), many, parts=parts)

    def each_part(self) -> Parts:
        """The parts, or else the problem itself."""
        count = len(self.queries)
        return [(self, range(count))] * (count > 0) if self.parts is None else self.parts

    @property
    def only_part(self) -> "Problem":
        """Of a problem with one query."""
        ((part, _),) = self.each_part()
        return part

    def take(self, queries: slice | Indices) -> "Problem":
        """The batch with some of its queries."""
        own = self.tolerance if self.tolerance is None or len(self.tolerance) == 1 else self.tolerance.take(queries)
        return replace(self, queries=self.queries.take(queries), tolerance=own)

    def with_rows(self, sample: Dataset, rows: Indices) -> "Problem":
        """The batch against a sample that holds those of its rows."""
        return replace(self, data=sample, structure=self.structure and self.structure.take(rows))

    def find_wedge(self) -> bytes | None:
        """The packed wedge that attains the depth of the first query."""
        _, wedges = solve(self, Control(time_limit=math.inf).for_worker(Deadline()))
        return wedges[0]

    def wedge_counter(self) -> WedgeCounter:
        """Counts wedges of the first query. The data is compiled once, for any number of them."""
        rows = compile_rows(self)

        def count(u: Vector, v: Vector) -> Wedge:
            covered, on_boundary = rows.covered(np.array(pack([*u, *v]), np.uint64))
            return Wedge(np.frombuffer(covered, np.bool_), on_boundary)

        return count

    def vectors(self, query: int) -> Callable[[int], tuple[list[Fraction], list[Fraction]]]:
        """What gives the vectors a and b of a row for one query, in Python's own arithmetic."""
        z = [*self.queries.row(query), Fraction(1)]
        limits = [] if self.tolerance is None else self.tolerance.row(query if len(self.tolerance) > 1 else 0)

        def of_row(row: int) -> tuple[list[Fraction], list[Fraction]]:
            x = [*self.data.rows.row(row), Fraction(1)]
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
