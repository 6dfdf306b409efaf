"""A fit with its depth, in the floats that its pictures need."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flatdepth._data.arrays import nearest_float
from flatdepth._data.dataset import Dataset
from flatdepth._data.fit import Fit
from flatdepth._data.options import read_flag
from flatdepth._data.shapes import read_rows
from flatdepth._data.types import Floats
from flatdepth._solve.control import Control
from flatdepth._solve.problem import Problem
from flatdepth._solve.regression import read_scoring
from flatdepth._solve.result import DepthResult
from flatdepth._solve.run import answer
from flatdepth.plot._canvas import as_text, column_names, drawable


@dataclass(frozen=True, slots=True)
class PlottedFit:
    """The arrays hold the rows that have weight."""

    x: Floats
    y: Floats
    residuals: Floats
    sample: Dataset
    coef: Floats
    intercept: Floats | None
    x_names: list[str]
    y_names: list[str]
    result: DepthResult
    covered: NDArray[np.bool_]
    """Which rows the witness holds."""

    def caption(self) -> str:
        """The depth, in words."""
        result = self.result
        return f"depth {'' if result.exact else 'at most '}{as_text(result.depth)} of {as_text(result.n)}"

    def has_wedge(self) -> bool:
        """False if the time ended before any was found. The witness then holds every row."""
        return any(self.result.witness.exact_v)

    def witness(self) -> tuple[Floats, float, Floats]:
        """(slopes, pivot, v), for which the wedge is ``(slopes . x - pivot) * (v . residual) <= 0``.

        The largest of the slopes is 1, and the largest entry of v is 1 or -1. The pivot may be infinite.
        """
        u, v = self.result.witness.exact_u, self.result.witness.exact_v
        offset, slopes = (0, u) if self.intercept is None else (u[0], u[1:])
        if not any(slopes):
            slopes, offset = (1, *slopes[1:]), offset << 2048
        if not any(v):
            v = (1, *v[1:])
        lead, size = max(slopes, key=abs), max(map(abs, v))
        direction = np.array([x / size for x in v]) * (1 if lead > 0 else -1)
        return np.array([x / lead for x in slopes]), nearest_float(Fraction(-offset, lead)), direction


def score(
    x: ArrayLike,
    y: ArrayLike,
    coef: ArrayLike | Fit,
    intercept: ArrayLike | None,
    rtol: float | None,
    weights: ArrayLike | None,
    decimal: bool,
    control: Control,
) -> PlottedFit:
    """Read the arguments as `regression_depth` does, and compute the depth."""
    model, fits, many = read_scoring(x, y, coef, intercept, rtol, weights, decimal=read_flag(decimal, "decimal"))
    if many:
        raise ValueError(f"coef holds a batch of {fits.shape[0]} fits; a picture shows one")
    predictors, responses = read_rows(x, "X"), read_rows(y, "y")
    for given in (predictors, responses):
        drawable(given)
    # The rows are drawn as they were read, so that those which tie there also tie in the picture.
    sample, problem, k, m = model.sample, model.whole(fits), model.k, model.m
    xs, ys = np.hsplit(sample.rows.floats().T, [k])
    numbers = np.array([nearest_float(number) for number in problem.queries.row(0)])
    if not (np.abs(numbers) <= 1e150).all():
        raise ValueError("coef or intercept holds numbers above 1e150 in size, which cannot be drawn; rescale the data")
    slopes, offsets = numbers[: m * k].reshape(m, k), numbers[m * k :] if model.has_intercept else None
    residuals = _residuals(problem, xs, ys, slopes, np.zeros(m) if offsets is None else offsets)
    result = answer(model.problem(fits), control)
    kept = np.arange(len(sample.rows)) if sample.kept is None else sample.kept
    names = column_names(x, predictors, "x"), column_names(y, responses, "y")
    return PlottedFit(xs, ys, residuals, sample, slopes, offsets, *names, result, np.isin(kept, result.witness.indices))


def _residuals(problem: Problem, x: Floats, y: Floats, coef: Floats, intercept: Floats) -> Floats:
    """In floats, and exactly for the rows where rounding or the tolerance could matter."""
    residuals = y - x @ coef.T - intercept
    sizes = np.abs(y) + np.abs(x) @ np.abs(coef.T) + np.abs(intercept)
    rtol, atol = (0, 0) if problem.tolerance is None else problem.tolerance.floats()[:, 0].reshape(-1, 2).T
    with np.errstate(over="ignore", invalid="ignore"):
        clear = np.abs(residuals) > (2 * rtol + 1e-6) * sizes + 2 * atol + 1e-300
    vectors = problem.vectors(0)
    for row in np.flatnonzero(~clear.all(axis=1)).tolist():
        residuals[row] = [float(value) for value in vectors(row)[1]]
    return residuals
