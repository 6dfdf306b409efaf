"""The bagplot, alone or as one group of several."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flatdepth import Dataset
from flatdepth._data.labels import check_row_labels, index_labels
from flatdepth._data.options import read_flag, read_int
from flatdepth._data.types import Floats, Indices
from flatdepth._regions.bagplot import BagplotStats, bagplot_stats
from flatdepth._regions.region import read_planar
from flatdepth.plot import _canvas
from flatdepth.plot._canvas import INK, ORANGE, as_text, plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOOP_ALPHA, _BAG_ALPHA = 0.17, 0.42

_HEIGHT = 7  # points, of a label's letters
_WIDTH = 4.2  # points, of a usual one
_GAP = 5  # points, beside a marker
_ACROSS, _UP = {-1: "right", 0: "center", 1: "left"}, {-1: "top", 0: "center", 1: "bottom"}


def bagplot(
    data: ArrayLike | Dataset,
    *,
    factor: float = 3,
    fence: bool = False,
    weights: ArrayLike | None = None,
    color: Any = None,
    label: str | None = None,
    points: bool = True,
    outlier_labels: bool | int | Iterable[Any] = False,
    workers: int = 1,
    progress: bool | None = None,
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
    chosen, points = _canvas.read_color(color), read_flag(points, "points")
    read = read_planar(data, weights, decimal)
    places, kept, names = _canvas.planar_rows(read)
    labels, most = _read_outlier_labels(outlier_labels, data, read.shape[0])
    stats = bagplot_stats(read, factor=factor, workers=workers, progress=progress)
    if fence and not np.isfinite(stats.fence).all():
        raise ValueError("factor puts the fence beyond the range of doubles, so it cannot be drawn; lower it")
    outlying, sizes = np.isin(kept, stats.outliers), _canvas.marker_weights(read)
    weight = as_text(read.unit.weigh(int(read.each_weight()[outlying].sum())))
    ax = _canvas.axes_or_new(ax)
    style = _Style(chosen, None if label is None else str(label), points, bool(fence))
    accent = _draw_bagplot(ax, stats, _Rows(places, sizes, outlying, weight), style)
    if most and outlying.any():
        furthest = _furthest_first(stats, places[outlying])[:most]
        texts = [labels[row] for row in stats.outliers[furthest]]
        _label_points(ax, places[outlying][furthest], texts, stats.median, accent)
    ax.set(xlabel=names[0], ylabel=names[1])
    _canvas.draw_legend(ax)
    return ax


class _Rows(NamedTuple):
    """The rows that have weight."""

    points: Floats
    sizes: NDArray[Any]
    """How many rows each marker stands for."""
    outlying: NDArray[np.bool_]
    outlying_weight: str


class _Style(NamedTuple):
    """The checked options of `bagplot`."""

    color: Floats | None
    label: str | None
    points: bool
    fence: bool


def _draw_bagplot(ax: "Axes", stats: BagplotStats, rows: _Rows, style: _Style) -> Any:
    """A lone bagplot names its parts in the legend, and a group has one entry there. Returns its outliers' colour."""
    earlier, before = _canvas.earlier_groups(ax), set(ax.get_children())
    is_alone = style.label is None and not earlier
    is_plain = is_alone and style.color is None
    color = _canvas.next_color(ax) if style.color is None else style.color
    dark, outlying, accent = _canvas.darker(color), rows.outlying, ORANGE if is_plain else color
    _canvas.draw_convex(ax, stats.loop, (*color, _LOOP_ALPHA), (*color, 0.5), "loop")
    _canvas.draw_convex(ax, stats.bag, (*color, _BAG_ALPHA), color, "bag")
    if style.fence:
        ax.plot(*np.vstack([stats.fence, stats.fence[:1]]).T, "--", color=color, linewidth=0.8, label="fence")
    if style.points:
        extent = np.ptp(rows.points, axis=0)
        _canvas.draw_backdrop(ax, rows.points[~outlying], rows.sizes[~outlying], INK if is_plain else dark, extent)
    marks = {"color": accent, "marker": "D", "label": f"outliers ({rows.outlying_weight})"}
    _canvas.draw_rows(ax, rows.points[outlying], rows.sizes[outlying], among=4 * int(outlying.sum()), **marks)
    _canvas.draw_outlines(ax, [stats.bag], color, 1.3)
    _canvas.draw_star(ax, stats.median, "median", accent if is_plain else dark)
    drawn = [artist for artist in ax.get_children() if artist not in before]
    _canvas.add_group(ax, drawn if is_alone else [])
    if not is_alone:
        _as_group(drawn, f"group {len(earlier) + 1}" if style.label is None else style.label)
        _as_group(earlier[0] if earlier else [], "group 1")
    return accent


def _as_group(artists: Iterable[Any], name: str) -> None:
    """Leave one entry in the legend, and give the bag's colour to the rows and the median."""
    parts = {artist.get_label().partition(" ")[0]: artist for artist in artists}
    if "bag" not in parts:
        return
    color = np.array(parts["bag"].get_facecolor()[:3])
    parts["median"].set_markerfacecolor(_canvas.darker(color))
    if "outliers" in parts:
        parts["outliers"].set_color(color)
    if "_rows" in parts:
        shades = parts["_rows"].get_facecolor().copy()
        shades[:, :3] = _canvas.darker(color)
        parts["_rows"].set_facecolor(shades)
    for part, artist in parts.items():
        artist.set_label(name if part == "bag" else f"_{part}")


def _read_outlier_labels(option: object, data: object, count: int) -> tuple[list[Any], int]:
    """A label for each row, and the most outliers to label."""
    expected = "True, False, a number of outliers to label, or a label for each row"
    if isinstance(option, Iterable) and not isinstance(option, str):
        if len(labels := list(option)) != count:
            raise ValueError(f"outlier_labels has {len(labels)} labels for {count} rows; expected {expected}")
        check_row_labels(data=data, outlier_labels=option)
        return labels, count
    is_flag = isinstance(option, bool | np.bool_)
    most = count * bool(option) if is_flag else read_int(option, "outlier_labels", expected, minimum=0)
    return list(index_labels(data) or range(count)) if most else [], most


def _furthest_first(stats: BagplotStats, points: Floats) -> Indices:
    """The order of some points by how far the bag has to grow to reach them, or its box if it has no area."""
    offsets, bag = points - stats.median, stats.bag - stats.median
    sizes = np.ptp(np.vstack([bag, offsets]) if len(bag) < 3 else bag, axis=0)
    offsets, bag = (each / np.where(sizes > 0, sizes, 1) for each in (offsets, bag))
    normals = (np.roll(bag, -1, axis=0) - bag) @ [[0, -1], [1, 0]]
    reach = np.einsum("ij,ij->i", normals, bag)
    distances = (offsets @ normals.T / reach).max(axis=1) if (reach > 0).all() else np.abs(offsets).max(axis=1)
    return np.argsort(-distances, kind="stable")


def _label_points(ax: "Axes", points: Floats, labels: list[Any], centre: Floats, color: Any) -> None:
    """Rows that coincide share a label. The side towards the centre is tried first, since that stays in view."""
    names: dict[tuple[float, float], list[str]] = {}
    for (x, y), label in zip(points.tolist(), labels, strict=True):
        names.setdefault((x, y), []).append(plain_text(label))
    ax.autoscale_view()
    places = ax.transData.transform(list(names)) * 72 / ax.figure.dpi
    # The centres and the half sizes of the markers, and then of the labels so far.
    middles, halves = np.vstack([places, places]), np.full((2 * len(places), 2), _GAP / 2)
    for i, (point, text) in enumerate(zip(names, map(", ".join, names.values()), strict=True)):
        half, inward = np.array([_WIDTH * len(text), _HEIGHT]) / 2, -1 if point[0] > centre[0] else 1
        sides = np.array([(inward, 0), (0, 1), (0, -1), (-inward, 0)])
        options = places[i] + sides * (half + _GAP)
        overlaps = (half + halves - np.abs(options[:, None] - middles)).clip(0).prod(axis=2).sum(axis=1)
        best = int(overlaps.argmin())
        middles[len(places) + i], halves[len(places) + i] = options[best], half
        across, up = sides[best].tolist()
        style: dict[str, Any] = {"ha": _ACROSS[across], "va": _UP[up], "fontsize": _HEIGHT, "color": color, "zorder": 6}
        ax.annotate(text, point, (_GAP * across, _GAP * up), textcoords="offset points", **style)
