"""The rows of a regression, read once, and every exact question that the searches ask of them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.arrays import DIGITS, Array, nearest_float
from flatdepth._data.dataset import from_rows
from flatdepth._data.duplicates import merge_rows
from flatdepth._data.exact_matrix import from_fractions, no_query
from flatdepth._data.rational import Vector, as_integers, near_unit, null_space
from flatdepth._data.types import Floats, Indices
from flatdepth._data.weights import Unit
from flatdepth._solve.control import Control
from flatdepth._solve.forms import UNIT, make_form, matrix_form, regression_form
from flatdepth._solve.problem import Kind, Problem, WedgeCounter
from flatdepth._solve.regression import LinearModel
from flatdepth._solve.result import DepthResult
from flatdepth._solve.run import run

OUT_OF_RANGE = "the coefficients of the fit are beyond the range of floats; bring X and y to less extreme units"


class RegressionData:
    """k predictors and m responses. A fit is an (m, 1 + k) array of floats, with the intercepts first.

    Without an intercept those are zero, and a vector that would act on (1, x) acts on x alone.
    """

    def __init__(self, model: LinearModel) -> None:
        """From a regression whose equal rows are merged, and whose weights are plain counts."""
        self.model, self.sample, self.k, self.m = model, model.sample, model.k, model.m
        self.n, self.total = len(self.sample.rows), self.sample.total
        self.weights = self.sample.each_weight()
        self.values = self.sample.rows.floats()
        self.derived = model.sample.coordinates.relations.keys()
        """The columns that are read as exactly determined by others."""
        self.has_intercept = model.has_intercept
        self._constant = [UNIT] * model.has_intercept
        self._integer_rows: dict[int, list[int]] = {}

    def select(self, predictors: Iterable[int], responses: Sequence[int]) -> "RegressionData":
        """The regression of some of the k + m columns on others."""
        return RegressionData(self.model.select(list(predictors), responses))

    def some(self, rows: Indices) -> "RegressionData":
        """The regression of some of the rows, with their weights."""
        weights, some = self.weights[rows], self.sample.rows.take(rows)
        sample = self.sample.replace(rows=some, given=some, weights=weights, total=int(weights.sum()), kept=None)
        return RegressionData(replace(self.model, sample=sample))

    def at_origin(self) -> NDArray[np.bool_]:
        """Which rows have x = 0 and no intercept. No fit moves their residuals, and every wedge holds them."""
        if self.has_intercept:
            return np.zeros(self.n, np.bool_)
        columns = [j for j in range(self.k) if j not in self.derived]
        zero = np.asarray(~self.values[columns].any(axis=0))
        if self.sample.rows.exact is not None:
            rows = np.flatnonzero(zero).tolist()
            zero[rows] = [not any(self.sample.rows.fraction(row, j) for j in columns) for row in rows]
        return zero

    def rounding(self) -> tuple[Floats, Floats]:
        """For each column, how far a value may be from the one that was meant: relative to itself, and absolutely."""
        _, own, moved, subtracted = np.array(self.sample.errors)
        return own, moved + own * subtracted

    def read_slopes(self, fit: Floats) -> list[list[Fraction]]:
        """The numbers that the slopes of a finite fit stand for, by response."""
        numbers = self.model.queries(self._as_query(fit)).row(0)
        return [numbers[i * self.k : (i + 1) * self.k] for i in range(self.m)]

    def depth(self, fit: Floats, control: Control) -> DepthResult:
        """What `regression_depth` gives, without its warning."""
        return run(self.model.problem(self._as_query(fit)), control)

    def depths(self, fits: Floats, enough: int, control: Control) -> DepthResult:
        """The same for a stack of fits. A depth is exact, or its lower bound is `enough`, unless time ran out."""
        problem = self.model.problem(self._as_query(fits), many=True)
        return run(problem, control.for_depth(workers=1, up_to=enough - 1, single_attempt=True))

    def wedge_weight(self, fit: Floats, u: Sequence[int], v: Sequence[int]) -> int:
        """The weight in one wedge of a fit."""
        problem = self.model.problem(self._as_query(fit)).only_part
        u, v = (
            vector if embedding is None else [vector[j] for (j,) in embedding.images]
            for vector, embedding in zip((u, v), problem.embeddings, strict=True)
        )
        return int(self.weights[problem.wedge_counter()(u, v).covered].sum()) if any(u) and any(v) else self.total

    def signs(self, u: Sequence[int]) -> NDArray[np.int8]:
        """The sign of u . (1, x) for each row, with u moved off any row that it meets."""
        return 1 - 2 * self._sign_counter(u, [1]).covered.view(np.int8)

    def normals(self, rows: Iterable[int], columns: Sequence[int]) -> list[list[int]]:
        """A basis of the hyperplanes through some rows, as vectors that act on 1 and those columns."""
        points, places = [self._integer_row(int(row)) for row in rows], [*self._constant, *columns]
        return null_space([[point[j] for j in places] for point in points], len(places))

    def all_on(self, rows: Indices, columns: Sequence[int], normals: list[list[int]]) -> bool:
        """Whether the rows lie exactly on each of those hyperplanes."""
        sample = from_rows(self.sample.rows.take(rows))
        width = self.k + self.m + 1
        matrix = np.full((1 + len(normals), width), Fraction(), dtype=object)
        matrix[0, -1] = Fraction(1)
        matrix[1:, [*self._constant, *columns]] = [near_unit(normal) for normal in normals]
        form = matrix_form(1, len(normals), width, append_one=True)
        count, v = (
            Problem(Kind.FLATS, sample, form, from_fractions([list(matrix.flat)])).wedge_counter(),
            [1] * len(normals),
        )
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
        for place, entry in zip((*self._constant, *predictors), normal[:-1], strict=True):
            fit[place + 1] = -Fraction(entry) / normal[-1]
        return fit

    def survives_rounding(self, fit: list[Fraction]) -> bool:
        """Whether a finite fit of one response is read back from floats with an error far inside its tolerance."""
        problem = self.model.whole(self._as_query(rounded([fit])))
        rtol = 0 if problem.tolerance is None else problem.tolerance.fraction(0, 0)
        read = problem.queries.row(0)
        return all(4 * abs(x - y) <= abs(x) * rtol for x, y in zip(self._in_query_order(fit), read, strict=True))

    def exact_depth(self, fit: list[Fraction], control: Control) -> int:
        """At least the depth of an exact fit of one response, with no tolerance."""
        a = [[(1, j, UNIT)] for j in (*self._constant, *range(self.k)) if j not in self.derived]
        form = make_form(a, regression_form(self.k, 1, intercept=self.has_intercept).b)
        problem = Problem(
            Kind.REGRESSION,
            self.sample,
            form,
            from_fractions([self._in_query_order(fit)]),
            structure=self.model.structure,
        )
        return int(run(problem, control.for_depth(workers=1, single_attempt=True)).depth)

    def _as_query(self, fit: Floats) -> Array:
        """Of a fit, or of a stack of them."""
        fits = fit.reshape(-1, self.m, 1 + self.k)
        intercepts = [fits[:, :, 0]] * self.has_intercept
        return Array("coef", np.hstack([fits[:, :, 1:].reshape(len(fits), self.m * self.k), *intercepts]), DIGITS[8])

    def _in_query_order(self, fit: list[Fraction]) -> list[Fraction]:
        return fit[1:] + fit[: self.has_intercept]

    def _integer_row(self, row: int) -> list[int]:
        """A multiple of (x, y, 1). Leaves near each other ask for the same rows again and again."""
        if row not in self._integer_rows:
            self._integer_rows[row] = as_integers([*self.sample.rows.row(row), 1])
        return self._integer_rows[row]

    @cached_property
    def _sign_counter(self) -> WedgeCounter:
        form = make_form(regression_form(self.k, self.m, intercept=self.has_intercept).a, [[(1, UNIT, UNIT)]])
        return Problem(Kind.COVERAGE, self.sample, form, no_query()).wedge_counter()


def prepare(model: LinearModel) -> RegressionData:
    """The rows as a search takes them, so that neither their order nor repeats affect it."""
    return as_data(replace(model, sample=merge_rows(model.sample)))


def as_data(model: LinearModel) -> RegressionData:
    """The rows as they stand, with their weights as plain counts."""
    data = RegressionData(replace(model, sample=model.sample.replace(unit=Unit())))
    if model.sample.rows.exact is not None and not np.isfinite(data.values).all():
        raise ValueError("the data holds a number too large for a float, and a fit is made of floats; rescale it")
    return data


def rounded(fit: Iterable[Iterable[Fraction]]) -> Floats:
    """An exact fit in the nearest floats, which may be infinite."""
    return np.array([[nearest_float(entry) for entry in row] for row in fit])
