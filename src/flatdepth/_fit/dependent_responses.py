"""Responses that the predictors and the other responses determine, such as shares that add up to 100.

Residuals then lie in a subspace, but only if the coefficients obey the same relation exactly. If rounding
breaks it, what is left over is a linear function of x, and one wedge avoids nearly every row. The reader takes
care of the relations that it finds, but it finds none with `decimal=False` or among few rows.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.rational import dot
from flatdepth._data.types import Floats
from flatdepth._fit import queries, starts
from flatdepth._fit.queries import rounded
from flatdepth._fit.standardized import Standardized

Matrix = list[list[Fraction]]

_DECIMAL_GRID = (10, 15)  # the base and the digits of the decimals that floats are read back as
_BINARY_GRID = (2, 53)  # the same for a column that is read as binary
_LARGEST_DENOMINATOR = 10**6  # in a relation that holds only up to rounding
_MAX_TRIES = 5000  # grid points near one column of a fit
_MAX_PRODUCTS = 3000  # in a completion in fractions; a larger one is made in floats


def completions(standard: Standardized, fit: Floats, deadline: Deadline) -> Iterator[Floats]:
    """Fits of all responses, from one of the free ones: as it is, on a grid where the relations hold, and pinned.

    Once time is up, only the first is made.
    """
    model, free, k = standard.model, standard.free_responses, standard.k
    others = sorted(set(range(k, k + model.m)).difference(free))
    joint, order = Standardized(model.select([*range(k), *free], others)), np.argsort(free + others)
    exact = queries.through(joint.model, joint.basis, joint.predictors) if joint.is_small else None
    floats = starts.least_squares(joint) if exact is None else rounded(exact)
    if exact is None and not np.isfinite(floats).all():
        return
    if floats.size * (k + 1) > _MAX_PRODUCTS:
        yield (whole := np.vstack([fit, floats[:, : k + 1] + floats[:, k + 1 :] @ fit])[order])
    else:
        relations = exact or [[Fraction(x) for x in row] for row in floats]
        columns = [_complete([Fraction(x) for x in column], j, relations) for j, column in enumerate(fit.T)]
        yield (whole := rounded(columns).T[order])
        if free and np.isfinite(whole).all() and not deadline.has_passed():
            simple = [[x.limit_denominator(_LARGEST_DENOMINATOR) for x in row] for row in relations]
            grid = _DECIMAL_GRID if all(model.data.rows.decimal[k:]) else _BINARY_GRID
            yield rounded(_on_grid(x, j, simple, *grid, deadline) or x for j, x in enumerate(columns)).T[order]
    # Where no grid will do, the rows that a fit passes through still count.
    if free and np.isfinite(whole).all() and not deadline.has_passed() and len(rows := standard.nearest_rows(whole)):
        yield standard.least_squares(rows, np.ones(len(rows)), whole)


def _complete(free: list[Fraction], j: int, relations: Matrix) -> list[Fraction]:
    """Column j of the whole fit, from its free entries. A relation acts on 1, x and then the free responses."""
    return free + [row[j] + dot(row[len(row) - len(free) :], free) for row in relations]


def _on_grid(
    column: list[Fraction], j: int, relations: Matrix, base: int, digits: int, deadline: Deadline
) -> list[Fraction] | None:
    """A nearby column j that obeys the relations with this many digits, if one is found."""
    largest = max(map(abs, column))
    moves = list(zip(*(row[len(relations) - len(column) :] for row in relations), strict=True))
    if largest == 0 or math.lcm(*(x.denominator for move in moves for x in move)) > _MAX_TRIES:
        return None
    magnitude = math.log(largest.numerator, base) - math.log(largest.denominator, base)
    step = Fraction(base) ** (math.ceil(magnitude + 1e-6) - digits)
    start = [round(x / step) * step for x in column[: -len(relations)]]
    remainders = tuple(x / step % 1 for x in _complete(start, j, relations)[len(start) :])
    for reached, counts in islice(_sums(remainders, moves), _MAX_TRIES):
        if deadline.has_passed():
            break
        if not any(reached):
            return _complete([x + count * step for x, count in zip(start, counts, strict=True)], j, relations)
    return None


def _sums(
    start: tuple[Fraction, ...], moves: list[tuple[Fraction, ...]]
) -> Iterator[tuple[tuple[Fraction, ...], list[int]]]:
    """Breadth first, each vector modulo 1 that adding moves can reach, with how often each move is added."""
    queue, seen = [(start, [0] * len(moves))], {start}
    for reached, counts in queue:
        yield reached, counts
        for i, move in enumerate(moves):
            if (moved := tuple((x + y) % 1 for x, y in zip(reached, move, strict=True))) not in seen:
                seen.add(moved)
                queue.append((moved, [count + (i == j) for j, count in enumerate(counts)]))
