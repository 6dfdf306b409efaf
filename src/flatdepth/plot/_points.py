"""Pictures of the Tukey depth of points."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from flatdepth._errors import warn_out_of_time
from flatdepth._fit.tukey.bagplot import stats_of
from flatdepth._fit.tukey.measured import read_measured
from flatdepth._fit.tukey.median import deepest
from flatdepth._fit.tukey.region import exact_region, planar_cloud, read_depth
from flatdepth._fit.tukey.stages import Stages
from flatdepth._input.arrays import Array, nearest_float
from flatdepth._input.coordinates import read_cloud
from flatdepth._input.options import Options, read_flag, read_options
from flatdepth._input.sample import Sample, merge_rows
from flatdepth._input.shapes import match_labels, read_rows
from flatdepth._input.types import Floats, Indices
from flatdepth._query.build import cloud_request
from flatdepth._query.request import Batches, Request
from flatdepth._query.run import run
from flatdepth.plot import _canvas
from flatdepth.plot._canvas import BLUE, INK, ORANGE, PALE_BLUE, as_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CONTOURS = 8
# Seconds of a time limit that are kept for drawing each row.
_DRAWING_SECONDS = 5e-7


def depth_contours(
    data: ArrayLike,
    depths: Iterable[float] | float | None = None,
    *,
    weights: ArrayLike | None = None,
    progress: bool = False,
    decimal: bool = True,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw nested regions of Tukey depth, the rows and their median.

    Parameters
    ----------
    data : array_like, shape (n, 2)
    depths : number or sequence of numbers, optional
        As for `flatdepth.tukey_region`. The default is up to 8, evenly spaced from the convex
        hull towards the greatest depth.
    weights, progress, decimal
        As for `flatdepth.tukey_depth`.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    """
    _canvas.check_axes(ax)
    measured, rows = read_measured(data, weights, decimal, planar=True)
    (points, _, names), weigh = _read_points(data, rows, measured.sample), measured.unit.weigh
    listed = () if depths is None else depths if np.iterable(depths) else [depths]
    targets = sorted({read_depth(depth, "depths", measured) for depth in listed})
    if depths is not None and not targets:
        raise ValueError("depths is empty; list at least one depth, or leave it out")
    distinct, regions = merge_rows(measured.sample), []
    with Stages(1 + (len(targets) or _CONTOURS), 1, progress) as stages:
        cloud, median = planar_cloud(distinct), deepest(distinct, stages).best
        targets = targets or sorted({1 + median.depth * step // _CONTOURS for step in range(_CONTOURS)})
        for target in targets:
            stages.advance()
            regions.append(measured.vertices(exact_region(cloud, target, stages)))
    ax = _canvas.axes_or_new(ax)
    for region, colour in zip(regions, _draw_scale(ax, [as_text(weigh(target)) for target in targets]), strict=True):
        _canvas.draw_convex(ax, region, colour, "white")
    _canvas.draw_backdrop(ax, points, _canvas.marker_weights(measured.sample, measured.unit))
    caption = f"median (depth {as_text(weigh(median.depth))} of {as_text(weigh(distinct.total))})"
    _canvas.draw_star(ax, np.array([*map(nearest_float, measured.outward(median.location))]), caption)
    ax.set(xlabel=names[0], ylabel=names[1])
    _canvas.draw_legend(ax)
    return ax


def _draw_scale(ax: "Axes", targets: list[str]) -> Floats:
    """A colour bar with a band for each target. Returns the colours."""
    from matplotlib import cm, colormaps, colors

    shades: Floats = colormaps["Blues"](np.linspace(0.15, 0.8, len(targets)))
    scale = cm.ScalarMappable(colors.Normalize(-0.5, len(targets) - 0.5), colors.ListedColormap(shades))
    ticks = range(0, len(targets), 1 + len(targets) // 16)
    bar = ax.figure.colorbar(scale, ax=ax, label="depth at least")
    bar.set_ticks(ticks, labels=[targets[tick] for tick in ticks])
    return shades


def bagplot(
    data: ArrayLike,
    *,
    factor: float = 3,
    fence: bool = False,
    weights: ArrayLike | None = None,
    workers: int = 1,
    progress: bool = False,
    decimal: bool = True,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the bagplot, a box plot for two variables: the median, the bag, the loop and the outliers.

    Parameters
    ----------
    data, factor, weights, workers, progress, decimal
        As for `bagplot_stats`, which gives the numbers.
    fence : bool
        Draw the fence too.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    """
    _canvas.check_axes(ax)
    measured, rows = read_measured(data, weights, decimal, planar=True)
    points, kept, names = _read_points(data, rows, measured.sample)
    stats = stats_of(measured, rows, factor, workers, progress)
    ax = _canvas.axes_or_new(ax)
    _canvas.draw_convex(ax, stats.loop, PALE_BLUE, "#9dbfe3", "loop")
    _canvas.draw_convex(ax, stats.bag, "#7fabdb", BLUE, "bag")
    if fence:
        ax.plot(*np.vstack([stats.fence, stats.fence[:1]]).T, "--", color=BLUE, linewidth=0.8, label="fence")
    outlying, sizes = np.isin(kept, stats.outliers), _canvas.marker_weights(measured.sample, measured.unit)
    _canvas.draw_backdrop(ax, points[~outlying], sizes[~outlying])
    weight = as_text(measured.unit.weigh(int(measured.sample.each_weight()[outlying].sum())))
    _canvas.draw_rows(ax, points[outlying], sizes[outlying], color=ORANGE, marker="D", label=f"outliers ({weight})")
    _canvas.draw_star(ax, stats.median, "median")
    ax.set(xlabel=names[0], ylabel=names[1])
    _canvas.draw_legend(ax)
    return ax


def _read_points(data: ArrayLike, rows: Array, sample: Sample) -> tuple[Floats, Indices, list[str]]:
    """The rows that have weight, their positions, and the names of the columns."""
    kept = np.arange(rows.shape[0]) if sample.kept is None else sample.kept
    names = ["x", "y"] if rows.labels is None else _canvas.column_names(data, rows, "x")
    return _canvas.drawable(rows)[kept], kept, names


def dd_plot(
    first: ArrayLike,
    second: ArrayLike,
    *,
    labels: Sequence[str] = ("first", "second"),
    workers: int = 1,
    time_limit: float | None = None,
    progress: bool = False,
    decimal: bool = True,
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
    workers, time_limit, progress, decimal
        As for `flatdepth.tukey_depth`. Where time runs out, the upper bounds are drawn.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    """
    _canvas.check_axes(ax)
    options = read_options(workers=workers, time_limit=time_limit, progress=progress)
    if isinstance(labels, str) or len(labels) != 2:
        raise ValueError(f"labels is {labels!r}; expected two names, one for each sample")
    depths = _cross_depths(first, second, options, decimal=read_flag(decimal, "decimal"))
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


def _cross_depths(first: ArrayLike, second: ArrayLike, options: Options, *, decimal: bool) -> list[Floats]:
    """For each sample, its rows' depths in the first and in the second."""
    one = read_rows(first, "first")
    other = match_labels(read_rows(second, "second"), one.labels)
    if other.shape[1] != one.shape[1]:
        raise ValueError(f"first has {one.shape[1]} columns and second has {other.shape[1]}; they must agree")
    clouds = [read_cloud(rows, None, decimal=decimal) for rows in (one, other)]
    pairs = itertools.product(clouds, (one, other))
    request = _joined([cloud_request(rows, cloud, many=True, decimal=decimal) for cloud, rows in pairs])
    sizes = np.array([one.shape[0], other.shape[0]])
    options.deadline.at -= _DRAWING_SECONDS * sizes.sum()
    result = run(request, options)
    if not result.exact.all():
        warn_out_of_time(f"{np.count_nonzero(~result.exact)} of {request.count} depths are drawn at their upper bounds")
    return np.split(result.depth.reshape(2, -1).T / sizes, sizes[:1])


def _joined(requests: list[Request]) -> Request:
    """One request, so that all share one clock, bar and warning. Its depths hold, but not its fractions."""
    batches: Batches = []
    count = 0
    for request in requests:
        batches += [(batch, np.asarray(positions) + count) for batch, positions in request.batches]
        count += request.count
    # Queries among few rows go first, since they leave most of their share of the time to the others.
    batches.sort(key=lambda each: len(each[0].sample.rows))
    return replace(requests[0], count=count, batches=batches)
