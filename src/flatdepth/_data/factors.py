"""Find a factor among the predictors, under any coding.

Some columns, with the intercept, code a factor if their rank is the number of distinct rows that they have. They then
span every function of those rows, which are the levels. That test is exact. Only the choice of columns to put to it is
greedy, and a factor that it misses costs time and never changes a depth.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.duplicates import equal_rows
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.kernels import Partitions, few_valued
from flatdepth._data.rational import Vector
from flatdepth._data.sparse import SparseSystem
from flatdepth._data.structure import Grouping, is_exactly_constant, is_in_range
from flatdepth._data.types import Floats

# The most numeric predictors beside a factor, as in `_core/designs/factor_rows.pxi`.
MAX_NUMERIC = 6
# In place of a level: the rows whose coding is all zero, in a model without an intercept.
NO_INTERCEPT = -1
# With many numeric predictors and few rows for their rank, depths are small, and the general search is faster.
_MANY_NUMERIC = 5  # predictors
_ROWS_PER_RANK = 8  # below which the rows are few
_HIGH_RANK = 20  # beyond which the general search no longer finds small depths quickly
_DENSE_LEVELS = 32  # the most for a dense coding, which a witness has to solve in fractions
_CELLS = 4096  # the most distinct rows of the few-valued columns among which a factor is looked for
# Rounding moves the eigenvalues of a coding's normalised Gram matrix by far less than this.
_SOUND = 1e-9


@dataclass(frozen=True)
class Factor(Grouping):
    """The groups are its levels, in the order of their codings."""

    coding: ExactMatrix
    """A row for each level, and a column for each of the `coded` predictors."""
    coded: tuple[int, ...]
    numeric: tuple[int, ...]
    """The other predictors."""
    has_intercept: bool

    @property
    def level_count(self) -> int:
        return len(self.coding)

    def coefficients(self, values: Vector) -> list[Fraction]:
        """The intercept, if there is one, and the slopes of the `coded` columns that give each level its value."""
        steps = [value - before for value, before in zip(values, [0, *values[:-1]], strict=True)]
        return self._system.solve(steps)

    def normal(self, wedge: Sequence[Fraction]) -> list[Fraction]:
        """The vector u of a wedge that is given by its slopes and its pivots; see `_structured/pivots.pxd`."""
        slopes, pivots = wedge[: len(self.numeric)], wedge[len(self.numeric) :]
        coded = self.coefficients([-top / bottom for top, bottom in zip(pivots[::2], pivots[1::2], strict=True)])
        columns = [-1] * self.has_intercept + [*self.coded, *self.numeric]
        return [entry for _, entry in sorted(zip(columns, [*coded, *slopes], strict=True))]

    @cached_property
    def _system(self) -> SparseSystem:
        """Each level less the one before, which is sparse in the usual codings, also after a change of units."""
        coding, shift = self.coding, int(self.has_intercept)
        first = {j: x for j, x in enumerate([Fraction(1)] * shift + coding.row(0)) if x}
        equations, differs = [first], np.diff(coding.columns, axis=1).T != 0
        for level in range(1, self.level_count):
            columns = np.flatnonzero(differs[level - 1] | (coding.exact is not None)).tolist()
            equations.append({j + shift: coding.fraction(level, j) - coding.fraction(level - 1, j) for j in columns})
        return SparseSystem(equations, shift + len(self.coded))


def find_factor(rows: ExactMatrix, predictors: list[int], *, intercept: bool) -> Factor | None:
    """The factor with the most levels, if it leaves few enough predictors for its solver."""
    values = rows.floats()
    if _DENSE_LEVELS < values.shape[1] <= len(predictors) + 1:
        return None
    candidates = few_valued(values, predictors, len(predictors) + 1, MAX_NUMERIC)
    if not candidates:
        return None
    best: Factor | None = None
    for coded, classes, leaders in _trials(values, candidates, len(predictors) - MAX_NUMERIC):
        if best is None or len(leaders) > best.level_count:
            numeric = sorted(set(predictors) - set(coded))
            best = _as_factor(rows, coded, numeric, classes, leaders, intercept=intercept) or best
        if best is not None and 2 * len(best.coded) >= len(candidates):
            break
    return best


_Trial = tuple[list[int], NDArray[np.int32], NDArray[np.int32]]
"""Some columns, the class of each row by its values in them, and the first row of each class."""


def _trials(values: Floats, candidates: list[int], fewest: int) -> Iterator[_Trial]:
    """Sets of at least so many columns that have few enough distinct rows to be a factor."""
    most, count = len(candidates) + 1, values.shape[1]
    partitions = Partitions(values, max(min(_CELLS, count), most))
    if partitions.split_afresh(candidates):
        cells, rows = _classes(partitions)
    else:
        cells = rows = np.arange(count, dtype=np.int32)
    if len(rows) <= most:
        yield candidates, cells, rows
    for columns, classes, leaders in _grown(values if len(rows) == count else values.take(rows, axis=1), candidates):
        if len(columns) >= max(fewest, len(leaders) - 1):
            yield (columns, classes, leaders) if len(rows) == count else (columns, classes[cells], rows[leaders])


def _grown(values: Floats, candidates: list[int]) -> Iterator[_Trial]:
    """A factor that is of use leaves few columns out. So it holds one of the first seeds, and one of the parts."""
    partitions, enough = Partitions(values, len(candidates) + 1), MAX_NUMERIC + 1
    if not any(partitions.split_afresh(candidates[part::enough]) for part in range(enough)):
        return
    # A rare value fits into any factor by chance, so the columns whose extremes are most common go first.
    chosen = values[candidates]
    at_ends = [np.count_nonzero(chosen == end[:, None], axis=1) for end in (chosen.min(axis=1), chosen.max(axis=1))]
    order = [candidates[i] for i in np.argsort(-np.minimum(*at_ends), kind="stable")]
    for seed in order[:enough]:
        yield from reversed(list(_grow(partitions, seed, order)))


def _grow(partitions: Partitions, seed: int, order: list[int]) -> Iterator[_Trial]:
    """Add the columns that make the fewest new classes, and report wherever none is left that makes under two."""
    partitions.reset()
    taken, others, most = [], order, len(order) + 1
    while partitions.refine(seed, most):
        taken.append(seed)
        others = [column for column in others if column != seed]
        for allowed in (0, 1):
            while more := {column for column in others if partitions.refine(column, partitions.count() + allowed)}:
                taken, others = [*taken, *more], [column for column in others if column not in more]
            yield sorted(taken), *_classes(partitions)
        if not others:
            return
        seed = min(others, key=partitions.count_with)


def _classes(partitions: Partitions) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    classes, leaders = partitions.classes()
    return np.frombuffer(classes, np.int32), np.frombuffer(leaders, np.int32)


def _as_factor(
    rows: ExactMatrix,
    coded: list[int],
    numeric: list[int],
    classes: NDArray[np.int32],
    leaders: NDArray[np.int32],
    *,
    intercept: bool,
) -> Factor | None:
    """The factor whose levels are the classes, if the columns span them."""
    coding = rows.take(leaders.astype(np.intp)).select(coded)
    values = coding.floats()
    order = np.lexsort(values[::-1])
    if not intercept:
        order = order[values[:, order].any(axis=0)]
    if not _is_faster(rows, len(order), coded, numeric):
        return None
    values = values[:, order]
    if _is_dense(values) or not (is_in_range(rows.floats()[numeric]) and _has_full_rank(values, intercept=intercept)):
        return None
    if rows.exact is not None and not all(is_exactly_constant(rows, j, leaders[classes]) for j in coded):
        return None
    levels = np.full(len(leaders), NO_INTERCEPT, np.int32)
    levels[order] = np.arange(len(order))
    groups, signs = levels[classes], None
    if len(order) < len(leaders):
        if any(coding.row(int(levels.argmin()))):
            return None
        signs = _off_origin(rows, numeric, groups)
    return Factor(groups, signs, coding.take(order), tuple(coded), tuple(numeric), intercept)


def _is_faster(rows: ExactMatrix, levels: int, coded: list[int], numeric: list[int]) -> bool:
    """Whether the factor's solver beats the general search."""
    count, rank = len(numeric), levels + len(numeric)
    if count > MAX_NUMERIC or levels < max(count - 2, 2):
        return False
    if count < _MANY_NUMERIC or rank > _HIGH_RANK:
        return True
    return len(equal_rows(rows.select(coded + numeric))[1]) >= _ROWS_PER_RANK * rank


def _is_dense(coding: Floats) -> bool:
    """Whether levels differ from the one before in many columns. With Helmert's, shuffled, that is a logarithm."""
    levels = coding.shape[1]
    if levels <= _DENSE_LEVELS:
        return False
    return bool(np.count_nonzero(coding[:, 1:] != coding[:, :-1]) > 3 * levels * math.log2(levels))


def _has_full_rank(coding: Floats, *, intercept: bool) -> bool:
    """Whether floats prove that the levels are independent, for any numbers within a rounding of them."""
    sizes = np.abs(coding).max(axis=1)
    if not is_in_range(sizes[:, None]):
        return False
    if intercept:
        coding = coding[:, 1:] - coding[:, :1]
    spans = np.abs(coding).max(axis=1)
    # Each entry then errs by under 1e-9. Cholesky's method succeeds only if no singular value is near 3e-5 or less.
    scaled = coding[spans > 0] / np.maximum(spans, 1e-6 * sizes)[spans > 0, None]
    gram = scaled.T @ scaled
    gram.flat[:: len(gram) + 1] -= _SOUND * max(1, scaled.size / 1e4)
    try:
        np.linalg.cholesky(gram)
    except np.linalg.LinAlgError:
        return False
    return True


def _off_origin(rows: ExactMatrix, numeric: list[int], groups: NDArray[np.int32]) -> NDArray[np.int8]:
    """0 for the rows whose predictors are all zero, and 1 for the others."""
    nonzero = (groups != NO_INTERCEPT) | rows.columns[numeric].any(axis=0)
    if rows.exact is not None:
        nonzero |= rows.exact[numeric].astype(np.bool_).any(axis=0)
    return np.asarray(nonzero, np.int8)
