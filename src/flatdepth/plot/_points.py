"""Pictures of the Tukey depth of points."""

import itertools
import math
from collections.abc import Iterable, Sequence, Sized
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from flatdepth._data.arrays import Array, nearest_float
from flatdepth._data.dataset import Dataset
from flatdepth._data.duplicates import merge_rows
from flatdepth._data.options import read_flag
from flatdepth._data.shapes import match_labels, read_rows
from flatdepth._data.types import Floats, Indices
from flatdepth._errors import warn_out_of_time
from flatdepth._regions.bagplot import stats_of
from flatdepth._regions.measured import read_measured
from flatdepth._regions.median import deepest
from flatdepth._regions.region import exact_regions, planar_cloud
from flatdepth._solve.build import tukey_problem
from flatdepth._solve.control import REGIONS, Control
from flatdepth._solve.problem import Kind, Parts, Problem
from flatdepth._solve.run import run
from flatdepth.plot import _bagplot, _canvas, _contours, _groups
from flatdepth.plot._canvas import BLUE, INK, ORANGE, as_text
from flatdepth.plot._labels import label_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Seconds of a time limit that are kept for drawing each row.
_DRAWING_SECONDS = 5e-7
# A row takes this long even if its depths are hardly begun. Under a time limit some are left out, down to this many.
_ROW_SECONDS, _LEAST_ROWS = 3e-6, 20_000


def depth_contours(
    data: ArrayLike,
    depths: Iterable[float] | float | None = None,
    *,
    fractions: Iterable[float] | float | None = None,
    weights: ArrayLike | None = None,
    color: Any = None,
    label: str | None = None,
    points: bool = True,
    progress: bool = False,
    decimal: bool = True,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw nested regions of Tukey depth, the rows and their median.

    Each further sample on the same axes gets a colour of its own.

    Parameters
    ----------
    data : array_like, shape (n, 2)
    depths : number or sequence of numbers, optional
        As for `flatdepth.tukey_region`. The default is up to 8, evenly spaced from the convex
        hull towards the greatest depth.
    fractions : float or sequence of float, optional
        In place of `depths`: the least ``depth / n`` in each region, above 0 and at most 1. It is not the share
        of the rows inside: a smaller one gives a larger region, and few points are deeper than 0.5.
    weights, progress, decimal
        As for `flatdepth.tukey_depth`.
    color : matplotlib colour, optional
    label : str, optional
        The name of the sample, for the legend and the colour bar.
    points : bool
        Draw the rows.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ValueError
        If no point is as deep as any of the levels. If only some are too deep, the colour bar marks them as empty
        and an `InputWarning` gives the greatest depth.
    """
    _canvas.check_axes(ax)
    chosen, points = _groups.read_color(color), read_flag(points, "points")
    measured, rows = read_measured(data, weights, decimal, planar=True)
    (places, _, names), weigh = _read_points(data, rows, measured.sample), measured.unit.weigh
    levels, distinct, regions = _contours.read_levels(depths, fractions, measured), merge_rows(measured.sample), []
    control = Control(REGIONS, progress=progress)
    with control.bar(1 + (len(levels) or _contours.DEFAULT_COUNT), "stages"):
        cloud, median = planar_cloud(distinct), deepest(distinct, control).best
        levels = levels or _contours.default_levels(median.depth, measured)
        levels = _contours.mark_empty(levels, median.depth, measured, as_fractions=fractions is not None)
        control.advance()
        for region in exact_regions(cloud, levels, control):
            regions.append(measured.vertices(region))
            control.advance()
    ax = _canvas.axes_or_new(ax)
    is_plain = chosen is None and label is None and not _groups.earlier_groups(ax)
    chosen, prefix = _groups.next_color(ax) if chosen is None else chosen, "" if label is None else f"{label}: "
    title = f"{prefix}{'depth' if fractions is None else 'depth / n'} at least"
    _contours.draw_regions(ax, regions, list(levels.values()), chosen, title)
    if points:
        sizes = _canvas.marker_weights(measured.sample, measured.unit)
        _canvas.draw_backdrop(ax, places, sizes, INK if is_plain else _groups.darker(chosen))
    _contours.draw_outlines(ax, regions, chosen)
    caption = f"{prefix}median (depth {as_text(weigh(median.depth))} of {as_text(weigh(distinct.total))})"
    centre = np.array([*map(nearest_float, measured.outward(median.location))])
    _canvas.draw_star(ax, centre, caption, ORANGE if is_plain else _groups.darker(chosen))
    _groups.add_group(ax, [])
    ax.set(xlabel=names[0], ylabel=names[1])
    _canvas.draw_legend(ax)
    return ax


def bagplot(
    data: ArrayLike,
    *,
    factor: float = 3,
    fence: bool = False,
    weights: ArrayLike | None = None,
    color: Any = None,
    label: str | None = None,
    points: bool = True,
    outlier_labels: bool | int | Iterable[Any] = False,
    workers: int = 1,
    progress: bool = False,
    decimal: bool = True,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the bagplot, a box plot for two variables: the median, the bag, the loop and the outliers.

    Bagplots on the same axes are groups. Each gets a colour of its own, and one entry in the legend.

    Parameters
    ----------
    data, factor, weights, workers, progress, decimal
        As for `bagplot_stats`, which gives the numbers.
    fence : bool
        Draw the fence too.
    color : matplotlib colour, optional
    label : str, optional
        The name of the group. Without one, a lone bagplot names its parts in the legend.
    points : bool
        Draw the rows within the fence. The outliers are always drawn.
    outlier_labels : bool, int or sequence
        ``True`` labels each outlier from the index of a data frame, or else with its position. A number labels only
        so many of the furthest. A sequence gives a label for each row.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _canvas.check_axes(ax)
    chosen, points = _groups.read_color(color), read_flag(points, "points")
    measured, rows = read_measured(data, weights, decimal, planar=True)
    places, kept, names = _read_points(data, rows, measured.sample)
    labels, most = _bagplot.read_outlier_labels(outlier_labels, data, rows.shape[0])
    stats = stats_of(measured, rows, factor, workers, progress)
    if fence and not np.isfinite(stats.fence).all():
        raise ValueError("factor puts the fence beyond the range of doubles, so it cannot be drawn; lower it")
    outlying, sizes = np.isin(kept, stats.outliers), _canvas.marker_weights(measured.sample, measured.unit)
    weight = as_text(measured.unit.weigh(int(measured.sample.each_weight()[outlying].sum())))
    ax = _canvas.axes_or_new(ax)
    style = _bagplot.Style(chosen, None if label is None else str(label), points, bool(fence))
    accent = _bagplot.draw_bagplot(ax, stats, _bagplot.Rows(places, sizes, outlying, weight), style)
    if most and outlying.any():
        furthest = _bagplot.furthest_first(stats, places[outlying])[:most]
        texts = [labels[row] for row in stats.outliers[furthest]]
        label_points(ax, places[outlying][furthest], texts, stats.median, accent)
    ax.set(xlabel=names[0], ylabel=names[1])
    _canvas.draw_legend(ax)
    return ax


def _read_points(data: ArrayLike, rows: Array, sample: Dataset) -> tuple[Floats, Indices, list[str]]:
    """The rows that have weight, their positions, and the names of the columns."""
    kept = np.arange(rows.shape[0]) if sample.kept is None else sample.kept
    names = ["x", "y"] if rows.labels is None else _canvas.column_names(data, rows, "x")
    return _canvas.drawable(rows)[kept], kept, names


def dd_plot(
    first: ArrayLike,
    second: ArrayLike,
    *,
    labels: Sequence[str] = ("first", "second"),
    color: Sequence[Any] = (BLUE, ORANGE),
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
    color : pair of matplotlib colours
        One for each sample.
    workers, time_limit, progress, decimal
        As for `flatdepth.tukey_depth`. Where time runs out, the upper bounds are drawn. If it is too short
        even for those, as with a second for a million rows, only every so many rows are drawn.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _canvas.check_axes(ax)
    control = Control(workers=workers, time_limit=time_limit, progress=progress)
    if isinstance(labels, str) or not isinstance(labels, Sized) or len(labels) != 2:
        raise ValueError(f"labels is {labels!r}; expected two names, one for each sample")
    if isinstance(color, str) or not isinstance(color, Sized) or len(color) != 2:
        raise ValueError(f"color is {color!r}; expected two colours, one for each sample")
    labels, colours = list(labels), [_groups.read_color(each) for each in color]
    depths = _cross_depths(first, second, control, decimal=read_flag(decimal, "decimal"))
    ax = _canvas.axes_or_new(ax)
    ax.axline((0, 0), slope=1, color=INK, linewidth=0.8, alpha=0.5)
    among = sum(map(len, depths))
    for points, label, colour, marker in zip(depths, labels, colours, "o^", strict=True):
        _canvas.draw_rows(ax, points, None, among=among, color=colour, marker=marker, alpha=0.7, label=label)
    top = max(0.5, *(points.max() for points in depths))
    limits = (-0.04 * top, 1.04 * top)
    ax.set(xlim=limits, ylim=limits, aspect="equal", xlabel=f"depth in {labels[0]}", ylabel=f"depth in {labels[1]}")
    _canvas.draw_legend(ax)
    return ax


def _cross_depths(first: ArrayLike, second: ArrayLike, control: Control, *, decimal: bool) -> list[Floats]:
    """For each sample, its rows' depths in the first and in the second."""
    one = read_rows(first, "first")
    other = match_labels(read_rows(second, "second"), one.labels)
    if other.shape[1] != one.shape[1]:
        raise ValueError(f"first has {one.shape[1]} columns and second has {other.shape[1]}; they must agree")
    clouds = [Dataset(rows, decimal=decimal) for rows in (one, other)]
    sizes = np.array([one.shape[0], other.shape[0]])
    stride = math.ceil(sizes.sum() / max(min(control.deadline.left() / _ROW_SECONDS, sizes.sum()), _LEAST_ROWS))
    drawn = [rows.arrange(lambda entries: entries[::stride]) for rows in (one, other)]
    pairs = itertools.product(clouds, drawn)
    problem = _joined([tukey_problem(rows, cloud) for cloud, rows in pairs])
    control.deadline.at -= _DRAWING_SECONDS * len(problem.queries) / 2
    result = run(problem, control)
    notes = [f"only one row in {stride} is drawn"] if stride > 1 else []
    if count := np.count_nonzero(~result.exact):
        notes.append(f"{count} of {len(problem.queries)} depths are drawn at their upper bounds")
    if notes:
        warn_out_of_time(", and ".join(notes))
    return np.split(result.depth.reshape(2, -1).T / sizes, [drawn[0].shape[0]])


def _joined(problems: list[Problem]) -> Problem:
    """One request, so that all share one clock, bar and warning. Its depths hold, but not its fractions."""
    parts: Parts = []
    count = 0
    for problem in problems:
        parts += [(problem, _shifted(positions, count)) for problem, positions in problem.each_part()]
        count += len(problem.queries)
    # Queries among few rows go first, since they leave most of their share of the time to the others.
    parts.sort(key=lambda each: len(each[0].data.rows))
    return Problem.split(Kind.TUKEY, problems[0].data, count, parts, many=True)


def _shifted(positions: Sequence[int] | Indices, start: int) -> Indices:
    """NumPy would read a range one number at a time."""
    return start + (np.arange(len(positions)) if isinstance(positions, range) else np.asarray(positions))
