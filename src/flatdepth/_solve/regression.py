"""The rows of a regression as they were measured, against which any number of fits are scored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from flatdepth._data.arrays import EPSILON, Array, join_columns, read_array
from flatdepth._data.coordinates import ColumnErrors, Coordinates, Embedding
from flatdepth._data.dataset import Dataset, read_joined
from flatdepth._data.exact_matrix import ExactMatrix, read_queries
from flatdepth._data.factors import Factor, find_factor
from flatdepth._data.fit import coefficients
from flatdepth._data.grids import Grid
from flatdepth._data.kernels import NEGLIGIBLE, QUERY_SLACK, ColumnStats
from flatdepth._data.labels import check_row_labels
from flatdepth._data.offsets import subtract
from flatdepth._data.order_statistics import order_statistic
from flatdepth._data.polynomials import Polynomial, Rounding, find_polynomial
from flatdepth._data.rational import dot
from flatdepth._data.relations import Relation
from flatdepth._data.shapes import as_rows, check_same_rows, read_fits
from flatdepth._data.types import Floats, Mask
from flatdepth._solve.forms import make_form, regression_form
from flatdepth._solve.problem import Kind, Parts, Problem
from flatdepth._solve.tolerance import by_default, by_formula, default_rtol, read_rtol


@dataclass(slots=True)
class LinearModel:
    """k predictors and then m responses. Fits are rows of `read_fits`.

    The tolerance is stated in the caller's units, so a column on a grid keeps them: it is moved to doubles that
    are exactly evenly spaced. A derived predictor is left out of a, and a derived response out of b.
    """

    data: Dataset
    k: int
    has_intercept: bool
    rtol: Fraction | None
    is_searched: bool = False
    """Whether an explicit `rtol` only caps the default, since a search would exploit the formula."""

    @property
    def m(self) -> int:
        return len(self.data.rows.decimal) - self.k

    @property
    def structure(self) -> Factor | Polynomial | None:
        """Of the predictors that are not derived. It serves the fits of one response."""
        return self.data.cached("structure", self._find_structure)

    def _find_structure(self) -> Factor | Polynomial | None:
        derived = self.data.coordinates.relations
        predictors = [j for j in range(self.k) if j not in derived] if derived else [*range(self.k)]
        return find_factor(self.data.rows, predictors, intercept=self.has_intercept) or self.polynomial_of(predictors)

    def polynomial_of(self, predictors: Sequence[int]) -> Polynomial | None:
        """The polynomial whose terms are those predictors, if there is one."""
        if len(predictors) < 2:
            return None
        rows, (sizes, own, moved, subtracted) = self.data.rows, self.data.errors
        rounding = Rounding(own, [eps * offset for eps, offset in zip(own, subtracted, strict=True)], moved, sizes)
        return find_polynomial(
            rows, list(predictors), rounding, intercept=self.has_intercept, decimal=self.data.decimal
        )

    def select(self, predictors: Sequence[int], responses: Sequence[int]) -> "LinearModel":
        """The regression of some of the k + m columns on others."""
        columns, old = [*predictors, *responses], self.data.coordinates
        grids = {i: old.grids[j] for i, j in enumerate(columns) if j in old.grids}
        relations = {
            columns.index(j): replace(relation, columns=[*map(columns.index, relation.columns)])
            for j, relation in old.relations.items()
            if set(relation.columns) <= set(predictors)
            or (
                j in responses and set(relation.columns) <= set(columns) and set(relation.columns[:-1]) & set(responses)
            )
        }
        coordinates = Coordinates(tuple(old.decimal[j] for j in columns), grids, relations)
        errors = ColumnErrors(*([each[j] for j in columns] for each in self.data.errors))
        return self._with(self.data.rows.select(columns), coordinates, errors, len(predictors))

    def less(self, offsets: dict[int, Fraction]) -> "LinearModel":
        """The regression with a value subtracted exactly from some columns. It has to have an intercept."""
        rows, old = subtract(self.data.rows, offsets), self.data.coordinates
        grids = {j: grid for j, grid in old.grids.items() if j not in offsets}
        relations = {j: _shifted(relation, offsets) for j, relation in old.relations.items()}
        errors = self.data.errors._replace(subtracted=[abs(float(offsets.get(j, 0))) for j in range(self.k + self.m)])
        return self._with(rows, Coordinates(rows.decimal, grids, relations), errors, self.k)

    def _with(self, rows: ExactMatrix, coordinates: Coordinates, errors: ColumnErrors, k: int) -> "LinearModel":
        data = self.data.replace(rows=rows, given=rows, coordinates=coordinates, errors=errors)
        return replace(self, data=data, k=k)

    def queries(self, fits: Array) -> ExactMatrix:
        """The numbers that the fits stand for."""
        data = self.data
        follows = _responses_of(self.k, len(data.rows.decimal), self.has_intercept)
        queries = read_queries(fits, data.rows, follows, decimal=data.decimal)
        if data.coordinates.grids and self.has_intercept:
            self._snap_levels(queries, fits.epsilon())
        return queries

    def whole(self, fits: Array, *, many: bool = False) -> Problem:
        """The fits against all predictors and responses."""
        form, queries = regression_form(self.k, self.m, intercept=self.has_intercept), self.queries(fits)
        tolerance = self._tolerance(queries, fits) if len(fits.values) else None
        return Problem(Kind.REGRESSION, self.data, form, queries, many, tolerance)

    def problem(self, fits: Array, *, many: bool = False) -> Problem:
        """The depths of the fits, with a part for each set of relations among the responses that some fit keeps."""
        whole, relations = self.whole(fits, many=many), self.data.coordinates.relations
        if not (relations and len(whole.queries)):
            return self._structured(whole)
        dropped, numbers = np.zeros((len(whole.queries), self.m), np.bool_), whole.queries.floats()
        for j in relations.keys() - range(self.k):
            with np.errstate(all="ignore"):
                dropped[:, j - self.k] = self._keeps(relations[j], numbers, fits.epsilon())
        patterns, which = np.unique(dropped, axis=0, return_inverse=True)
        parts: Parts = []
        for i, pattern in enumerate(patterns):
            positions = np.flatnonzero(which == i)
            parts.append((self._structured(self._without_derived(whole.take(positions), pattern)), positions))
        return replace(self._structured(whole), parts=parts)

    def _structured(self, problem: Problem) -> Problem:
        problem.structure = self.structure if len(problem.form.b) == 1 else None
        return problem

    def _without_derived(self, problem: Problem, dropped: Mask) -> Problem:
        in_a = [i for i in range(len(problem.form.a)) if i - self.has_intercept not in self.data.coordinates.relations]
        in_b = np.flatnonzero(~dropped).tolist()
        return replace(
            problem,
            form=make_form([problem.form.a[i] for i in in_a], [problem.form.b[i] for i in in_b]),
            tolerance=problem.tolerance and problem.tolerance.select([2 * i + part for i in in_b for part in range(2)]),
            embeddings=(Embedding.of_columns(len(problem.form.a), in_a), Embedding.of_columns(self.m, in_b)),
        )

    def _keeps(self, relation: Relation, numbers: Floats, eps: float) -> Mask:
        """Whether each fit obeys a relation up to rounding: in each slope, and at the centre of the data."""
        k, m, count = self.k, self.m, numbers.shape[1]
        predictors, middle = self.data.rows.floats()[:k], (self.data.total + 1) // 2
        centre = np.array([order_statistic(x, self.data.weights, middle) for x in predictors]) * self.has_intercept
        spans = np.abs(predictors - centre[:, None]).max(axis=1)
        # Each column as a function of the predictors: (columns, predictors, fits).
        slopes = np.concatenate([np.eye(k)[:, :, None].repeat(count, axis=2), numbers[: m * k].reshape(m, k, count)])
        intercepts = np.vstack([np.zeros((k, count)), numbers[m * k :] if self.has_intercept else np.zeros((m, count))])
        normal, slopes = np.array(relation.normal, np.float64)[:, None, None], slopes[relation.columns]
        values = (slopes * centre[:, None]).sum(axis=1) + intercepts[relation.columns]
        rounding = QUERY_SLACK * relation.rounding(values, eps)
        slope_errors = QUERY_SLACK * max(relation.scales[3].max(), 8 * eps) * np.abs(normal * slopes).sum(axis=0)
        has_slopes = (np.abs((normal * slopes).sum(axis=0)) - slope_errors) * spans[:, None] <= rounding
        at_centre = np.abs(relation.residuals(values)) <= rounding + (slope_errors * np.abs(centre[:, None])).sum(
            axis=0
        )
        return np.asarray(has_slopes.all(axis=0) & at_centre)

    def _snap_levels(self, queries: ExactMatrix, eps: float) -> None:
        """A fit without slopes is a query of its response, so its intercept moves with the grid."""
        k, m, floats = self.k, self.m, queries.floats()
        for j in self.data.coordinates.grids.keys() - range(k):
            grid, i = self.data.coordinates.grids[j], j - k
            intercepts = queries.columns[m * k + i]
            halves = 2 * grid.snapped(intercepts, eps)
            on_grid = (halves == np.rint(halves)) & (np.abs(halves - grid.steps) <= grid.steps)
            chosen = on_grid & ~floats[i * k : i * k + k].any(axis=0) & (floats[m * k + i] == intercepts)
            intercepts[chosen] = grid.evened(intercepts[chosen])

    def _tolerance(self, queries: ExactMatrix, fits: Array) -> ExactMatrix | None:
        rtol, data = self.rtol, self.data
        if (rtol is None or (rtol and self.is_searched)) and (
            most := default_rtol(data.precisions | fits.precisions())
        ):
            return by_default(data, self.k, queries, most if rtol is None else min(most, float(rtol)), fits.epsilon())
        return by_formula(data, self.k, queries, rtol or Fraction()) if rtol or data.coordinates.grids else None


@lru_cache(maxsize=64)
def _responses_of(k: int, width: int, has_intercept: bool) -> tuple[int, ...]:
    """For each number of a fit, the column of the response that it belongs to."""
    responses = range(k, width)
    return (*(j for j in responses for _ in range(k)), *(responses if has_intercept else ()))


def read_regression(
    predictors: Array, responses: Array, weights: object, rtol: object, *, intercept: bool = True, decimal: bool
) -> LinearModel:
    """From two-dimensional arguments with the same number of rows."""
    joined, k = join_columns([predictors, responses], "X"), predictors.values.shape[1]
    data = read_joined(joined, weights, decimal, intercept, k, _prepare_columns)
    model = LinearModel(data, k, intercept, None if rtol is None else read_rtol(rtol, decimal=decimal))
    if relations := data.coordinates.relations:
        # A response that the predictors alone determine is only a perfect fit.
        for j in [j for j, each in relations.items() if j >= k > max(each.columns[:-1], default=-1)]:
            del relations[j]
        _keep_powers(model, predictors)
    return model


def _prepare_columns(data: Dataset, joined: Array, stats: ColumnStats | None) -> ColumnErrors:
    zeros = [0.0] * len(data.rows.decimal)
    if stats is None:
        return ColumnErrors(np.abs(data.rows.columns).max(axis=1).tolist(), _epsilons(joined), zeros, zeros)
    errors = ColumnErrors(stats.sizes(), stats.own_errors(), zeros.copy(), zeros)
    if data.coordinates.grids:
        _even_grids(data.rows, data.coordinates.grids, errors)
    return errors


def _even_grids(rows: ExactMatrix, grids: dict[int, Grid], errors: ColumnErrors) -> None:
    """Move each column to its grid. Beside a large offset doubles may hold no even one, and it is then no grid."""
    for j, grid in list(grids.items()):
        evened = grid.evened(rows.columns[j])
        moved = float(np.abs(evened - rows.columns[j]).max())
        if moved > max(2 * grid.tolerance, NEGLIGIBLE * (grid.high - grid.low)):
            del grids[j]
            continue
        # A decimal is also up to a rounding away from its double.
        errors.moved[j] = moved + 1e-16 * errors.sizes[j] * rows.decimal[j]
        rows.set_column(j, evened)


def _keep_powers(model: LinearModel, predictors: Array) -> None:
    """High powers are within rounding of combinations of the others, and yet no derived columns."""
    relations = model.data.coordinates.relations
    derived = [j for j in relations if j < model.k]
    if not derived:
        return
    if model.m == 1 and model.polynomial_of(range(model.k)):
        for j in derived:
            if len(relations[j].columns) > 1:
                del relations[j]
    elif powers := model.polynomial_of(sorted({i for j in derived for i in relations[j].columns})):
        names = [repr((predictors.labels or range(model.k))[j]) for j in powers.powers]
        raise ValueError(
            f"the columns {', '.join(names)} of {predictors.name} are powers of another, and so high that rounding "
            "leaves them dependent; subtract the middle of that variable before taking its powers"
        )


def _epsilons(data: Array) -> list[float]:
    """For each column, the precision of its least precise floats, or 0 if it has none."""
    if isinstance(data.digits, int):
        return [EPSILON.get(data.digits, 0.0)] * data.shape[1]
    present = [(data.digits == digits).any(axis=0) * eps for digits, eps in EPSILON.items()]
    return [float(eps) for eps in np.max(present, axis=0)]


def _shifted(relation: Relation, offsets: dict[int, Fraction]) -> Relation:
    """The relation among columns less their offsets. It allows as much rounding as before."""
    each = [offsets.get(j, Fraction()) for j in relation.columns]
    centre, spread, own_error, carried_error = relation.scales
    floats = np.array(each, np.float64)
    scales = np.array([centre - floats, spread + own_error / carried_error * np.abs(floats), own_error, carried_error])
    return replace(relation, constant=relation.constant + dot(relation.normal, each), scales=scales)


def read_scoring(
    x: object, y: object, coef: object, intercept: object, rtol: object, weights: object, *, decimal: bool
) -> tuple[LinearModel, Array, bool]:
    """The arguments of `regression_depth`: its rows, its fits, and whether those are a batch."""
    predictors, given = as_rows(read_array(x, "X"), 0), read_array(y, "y")
    responses = as_rows(given)
    coef, intercept = coefficients(coef, intercept, responses.labels)
    if not (has_intercept := intercept is not None):
        as_rows(predictors, least_columns=1)
    check_same_rows(predictors, responses)
    check_row_labels(X=x, y=y, weights=weights)
    fits, many = read_fits(coef, intercept, predictors, responses, flat_y=responses is not given)
    return read_regression(predictors, responses, weights, rtol, intercept=has_intercept, decimal=decimal), fits, many
