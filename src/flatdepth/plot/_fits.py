"""Pictures of the regression depth of a fit."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flatdepth import Dataset, DepthResult, Fit
from flatdepth._data.arrays import nearest_float
from flatdepth._data.fit import FROM_FIT
from flatdepth._data.options import read_flag
from flatdepth._data.shapes import read_rows
from flatdepth._data.types import Floats, Weights
from flatdepth._solve.control import Control
from flatdepth._solve.problem import Problem
from flatdepth._solve.regression import read_scoring
from flatdepth._solve.run import answer
from flatdepth.plot import _canvas
from flatdepth.plot._canvas import BLUE, INK, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Each side of the torus is drawn cell by cell up to this many cells, and sampled beyond.
_MAX_CELLS = 400
# Directions closer than this, in degrees, differ by rounding or by less than a picture shows.
_SAME_ANGLE = 1e-6
_MAX_TERMS = 3
_MINUS = "\N{MINUS SIGN}"


@dataclass(frozen=True, slots=True)
class _PlottedFit:
    """A fit with its depth, in the floats that its pictures need. The arrays hold the rows that have weight."""

    x: Floats
    y: Floats
    residuals: Floats
    data: Dataset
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
        return (
            f"depth {'' if result.exact else 'at most '}{_canvas.as_text(result.depth)} of {_canvas.as_text(result.n)}"
        )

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


def witness_wedge(
    X: ArrayLike,
    y: ArrayLike,
    coef: ArrayLike | Fit,
    intercept: ArrayLike | None = FROM_FIT,
    *,
    rtol: float | None = None,
    weights: ArrayLike | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    decimal: bool = True,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a fit, and the wedge through which it can turn to vertical past the fewest rows.

    With one predictor the axes are that predictor and the response, or the combination of
    responses that the witness picks. With several they are the witness's combination of
    predictors and of residuals, in which the fit is the horizontal axis.

    Parameters
    ----------
    X, y, coef, intercept, rtol, weights, time_limit, progress, decimal
        As for `flatdepth.regression_depth`, with one fit.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    """
    _canvas.check_axes(ax)
    fit = _score(X, y, coef, intercept, rtol, weights, decimal, Control(time_limit=time_limit, progress=progress))
    slopes, pivot, v = fit.witness()
    across, signs = fit.x @ slopes, np.sign(fit.residuals @ v)
    sign = np.sign(v[np.argmax(np.abs(v))])
    v, y_name = sign * v, _combination(sign * v, fit.y, fit.y_names)
    if len(slopes) == 1:
        up, line = fit.y @ v, (float(v @ fit.coef[:, 0]), 0.0 if fit.intercept is None else float(v @ fit.intercept))
    else:
        up, line, y_name = fit.residuals @ v, (0.0, 0.0), f"residual of {y_name}"
    ends = _padded(across)
    if fit.intercept is not None:
        pivot = _centred_pivot(across, signs, fit, pivot, ends)
    ax = _canvas.axes_or_new(ax)
    view = _view(ends, up, line)
    if fit.has_wedge():
        _draw_wedge(ax, ends, view, line, pivot, rising=sign < 0)
    ax.plot(ends, np.polyval(line, ends), color=BLUE, linewidth=1.8, label="fit")
    points, sizes = np.column_stack([across, up]), _canvas.marker_weights(fit.data)
    caption = f"in the wedge: {fit.caption()}"
    for rows, colour, label in ((~fit.covered, INK, None), (fit.covered, ORANGE, caption)):
        _canvas.draw_rows(ax, points[rows], sizes[rows], among=len(points), color=colour, label=label)
    if not fit.covered.any():
        ax.scatter([], [], color=ORANGE, linewidths=0, label=caption)
    ax.set(xlim=tuple(ends), ylim=tuple(view), xlabel=_combination(slopes, fit.x, fit.x_names), ylabel=y_name)
    _canvas.draw_legend(ax)
    return ax


def _view(ends: Floats, up: Floats, line: tuple[float, float]) -> Floats:
    """The bottom and the top. They hold the rows, and the nearest part of a fit that misses them all."""
    fitted = np.polyval(line, ends)
    return _padded(np.append(up, np.clip(up[0], fitted.min(), fitted.max())))


def _draw_wedge(
    ax: "Axes", ends: Floats, view: Floats, line: tuple[float, float], pivot: float, *, rising: bool
) -> None:
    """The wedge lies above the fit to the right of the pivot if it is `rising`, and else below."""
    bottom, top = view
    pivot = float(np.clip(pivot, *ends))
    for end, above in ((ends[0], not rising), (ends[1], rising)):
        span = np.array([end, pivot])
        heights = np.polyval(line, span)
        edge = max(top, heights.max()) if above else min(bottom, heights.min())
        ax.fill_between(span, heights, edge, color=ORANGE, alpha=0.14, linewidth=0)
    ax.axvline(pivot, color=ORANGE, linewidth=1, linestyle="--")


def _padded(values: Floats) -> Floats:
    """An interval around the values, wide enough for doubles to resolve."""
    low, high = values.min(), values.max()
    size = max(abs(low), abs(high))
    pad = max(0.06 * (high - low), 1e-12 * size) if high > low else 0.05 * size
    pad = pad if pad > 1e-280 else 1
    return np.array([low - pad, high + pad])


def _gap_edges(values: Floats, ends: Floats) -> Floats:
    """The distinct values between the ends of the view."""
    return np.concatenate([ends[:1], np.unique(values), ends[1:]])


def _centred_pivot(across: Floats, signs: Floats, fit: _PlottedFit, pivot: float, ends: Floats) -> float:
    """The middle of the pivot's gap between rows. Rounding may have moved it past a row, so ask the witness."""
    edges = _gap_edges(across, ends)
    middles = (edges[:-1] + edges[1:]) / 2
    gap = int(np.searchsorted(edges[1:-1], pivot))
    nearby = middles[np.clip([gap, gap - 1, gap + 1], 0, len(middles) - 1)]
    misses = [np.count_nonzero(((across - middle) * signs <= 0) != fit.covered) for middle in nearby]
    return float(nearby[np.argmin(misses)])


def _combination(factors: Floats, columns: Floats, names: list[str]) -> str:
    """A linear combination as an axis label, with the terms that move it most."""
    order = np.argsort(-np.abs(factors) * np.ptp(columns, axis=0), kind="stable")
    order = order[factors[order] != 0]
    terms = []
    for j in order[:_MAX_TERMS].tolist():
        size = f"{abs(factors[j]):.2g} "
        terms.append(f"{'+' if factors[j] > 0 else _MINUS} {'' if size == '1 ' else size}{names[j]}")
    return " ".join(terms).removeprefix("+ ") + " + \N{HORIZONTAL ELLIPSIS}" * (len(order) > _MAX_TERMS)


def torus_coverage(
    X: ArrayLike,
    y: ArrayLike,
    coef: ArrayLike | Fit,
    intercept: ArrayLike = FROM_FIT,
    *,
    rtol: float | None = None,
    weights: ArrayLike | None = None,
    decimal: bool = True,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw how many rows each wedge of a line in three dimensions holds, and mark the least: the depth.

    A wedge is a pivot along the predictor and a direction among the two residuals, each
    divided by its typical size. It holds the rows right of the pivot whose residuals point
    against the direction, and those left of it that point along it.

    Parameters
    ----------
    X : array_like, shape (n,) or (n, 1)
    y : array_like, shape (n, 2)
    coef, intercept, rtol, weights, decimal
        As for `flatdepth.regression_depth`, with one fit that has an intercept.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    """
    _canvas.check_axes(ax)
    from matplotlib.ticker import MaxNLocator

    k, m = read_rows(X, "X").shape[1], read_rows(y, "y").shape[1]
    has_intercept = (coef.intercept if isinstance(coef, Fit) else intercept) is not None
    if (k, m) != (1, 2) or not has_intercept:
        raise ValueError(
            "the torus needs a fit with 1 predictor, 2 responses and an intercept, and this one has "
            f"{k} predictor{'s' * (k != 1)}, {m} response{'s' * (m != 1)} and {'an' if has_intercept else 'no'} "
            "intercept; witness_wedge draws any fit"
        )
    fit = _score(X, y, coef, intercept, rtol, weights, decimal, Control())
    units = np.array([np.median(sizes[sizes > 0]) if sizes.any() else 1.0 for sizes in np.abs(fit.residuals.T)])
    across, ends, residuals = fit.x[:, 0], _padded(fit.x), fit.residuals / units
    _, pivot, v = fit.witness()
    pivots, angles = _thinned(_gap_edges(across, ends)), _thinned(_angle_edges(residuals))
    unit, is_whole = fit.data.unit.weigh(1), fit.data.unit.size is None
    counts = unit * _coverage(across, residuals, fit.data.each_weight(), pivots, angles)
    ax = _canvas.axes_or_new(ax)
    least, most = fit.result.depth, max(counts.max(), fit.result.depth + unit)
    mesh = ax.pcolormesh(pivots, angles, counts, cmap="viridis", vmin=least, vmax=most, rasterized=True)
    label = f"{'rows' if is_whole else 'weight'} in the wedge"
    ax.figure.colorbar(mesh, ax=ax, label=label, ticks=MaxNLocator(integer=is_whole))
    pivot = _centred_pivot(across, np.sign(fit.residuals @ v), fit, pivot, ends)
    angle = np.degrees(np.arctan2(*(v * units)[::-1])) % 360
    _canvas.draw_star(ax, np.array([pivot, angle]), f"minimum: {fit.caption()}")
    ax.set(xlabel=f"pivot along {fit.x_names[0]}", ylabel="direction of the residuals")
    first, second = fit.y_names
    signed = [f"+{first}", f"+{second}", _MINUS + first, _MINUS + second, f"+{first}"]
    ax.set_yticks(range(0, 361, 90), labels=signed)
    _canvas.draw_legend(ax)
    return ax


def _angle_edges(residuals: Floats) -> Floats:
    """0, 360, and between them the directions in degrees at which some residual changes sides."""
    moving = residuals[residuals.any(axis=1)]
    angles = np.degrees(np.arctan2(moving[:, 1], moving[:, 0]))
    edges = np.sort(np.concatenate([(angles + 90) % 360, (angles + 270) % 360, [0, 360]]))
    return np.delete(edges, 1 + np.flatnonzero(np.diff(edges) <= _SAME_ANGLE))


def _thinned(edges: Floats) -> Floats:
    """If there are too many, those on either side of some evenly spaced places."""
    if len(edges) <= _MAX_CELLS:
        return edges
    above = np.searchsorted(edges, np.linspace(edges[0], edges[-1], _MAX_CELLS))
    return edges[np.union1d(above, np.maximum(above - 1, 0))]


def _coverage(across: Floats, residuals: Floats, weights: Weights, pivots: Floats, angles: Floats) -> Floats:
    """The weight in the wedge at the middle of each cell, with a row for each angle."""
    # A row is left of the pivots from this cell on.
    cells = np.searchsorted((pivots[:-1] + pivots[1:]) / 2, across)
    counts = []
    for angle in np.radians((angles[:-1] + angles[1:]) / 2):
        signs = np.sign(residuals @ [np.cos(angle), np.sin(angle)])
        changes = np.bincount(cells, signs * weights, len(pivots))[:-1]
        counts.append(weights.sum(where=signs <= 0) + np.cumsum(changes))
    return np.array(counts)


def _score(
    x: ArrayLike,
    y: ArrayLike,
    coef: ArrayLike | Fit,
    intercept: ArrayLike | None,
    rtol: float | None,
    weights: ArrayLike | None,
    decimal: bool,
    control: Control,
) -> _PlottedFit:
    """Read the arguments as `regression_depth` does, and compute the depth."""
    model, fits, many = read_scoring(x, y, coef, intercept, rtol, weights, decimal=read_flag(decimal, "decimal"))
    if many:
        raise ValueError(f"coef holds a batch of {fits.shape[0]} fits; a picture shows one")
    predictors, responses = read_rows(x, "X"), read_rows(y, "y")
    for given in (predictors, responses):
        _canvas.drawable(given)
    # The rows are drawn as they were read, so that those which tie there also tie in the picture.
    sample, problem, k, m = model.data, model.whole(fits), model.k, model.m
    xs, ys = np.hsplit(sample.rows.floats().T, [k])
    numbers = np.array([nearest_float(number) for number in problem.queries.row(0)])
    if not (np.abs(numbers) <= 1e150).all():
        raise ValueError("coef or intercept holds numbers above 1e150 in size, which cannot be drawn; rescale the data")
    slopes, offsets = numbers[: m * k].reshape(m, k), numbers[m * k :] if model.has_intercept else None
    residuals = _residuals(problem, xs, ys, slopes, np.zeros(m) if offsets is None else offsets)
    result = answer(model.problem(fits), control)
    kept = np.arange(len(sample.rows)) if sample.kept is None else sample.kept
    names = _canvas.column_names(x, predictors, "x"), _canvas.column_names(y, responses, "y")
    return _PlottedFit(
        xs, ys, residuals, sample, slopes, offsets, *names, result, np.isin(kept, result.witness.indices)
    )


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
