"""A fit with its depth, in the floats that its pictures need."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flatdepth._input.arrays import nearest_float
from flatdepth._input.options import read_options
from flatdepth._input.shapes import read_rows
from flatdepth._input.types import Floats, Weights
from flatdepth._query.batch import Batch
from flatdepth._query.build import regression_request
from flatdepth._query.result import DepthResult
from flatdepth._query.run import answer
from flatdepth.plot._canvas import column_names, drawable


@dataclass(frozen=True, slots=True)
class PlottedFit:
    """The arrays hold the rows that have weight."""

    x: Floats
    y: Floats
    residuals: Floats
    weights: Weights
    coef: Floats
    intercept: Floats | None
    x_names: list[str]
    y_names: list[str]
    result: DepthResult
    covered: NDArray[np.bool_]
    """Which rows the witness holds."""

    def caption(self) -> str:
        """The depth, in words."""
        return f"depth {'' if self.result.exact else 'at most '}{self.result.depth} of {self.result.n}"

    def witness(self) -> tuple[Floats, float, Floats]:
        """(slopes, pivot, v), for which the wedge is ``(slopes . x - pivot) * (v . residual) <= 0``.

        The largest of the slopes is 1, and the largest entry of v is 1 or -1. The pivot may be infinite.
        """
        u, v = self.result.witness.exact_u, self.result.witness.exact_v
        offset, slopes = (0, u) if self.intercept is None else (u[0], u[1:])
        if not any(slopes):
            slopes, offset = (1, *slopes[1:]), offset << 2048
        lead, size = max(slopes, key=abs), max(map(abs, v))
        direction = np.array([x / size for x in v]) * (1 if lead > 0 else -1)
        return np.array([x / lead for x in slopes]), nearest_float(Fraction(-offset, lead)), direction


def score(
    x: ArrayLike,
    y: ArrayLike,
    coef: ArrayLike,
    intercept: ArrayLike | None,
    rtol: float | None,
    weights: ArrayLike | None,
    time_limit: float | None,
) -> PlottedFit:
    """Read the arguments as `regression_depth` does, and compute the depth."""
    options = read_options(time_limit=time_limit)
    request = regression_request(x, y, coef, intercept, rtol, weights, decimal=True)
    if request.many:
        raise ValueError(f"coef holds a batch of {request.count} fits; a picture shows one")
    predictors, responses = read_rows(x, "X"), read_rows(y, "y")
    sample, batch = request.sample, request.only_batch
    kept = np.arange(len(sample.rows)) if sample.kept is None else sample.kept
    xs, ys = drawable(predictors)[kept], drawable(responses)[kept]
    k, m = xs.shape[1], ys.shape[1]
    numbers = np.array([nearest_float(number) for number in batch.queries.row(0)])
    if not (np.abs(numbers) <= 1e150).all():
        raise ValueError("coef or intercept holds numbers above 1e150 in size, which cannot be drawn; rescale the data")
    slopes, offsets = numbers[: m * k].reshape(m, k), None if intercept is None else numbers[m * k :]
    residuals = _residuals(batch, xs, ys, slopes, np.zeros(m) if offsets is None else offsets)
    result = answer(request, options)
    counts = sample.each_weight()
    names = column_names(x, predictors, "x"), column_names(y, responses, "y")
    return PlottedFit(xs, ys, residuals, counts, slopes, offsets, *names, result, np.isin(kept, result.witness.indices))


def _residuals(batch: Batch, x: Floats, y: Floats, coef: Floats, intercept: Floats) -> Floats:
    """In floats, and exactly for the rows where rounding or the tolerance could matter."""
    residuals = y - x @ coef.T - intercept
    sizes = np.abs(y) + np.abs(x) @ np.abs(coef.T) + np.abs(intercept) + np.abs(y).max(axis=0)
    rtol = 0.0 if batch.tolerance is None else float(batch.tolerance.fraction(0, 0))
    query = batch.queries.row(0)
    for row in np.flatnonzero((np.abs(residuals) <= (2 * rtol + 1e-6) * sizes).any(axis=1)).tolist():
        residuals[row] = [float(value) for value in batch.vectors(row, query)[1]]
    return residuals
