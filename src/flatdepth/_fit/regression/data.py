"""The rows of a regression, read once, and every exact question that the searches ask of them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flatdepth._exact.rational import Vector, as_integers, near_unit, null_space
from flatdepth._input.arrays import DIGITS, Array, join_columns, nearest_float
from flatdepth._input.exact_matrix import ExactMatrix, from_fractions, read_queries
from flatdepth._input.options import Options
from flatdepth._input.sample import Sample, merge_rows, read_sample, some_rows
from flatdepth._input.shapes import check_same_rows
from flatdepth._input.types import Floats, Indices
from flatdepth._query.batch import (
    UNIT,
    Batch,
    WedgeCounter,
    make_form,
    matrix_form,
    regression_form,
)
from flatdepth._query.request import Request
from flatdepth._query.result import DepthResult
from flatdepth._query.run import run
from flatdepth._runtime.deadline import Deadline


class RegressionData:
    """k predictors and m responses. A fit is an (m, 1 + k) array of floats, with the intercepts first."""

    def __init__(self, sample: Sample, k: int, precisions: list[Array]) -> None:
        self.sample, self.k, self.m = sample, k, len(sample.rows.decimal) - k
        self.n, self.total = len(sample.rows), sample.total
        self.weights = sample.each_weight()
        self.values = sample.rows.floats()
        self._precisions = precisions
        self._integer_rows: dict[int, list[int]] = {}
        self._tolerance = read_tolerance(None, precisions, sample, self.m, decimal=True)
        assert self._tolerance is not None
        self.rtol = float(self._tolerance.fraction(0, 0))

    def select(self, predictors: Iterable[int], responses: Sequence[int]) -> "RegressionData":
        """The regression of some of the k + m columns on others."""
        rows, columns = self.sample.rows, [*predictors, *responses]
        exact = None if rows.exact is None else rows.exact[columns]
        chosen = ExactMatrix(rows.columns[columns], tuple(rows.decimal[j] for j in columns), exact, rows.low_precision)
        return RegressionData(replace(self.sample, rows=chosen), len(columns) - len(responses), self._precisions)

    def depth(self, fit: Floats, options: Options) -> DepthResult:
        """What `regression_depth` gives, without its warning."""
        return run(self._request(fit), options)

    def repeatable_depth(self, fit: Floats, deadline: Deadline) -> DepthResult:
        """The same in one thread and one attempt, so that the witness of an exact depth does not depend on timing."""
        return run(self._request(fit), Options(deadline=deadline), rounds=False)

    def wedge_weight(self, fit: Floats, u: Sequence[int], v: Sequence[int]) -> int:
        """The weight in one wedge of a fit."""
        return int(self.weights[self._request(fit).only_batch.wedge_counter()(u, v).covered].sum())

    def signs(self, u: Sequence[int]) -> NDArray[np.int8]:
        """The sign of u . (1, x) for each row, with u moved off any row that it meets."""
        return 1 - 2 * self._sign_counter(u, [1]).covered.view(np.int8)

    def normals(self, rows: Iterable[int], columns: Sequence[int]) -> list[list[int]]:
        """A basis of the hyperplanes through some rows, as vectors that act on 1 and those columns."""
        points = [self._integer_row(int(row)) for row in rows]
        return null_space([[point[j] for j in (-1, *columns)] for point in points], len(columns) + 1)

    def all_on(self, rows: Indices, columns: Sequence[int], normals: list[list[int]]) -> bool:
        """Whether the rows lie exactly on each of those hyperplanes."""
        sample = some_rows(self.sample, rows)
        width = self.k + self.m + 1
        matrix = np.full((1 + len(normals), width), Fraction(), dtype=object)
        matrix[0, -1] = Fraction(1)
        matrix[1:, [-1, *columns]] = [near_unit(normal) for normal in normals]
        form = matrix_form(1, len(normals), width, append_one=True)
        count, v = Batch(sample, form, from_fractions([list(matrix.flat)])).wedge_counter(), [1] * len(normals)
        # Of two opposite wedges, both cover a row only if it is on the flat.
        return bool((count([1], v).covered & count([-1], v).covered).all())

    def through(self, rows: Iterable[int], predictors: Sequence[int]) -> list[list[Fraction]] | None:
        """The one fit through some rows that uses only those predictors, or `None` if there is no such thing."""
        fits = []
        for response in range(self.k, self.k + self.m):
            normals = self.normals(rows, [*predictors, response])
            if len(normals) != 1 or normals[0][-1] == 0:
                return None
            fits.append(self.as_fit(normals[0], predictors))
        return fits

    def as_fit(self, normal: Vector, predictors: Sequence[int]) -> list[Fraction]:
        """One row of a fit, from a hyperplane that acts on 1, those predictors and the response."""
        fit = [Fraction()] * (self.k + 1)
        for place, entry in zip((-1, *predictors), normal[:-1], strict=True):
            fit[place + 1] = -Fraction(entry) / normal[-1]
        return fit

    def survives_rounding(self, fit: list[Fraction]) -> bool:
        """Whether a finite fit of one response is read back from floats with an error far inside the tolerance."""
        read = self._queries(rounded([fit])).row(0)
        return all(
            abs(x - y) <= abs(x) * Fraction(self.rtol / 4) for x, y in zip([*fit[1:], fit[0]], read, strict=True)
        )

    def _integer_row(self, row: int) -> list[int]:
        """A multiple of (x, y, 1). Leaves near each other ask for the same rows again and again."""
        if row not in self._integer_rows:
            self._integer_rows[row] = as_integers([*self.sample.rows.row(row), 1])
        return self._integer_rows[row]

    def _queries(self, fit: Floats) -> ExactMatrix:
        k, m = self.k, self.m
        row = Array("coef", np.concatenate([fit[:, 1:].ravel(), fit[:, 0]])[None], DIGITS[8])
        follows = [k + i for i in range(m) for _ in range(k)] + list(range(k, k + m))
        return read_queries(row, self.sample.rows, follows, decimal=True)

    def _request(self, fit: Floats) -> Request:
        form = regression_form(self.k, self.m, intercept=True)
        return Request.of(Batch(self.sample, form, self._queries(fit), self._tolerance))

    @cached_property
    def _sign_counter(self) -> WedgeCounter:
        form = make_form(regression_form(self.k, self.m, intercept=True).a, [[(1, UNIT, UNIT)]])
        return Batch(self.sample, form, ExactMatrix(np.ones((1, 1)), (False,))).wedge_counter()


def read_regression(predictors: Array, responses: Array, weights: object) -> RegressionData:
    """Read two-dimensional arguments as `regression_depth` does. Neither their order nor repeats affect a search."""
    check_same_rows(predictors, responses)
    sample = read_sample(join_columns([predictors, responses], "X"), weights, decimal=True, owned=True)
    if sample.rows.exact is not None and not np.isfinite(sample.rows.floats()).all():
        raise ValueError("the data holds a number too large for a float, and a fit is made of floats; rescale it")
    coefficients = Array("coef", np.zeros(1), DIGITS[8])
    return RegressionData(merge_rows(sample), predictors.shape[1], [predictors, responses, coefficients])


def rounded(fit: Iterable[Iterable[Fraction]]) -> Floats:
    """An exact fit in the nearest floats, which may be infinite."""
    return np.array([[nearest_float(entry) for entry in row] for row in fit])
