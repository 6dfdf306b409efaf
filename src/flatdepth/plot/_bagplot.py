"""Draw a bagplot from its numbers, alone or as one group of several."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.labels import check_row_labels, index_labels
from flatdepth._data.options import read_int
from flatdepth._data.types import Floats, Indices
from flatdepth._regions.bagplot import BagplotStats
from flatdepth.plot import _canvas, _groups
from flatdepth.plot._canvas import INK, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOOP_ALPHA, _BAG_ALPHA = 0.17, 0.42


class Rows(NamedTuple):
    """The rows that have weight."""

    points: Floats
    sizes: NDArray[Any]
    """How many rows each marker stands for."""
    outlying: NDArray[np.bool_]
    outlying_weight: str


class Style(NamedTuple):
    """The checked options of `bagplot`."""

    color: Floats | None
    label: str | None
    points: bool
    fence: bool


def draw_bagplot(ax: "Axes", stats: BagplotStats, rows: Rows, style: Style) -> Any:
    """A lone bagplot names its parts in the legend, and a group has one entry there. Returns its outliers' colour."""
    earlier, before = _groups.earlier_groups(ax), set(ax.get_children())
    is_alone = style.label is None and not earlier
    is_plain = is_alone and style.color is None
    color = _groups.next_color(ax) if style.color is None else style.color
    dark, outlying, accent = _groups.darker(color), rows.outlying, ORANGE if is_plain else color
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
    _groups.add_group(ax, drawn if is_alone else [])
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
    parts["median"].set_markerfacecolor(_groups.darker(color))
    if "outliers" in parts:
        parts["outliers"].set_color(color)
    if "_rows" in parts:
        shades = parts["_rows"].get_facecolor().copy()
        shades[:, :3] = _groups.darker(color)
        parts["_rows"].set_facecolor(shades)
    for part, artist in parts.items():
        artist.set_label(name if part == "bag" else f"_{part}")


def read_outlier_labels(option: object, data: object, count: int) -> tuple[list[Any], int]:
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


def furthest_first(stats: BagplotStats, points: Floats) -> Indices:
    """The order of some points by how far the bag has to grow to reach them, or its box if it has no area."""
    offsets, bag = points - stats.median, stats.bag - stats.median
    sizes = np.ptp(np.vstack([bag, offsets]) if len(bag) < 3 else bag, axis=0)
    offsets, bag = (each / np.where(sizes > 0, sizes, 1) for each in (offsets, bag))
    normals = (np.roll(bag, -1, axis=0) - bag) @ [[0, -1], [1, 0]]
    reach = np.einsum("ij,ij->i", normals, bag)
    distances = (offsets @ normals.T / reach).max(axis=1) if (reach > 0).all() else np.abs(offsets).max(axis=1)
    return np.argsort(-distances, kind="stable")
