"""How a row and a query make the vectors a and b of the coverage problem, for each kind of depth."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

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
