"""The rows that a search takes, and every exact question that it asks of them.

A fit is an (m, 1 + k) array of floats, with the intercepts first. Without an intercept those are zero, and a vector
that would act on (1, x) acts on x alone.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.arrays import DIGITS, Array, nearest_float
from flatdepth._data.dataset import from_rows
from flatdepth._data.duplicates import merge_rows
from flatdepth._data.exact_matrix import from_fractions, no_query
from flatdepth._data.rational import Vector, as_integers, near_unit, null_space
from flatdepth._data.types import Floats, Indices, Mask
from flatdepth._data.weights import Unit
from flatdepth._solve.control import Control
from flatdepth._solve.door import expected_work
from flatdepth._solve.forms import UNIT, make_form, matrix_form, regression_form
from flatdepth._solve.problem import Kind, Problem, WedgeCounter
from flatdepth._solve.regression import LinearModel
from flatdepth._solve.result import DepthResult
from flatdepth._solve.run import run

OUT_OF_RANGE = "the coefficients of the fit are beyond the range of floats; bring X and y to less extreme units"


def prepare(model: LinearModel) -> LinearModel:
    """The rows as a search takes them, so that neither their order nor repeats affect even its rounding."""
    return in_counts(replace(model, data=merge_rows(model.data)))


def in_counts(model: LinearModel) -> LinearModel:
    """The rows as they stand, with their weights as plain counts."""
    model = replace(model, data=model.data.replace(unit=Unit()))
    if model.data.rows.exact is not None and not np.isfinite(values(model)).all():
        raise ValueError("the data holds a number too large for a float, and a fit is made of floats; rescale it")
    return model


def take(model: LinearModel, rows: Indices) -> LinearModel:
    """The regression of some of the rows, with their weights."""
    some, weights = model.data.rows.take(rows), None if model.data.weights is None else model.data.weights[rows]
    total = len(rows) if weights is None else int(weights.sum())
    data = model.data.replace(rows=some, given=some, weights=weights, total=total, kept=None)
    return replace(model, data=data)


def values(model: LinearModel) -> Floats:
    """The predictors and then the responses in the nearest doubles, by column."""
    return model.data.cached("floats", model.data.rows.floats)


def at_origin(model: LinearModel) -> Mask:
    """Which rows have x = 0 and no intercept. No fit moves their residuals, and every wedge holds them."""
    if model.has_intercept:
        return np.zeros(len(model.data.rows), np.bool_)
    columns = [j for j in range(model.k) if j not in model.data.coordinates.relations]
    zero = np.asarray(~values(model)[columns].any(axis=0))
    if model.data.rows.exact is not None:
        rows = np.flatnonzero(zero).tolist()
        zero[rows] = [not any(model.data.rows.fraction(row, j) for j in columns) for row in rows]
    return zero


def read_slopes(model: LinearModel, fit: Floats) -> list[list[Fraction]]:
    """The numbers that the slopes of a finite fit stand for, by response."""
    numbers = model.queries(_as_query(model, fit)).row(0)
    return [numbers[i * model.k : (i + 1) * model.k] for i in range(model.m)]


def problem(model: LinearModel, fit: Floats) -> Problem:
    """The depth of a fit, as the solvers take it."""
    return model.problem(_as_query(model, fit))


def depth(model: LinearModel, fit: Floats, control: Control) -> DepthResult:
    """What `regression_depth` gives, without its warning."""
    return run(problem(model, fit), control)


def depth_work(model: LinearModel) -> float:
    """What one is expected to take."""
    free = sum(j not in model.data.coordinates.relations for j in range(model.k))
    return expected_work(len(model.data.rows), model.has_intercept + free, model.m, model.structure)


def depths(model: LinearModel, fits: Floats, enough: int, control: Control) -> DepthResult:
    """The same for a stack of fits. A depth is exact, or its lower bound is `enough`, unless time ran out."""
    problem = model.problem(_as_query(model, fits), many=True)
    return run(problem, control.for_depth(workers=1, up_to=enough - 1, single_attempt=True))


def wedge_weight(model: LinearModel, fit: Floats, u: Sequence[int], v: Sequence[int]) -> int:
    """The weight in one wedge of a fit."""
    part = problem(model, fit).only_part
    u, v = (
        vector if embedding is None else [vector[j] for (j,) in embedding.images]
        for vector, embedding in zip((u, v), part.embeddings, strict=True)
    )
    if not (any(u) and any(v)):
        return model.data.total
    return int(model.data.each_weight()[part.wedge_counter()(u, v).covered].sum())


def signs(model: LinearModel, u: Sequence[int]) -> NDArray[np.int8]:
    """The sign of u . (1, x) for each row, with u moved off any row that it meets."""
    return 1 - 2 * _sign_counter(model)(u, [1]).covered.view(np.int8)


def normals(model: LinearModel, rows: Iterable[int], columns: Sequence[int]) -> list[list[int]]:
    """A basis of the hyperplanes through some rows, as vectors that act on 1 and those columns."""
    points, indices = [_integer_row(model, int(row)) for row in rows], [*_constant(model), *columns]
    return null_space([[point[j] for j in indices] for point in points], len(indices))


def all_on(model: LinearModel, rows: Indices, columns: Sequence[int], normals: list[list[int]]) -> bool:
    """Whether the rows lie exactly on each of those hyperplanes."""
    some = from_rows(model.data.rows.take(rows))
    width = model.k + model.m + 1
    matrix = np.full((1 + len(normals), width), Fraction(), dtype=object)
    matrix[0, -1] = Fraction(1)
    matrix[1:, [*_constant(model), *columns]] = [near_unit(normal) for normal in normals]
    form = matrix_form(1, len(normals), width, append_one=True)
    count = Problem(Kind.FLATS, some, form, from_fractions([list(matrix.flat)])).wedge_counter()
    v = [1] * len(normals)
    # Of two opposite wedges, both cover a row only if it is on the flat.
    return bool((count([1], v).covered & count([-1], v).covered).all())


def through(model: LinearModel, rows: Iterable[int], predictors: Sequence[int]) -> list[list[Fraction]] | None:
    """The one fit through some rows that uses only those predictors, or `None` if there is no such thing."""
    fits = []
    for response in range(model.k, model.k + model.m):
        found = normals(model, rows, [*predictors, response])
        if len(found) != 1 or found[0][-1] == 0:
            return None
        fits.append(as_fit(model, found[0], predictors))
    return fits


def as_fit(model: LinearModel, normal: Vector, predictors: Sequence[int]) -> list[Fraction]:
    """One row of a fit, from a hyperplane that acts on 1, those predictors and the response."""
    fit = [Fraction()] * (model.k + 1)
    for j, entry in zip((*_constant(model), *predictors), normal[:-1], strict=True):
        fit[j + 1] = -Fraction(entry) / normal[-1]
    return fit


def survives_rounding(model: LinearModel, fit: list[Fraction]) -> bool:
    """Whether a finite fit of one response is read back from floats with an error far inside its tolerance."""
    problem = model.whole(_as_query(model, rounded([fit])))
    rtol = 0 if problem.tolerance is None else problem.tolerance.fraction(0, 0)
    read = problem.queries.row(0)
    return all(4 * abs(x - y) <= abs(x) * rtol for x, y in zip(_in_query_order(model, fit), read, strict=True))


def exact_depth(model: LinearModel, fit: list[Fraction], control: Control) -> int:
    """At least the depth of an exact fit of one response, with no tolerance."""
    a = [[(1, j, UNIT)] for j in (*_constant(model), *range(model.k)) if j not in model.data.coordinates.relations]
    form = make_form(a, regression_form(model.k, 1, intercept=model.has_intercept).b)
    problem = Problem(
        Kind.REGRESSION,
        model.data,
        form,
        from_fractions([_in_query_order(model, fit)]),
        structure=model.structure,
    )
    return int(run(problem, control.for_depth(workers=1, single_attempt=True)).depth)


def rounded(fit: Iterable[Iterable[Fraction]]) -> Floats:
    """An exact fit in the nearest floats, which may be infinite."""
    return np.array([[nearest_float(entry) for entry in row] for row in fit])


def _constant(model: LinearModel) -> list[int]:
    """The column of ones, as a form names it, if there is an intercept."""
    return [UNIT] * model.has_intercept


def _as_query(model: LinearModel, fit: Floats) -> Array:
    """Of a fit, or of a stack of them."""
    fits = fit.reshape(-1, model.m, 1 + model.k)
    intercepts = [fits[:, :, 0]] * model.has_intercept
    return Array("coef", np.hstack([fits[:, :, 1:].reshape(len(fits), model.m * model.k), *intercepts]), DIGITS[8])


def _in_query_order(model: LinearModel, fit: list[Fraction]) -> list[Fraction]:
    return fit[1:] + fit[: model.has_intercept]


def _integer_row(model: LinearModel, row: int) -> list[int]:
    """A multiple of (x, y, 1). Boxes near each other ask for the same rows again and again."""
    return model.data.cached(("integer row", row), lambda: as_integers([*model.data.rows.row(row), 1]))


def _sign_counter(model: LinearModel) -> WedgeCounter:
    def compile_rows() -> WedgeCounter:
        form = make_form(regression_form(model.k, model.m, intercept=model.has_intercept).a, [[(1, UNIT, UNIT)]])
        return Problem(Kind.COVERAGE, model.data, form, no_query()).wedge_counter()

    return model.data.cached(("sign counter", model.k, model.has_intercept), compile_rows)
