"""Pictures of the Tukey depth of points."""

import itertools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from flatdepth._depth import tukey_depth
from flatdepth._fit.budget import Budget
from flatdepth._fit.tukey.bagplot import bagplot_stats
from flatdepth._fit.tukey.median import tukey_median
from flatdepth._fit.tukey.polygon import as_vertices
from flatdepth._fit.tukey.region import exact_region, planar_cloud, read_depth, read_planar
from flatdepth._input.sample import merge_rows
from flatdepth._input.shapes import match_labels, read_rows
from flatdepth._input.types import Floats, Weights
from flatdepth._input.weights import read_weights
from flatdepth.plot import _canvas
from flatdepth.plot._canvas import BLUE, INK, ORANGE, PALE_BLUE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CONTOURS = 8


def depth_contours(
    data: ArrayLike, depths: Iterable[int] | None = None, *, weights: ArrayLike | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw nested regions of Tukey depth, the rows and their median.

    Parameters
    ----------
    data : array_like, shape (n, 2)
    depths : int or sequence of int, optional
        Counts of rows. The default is up to 8, evenly spaced from 1 towards the greatest depth.
    weights : array_like, shape (n,), optional
        As for `flatdepth.tukey_depth`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    """
    _canvas.need_matplotlib()
    cloud = planar_cloud(merge_rows(read_planar(data, weights)))
    points, counts, names = _read_points(data, weights)
    median = tukey_median(data, weights=weights, time_limit=None)
    if depths is None:
        depths = [1 + median.depth * step // _CONTOURS for step in range(_CONTOURS)]
    targets = sorted({read_depth(depth, "depths") for depth in (depths if np.iterable(depths) else [depths])})
    if not targets:
        raise ValueError("depths is empty; list at least one depth, or leave it out")
    regions = [as_vertices(exact_region(cloud, target)) for target in targets]
    ax = _canvas.axes_or_new(ax)
    for region, colour in zip(regions, _draw_scale(ax, targets), strict=True):
        _canvas.draw_convex(ax, region, colour, "white")
    _canvas.draw_backdrop(ax, points[counts > 0], counts[counts > 0])
    _canvas.draw_star(ax, median.location, f"median (depth {median.depth} of {median.n})")
    ax.set(xlabel=names[0], ylabel=names[1])
    _canvas.draw_legend(ax)
    return ax


def _draw_scale(ax: "Axes", targets: list[int]) -> Floats:
    """A colour bar with a band for each target. Returns the colours."""
    from matplotlib import cm, colormaps, colors

    shades: Floats = colormaps["Blues"](np.linspace(0.15, 0.8, len(targets)))
    scale = cm.ScalarMappable(colors.Normalize(-0.5, len(targets) - 0.5), colors.ListedColormap(shades))
    ticks = range(0, len(targets), 1 + len(targets) // 16)
    bar = ax.figure.colorbar(scale, ax=ax, label="depth at least")
    bar.set_ticks(ticks, labels=[str(targets[tick]) for tick in ticks])
    return shades


def bagplot(
    data: ArrayLike,
    *,
    factor: float = 3,
    fence: bool = False,
    weights: ArrayLike | None = None,
    workers: int = 1,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the bagplot, a box plot for two variables: the median, the bag, the loop and the outliers.

    Parameters
    ----------
    data, factor, weights, workers
        As for `bagplot_stats`, which gives the numbers.
    fence : bool
        Draw the fence too.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    """
    _canvas.need_matplotlib()
    points, counts, names = _read_points(data, weights)
    stats = bagplot_stats(data, factor=factor, weights=weights, workers=workers)
    ax = _canvas.axes_or_new(ax)
    _canvas.draw_convex(ax, stats.loop, PALE_BLUE, "#9dbfe3", "loop")
    _canvas.draw_convex(ax, stats.bag, "#7fabdb", BLUE, "bag")
    if fence:
        ax.plot(*np.vstack([stats.fence, stats.fence[:1]]).T, "--", color=BLUE, linewidth=0.8, label="fence")
    ordinary = counts > 0
    ordinary[stats.outliers] = False
    _canvas.draw_backdrop(ax, points[ordinary], counts[ordinary])
    outlying = points[stats.outliers], counts[stats.outliers]
    _canvas.draw_rows(ax, *outlying, color=ORANGE, marker="D", label=f"outliers ({outlying[1].sum()})")
    _canvas.draw_star(ax, stats.median, "median")
    ax.set(xlabel=names[0], ylabel=names[1])
    _canvas.draw_legend(ax)
    return ax


def _read_points(data: ArrayLike, weights: ArrayLike | None) -> tuple[Floats, Weights, list[str]]:
    rows = read_rows(data, "data")
    counts = read_weights(weights, rows.shape[0])
    names = ["x", "y"] if rows.labels is None else _canvas.column_names(data, rows, "x")
    return _canvas.drawable(rows), np.ones(rows.shape[0], np.int64) if counts is None else counts, names


def dd_plot(
    first: ArrayLike,
    second: ArrayLike,
    *,
    labels: Sequence[str] = ("first", "second"),
    workers: int = 1,
    time_limit: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw each row of two samples at its depth in the one against its depth in the other, as fractions.

    Samples from one distribution lie along the diagonal.

    Parameters
    ----------
    first, second : array_like, shapes (n, d) and (m, d), or (n,) and (m,)
        Where both have column labels, they are matched by label.
    labels : pair of str
        The names of the samples.
    workers, time_limit
        As for `flatdepth.tukey_depth`. Where time runs out, the upper bounds are drawn.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    """
    _canvas.need_matplotlib()
    if isinstance(labels, str) or len(labels) != 2:
        raise ValueError(f"labels is {labels!r}; expected two names, one for each sample")
    depths = _cross_depths(first, second, workers, time_limit)
    ax = _canvas.axes_or_new(ax)
    ax.axline((0, 0), slope=1, color=INK, linewidth=0.8, alpha=0.5)
    among = sum(map(len, depths))
    for points, label, colour, marker in zip(depths, labels, (BLUE, ORANGE), "o^", strict=True):
        _canvas.draw_rows(ax, points, None, among=among, color=colour, marker=marker, alpha=0.7, label=label)
    top = max(0.5, *(points.max() for points in depths))
    limits = (-0.04 * top, 1.04 * top)
    ax.set(xlim=limits, ylim=limits, aspect="equal", xlabel=f"depth in {labels[0]}", ylabel=f"depth in {labels[1]}")
    _canvas.draw_legend(ax)
    return ax


def _cross_depths(first: ArrayLike, second: ArrayLike, workers: int, time_limit: float | None) -> list[Floats]:
    """For each sample, its rows' depths in the first and in the second."""
    budget = Budget(time_limit, workers, progress=False)
    one, other = read_rows(first, "first"), read_rows(second, "second")
    if match_labels(other, one.labels).shape[1] != one.shape[1]:
        raise ValueError(f"first has {one.shape[1]} columns and second has {other.shape[1]}; they must agree")
    samples = first, second
    if np.ndim(first) != np.ndim(second):
        samples = np.ravel(first), np.ravel(second)
    fractions = []
    for done, (points, data) in enumerate(itertools.product(samples, repeat=2)):
        seconds = None if time_limit is None else budget.deadline.left() / (4 - done)
        fractions.append(tukey_depth(points, data, workers=workers, time_limit=seconds).fraction)
    return [np.column_stack(fractions[:2]), np.column_stack(fractions[2:])]
